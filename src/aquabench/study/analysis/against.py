"""The comparison of each algorithm with a reference, which tells whether a change helped."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aquabench.checks import Floats
from aquabench.study.analysis import intervals, ranking
from aquabench.study.analysis.measures import SIGNIFICANCE, holm

BETTER = "better"
WORSE = "worse"
UNSURE = "unsure"
NOISE = "noise"
TOO_FEW = "too few"


class _Row(NamedTuple):
    algorithm: str
    difference: float = math.nan
    difference_low: float = math.nan
    difference_high: float = math.nan
    wins: int = 0
    ties: int = 0
    losses: int = 0
    p: float = math.nan
    holds_on: str = ""
    # The p of the clearest lead that so many problems and runs could show.
    least_p: float = 1.0


def against(scores: pd.DataFrame, reference: str, by: str) -> pd.DataFrame:
    """Compare the algorithms in a table of scores, which has only the reference's problems."""
    rows_of = dict(iter(scores.groupby("algorithm", sort=False)))
    theirs = rows_of.pop(reference)
    rows = [_compared(label, ours, theirs, by) for label, ours in rows_of.items()]
    table = pd.DataFrame(rows, columns=_Row._fields)
    tested = table["p"].dropna()
    table.insert(table.columns.get_loc("holds_on"), "p_holm", pd.Series(holm(tested), tested.index))
    table["verdict"] = [_verdict(row, len(tested)) for row in table.itertuples()]
    table = table.drop(columns="least_p")
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def _compared(label: str, ours: pd.DataFrame, theirs: pd.DataFrame, by: str) -> _Row:
    if len(ours) < len(theirs):
        return _Row(label)
    scope = intervals.scope_of(pd.concat([ours, theirs]))
    our_runs = list(map(np.array, ours[f"{by}_of_runs"]))
    their_runs = list(map(np.array, theirs[f"{by}_of_runs"]))
    leads = ranking.leads_of(ours[by].to_numpy(), theirs[by].to_numpy())
    if scope == intervals.THESE:
        estimate = intervals.over_runs(our_runs, their_runs)
        p = estimate.p
        best = list(map(np.ones_like, our_runs))
        least_p = intervals.over_runs(best, list(map(np.zeros_like, their_runs))).p
    else:
        estimate = intervals.over_problems(leads, intervals.strata_of(theirs))
        p = ranking.signed_rank_p(leads[leads != 0])
        least_p = ranking.least_signed_rank_p(len(leads))
    if len(leads) == 1:
        leads = _leads_of_runs(our_runs[0], their_runs[0])
    low, high = estimate.interval(-1, 1)
    wins, ties, losses = ranking.wins_ties_losses(leads)
    return _Row(label, estimate.mean, low, high, wins, ties, losses, p, scope, least_p)


def _leads_of_runs(ours: Floats, theirs: Floats) -> Floats:
    shared = min(len(ours), len(theirs))
    return ranking.leads_of(ours[:shared], theirs[:shared])


def _verdict(row: Any, tests: int) -> str:
    """Call a difference real only if both its interval and its corrected test do."""
    if math.isnan(row.difference):
        return ""
    by_interval = row.difference_low > 0 or row.difference_high < 0
    by_test = row.p_holm < SIGNIFICANCE
    if by_interval and by_test:
        return BETTER if row.difference > 0 else WORSE
    if tests * row.least_p >= SIGNIFICANCE:
        return TOO_FEW
    return UNSURE if by_interval or by_test else NOISE
