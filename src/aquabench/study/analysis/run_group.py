"""The runs of one algorithm on one problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aquabench.study.analysis.measures import Trace
from aquabench.study.store.records import Answers, Run
from aquabench.study.store.statuses import OK


@dataclass
class RunGroup:
    problem: str
    algorithm: str
    answers: Answers
    runs: list[Run]

    def column(self, name: str) -> list[Any]:
        return [getattr(run, name) for run in self.runs]

    def trace(self, run: Run, scale: float) -> Trace:
        """What the run reached, as distances from the optimum in units of `scale`."""
        evaluations, values = np.reshape(run.improvements, (-1, 2)).T
        best = self.answers.optimum
        worse_by = values - best if self.answers.sense == "min" else best - values
        return np.column_stack([evaluations, worse_by / scale])

    @cached_property
    def traces(self) -> list[Trace]:
        """In relative gaps. A failed run has no result, so its trace is empty."""
        scale = abs(self.answers.optimum) or 1.0
        return [self.trace(r, scale) if r.status == OK else np.empty((0, 2)) for r in self.runs]

    @property
    def gaps(self) -> list[float]:
        return [float(trace[-1, 1]) if len(trace) else np.inf for trace in self.traces]

    @property
    def best(self) -> Run:
        return self.runs[int(np.argmin(self.gaps))]
