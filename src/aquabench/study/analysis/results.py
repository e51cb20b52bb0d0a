"""A stored study, as tables."""

import os
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from aquabench.core.checks import Floats
from aquabench.core.names import KINDS
from aquabench.core.problem import Problem
from aquabench.study.analysis import measures
from aquabench.study.store import database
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
    runs: list[dict[str, Any]] = field(default_factory=list)

    def column(self, name: str) -> list[Any]:
        return [run[name] for run in self.runs]

    @property
    def best(self) -> dict[str, Any]:
        return min(self.runs, key=lambda run: run["gap"])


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
            stored = study.definitions()
            self.settings: dict[str, Any] = stored["study"].get("settings", {})
            self.problems, self.algorithms = stored["problem"], stored["algorithm"]
            self.answers = stored["answers"]
            cells = {pair: Cell(*pair) for pair in product(self.problems, self.algorithms)}
            for run in study.runs():
                cells[run["problem"], run["algorithm"]].runs.append(self._prepared(run))
        self._cells = [cell for cell in cells.values() if cell.runs]
        for cell in self._cells:
            cell.runs.sort(key=lambda run: run["run"])

    def _prepared(self, run: dict[str, Any]) -> dict[str, Any]:
        if (versions := run.pop("versions")) not in self.versions:
            self.versions.append(versions)
        improvements = np.array(run["improvements"], dtype=float).reshape(-1, 2)
        gaps = self._gaps(run["problem"], improvements[:, 1])
        return run | {
            "success": bool(run["success"]),
            "best_value": np.nan if run["best_value"] is None else run["best_value"],
            "gap": float(gaps[-1]) if len(gaps) else np.inf,
            "improvements": improvements,
            "trace": np.column_stack([improvements[:, 0], gaps]),
        }

    def _gaps(self, problem: str, values: Floats) -> Floats:
        best = self.optimum(problem)
        worse_by = values - best if self.answers[problem]["sense"] == "min" else best - values
        return worse_by / (abs(best) or 1.0)

    def __repr__(self) -> str:
        return f"<Results: {sum(len(cell.runs) for cell in self._cells)} runs in {self.folder}>"

    def optimum(self, problem: str) -> float:
        return float(self.answers[problem]["optima"][0]["value"])

    def problem(self, label: str) -> Problem:
        """The problem rebuilt from its stored definition."""
        definition = self.problems[label]
        options = {key: value for key, value in definition.items() if key not in ("kind", "name")}
        return KINDS[definition["kind"]](**options)

    def cells(self, problem: str | None = None) -> list[Cell]:
        return [cell for cell in self._cells if problem in (None, cell.problem)]

    def outcome_labels(self, problem: str) -> list[str]:
        """The catalogue, best first, then the other ways in which a run can end."""
        labels = [optimum["label"] for optimum in self.answers[problem]["optima"]]
        seen = {run["outcome"] for cell in self.cells(problem) for run in cell.runs}
        return [*labels, *sorted(seen - {*labels, NO_OPTIMUM, FAILED}), NO_OPTIMUM, FAILED]

    def runs(self) -> pd.DataFrame:
        """One row per run. A failed run has no `x` or `best_value`, and an infinite `gap`."""
        rows = [[run[name] for name in _RUN_COLUMNS] for cell in self._cells for run in cell.runs]
        table = pd.DataFrame(rows, columns=_RUN_COLUMNS)
        return table.assign(x=[None if x is None else list(x) for x in table["x"]])

    def improvements(self) -> pd.DataFrame:
        """One row each time a run's best feasible value improved."""
        rows = [
            (cell.problem, cell.algorithm, run["run"], int(evaluation), value)
            for cell in self._cells
            for run in cell.runs
            for evaluation, value in run["improvements"].tolist()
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
            cell.column("trace"), cell.column("evaluations"), successes, self.settings["tolerance"]
        )
        values = (
            *(cell.problem, cell.algorithm, count, outcomes[FAILED], sum(successes) / count),
            *measures.wilson_interval(sum(successes), count),
            *measures.quartiles(cell.column("gap")),
            *(ert, cell.best["best_value"], self.optimum(cell.problem)),
            self.answers[cell.problem]["proven"],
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
            tests = [measures.rank_sum(a.column("gap"), b.column("gap")) for a, b in pairs]
            adjusted = measures.holm([p for p, _ in tests])
            for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
                rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
        return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])
