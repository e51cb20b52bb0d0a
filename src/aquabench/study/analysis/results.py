"""A stored study, as tables."""

import os
from collections import Counter
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquabench.core.problem import Problem
from aquabench.study.analysis import measures
from aquabench.study.store import database
from aquabench.study.store.records import Answers, Run
from aquabench.study.store.statuses import FAILED, NO_OPTIMUM

_RUN_COLUMNS = (
    *("problem", "algorithm", "run", "seed", "evaluations", "best_value", "x", "outcome"),
    *("success", "status", "variant", "gap"),
)
_SUMMARY_COLUMNS = (
    *("problem", "algorithm", "runs", "failed", "success_rate", "success_low", "success_high"),
    *("gap_q1", "gap_median", "gap_q3", "ert", "best_value", "optimum", "proven"),
)


@dataclass
class Cell:
    """All runs of one algorithm on one problem."""

    problem: str
    algorithm: str
    answers: Answers
    runs: list[Run] = field(default_factory=list)

    def column(self, name: str) -> list[Any]:
        return [getattr(run, name) for run in self.runs]

    @cached_property
    def traces(self) -> list[measures.Trace]:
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


def load_results(folder: str | os.PathLike[str]) -> "Results":
    """The study stored in a folder, as far as it has got."""
    return Results(folder)


class Results:
    """A snapshot of a stored study.

    Attributes
    ----------
    folder : where it is stored.
    settings : the study's budget, seed, restarts and tolerance.
    problems, algorithms : each label's stored definition.
    answers : each problem's sense and catalogue, and whether its optimum is proven.
    versions : each distinct set of library versions that performed runs.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.versions: list[dict[str, str]] = []
        with database.reading(Path(folder)) as study:
            self.folder = study.path.parent
            self.definitions = stored = study.definitions()
            cells = {
                (problem, algorithm): Cell(problem, algorithm, stored.answers[problem])
                for problem, algorithm in product(stored.problems, stored.algorithms)
            }
            for run in study.runs():
                cells[run.problem, run.algorithm].runs.append(run)
                if run.versions not in self.versions:
                    self.versions.append(dict(run.versions))
        self.settings = asdict(stored.settings) if stored.settings else {}
        self.problems = {label: d.to_json() for label, d in stored.problems.items()}
        self.algorithms = {label: d.to_json() for label, d in stored.algorithms.items()}
        self.answers = {label: d.to_json() for label, d in stored.answers.items()}
        self._cells = [cell for cell in cells.values() if cell.runs]
        for cell in self._cells:
            cell.runs.sort(key=lambda run: run.run)

    def __repr__(self) -> str:
        return f"<Results: {sum(len(cell.runs) for cell in self._cells)} runs in {self.folder}>"

    def optimum(self, problem: str) -> float:
        return self.definitions.answers[problem].optimum

    def problem(self, label: str) -> Problem:
        """The problem rebuilt from its stored definition."""
        return self.definitions.problems[label].build()

    def cells(self, problem: str | None = None) -> list[Cell]:
        return [cell for cell in self._cells if problem in (None, cell.problem)]

    def outcome_labels(self, problem: str) -> list[str]:
        """The catalogue, best first, then the other ways in which a run can end."""
        labels = list(self.definitions.answers[problem].levels)
        seen = {run.outcome for cell in self.cells(problem) for run in cell.runs}
        return [*labels, *sorted(seen - {*labels, NO_OPTIMUM, FAILED}), NO_OPTIMUM, FAILED]

    def runs(self) -> pd.DataFrame:
        """One row per run. A failed run has no `x` or `best_value`, and an infinite `gap`."""
        rows = [
            [*(getattr(run, name) for name in _RUN_COLUMNS[:-1]), gap]
            for cell in self._cells
            for run, gap in zip(cell.runs, cell.gaps, strict=True)
        ]
        table = pd.DataFrame(rows, columns=_RUN_COLUMNS).astype({"best_value": float})
        return table.assign(x=[None if x is None else list(x) for x in table["x"]])

    def improvements(self) -> pd.DataFrame:
        """One row each time a run's best feasible value improved."""
        rows = [
            (cell.problem, cell.algorithm, run.run, evaluation, value)
            for cell in self._cells
            for run in cell.runs
            for evaluation, value in run.improvements
        ]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "run", "evaluation", "value"])

    def summary(self) -> pd.DataFrame:
        """One row per problem and algorithm; each "share: ..." column is one outcome."""
        labels = {problem: self.outcome_labels(problem) for problem in self.problems}
        rows = [self._summarise(cell, labels[cell.problem]) for cell in self._cells]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_SUMMARY_COLUMNS)

    def _summarise(self, cell: Cell, labels: list[str]) -> dict[str, Any]:
        count, successes = len(cell.runs), cell.column("success")
        outcomes = Counter(cell.column("outcome"))
        ert = measures.expected_runtime(
            cell.traces, cell.column("evaluations"), successes, self.settings["tolerance"]
        )
        best_value = np.nan if cell.best.best_value is None else cell.best.best_value
        values = (
            *(cell.problem, cell.algorithm, count, outcomes[FAILED], sum(successes) / count),
            *measures.wilson_interval(sum(successes), count),
            *measures.quartiles(cell.gaps),
            *(ert, best_value, cell.answers.optimum, cell.answers.proven),
        )
        shares = {f"share: {label}": outcomes[label] / count for label in labels}
        return dict(zip(_SUMMARY_COLUMNS, values, strict=True)) | shares

    def pairwise_tests(self) -> pd.DataFrame:
        """Rank-sum tests on the final gaps, with Holm's correction within each problem.

        `effect` is the chance that a run of `first` ends nearer the optimum than one of `second`.
        """
        rows = []
        for problem in self.problems:
            pairs = list(combinations(self.cells(problem), 2))
            tests = [measures.rank_sum(a.gaps, b.gaps) for a, b in pairs]
            adjusted = measures.holm([p for p, _ in tests])
            for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
                rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
        return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])
