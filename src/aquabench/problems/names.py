"""The lookup of a problem by its name and options."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from aquabench.options import parse_spec, require_known
from aquabench.problems.families import presets
from aquabench.problems.plain import PlainProblem
from aquabench.problems.problem import Problem
from aquabench.wells.field_defaults import derived_options
from aquabench.wells.flows import column_named
from aquabench.wells.places import doubts_about_places
from aquabench.wells.reader import read_well_file


def problem_named(name: str, **options: Any) -> Problem:
    """Return the problem of a preset's name, which may have options after a colon."""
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
    cls = class_named(base)
    family = cls.family
    preset = family.presets[base].options
    known = [*family.defaults, *family.generator_options, "disguise", "warp"]
    for key, value in options.items():
        require_known(f"{base} option", key, known)
        if key in preset and (key == "wells" or not np.array_equal(value, preset[key])):
            raise ValueError(f"{base} fixes {key}; use {family.name} to set it")
    options = {**preset, **options}
    if options.keys() & set(family.generator_options):
        generated: Problem = cls.generate(**options)
        return generated
    if isinstance(options.get("wells"), str | os.PathLike):
        column = price_column(options)
        file = read_well_file(options["wells"], price_column=column)
        if column:
            options["well_price"] = file.prices
        for text in [*file.warnings, *doubts_about_places(file, options)]:
            warnings.warn(text, stacklevel=4)
        options["wells"] = file.wells
        options |= derived_options(family, options["wells"], options)
    return cls(**options)


def price_column(options: Mapping[str, Any]) -> str | int | None:
    """Return the column of the wells' file that `well_price` names, if it names one."""
    price = options.get("well_price")
    return column_named(price) if isinstance(price, str) else None


def class_named(name: str) -> type[PlainProblem]:
    require_known("problem", name, presets())
    return presets()[name]
