"""The runs of one algorithm on one problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aquabench.study.analysis.measures import Course, runtimes
from aquabench.study.kinds import Kind, kind_of
from aquabench.study.store.answers import Answers
from aquabench.study.store.records import Run

# A long baseline keeps only the improvements that first reach a target, and the last.
IMPROVEMENTS = "improvements"
DESIGNS = "designs"


@dataclass
class RunGroup:
    problem: str
    algorithm: str
    answers: Answers
    runs: list[Run]
    # What packing a baseline has taken away from these runs, in part.
    thinned: tuple[str, ...] = ()

    def column(self, name: str) -> list[Any]:
        return [getattr(run, name) for run in self.runs]

    @property
    def kind(self) -> Kind:
        return kind_of(self.answers)

    @property
    def has_endings(self) -> bool:
        """Whether it has one objective, and the best designs that a descent starts from."""
        is_bare = any(run.x is None and run.best_value is not None for run in self.runs)
        return self.kind.n_objectives == 1 and not is_bare

    @cached_property
    def successes(self) -> list[bool]:
        return [run.success and not run.beats(self.answers) for run in self.runs]

    @cached_property
    def samples(self) -> int:
        """How many of the runs, from the first, are independent. Identical ones count as one."""
        first = self.runs[0]
        are_copies = all(run.fingerprint == first.fingerprint for run in self.runs)
        return 1 if are_copies and first.improvements else len(self.runs)

    def course(self, run: Run, scale: float) -> Course:
        """Return what the run earned, even if it then failed, as distances from the optimum."""
        earned = run.improvements
        if run.beats(self.answers):
            earned = [step for step in earned if not self.answers.is_beaten_by(step[1])]
        evaluations, values = np.reshape(earned, (-1, 2)).T
        return np.column_stack([evaluations, self.worse_by(values) / scale])

    def worse_by(self, value: Any) -> Any:
        best = self.answers.optimum
        return value - best if self.answers.sense == "min" else best - value

    @cached_property
    def courses(self) -> list[Course]:
        """Each run's improvements, as relative gaps."""
        return [self.course(run, self.kind.unit(self.answers)) for run in self.runs]

    @cached_property
    def courses_in_targets(self) -> list[Course]:
        """Each run's first step to each target, with that target's gap.

        Thinning keeps all of these.
        """
        targets = self.kind.ecdf_targets
        found = []
        for course in self.courses:
            steps = np.column_stack([runtimes(course, targets), targets])
            found.append(steps[np.isfinite(steps[:, 0])])
        return found

    def final_gaps(self, scale: float) -> list[float]:
        """Return each run's last gap, which is infinite if it failed or found nothing feasible."""
        values = self.column("best_value")
        return [np.inf if v is None else self.worse_by(v) / scale for v in values]

    @cached_property
    def gaps(self) -> list[float]:
        return self.final_gaps(self.kind.unit(self.answers))

    @property
    def violations(self) -> list[float]:
        """Each run's least violation.

        Earlier releases stored none, but a run with a value was feasible.
        """
        stored = (0.0 if run.best_value is not None else run.violation for run in self.runs)
        return [np.nan if violation is None else violation for violation in stored]

    @property
    def feasible_rate(self) -> float:
        return float(np.mean([bool(run.improvements) for run in self.runs]))

    @cached_property
    def extras(self) -> dict[str, list[float]]:
        """The further measures of its kind, by column."""
        return {column: list(map(measure, self.runs)) for column, _, measure in self.kind.extras}

    @property
    def median(self) -> Run:
        """The run with the median gap, or the worse of the two in the middle."""
        return self.runs[int(np.argsort(self.gaps, kind="stable")[len(self.runs) // 2])]

    @property
    def best(self) -> Run:
        return self.runs[int(np.argmin(self.gaps))]
