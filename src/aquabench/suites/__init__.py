"""The suites: sets of disguised problems with proven answers, the same in every release."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from aquabench.options import require_known
from aquabench.problems.problem import Problem
from aquabench.suites import answers
from aquabench.suites.definitions import SUITES, Key

NAMES = tuple(name for name in SUITES if not name.endswith("-training"))
RUNS = 1


def suite(
    name: str = "interior",
    *,
    training: bool = False,
    families: str | Iterable[str] | None = None,
    dimensions: int | Iterable[int] | None = None,
    instances: int | Iterable[int] | None = None,
) -> dict[str, Problem]:
    """A fixed set of disguised problems with proven answers, for ranking algorithms.

    Parameters
    ----------
    name : str
        "interior", which we recommend; "fronts", with two objectives; "limits", with inequalities;
        or "sites", with integers.
    training : bool
        Whether to give other problems like these instead, to tune an algorithm on.
    families, dimensions, instances : optional
        Take only these. Each is one value or several, and instances count from 1.

    Returns
    -------
    dict
        From label to `Problem`. Each label is its problem's name.

    Examples
    --------
    >>> list(suite(families="network-length", dimensions=8, instances=1))
    ['network-length:n_wells=15,seed=1001,new_wells=4,disguise=1001,warp=true']
    >>> len(suite()), len(suite(training=True))
    (120, 30)
    """
    require_known("suite", str(name), NAMES)
    definition = SUITES[f"{name}-training" if training else name]
    wanted = product(
        _chosen("families", families, list(definition.families)),
        _chosen("dimensions", dimensions, definition.dimensions),
        _chosen("instances", instances, range(1, definition.instances + 1)),
    )
    problems = [_problems(definition.name)[Key(*key)] for key in wanted]
    return {problem.name: problem for problem in problems}


def _chosen(name: str, given: Any, known: Sequence[Any]) -> list[Any]:
    if given is None:
        return list(known)
    choices = f"the suite's {name} are {', '.join(map(str, known))}"
    values = []
    for value in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if isinstance(value, bool) or value not in known:
            raise ValueError(f"{choices}; got {value!r}")
        values.append(value)
    if not values:
        raise ValueError(f"{choices}; got none")
    return [value for value in known if value in values]


@functools.cache
def _problems(name: str) -> dict[Key, Problem]:
    return answers.load(SUITES[name])


def place_of(problem: Problem) -> tuple[str, Key] | None:
    """Return a problem's suite and its place there, or None if it belongs to no suite."""
    # Each problem has a disguise of its own, so that no other suite need be loaded.
    number = problem.options.get("disguise", 0)
    for name, definition in SUITES.items():
        if 0 <= (index := number - definition.numbers_after - 1) < len(definition.members()):
            key = definition.members()[index]
            return (name, key) if _problems(name)[key] == problem else None
    return None


def suites_of(problems: Iterable[Problem]) -> set[str]:
    """Return the suites that these problems come from, or none if any belongs to no suite."""
    found = set()
    for problem in problems:
        if (place := place_of(problem)) is None:
            return set()
        found.add(place[0])
    return found


def budget_of(names: Iterable[str]) -> str:
    """Return the usual budget of these suites; of several, the largest."""
    return max((SUITES[name].budget for name in names), key=lambda text: int(text[:-1]))
