"""Problems by name."""

from __future__ import annotations

import os
import warnings
from typing import Any, Unpack

import numpy as np

from aquabench.core.black_box import BlackBox
from aquabench.core.families import presets
from aquabench.core.hints import AnyOptions
from aquabench.core.models.field_defaults import derived_options
from aquabench.core.options import parse_spec, require_known
from aquabench.core.plain import PlainProblem
from aquabench.core.problem import Problem
from aquabench.wells.places import doubts_about_places
from aquabench.wells.reader import read_well_file


def get_problem(name: str, **options: Unpack[AnyOptions]) -> Problem:
    """The problem of a given name.

    Parameters
    ----------
    name : str
        A name from `aquabench list`. Options may follow a colon, as in "total-cost:pipe_price=3".
    **options
        Those of the constructor and of its `generate`, and `disguise` and `warp`. `wells` may be
        the path of a file, from which the area and the influence radius then follow.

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
    base, written = parse_spec(name)
    if twice := written.keys() & options.keys():
        raise ValueError(f"option {min(twice)!r} is given twice")
    given = {**written, **options}
    disguise, warp = given.pop("disguise", None), given.pop("warp", False)
    if warp and disguise is None:
        raise ValueError("warp goes with a disguise, as in disguise=3,warp=true")
    plain = _plain_problem(base, given)
    return plain if disguise is None else plain.disguised(disguise, warp=warp)


def _plain_problem(base: str, options: dict[str, Any]) -> Problem:
    kind = kind_named(base)
    family = kind.family
    preset = family.presets[base].options
    known = [*family.defaults, *family.generator_options, "disguise", "warp"]
    for key, value in options.items():
        require_known(f"{base} option", key, known)
        if key in preset and (key == "wells" or not np.array_equal(value, preset[key])):
            raise ValueError(f"{base} fixes {key}; use {family.name} to set it")
    options = {**preset, **options}
    if options.keys() & set(family.generator_options):
        generated: Problem = kind.generate(**options)
        return generated
    if isinstance(options.get("wells"), str | os.PathLike):
        file = read_well_file(options["wells"])
        for text in [*file.warnings, *doubts_about_places(file, options)]:
            warnings.warn(text, stacklevel=3)
        options["wells"] = file.wells
        options |= derived_options(family, options["wells"], options)
    return kind(**options)


def as_problem(problem: str | BlackBox) -> Problem:
    """Look a name up; pass a problem, or a study's counting stand-in for one, through."""
    is_problem = hasattr(problem, "n_equalities") and not isinstance(problem, type)
    return problem if is_problem else get_problem(problem)  # type: ignore[return-value, arg-type]


def kind_named(name: str) -> type[PlainProblem]:
    require_known("problem", name, presets())
    return presets()[name]
