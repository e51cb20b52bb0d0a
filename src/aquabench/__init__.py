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
    "LengthAndCost": "aquabench.problems.length_and_cost",
    "TotalCost": "aquabench.problems.total_cost",
    "Front": "aquabench.problems.front",
    "get_problem": "aquabench.lookup",
    "NetworkLength": "aquabench.problems.network_length",
    "Optimum": "aquabench.problems.optimum",
    "Problem": "aquabench.problems.problem",
    "PumpingCost": "aquabench.problems.pumping_cost",
    "SiteSelection": "aquabench.problems.site_selection",
    "suite": "aquabench.suites",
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
    from aquabench.designs import describe
    from aquabench.lookup import get_problem
    from aquabench.problems.front import Front
    from aquabench.problems.length_and_cost import LengthAndCost
    from aquabench.problems.network_length import NetworkLength
    from aquabench.problems.optimum import Optimum
    from aquabench.problems.problem import Problem
    from aquabench.problems.pumping_cost import PumpingCost
    from aquabench.problems.site_selection import SiteSelection
    from aquabench.problems.total_cost import TotalCost
    from aquabench.study.analysis.loading import load_baseline, load_results
    from aquabench.study.analysis.results import Results
    from aquabench.study.run.traces import record
    from aquabench.study.store.records import Run
    from aquabench.suites import suite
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
