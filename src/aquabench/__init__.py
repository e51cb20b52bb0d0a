"""Water-resources benchmark problems with proven answers, for pymoo and pygmo."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = [
    "Front",
    "LengthAndCost",
    "NetworkLength",
    "Optimum",
    "Problem",
    "PumpingCost",
    "Results",
    "Run",
    "SiteSelection",
    "TotalCost",
    "compare",
    "describe",
    "get_problem",
    "load_baseline",
    "load_results",
    "read_wells",
    "record",
    "run_once",
    "score",
    "suite",
]

# Loaded on first use. Some bring pandas, and the command must start before Numba loads.
_LAZY = {
    "describe": "aquabench.designs",
    "LengthAndCost": "aquabench.core.combined.length_and_cost",
    "TotalCost": "aquabench.core.combined.total_cost",
    "Front": "aquabench.core.front",
    "get_problem": "aquabench.core.suites.short_names",
    "NetworkLength": "aquabench.core.network.problem",
    "Optimum": "aquabench.core.optimum",
    "Problem": "aquabench.core.problem",
    "PumpingCost": "aquabench.core.pumping.problem",
    "SiteSelection": "aquabench.core.sites.problem",
    "suite": "aquabench.core.suites",
    "read_wells": "aquabench.wells.reader",
    "record": "aquabench.study.run.traces",
    "compare": "aquabench.api",
    "run_once": "aquabench.api",
    "score": "aquabench.api",
    "Results": "aquabench.study.analysis.results",
    "load_baseline": "aquabench.study.analysis.loading",
    "load_results": "aquabench.study.analysis.loading",
    "Run": "aquabench.study.store.records",
}

if TYPE_CHECKING:  # a type checker that saw `__getattr__` would accept any misspelt name
    from aquabench.api import compare, run_once, score
    from aquabench.core.combined.length_and_cost import LengthAndCost
    from aquabench.core.combined.total_cost import TotalCost
    from aquabench.core.front import Front
    from aquabench.core.network.problem import NetworkLength
    from aquabench.core.optimum import Optimum
    from aquabench.core.problem import Problem
    from aquabench.core.pumping.problem import PumpingCost
    from aquabench.core.sites.problem import SiteSelection
    from aquabench.core.suites import suite
    from aquabench.core.suites.short_names import get_problem
    from aquabench.designs import describe
    from aquabench.study.analysis.loading import load_baseline, load_results
    from aquabench.study.analysis.results import Results
    from aquabench.study.run.traces import record
    from aquabench.study.store.records import Run
    from aquabench.wells.reader import read_wells

    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("aquabench")
        if name not in _LAZY:
            raise AttributeError(f"module 'aquabench' has no attribute {name!r}")
        found = globals()[name] = getattr(importlib.import_module(_LAZY[name]), name)
        return found


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY, "__version__"})
