"""The tables that the methods of `Results` return."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aquabench.study.analysis import measures, score
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.store.accesses import as_used
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import FAILED

_RUN_COLUMNS = (
    *("problem", "algorithm", "run", "seed", "evaluations", "best_value", "x", "outcome"),
    *("success", "status", "variant", "gap"),
)
_KEY = "problem", "algorithm", "run"
SCORE_COLUMNS = ["problem", "algorithm", "dimension", "score"]
_SUMMARY_COLUMNS = (
    *("problem", "algorithm", "runs", "failed", "success_rate", "success_low", "success_high"),
    *("gap_q1", "gap_median", "gap_q3", "ert", "best_value", "optimum", "proven"),
)


def of_runs(runs: list[Run], columns: list[str]) -> pd.DataFrame:
    """Return a row for each run, with these of its fields."""
    return pd.DataFrame([[getattr(run, name) for name in columns] for run in runs], columns=columns)


def runs(results: Study) -> pd.DataFrame:
    """Return a row for each run, with its measures and its problem's place."""
    rows, extras = [], dict[str, None]()
    for group in results.groups():
        derived: dict[str, list[Any]] = {
            "success": group.successes,
            "gap": group.gaps,
            **group.extras,
        }
        derived["violation"] = group.violations
        times = results.runtimes_to_targets[group.problem, group.algorithm]
        derived["run_final"] = (times <= results.budget(group.problem)).mean(axis=1).tolist()
        problem, place = (
            results.definitions.problems[group.problem],
            results.places.get(group.problem),
        )
        about: dict[str, Any] = {"family": problem.family, "dimension": problem.dimension}
        about["instance"] = place and place[1].instance
        for index, run in enumerate(group.runs):
            rows.append(
                vars(run) | about | {name: column[index] for name, column in derived.items()}
            )
        extras |= dict.fromkeys(group.extras)
    later = "used", "violation", "family", "dimension", "instance", "run_final"
    table = pd.DataFrame(rows, columns=[*_RUN_COLUMNS, *extras, *later])
    designs = [None if x is None else list(x) for x in table["x"]]
    return table.astype({"best_value": float, "instance": "Int64"}).assign(x=designs)


def fronts(results: Study) -> pd.DataFrame:
    """Return a row for each stored design of the runs with two objectives."""
    rows = [
        (run.problem, run.algorithm, run.run, length, cost, x)
        for group in results.groups()
        for run in group.runs
        if run.front
        for (length, cost), x in zip(run.front.values, run.front.designs.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "length", "cost", "x"])


def improvements(results: Study) -> pd.DataFrame:
    """Return a row for each time that a run's best value improved."""
    rows = [
        (group.problem, group.algorithm, run.run, evaluation, value)
        for group in results.groups()
        for run in group.runs
        for evaluation, value in run.improvements
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "evaluation", "value"])


def traces(results: Study) -> pd.DataFrame:
    """Return a row for each point that a run has kept of what it recorded."""
    rows = [
        (group.problem, group.algorithm, run.run, evaluation, name, value)
        for group in results.groups()
        for run in group.runs
        for name, points in run.traces.items()
        for evaluation, value in points
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "evaluation", "name", "value"])


def summary(results: Study) -> pd.DataFrame:
    """Return a row for each problem and algorithm."""
    labels = {problem: results.outcome_labels(problem) for problem in results.problems}
    rows = [
        _summary_row(group, labels[group.problem], results.success_gap(group.problem))
        for group in results.groups()
    ]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_SUMMARY_COLUMNS)
    return table.assign(
        feasible_rate=[group.feasible_rate for group in results.groups()],
        used=[as_used(group.column("used")) for group in results.groups()],
    )


def pairwise_tests(results: Study) -> pd.DataFrame:
    """Return the rank-sum test of each pair of algorithms on each problem."""
    rows = []
    for problem in results.problems:
        pairs = list(combinations(results.groups(problem), 2))
        tests = [measures.rank_sum(a.gaps[: a.samples], b.gaps[: b.samples]) for a, b in pairs]
        adjusted = measures.holm([p for p, _ in tests])
        for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
            rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
    return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])


class _Scores(NamedTuple):
    """The measures of one algorithm on one problem."""

    problem: str
    algorithm: str
    dimension: int
    score: float
    final: float
    solved: float
    feasible_rate: float
    family: str
    in_suite: bool
    # How many of the runs are independent.
    samples: int
    score_of_runs: tuple[float, ...]
    final_of_runs: tuple[float, ...]


def score_details(results: Study) -> pd.DataFrame:
    """Return all measures of each algorithm on each problem."""
    rows = [_scores(results, group) for group in results.groups()]
    return pd.DataFrame(rows, columns=_Scores._fields)


def _scores(results: Study, group: RunGroup) -> _Scores:
    runtimes = results.runtimes_to_targets[group.problem, group.algorithm]
    problem = results.definitions.problems[group.problem]
    budget = results.budget(group.problem)
    reached = runtimes <= budget
    solved = list(map(group.kind.is_solved, reached[:, -1], group.successes))
    return _Scores(
        problem=group.problem,
        algorithm=group.algorithm,
        dimension=problem.dimension,
        score=score.score(runtimes.ravel(), problem.dimension, budget),
        final=float(reached.mean()),
        solved=float(np.mean(solved)),
        feasible_rate=group.feasible_rate,
        family=problem.family,
        in_suite=group.problem in results.places,
        samples=group.samples,
        score_of_runs=tuple(score.score(row, problem.dimension, budget) for row in runtimes),
        final_of_runs=tuple(reached.mean(axis=1).tolist()),
    )


def _summary_row(group: RunGroup, outcomes: Sequence[str], success_gap: float) -> dict[str, Any]:
    count, successes = len(group.runs), group.successes
    ended = Counter(group.column("outcome"))
    spent = group.column("evaluations")
    values = (
        *(group.problem, group.algorithm, count, ended[FAILED], sum(successes) / count),
        *measures.wilson_interval(sum(successes[: group.samples]), group.samples),
        *measures.quartiles(group.gaps),
        measures.expected_runtime(group.courses, spent, successes, success_gap),
        np.nan if group.best.best_value is None else group.best.best_value,
        *(group.answers.optimum, group.answers.proven),
    )
    medians = {f"{name}_median": measures.quartiles(v)[1] for name, v in group.extras.items()}
    shares = {f"share: {label}": ended[label] / count for label in outcomes}
    return dict(zip(_SUMMARY_COLUMNS, values, strict=True)) | medians | shares
