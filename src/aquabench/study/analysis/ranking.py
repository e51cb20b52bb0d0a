"""Rankings and tests over many problems.

Each function takes the table of `Results.score_details`.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from aquabench import checks
from aquabench.checks import Floats
from aquabench.study.analysis import intervals
from aquabench.study.analysis.measures import SCORE_DECIMALS, SIGNIFICANCE, holm

MEASURES = ("score", "final")
# Up to so many leads, the signed-rank test lists every choice of their signs.
_MOST_LISTED = 13
NO_RANKING = (
    "no algorithm has run on all {count} problems, so there is no ranking; complete the runs, or "
    "select the problems that the algorithms share"
)
_DUEL_COLUMNS = ["first", "second", "wins", "ties", "losses", "p"]


def by_problem(scores: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return one measure with a row per problem and a column per algorithm."""
    table = scores.pivot(index="problem", columns="algorithm", values=column)
    return table.reindex(index=scores["problem"].unique(), columns=scores["algorithm"].unique())


def _complete(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    table = by_problem(scores, checks.one_of("by", by, MEASURES))
    return table.dropna(axis="columns").round(SCORE_DECIMALS)


def ranking(scores: pd.DataFrame, by: str = "final") -> pd.DataFrame:
    table = by_problem(scores, "score")
    columns = {
        "score": table.mean(skipna=False),
        "mean_rank": _complete(scores, by).rank(axis="columns", ascending=False).mean(),
        "problems": table.count(),
        **_interval(scores, "score"),
        "final": by_problem(scores, "final").mean(skipna=False),
        **_interval(scores, "final"),
        "solved": by_problem(scores, "solved").mean(skipna=False),
    }
    ranked = pd.DataFrame(columns, index=table.columns).rename_axis("algorithm")
    return ranked.loc[_best_first(scores, by)].reset_index()


def leaderboard(scores: pd.DataFrame) -> pd.DataFrame:
    table = ranking(scores, "final")
    places = table["final"].round(SCORE_DECIMALS).rank(method="min", ascending=False)
    table.insert(0, "place", places.astype("Int64"))
    table = table[["place", "algorithm", "final", "final_low", "final_high", "solved", "score"]]
    for family, part in scores.groupby("family"):
        means = by_problem(part, "final").mean(skipna=False)
        table = table.assign(**{str(family): table["algorithm"].map(means)})
    return table


def _best_first(scores: pd.DataFrame, by: str) -> list[str]:
    """Return the algorithms from the best down.

    A tie goes by the other measure, and then by name.
    """
    means = {k: by_problem(scores, k).mean(skipna=False).round(SCORE_DECIMALS) for k in MEASURES}
    keys = [by, *(measure for measure in MEASURES if measure != by)]
    by_name = pd.DataFrame(means).sort_index()
    return list(by_name.sort_values(keys, ascending=False, kind="stable").index)


def complete_rows(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the rows of each algorithm that has all the problems."""
    count = scores["problem"].nunique()
    groups = scores.groupby("algorithm", sort=False)
    return {label: rows for label, rows in groups if len(rows) == count}


def _interval(scores: pd.DataFrame, measure: str) -> dict[str, pd.Series]:
    ends = {}
    for label, rows in complete_rows(scores).items():
        if intervals.scope_of(rows) == intervals.THESE:
            estimate = intervals.over_runs(list(map(np.array, rows[f"{measure}_of_runs"])))
        else:
            estimate = intervals.over_problems(rows[measure].to_numpy(), intervals.strata_of(rows))
        ends[label] = estimate.interval(0, 1)
    names = [f"{measure}_low", f"{measure}_high"]
    return dict(pd.DataFrame(ends, index=names, dtype=float).T)


def duels(scores: pd.DataFrame, by: str = "final") -> pd.DataFrame:
    """Return each pair of the algorithms that have all problems, the better one first."""
    table = by_problem(scores, checks.one_of("by", by, MEASURES)).dropna(axis="columns")
    best_first = [label for label in _best_first(scores, by) if label in table]
    rows = []
    for first, second in combinations(best_first, 2):
        leads = leads_of(table[first], table[second])
        rows.append((first, second, *wins_ties_losses(leads), signed_rank_p(leads[leads != 0])))
    found = pd.DataFrame(rows, columns=_DUEL_COLUMNS)
    return found.assign(p_holm=holm(found["p"]))


def leads_of(first: ArrayLike, second: ArrayLike) -> Floats:
    """Return the differences of two rows of scores, rounded so that equal leads tie."""
    # Rounding the scores first would leave equal leads a last digit apart.
    return np.asarray(np.subtract(first, second)).round(SCORE_DECIMALS)


def wins_ties_losses(leads: Floats) -> list[int]:
    return [int(found.sum()) for found in (leads > 0, leads == 0, leads < 0)]


def signed_rank_p(leads: Floats) -> float:
    """Return the p of Wilcoxon's test as SciPy does, but quicker for a small sample with ties."""
    if len(leads) > _MOST_LISTED:
        return float(stats.wilcoxon(leads).pvalue)
    ranks = stats.rankdata(np.abs(leads))
    sums = (np.arange(2 ** len(leads))[:, None] >> np.arange(len(leads)) & 1) @ ranks
    ours = ranks[leads > 0].sum()
    return min(1.0, 2 * float(min((sums <= ours).mean(), (sums >= ours).mean())))


def least_signed_rank_p(problems: int) -> float:
    """Return the p of Wilcoxon's test where one side wins on every problem."""
    return 2.0 ** (1 - problems)


@dataclass(frozen=True)
class Friedman:
    p: float
    # Nemenyi's: mean ranks that are further apart differ significantly (Demšar 2006).
    critical_difference: float
    # Best first.
    mean_ranks: dict[str, float]


def friedman(scores: pd.DataFrame, by: str = "final") -> Friedman | None:
    """Return Friedman's test of the algorithms that have all problems, if there are two or more."""
    table = _complete(scores, by)
    problems, algorithms = table.shape
    if algorithms < 2:
        return None
    values = table.to_numpy()
    if not np.ptp(values, axis=1).any():
        p = 1.0
    elif algorithms == 2:  # which SciPy's test refuses; it is then the sign test
        first, second = values.T
        p = stats.binomtest(int((first > second).sum()), int((first != second).sum())).pvalue
    else:
        p = stats.friedmanchisquare(*values.T).pvalue
    spread = stats.studentized_range.ppf(1 - SIGNIFICANCE, algorithms, np.inf)
    difference = spread * math.sqrt(algorithms * (algorithms + 1) / (12 * problems))
    ranks = table.rank(axis="columns", ascending=False).mean().sort_values(kind="stable")
    return Friedman(float(p), float(difference), ranks.to_dict())
