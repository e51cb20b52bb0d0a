"""The comparison of each algorithm with a reference, which tells whether a change helped."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from aquabench.core.checks import Floats
from aquabench.study.analysis import measures, ranking, score
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study

_COLUMNS = ["algorithm", "difference", "difference_low", "difference_high"]
_COLUMNS += ["wins", "ties", "losses", "p"]
# A sample of ties may have missed a rare lead. This size of lead gave about 95 % in simulations.
_UNSEEN_LEAD = 0.4

# A mean's variance from one sample, and that sample's degrees of freedom.
_Spread = tuple[float, int]


def over_problems(scores: pd.DataFrame, reference: str, by: str) -> pd.DataFrame:
    """Compare the algorithms on the reference's problems, from the table of `score_details`."""
    problems = scores[scores["algorithm"] == reference]
    table = ranking.by_problem(scores, by).loc[problems["problem"]]
    strata = ranking.with_lone_ones_merged(ranking.strata_of(problems))
    rows: list[tuple[Any, ...]] = []
    for label in table.columns.drop(reference):
        leads = ranking.leads_of(table[label], table[reference])
        if np.isnan(leads).any():
            rows.append((label, math.nan, math.nan, math.nan, 0, 0, 0, math.nan))
            continue
        p = ranking.signed_rank_p(leads[leads != 0])
        rows.append((label, *paired_interval(leads, strata), *ranking.wins_ties_losses(leads), p))
    return _table(rows)


def over_runs(study: Study, problem: str, reference: str, by: str) -> pd.DataFrame:
    """Compare the algorithms by their runs on one problem."""
    groups = {group.algorithm: group for group in study.groups(problem)}
    theirs, rows = _measured(study, groups[reference], by), []
    for label, group in groups.items():
        if label == reference:
            continue
        ours = _measured(study, group, by)
        shared = min(len(ours), len(theirs))
        duel = ranking.wins_ties_losses(ranking.leads_of(ours[:shared], theirs[:shared]))
        samples = ours[: group.samples], theirs[: groups[reference].samples]
        p, _ = measures.rank_sum(*samples)
        if min(len(ours), len(theirs)) == 1:
            rows.append((label, ours.mean() - theirs.mean(), math.nan, math.nan, *duel, p))
        else:
            rows.append((label, *unpaired_interval(*samples), *duel, p))
    return _table(rows)


def _measured(study: Study, group: RunGroup, by: str) -> Floats:
    """Return each run's `final` or score."""
    runtimes = study.runtimes_to_targets[group.problem, group.algorithm]
    budget = study.budget(group.problem)
    if by == "final":
        return np.asarray((runtimes <= budget).mean(axis=1))
    dimension = study.definitions.problems[group.problem].dimension
    return np.array([score.score(row, dimension, budget) for row in runtimes])


def _table(rows: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=_COLUMNS)
    tested = table["p"].dropna()
    table["p_holm"] = pd.Series(measures.holm(tested), tested.index)
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def paired_interval(leads: Floats, strata: Any) -> tuple[float, float, float]:
    """Return the mean of the leads and its 95 % interval, from their spread within the strata."""
    spreads = []
    for stratum in np.unique(strata):
        sample = leads[strata == stratum]
        spreads.append((len(sample) * sample.var(ddof=1) / len(leads) ** 2, len(sample) - 1))
    return _interval(float(leads.mean()), spreads, _allowance_for_ties(leads))


def unpaired_interval(first: Floats, second: Floats) -> tuple[float, float, float]:
    """Return the difference of two samples' means and its 95 % interval, after Welch.

    A sample of one stands for identical runs, which have no spread.
    """
    samples = [sample for sample in (first, second) if len(sample) > 1]
    spreads = [(sample.var(ddof=1) / len(sample), len(sample) - 1) for sample in samples]
    allowance = sum(map(_allowance_for_ties, samples)) / 2
    return _interval(float(first.mean() - second.mean()), spreads, allowance)


def _allowance_for_ties(sample: Floats) -> float:
    """Return what to add to a mean's variance, which grows with the share of equal values."""
    counts = np.unique(sample.round(ranking.SCORE_DECIMALS), return_counts=True)[1]
    tied = (counts.max() - 1) / (len(sample) - 1)
    return float((_UNSEEN_LEAD * tied / len(sample)) ** 2)


def _interval(
    mean: float, spreads: Sequence[_Spread], allowance: float
) -> tuple[float, float, float]:
    """Return the mean and Student's interval, with Satterthwaite's degrees of freedom."""
    if not spreads:
        return mean, math.nan, math.nan
    variances, freedoms = np.transpose(spreads)
    variance = variances.sum() + allowance
    freedom = variance**2 / ((variances**2 / freedoms).sum() + allowance**2 / freedoms.sum())
    factor = stats.t.ppf(1 - measures.SIGNIFICANCE / 2, min(freedom, freedoms.sum()))
    half = float(factor * math.sqrt(variance))
    return mean, max(mean - half, -1.0), min(mean + half, 1.0)
