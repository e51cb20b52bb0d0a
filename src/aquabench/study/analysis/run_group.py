"""The runs of one algorithm on one problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aquabench.study.analysis.measures import Trace
from aquabench.study.store.records import Answers, Run


@dataclass
class RunGroup:
    problem: str
    algorithm: str
    answers: Answers
    runs: list[Run]

    def column(self, name: str) -> list[Any]:
        return [getattr(run, name) for run in self.runs]

    def beats_the_proof(self, run: Run) -> bool:
        return self.answers.is_beaten_in(run)

    @cached_property
    def successes(self) -> list[bool]:
        return [run.success and not self.beats_the_proof(run) for run in self.runs]

    @cached_property
    def samples(self) -> int:
        """How many of the runs, from the first, are independent. Identical ones count as one."""
        first = self.runs[0]
        are_copies = all(run.fingerprint == first.fingerprint for run in self.runs)
        return 1 if are_copies and first.improvements else len(self.runs)

    def trace(self, run: Run, scale: float) -> Trace:
        """What the run earned, even if it then failed, as distances from the optimum."""
        earned = run.improvements
        if self.beats_the_proof(run):
            earned = [step for step in earned if not self.answers.is_beaten_by(step[1])]
        evaluations, values = np.reshape(earned, (-1, 2)).T
        return np.column_stack([evaluations, self._worse_by(values) / scale])

    def _worse_by(self, value: Any) -> Any:
        best = self.answers.optimum
        return value - best if self.answers.sense == "min" else best - value

    @property
    def _unit(self) -> float:
        """A hypervolume is scaled already."""
        return 1.0 if self.answers.front else abs(self.answers.optimum) or 1.0

    @cached_property
    def traces(self) -> list[Trace]:
        """In relative gaps."""
        return [self.trace(run, self._unit) for run in self.runs]

    def final_gaps(self, scale: float) -> list[float]:
        """A failed run has no result, so its gap is infinite."""
        values = self.column("best_value")
        return [np.inf if v is None else self._worse_by(v) / scale for v in values]

    @cached_property
    def gaps(self) -> list[float]:
        return self.final_gaps(self._unit)

    @property
    def igd_plus(self) -> list[float]:
        return [run.front.igd_plus if run.front else np.inf for run in self.runs]

    @property
    def median(self) -> Run:
        """Of an even number, the worse of the two in the middle."""
        return self.runs[int(np.argsort(self.gaps, kind="stable")[len(self.runs) // 2])]

    @property
    def best(self) -> Run:
        return self.runs[int(np.argmin(self.gaps))]
