"""The lookup of a problem by its name and options."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from aquabench.options import READING, parse_spec, require_known
from aquabench.problems.families import presets
from aquabench.problems.plain import PlainProblem
from aquabench.problems.problem import Problem


def problem_named(name: str, **options: Any) -> Problem:
    """Return the problem of a preset's name, which may have options after a colon."""
    base, options = checked_options(name, options)
    if reading := options.keys() & set(READING):
        raise ValueError(f"the option {min(reading)} goes with wells that are the path of a file")
    disguise = options.pop("disguise", None)
    warp = options.pop("warp", False)
    if warp and disguise is None:
        raise ValueError("warp goes with a disguise, as in disguise=3,warp=true")
    cls = class_named(base)
    preset = dict(cls.family.presets[base].options)
    if is_generated := options.keys() & set(cls.family.generator_options):
        preset.pop("wells", None)
    options = preset | options
    plain: Problem = cls.generate(**options) if is_generated else cls(**options)
    return plain if disguise is None else plain.disguised(disguise, warp=warp)


def checked_options(name: str, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return a name's preset, and the options that are written after it or given beside it."""
    base, written = parse_spec(name)
    if twice := written.keys() & options.keys():
        raise ValueError(f"option {min(twice)!r} is given twice")
    given = {**written, **options}
    known = class_named(base).family.option_names
    for key in given:
        require_known(f"{base} option", key, known)
    return base, given


def class_named(name: str) -> type[PlainProblem]:
    require_known("problem", name, presets())
    return presets()[name]
