"""The tables that the methods of `Results` return."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from aquabench import checks
from aquabench.options import require_known
from aquabench.study.analysis import measures
from aquabench.study.analysis import ranking as ranks
from aquabench.study.analysis.against import against as against_reference
from aquabench.study.analysis.bias import bias_table
from aquabench.study.analysis.endings import endings_table
from aquabench.study.analysis.ranking import MEASURES, NO_RANKING, complete_rows
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.store.accesses import as_used
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import FAILED
from aquabench.warning import warn

_RUN_COLUMNS = (
    *("problem", "algorithm", "run", "seed", "evaluations", "best_value", "x", "outcome"),
    *("success", "status", "variant", "gap"),
)
_KEY = "problem", "algorithm", "run"
_SUMMARY_COLUMNS = (
    *("problem", "algorithm", "runs", "failed", "success_rate", "success_low", "success_high"),
    *("gap_q1", "gap_median", "gap_q3", "ert", "best_value", "optimum", "proven"),
)


def of_runs(runs: list[Run], columns: list[str]) -> pd.DataFrame:
    """Return a row for each run, with these of its fields."""
    return pd.DataFrame([[getattr(run, name) for name in columns] for run in runs], columns=columns)


def runs(study: Study) -> pd.DataFrame:
    """Return a row for each run, with its measures and its problem's place."""
    rows = []
    extras = dict[str, None]()
    for group in study.groups():
        derived: dict[str, list[Any]] = {
            "success": group.successes,
            "gap": group.gaps,
            **group.extras,
        }
        derived["violation"] = group.violations
        times = study.runtimes_to_targets[group.problem, group.algorithm]
        derived["run_final"] = (times <= study.budget(group.problem)).mean(axis=1).tolist()
        problem = study.definitions.problems[group.problem]
        place = study.places.get(group.problem)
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


def fronts(study: Study) -> pd.DataFrame:
    """Return a row for each stored design of the runs with two objectives."""
    rows = [
        (run.problem, run.algorithm, run.run, length, cost, x)
        for group in study.groups()
        for run in group.runs
        if run.front
        for (length, cost), x in zip(run.front.values, run.front.designs.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "length", "cost", "x"])


def improvements(runs: Iterable[Run]) -> pd.DataFrame:
    """Return a row for each time that a run's best value improved."""
    rows = [
        (run.problem, run.algorithm, run.run, evaluation, value)
        for run in runs
        for evaluation, value in run.improvements
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "evaluation", "value"])


def traces(runs: Iterable[Run]) -> pd.DataFrame:
    """Return a row for each point that a run has kept of what it recorded."""
    rows = [
        (run.problem, run.algorithm, run.run, evaluation, name, value)
        for run in runs
        for name, points in run.traces.items()
        for evaluation, value in points
    ]
    return pd.DataFrame(rows, columns=[*_KEY, "evaluation", "name", "value"])


def summary(study: Study) -> pd.DataFrame:
    """Return a row for each problem and algorithm."""
    labels = {problem: study.outcome_labels(problem) for problem in study.problems}
    rows = [
        _summary_row(group, labels[group.problem], study.success_gap(group.problem))
        for group in study.groups()
    ]
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=_SUMMARY_COLUMNS)
    return table.assign(
        feasible_rate=[group.feasible_rate for group in study.groups()],
        used=[as_used(group.column("used")) for group in study.groups()],
    )


def pairwise_tests(study: Study) -> pd.DataFrame:
    """Return the rank-sum test of each pair of algorithms on each problem."""
    rows = []
    for problem in study.problems:
        pairs = list(combinations(study.groups(problem), 2))
        tests = [measures.rank_sum(a.gaps[: a.samples], b.gaps[: b.samples]) for a, b in pairs]
        adjusted = measures.holm([p for p, _ in tests])
        for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
            rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
    return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])


def _summary_row(group: RunGroup, outcomes: Sequence[str], success_gap: float) -> dict[str, Any]:
    count = len(group.runs)
    successes = group.successes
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


def endings(study: Study) -> pd.DataFrame:
    """Return a row for each run with one objective, with how it ended."""
    groups = [group for group in study.groups() if group.has_endings]
    if guessed := list(dict.fromkeys(g.problem for g in groups if not g.answers.proven)):
        names = ", ".join(guessed)
        warn(f"the optimum of {names} is not proven, so the endings go by the best found")
    return endings_table(groups, study.definitions, study.scale)


def tests_of_samples(study: Study) -> pd.DataFrame:
    """Return the rows of `pairwise_tests` in which neither side is a single run."""
    several = {(g.problem, g.algorithm) for g in study.groups() if len(g.runs) > 1}
    part = replace(study.snapshot, runs=[r for r in study.snapshot.runs if r.key[:2] in several])
    return pairwise_tests(Study(part))


def errors(study: Study) -> pd.DataFrame:
    """Return a row for each failed run."""
    return of_runs(study.failed_runs(), ["problem", "algorithm", "run", "status", "traceback"])


def timings(study: Study) -> pd.DataFrame:
    """Return a row for each run, with its seconds."""
    runs = study.ordered_runs()
    return of_runs(runs, ["problem", "algorithm", "run", "seconds"]).astype({"seconds": float})


def scores(study: Study) -> pd.DataFrame:
    """Return the score and `final` of each algorithm on each problem."""
    return study.scores[["problem", "algorithm", "dimension", "score", "final"]]


def leaderboard(study: Study) -> pd.DataFrame:
    """Return the algorithms in order of `final`, unless none has all the problems."""
    scores = study.pooled_scores()
    if len(scores) and not complete_rows(scores):
        raise ValueError(NO_RANKING.format(count=len(study.problems_with_runs)))
    table = ranks.leaderboard(scores)
    return table.assign(used=table["algorithm"].map(study.used))


def ranking(study: Study, by: str = "final") -> pd.DataFrame:
    """Return the algorithms in order of a measure."""
    table = ranks.ranking(study.pooled_scores(), by)
    return table.assign(used=table["algorithm"].map(study.used))


def against(study: Study, reference: str, by: str = "final") -> pd.DataFrame:
    """Return each other algorithm's difference from a reference."""
    require_known("algorithm", str(reference), study.algorithms)
    checks.one_of("by", by, MEASURES)
    problems = [group.problem for group in study.groups() if group.algorithm == reference]
    if not problems:
        raise ValueError(f"the reference {reference!r} has no finished run")
    return against_reference(study.pooled_scores(problems), reference, by)


def bias(study: Study) -> pd.DataFrame:
    """Return the tests of the bias check."""
    if not study.disguised_runs:
        warn("this study has no bias check; compare again with bias_check=True")
    return bias_table(study.groups(), study.disguised_runs)
