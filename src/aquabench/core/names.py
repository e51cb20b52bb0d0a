"""Problems by name."""

from collections.abc import Mapping
from typing import Any

from aquabench.core.disguised import Disguised
from aquabench.core.field_defaults import derived_options
from aquabench.core.network.problem import NetworkLength
from aquabench.core.options import parse_spec, require_known
from aquabench.core.problem import Problem
from aquabench.core.pumping.problem import PumpingCost
from aquabench.wells.reader import read_wells

PROBLEMS = {
    "network-length": "shortest pipe network for two new wells (minimise)",
    "pumping-cost": "pumping cost in a two-zone aquifer (maximise; bounds only)",
    "pumping-cost-equality": "the same with the total flow as an equality constraint",
    "pumping-cost-easy": "the same as pumping-cost, without well 1",
    "pumping-cost-min": "the cheapest pumping instead of the dearest (minimise)",
}
KINDS: Mapping[str, type[NetworkLength] | type[PumpingCost]] = {
    "network-length": NetworkLength,
    "pumping-cost": PumpingCost,
}
_GENERATOR_OPTIONS = {
    NetworkLength: ("n_wells", "seed"),
    PumpingCost: ("n_wells", "clearance", "seed"),
}


def get_problem(name: str, **options: Any) -> Problem:
    """The problem of that name, with options after a colon or as keywords.

    The options are the constructor's, those of `generate`, and `disguise`. `wells` may name
    a file; the area and the influence radius then follow from it where the published will not do.

    Examples
    --------
    >>> get_problem("pumping-cost:n_wells=20,clearance=50,seed=3").dimension
    26
    """
    if not isinstance(name, str):
        raise TypeError(f"expected a problem or its name, got {name!r}")
    base, written = parse_spec(name)
    kind = kind_named(base)
    preset = kind._presets[base]
    if twice := written.keys() & options.keys():
        raise ValueError(f"option {min(twice)!r} is given twice")
    options = written | options
    disguise = options.pop("disguise", None)
    if disguise is not None:
        return Disguised(get_problem(base, **options), disguise)
    known = [*kind._defaults, *_GENERATOR_OPTIONS[kind], "disguise"]
    for key, value in options.items():
        require_known(f"{base} option", key, known)
        if key in preset and (key == "wells" or value != preset[key]):
            raise ValueError(f"{base} fixes {key}; use pumping-cost to set it")
    options = {**preset, **options}
    if options.keys() & set(_GENERATOR_OPTIONS[kind]):
        return kind.generate(**options)
    if isinstance(options.get("wells"), str):
        options["wells"] = read_wells(options["wells"])
        options |= derived_options(kind is PumpingCost, options["wells"], options)
    return kind(**options)


def as_problem(problem: "str | Problem") -> Problem:
    """Look a name up; pass a problem, or a study's counting stand-in for one, through."""
    is_problem = hasattr(problem, "n_equalities") and not isinstance(problem, type)
    return problem if is_problem else get_problem(problem)  # type: ignore[return-value, arg-type]


def kind_named(name: str) -> type[NetworkLength] | type[PumpingCost]:
    require_known("problem", name, PROBLEMS)
    return next(kind for kind in KINDS.values() if name in kind._presets)


def kind_of(problem: Problem) -> str:
    return next(name for name, kind in KINDS.items() if isinstance(problem._plain, kind))
