"""The lookup that turns what the user names or hands over into a study's entries."""

import inspect
import sys
from collections.abc import Mapping
from numbers import Number
from typing import Any

from aquabench.options import parse_spec, require_known
from aquabench.study.algorithms import archipelago, controls, pygmo_host, pymoo_host, scipy_host
from aquabench.study.algorithms.entry import Entry, Named
from aquabench.study.algorithms.fingerprint import TakeFingerprint, fingerprint
from aquabench.warning import warn

HOST_ALGORITHMS = (
    pymoo_host.NAMED | pygmo_host.NAMED | archipelago.NAMED | scipy_host.NAMED | controls.NAMED
)
_OWN_RIVALS = ("well_mover", "basin_hopping", "epsilon_shade", "flip_and_swap", "scan_and_step")
# How the labels of the baselines' rivals start, for each script. The first that fits counts.
_RIVAL_SCRIPTS = {
    "short_budget_rivals": ("spotpy.", "pysot.", "optuna.", "pycma.lq_cmaes"),
    "library_rivals": ("minionpy.", "pycma.", "cmaes."),
    **{own: (own,) for own in _OWN_RIVALS},
}


def entry_for(label: str, algorithm: Any, named: Mapping[str, Named]) -> Entry:
    entry = build_entry(label, algorithm, named, fingerprint)
    for text in entry.cautions:
        warn(f"{label} {text}")
    return entry


def build_entry(
    label: str, algorithm: Any, named: Mapping[str, Named], fingerprint: TakeFingerprint
) -> Entry:
    if isinstance(algorithm, str):
        name, options = parse_spec(algorithm)
        _refuse_a_rival(name)
        require_known("algorithm", name, named)
        return named[name].build(name, options)
    if isinstance(algorithm, type):
        raise TypeError(f"{label} is a class; pass an instance, such as {algorithm.__name__}()")
    if isinstance(algorithm, tuple) and len(algorithm) == 2 and _is_pygmo(algorithm[0]):
        return pygmo_host.from_object(label, algorithm[0], algorithm[1], fingerprint)
    if any(cls.__module__ == "pymoo.core.algorithm" for cls in type(algorithm).__mro__):
        return pymoo_host.from_object(label, algorithm, fingerprint)
    if _is_pygmo(algorithm):
        return pygmo_host.from_object(label, algorithm, None, fingerprint)
    try:
        _signature(algorithm).bind("problem", "seed")
    except (TypeError, ValueError):
        raise TypeError(
            f"{label} must be an algorithm's name, a pymoo or pygmo algorithm, or a function "
            f"f(problem, seed); got {algorithm!r}"
        ) from None
    return Entry(algorithm, {"function": fingerprint(algorithm)})


def _refuse_a_rival(name: str) -> None:
    """Say where to find an algorithm that the baselines rank, but that has no name here."""
    for script, starts in _RIVAL_SCRIPTS.items():
        if name.startswith(starts):
            raise ValueError(
                f"{name!r} is not among the named algorithms. The baselines' rivals of this kind "
                f"are functions in examples/rivals/{script}.py of the repository; import one from "
                "there and pass it as an entry, or take its shipped runs with a baseline"
            )


def _signature(function: Any) -> inspect.Signature:
    if sys.version_info >= (3, 14):  # where annotations may name what only type checkers import
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def is_pair(given: Any) -> bool:
    """Return whether this is a pygmo algorithm with a population size, and not two algorithms."""
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Number)


def _is_pygmo(algorithm: Any) -> bool:
    return hasattr(algorithm, "evolve") or type(algorithm).__module__.startswith("pygmo")
