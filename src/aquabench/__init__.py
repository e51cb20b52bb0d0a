"""Water-resources benchmark problems with proven answers, for pymoo and pygmo."""

import importlib
from typing import TYPE_CHECKING, Any

from aquabench.core.combined.length_and_cost import LengthAndCost
from aquabench.core.combined.total_cost import TotalCost
from aquabench.core.names import get_problem
from aquabench.core.network.problem import NetworkLength
from aquabench.core.optimum import Optimum
from aquabench.core.problem import Problem
from aquabench.core.pumping.problem import PumpingCost
from aquabench.core.suites import suite
from aquabench.wells.reader import read_wells

if TYPE_CHECKING:
    from aquabench.api import compare, run_once, score
    from aquabench.study.analysis.results import load_baseline, load_results

__all__ = [
    "LengthAndCost",
    "NetworkLength",
    "Optimum",
    "Problem",
    "PumpingCost",
    "TotalCost",
    "compare",
    "get_problem",
    "load_baseline",
    "load_results",
    "read_wells",
    "run_once",
    "score",
    "suite",
]

# Loaded on first use, since they bring pandas with them.
_LAZY = {
    "compare": "aquabench.api",
    "run_once": "aquabench.api",
    "score": "aquabench.api",
    "load_baseline": "aquabench.study.analysis.results",
    "load_results": "aquabench.study.analysis.results",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'aquabench' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
