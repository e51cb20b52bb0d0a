"""A stored study, as tables."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from itertools import combinations, product
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from aquabench.core.checks import Floats
from aquabench.core.options import require_known
from aquabench.core.problem import Problem
from aquabench.study.analysis import measures, score
from aquabench.study.analysis.baseline import joined, shipped
from aquabench.study.analysis.bias import bias_table
from aquabench.study.analysis.ranking import duels, ranking
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.snapshot import Snapshot, merged, read_snapshot
from aquabench.study.store.migrations import OLDER_COUNT, false_maxima, may_have_paid_twice
from aquabench.study.store.records import FRONT_SUCCESS, Definitions, Run, budget_for
from aquabench.study.store.statuses import ALARM, FAILED, NO_OPTIMUM, OK, SHORT_OF_THE_FRONT
from aquabench.study.warning import warn

Value = TypeVar("Value")

_RUN_COLUMNS = (
    *("problem", "algorithm", "run", "seed", "evaluations", "best_value", "x", "outcome"),
    *("success", "status", "variant", "gap"),
)
_SCORE_COLUMNS = ["problem", "algorithm", "dimension", "score"]
_SUMMARY_COLUMNS = (
    *("problem", "algorithm", "runs", "failed", "success_rate", "success_low", "success_high"),
    *("gap_q1", "gap_median", "gap_q3", "ert", "best_value", "optimum", "proven"),
)


def load_results(
    folder: "str | os.PathLike[str] | Results",
    *more: "str | os.PathLike[str] | Results",
    baseline: "str | Results | None" = None,
) -> "Results":
    """The study stored in a folder, as far as it has got; or several studies as one.

    `baseline` adds the runs that `load_baseline` has on the study's problems.
    """
    parts = [
        source._snapshot if isinstance(source, Results) else read_snapshot(Path(source))
        for source in (folder, *more)
    ]
    whole = merged(parts) if more else parts[0]
    results = Results(whole if baseline is None else joined(whole, as_baseline(baseline)._snapshot))
    for alarm in results.alarms():
        warn(alarm)
    return results


def load_baseline(name: str = "suite") -> "Results":
    """Shipped runs of stock algorithms and the controls, by their name.

    That is "interior", "fronts", "suite" for the original suite, or "published".
    """
    return Results(shipped(name))


def as_baseline(baseline: "str | Results") -> "Results":
    return baseline if isinstance(baseline, Results) else load_baseline(baseline)


def _chosen(kind: str, wanted: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    if wanted is None:
        return list(known)
    labels = [wanted] if isinstance(wanted, str) else list(wanted)
    for label in labels:
        require_known(kind, str(label), known)
    return labels


def _only(labels: list[str], labelled: Mapping[str, Value]) -> dict[str, Value]:
    return {label: labelled[label] for label in labels if label in labelled}


def _table(runs: list[Run], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([[getattr(run, name) for name in columns] for run in runs], columns=columns)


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

    def __init__(self, folder: str | os.PathLike[str] | Snapshot) -> None:
        self._snapshot = folder if isinstance(folder, Snapshot) else read_snapshot(Path(folder))
        self.folder = self._snapshot.folder
        self.definitions = stored = self._snapshot.definitions
        self.settings = asdict(stored.settings) if stored.settings else {}
        self.problems = {label: d.to_json() for label, d in stored.problems.items()}
        self.algorithms = {label: d.to_json() for label, d in stored.algorithms.items()}
        self.answers = {label: d.to_json() for label, d in stored.answers.items()}
        self.versions: list[dict[str, str]] = []
        self.from_baseline = [k for k in self.algorithms if k in self._snapshot.from_baseline]
        # The bias check's runs. They count for nothing else.
        self.disguised_runs = [run for run in self._snapshot.runs if run.disguise]
        by_pair: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in sorted(self._snapshot.runs, key=lambda run: run.run):
            if not run.disguise:
                by_pair[run.problem, run.algorithm].append(run)
            if run.versions not in self.versions:
                self.versions.append(dict(run.versions))
        self._groups = [
            RunGroup(problem, algorithm, stored.answers[problem], by_pair[problem, algorithm])
            for problem, algorithm in product(stored.problems, stored.algorithms)
            if (problem, algorithm) in by_pair
        ]

    def select(
        self,
        *,
        problems: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
    ) -> "Results":
        """The part of the study with these labels, in this order. The store stays as it is."""
        stored = self.definitions
        problems = _chosen("problem", problems, stored.problems)
        algorithms = _chosen("algorithm", algorithms, stored.algorithms)
        part = Definitions(
            stored.settings,
            _only(problems, stored.problems),
            _only(problems, stored.answers),
            _only(algorithms, stored.algorithms),
            _only(algorithms, stored.remarks),
        )
        runs = [
            run
            for run in self._snapshot.runs
            if run.problem in part.problems and run.algorithm in part.algorithms
        ]
        return Results(replace(self._snapshot, definitions=part, runs=runs))

    def __repr__(self) -> str:
        return f"<Results: {sum(len(group.runs) for group in self._groups)} runs in {self.folder}>"

    def optimum(self, problem: str) -> float:
        return self.definitions.answers[problem].optimum

    def problem(self, label: str) -> Problem:
        """The problem rebuilt from its stored definition."""
        return self.definitions.problem(label)

    def budget(self, problem: str) -> int:
        """The evaluations of each run on this problem."""
        return budget_for(self.settings["budget"], self.definitions.problems[problem].dimension)

    def remarks(self) -> list[str]:
        """What a reader should know about how some algorithms' runs came about."""
        stored = self.definitions
        found = [f"{label} {text}" for label, texts in stored.remarks.items() for text in texts]
        for group in self._groups:
            is_pygmo = stored.algorithms[group.algorithm].is_pygmo
            if is_pygmo and may_have_paid_twice(group.runs[0], stored):
                found.append(f"{group.algorithm} {OLDER_COUNT.format(problem=group.problem)}")
        return [*self.alarms(), *dict.fromkeys(found)]

    def alarms(self) -> list[str]:
        stored = self.definitions.answers
        pairs = dict.fromkeys(
            (run.algorithm, run.problem)
            for run in self._snapshot.runs
            if stored[run.problem].is_beaten_in(run)
        )
        beaten = [ALARM.format(algorithm=label, problem=problem) for label, problem in pairs]
        return [*false_maxima(self.definitions), *beaten]

    def groups(self, problem: str | None = None) -> list[RunGroup]:
        return [group for group in self._groups if problem in (None, group.problem)]

    cells = groups  # its name in released programs

    def outcome_labels(self, problem: str) -> list[str]:
        """The catalogue, best first, then the other ways in which a run can end."""
        labels = list(self.definitions.answers[problem].levels)
        seen = {run.outcome for group in self.groups(problem) for run in group.runs}
        last = SHORT_OF_THE_FRONT if self.definitions.answers[problem].front else NO_OPTIMUM, FAILED
        return [*labels, *sorted(seen - {*labels, *last}), *last]

    def success_gap(self, problem: str) -> float:
        has_front = self.definitions.answers[problem].front
        return FRONT_SUCCESS if has_front else float(self.settings["tolerance"])

    def by_objectives(self) -> list["Results"]:
        """The parts whose scores may be pooled: problems with one objective, and with two."""
        parts = defaultdict(list)
        for group in self._groups:
            parts[self.definitions.problems[group.problem].n_objectives].append(group)
        if len(parts) < 2:
            return [self]
        return [self.select(problems=dict.fromkeys(g.problem for g in parts[n])) for n in (1, 2)]

    def runs(self) -> pd.DataFrame:
        """One row per run. A failed run has no `x` or `best_value`, and an infinite `gap`."""
        rows = [
            vars(run) | {"success": success, "gap": gap}
            for group in self._groups
            for run, success, gap in zip(group.runs, group.successes, group.gaps, strict=True)
        ]
        table = pd.DataFrame(rows, columns=_RUN_COLUMNS).astype({"best_value": float})
        if any(group.answers.front for group in self._groups):
            table["igd_plus"] = [
                value if group.answers.front else np.nan
                for group in self._groups
                for value in group.igd_plus
            ]
        return table.assign(x=[None if x is None else list(x) for x in table["x"]])

    def fronts(self) -> pd.DataFrame:
        """One row for each stored non-dominated design of each run with two objectives."""
        rows = [
            (run.problem, run.algorithm, run.run, length, cost, x)
            for group in self._groups
            for run in group.runs
            if run.front
            for (length, cost), x in zip(run.front.values, run.front.designs.tolist(), strict=True)
        ]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "run", "length", "cost", "x"])

    def tests_of_samples(self) -> pd.DataFrame:
        """Those of `pairwise_tests` in which neither side is a single run."""
        several = {(g.problem, g.algorithm) for g in self._groups if len(g.runs) > 1}
        part = replace(
            self._snapshot, runs=[r for r in self._snapshot.runs if r.key[:2] in several]
        )
        return Results(part).pairwise_tests()

    def errors(self) -> pd.DataFrame:
        """One row per failed run. `traceback` is empty where there was none to keep."""
        return _table(self.failed_runs(), ["problem", "algorithm", "run", "status", "traceback"])

    def failed_runs(self) -> list[Run]:
        runs = [run for group in self._groups for run in group.runs]
        return [run for run in [*runs, *self.disguised_runs] if run.status != OK]

    def timings(self) -> pd.DataFrame:
        """Each run's wall-clock time on its worker; NaN where that is not known."""
        runs = [run for group in self._groups for run in group.runs]
        return _table(runs, ["problem", "algorithm", "run", "seconds"]).astype({"seconds": float})

    def improvements(self) -> pd.DataFrame:
        """One row each time a run's best feasible value improved."""
        rows = [
            (group.problem, group.algorithm, run.run, evaluation, value)
            for group in self._groups
            for run in group.runs
            for evaluation, value in run.improvements
        ]
        return pd.DataFrame(rows, columns=["problem", "algorithm", "run", "evaluation", "value"])

    def summary(self) -> pd.DataFrame:
        """One row per problem and algorithm; each "share: ..." column is one outcome."""
        labels = {problem: self.outcome_labels(problem) for problem in self.problems}
        rows = [self._summarise(group, labels[group.problem]) for group in self._groups]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_SUMMARY_COLUMNS)

    def _summarise(self, group: RunGroup, labels: list[str]) -> dict[str, Any]:
        count, successes = len(group.runs), group.successes
        outcomes = Counter(group.column("outcome"))
        ert = measures.expected_runtime(
            group.traces, group.column("evaluations"), successes, self.success_gap(group.problem)
        )
        best_value = np.nan if group.best.best_value is None else group.best.best_value
        values = (
            *(group.problem, group.algorithm, count, outcomes[FAILED], sum(successes) / count),
            *measures.wilson_interval(sum(successes[: group.samples]), group.samples),
            *measures.quartiles(group.gaps),
            *(ert, best_value, group.answers.optimum, group.answers.proven),
        )
        shares = {f"share: {label}": outcomes[label] / count for label in labels}
        row = dict(zip(_SUMMARY_COLUMNS, values, strict=True))
        if group.answers.front:
            row["igd_plus_median"] = measures.quartiles(group.igd_plus)[1]
        return row | shares

    def pairwise_tests(self) -> pd.DataFrame:
        """Rank-sum tests on the final gaps, with Holm's correction within each problem.

        `effect` is the chance that a run of `first` ends nearer the optimum than one of `second`.
        """
        rows = []
        for problem in self.problems:
            pairs = list(combinations(self.groups(problem), 2))
            tests = [measures.rank_sum(a.gaps[: a.samples], b.gaps[: b.samples]) for a, b in pairs]
            adjusted = measures.holm([p for p, _ in tests])
            for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
                rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
        return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])

    def scale(self, problem: str) -> float:
        """What a scaled gap of 1 stands for."""
        return self._scales[problem]

    @cached_property
    def _scales(self) -> dict[str, float]:
        stored = self.definitions
        return {k: score.scale_of(stored.problems[k], stored.answers[k]) for k in stored.problems}

    @cached_property
    def runtimes_to_targets(self) -> dict[tuple[str, str], Floats]:
        """By problem and algorithm: what the scores are made of."""
        return {
            (g.problem, g.algorithm): score.runtimes_to_targets(g, self.scale(g.problem))
            for g in self._groups
        }

    def score_details(self) -> pd.DataFrame:
        rows = []
        for (label, algorithm), runtimes in self.runtimes_to_targets.items():
            problem, budget = self.definitions.problems[label], self.budget(label)
            value = score.score(runtimes, problem.dimension, budget)
            final = float(np.mean(runtimes <= budget))
            rows.append((label, algorithm, problem.dimension, value, final, problem.family))
        return pd.DataFrame(rows, columns=[*_SCORE_COLUMNS, "final", "family"])

    def scores(self) -> pd.DataFrame:
        """One row per problem and algorithm: from 0, for no target reached, to 1."""
        return self.score_details()[_SCORE_COLUMNS]

    def ranking(self) -> pd.DataFrame:
        """Each algorithm's mean score with its 95 % interval, mean rank and `final`, best first.

        One that lacks some of the problems comes last, with none; `select` those that it has.
        """
        return ranking(self._pooled_scores())

    def mean_score(self) -> float:
        """Of a study with one algorithm."""
        return float(self._pooled_scores()["score"].mean())

    def duels(self) -> pd.DataFrame:
        """For each pair, the problems won, tied and lost by `first`, and Wilcoxon's test."""
        return duels(self._pooled_scores())

    def _pooled_scores(self) -> pd.DataFrame:
        if len(self.by_objectives()) > 1:
            raise ValueError(
                "scores with one objective and with two cannot be pooled; "
                "select(problems=...) the one kind or the other"
            )
        return self.score_details()

    def bias(self) -> pd.DataFrame:
        """Tests of the successes and of the final gaps, with and without disguises."""
        if not self.disguised_runs:
            warn("this study has no bias check; compare again with bias_check=True")
        return bias_table(self._groups, self.disguised_runs)
