"""Run the paper's experiments, and set our shares beside the published ones."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from aquabench import checks
from aquabench.paper import shares
from aquabench.paper.algorithms import PAPER_ALGORITHMS
from aquabench.paper.shares import EXPERIMENTS, Experiment
from aquabench.problems.optimum import SAME_LEVEL
from aquabench.study.analysis.measures import wilson_interval
from aquabench.study.analysis.results import Results, study_of
from aquabench.study.schedule.coordinator import run_study
from aquabench.study.schedule.plan import Plan

# Out of both methods' reach: each stops by its own published rule.
BUDGET = 100_000
OUR_TOURNAMENT_SIZE = 3


def reproduce(
    *,
    runs: int = 100,
    seed: int = 1,
    out: str | os.PathLike[str] = "reproduction",
    tournament_sizes: Sequence[int] = (OUR_TOURNAMENT_SIZE,),
    **how: Any,
) -> pd.DataFrame:
    """Run the paper's experiments again, and set our outcomes beside the published ones.

    Parameters
    ----------
    runs : int
        The number of runs of each experiment.
    seed : int
        The study's seed.
    out : path
        The folder for the studies, which a second call resumes.
    tournament_sizes : sequence of int
        The sizes to try in the GA, since the paper gives none.
    **how
        `workers`, `executor` and `progress`, as in `compare`.

    Returns
    -------
    DataFrame
        One row for each experiment, algorithm and outcome, with shares in %. `differs` says that
        the published share lies outside our 95 % interval.
    """
    gas = [
        "paper.ga" if size == OUR_TOURNAMENT_SIZE else f"paper.ga:tournament_size={size}"
        for size in sorted({checks.whole_number("tournament size", s, 1) for s in tournament_sizes})
    ]
    variants = {"paper.ga": gas, "paper.sqp": ["paper.sqp"]}
    for method, algorithms in variants.items():
        problems = [e.problem for e in EXPERIMENTS if e.algorithm == method]
        plan = Plan(
            problems,
            algorithms,
            PAPER_ALGORITHMS,
            runs=runs,
            budget=BUDGET,
            seed=seed,
            restarts=False,
        )
        run_study(plan, out, **how)

    results = Results(out)
    stored = results.runs().query("run <= @runs").set_index(["problem", "algorithm"]).sort_index()
    rows = []
    for experiment in EXPERIMENTS:
        for algorithm in variants[experiment.algorithm]:
            trials = stored.loc[[(experiment.problem, algorithm)]]
            for outcome, hits in _outcomes(experiment, results, trials):
                row = {"experiment": experiment.title, "algorithm": algorithm, "outcome": outcome}
                rows.append(row | _compared(experiment.published.get(outcome), hits))
    table = pd.DataFrame(rows)
    met = table.groupby(["experiment", "outcome"])["count"].transform("sum") > 0
    return table[met | table["published"].notna()].reset_index(drop=True)


def _outcomes(experiment: Experiment, results: Results, trials: Any) -> Iterator[tuple[str, Any]]:
    """Return each possible outcome, with which trials count for it."""
    published = experiment.published
    yield shares.GLOBAL, trials["success"]
    if shares.BELOW_GROUP_A in published:
        level = study_of(results).definitions.answers[experiment.problem].levels[shares.GROUP_A]
        yield shares.BELOW_GROUP_A, trials["best_value"] < level * (1 - SAME_LEVEL)
    for label in study_of(results).outcome_labels(experiment.problem)[1:]:
        yield label, trials["outcome"] == label
    if shares.ANYTHING_ELSE in published:
        yield shares.ANYTHING_ELSE, ~(trials["success"] | trials["outcome"].isin(list(published)))

    variants = trials.loc[trials["success"], "variant"]
    if shares.INNER_FERMAT_POINT in published:
        yield shares.INNER_FERMAT_POINT, variants.str.contains("F[2-5]")
    for variant, outcome in shares.TYPES.items():
        if outcome in published:
            yield outcome, variants == variant


def _compared(published: float | None, hits: Any) -> dict[str, Any]:
    count = int(hits.sum())
    trials = len(hits)
    low, high = wilson_interval(count, trials) if trials else (0.0, 1.0)
    return {
        "published": published,
        "ours": 100 * count / trials if trials else None,
        "low": 100 * low,
        "high": 100 * high,
        "count": count,
        "trials": trials,
        "differs": published is not None and not 100 * low - 1e-9 <= published <= 100 * high + 1e-9,
    }
