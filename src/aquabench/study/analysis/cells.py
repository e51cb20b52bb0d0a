"""The runs of one algorithm on one problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aquabench.study.analysis.measures import Trace
from aquabench.study.store.records import Answers, Run


@dataclass
class Cell:
    problem: str
    algorithm: str
    answers: Answers
    runs: list[Run]

    def column(self, name: str) -> list[Any]:
        return [getattr(run, name) for run in self.runs]

    @cached_property
    def traces(self) -> list[Trace]:
        best, traces = self.answers.optimum, []
        for run in self.runs:
            evaluations, values = np.reshape(run.improvements, (-1, 2)).T
            worse_by = values - best if self.answers.sense == "min" else best - values
            traces.append(np.column_stack([evaluations, worse_by / (abs(best) or 1.0)]))
        return traces

    @property
    def gaps(self) -> list[float]:
        return [float(trace[-1, 1]) if len(trace) else np.inf for trace in self.traces]

    @property
    def best(self) -> Run:
        return self.runs[int(np.argmin(self.gaps))]
