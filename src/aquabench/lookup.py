"""The lookup of a problem by its name. Suites and the reader of files load when they are named."""

from __future__ import annotations

import os
import re
from typing import Any

from aquabench.options import parse_spec
from aquabench.problems.black_box import BlackBox, for_checking
from aquabench.problems.names import checked_options, class_named, problem_named
from aquabench.problems.problem import Problem

_SHORT = re.compile(r"([a-z]+)(-training)?/([a-z-]+?)(?:-limited)?/([0-9]{1,9})/([0-9]{1,9})")


def get_problem(name: str, **options: Any) -> Problem:
    """The problem of a given name.

    Parameters
    ----------
    name : str
        A name from `aquabench list`. Options may follow a colon, as in "total-cost:pipe_price=3".
        A suite's problem also has a short name, such as "interior/total-cost/16/5".
    **options
        Those of the constructor and of its `generate`, and `disguise` and `warp`. `wells` may be
        the path of a file, from which the area and the influence radius then follow.
        `well_price` may then be the heading of one of its columns, and the options of
        `read_wells` say how the file is read.

    Returns
    -------
    Problem
        The problem.

    Examples
    --------
    >>> get_problem("pumping-cost:n_wells=20,clearance=50,seed=3").dimension
    26
    """
    if not isinstance(name, str):
        raise TypeError(f"expected a problem or its name, got {name!r}")
    if is_short(name):
        return _in_a_suite(name, options)
    preset, options = checked_options(name, options)
    if not isinstance(options.get("wells"), str | os.PathLike):
        return problem_named(preset, **options)
    from aquabench.wells.building import problem_on, read_field

    return problem_on(read_field(options, [preset]), preset, options)[0]


def _in_a_suite(name: str, options: dict[str, Any]) -> Problem:
    from aquabench.suites import suite

    if not (parts := _SHORT.fullmatch(name.strip())) or options:
        raise ValueError(
            f"{name!r} must be suite/family/variables/instance, such as interior/total-cost/16/5, "
            "and takes no options"
        )
    title, training, family, size, instance = parts.groups()
    found = suite(
        title,
        training=bool(training),
        families=family,
        dimensions=int(size),
        instances=int(instance),
    )
    return next(iter(found.values()))


def as_problem(problem: str | BlackBox, **options: Any) -> Problem:
    """Look a name up; pass a problem, or a study's counting stand-in for one, through."""
    if not hasattr(problem, "n_equalities") or isinstance(problem, type):
        return get_problem(problem, **options)  # type: ignore[arg-type]
    if options:
        raise ValueError(
            f"the option {min(options)} goes beside a problem's name, and this problem is already "
            "built; pass it to the problem's own constructor"
        )
    return problem  # type: ignore[return-value]


def option_names(problem: str | BlackBox) -> list[str]:
    """Return the options of a problem's family, given the problem or its name."""
    if isinstance(problem, str) and not is_short(problem):
        return class_named(parse_spec(problem)[0]).family.option_names
    names: list[str] = for_checking(as_problem(problem)).family.option_names
    return names


def is_short(name: object) -> bool:
    return isinstance(name, str) and "/" in name.partition(":")[0]


def short_name(suite: str, key: tuple[str, int, int]) -> str:
    return "/".join(map(str, (suite, *key)))
