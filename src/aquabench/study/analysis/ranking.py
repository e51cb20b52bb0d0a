"""Rankings and tests over many problems.

Each function takes the table of `Results.score_details`.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.study.analysis.measures import SIGNIFICANCE, holm

MEASURES = ("score", "final")
# Scores that agree to so many decimals tie.
SCORE_DECIMALS = 9
_RESAMPLES, _MOST_LISTED = 4000, 13
_DUEL_COLUMNS = ["first", "second", "wins", "ties", "losses", "p"]


def by_problem(scores: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return one measure with a row per problem and a column per algorithm."""
    table = scores.pivot(index="problem", columns="algorithm", values=column)
    return table.reindex(index=scores["problem"].unique(), columns=scores["algorithm"].unique())


def _complete(scores: pd.DataFrame, by: str) -> pd.DataFrame:
    table = by_problem(scores, checks.one_of("by", by, MEASURES))
    return table.dropna(axis="columns").round(SCORE_DECIMALS)


def ranking(scores: pd.DataFrame, by: str = "score") -> pd.DataFrame:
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
    # That a few instances agree is no sign of certainty.
    has_no_width = (table["final_high"] - table["final_low"]).round(SCORE_DECIMALS) == 0
    table.loc[has_no_width, ["final_low", "final_high"]] = np.nan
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


def _interval(scores: pd.DataFrame, measure: str) -> dict[str, pd.Series]:
    table = by_problem(scores, measure)
    low, high = bootstrap_interval(table.to_numpy(float), strata_of(scores))
    return {
        f"{measure}_low": pd.Series(low, table.columns),
        f"{measure}_high": pd.Series(high, table.columns),
    }


def strata_of(scores: pd.DataFrame) -> Any:
    """Return a number for each problem, which those of one family and dimension share."""
    sizes = scores.drop_duplicates("problem").groupby(["family", "dimension"]).ngroup()
    return sizes.to_numpy()


def with_lone_ones_merged(strata: Any) -> Any:
    """Return the strata with those of one problem made one, since they show no spread alone."""
    is_alone = np.bincount(strata)[strata] == 1
    return np.where(is_alone | (is_alone.sum() == 1), -1, strata)


def bootstrap_interval(scores: Floats, strata: Any) -> Floats:
    """Return the 95 % interval of each column's mean, from resampling the rows within their strata.

    A plain bootstrap is too narrow for few instances. So a stratum of n draws n - 1 (Rao and Wu
    1988), and the percentiles are those that Student's t would give (Hesterberg 2015).
    """
    if len(scores) < 2:
        return np.full((2, scores.shape[1]), np.nan)
    strata = with_lone_ones_merged(strata)
    generator, means = np.random.default_rng(0), np.zeros((_RESAMPLES, scores.shape[1]))
    for stratum in np.unique(strata):
        rows = scores[strata == stratum]
        draws = generator.multinomial(len(rows) - 1, np.full(len(rows), 1 / len(rows)), _RESAMPLES)
        means += draws @ rows * (len(rows) / (len(rows) - 1) / len(scores))
    freedom = len(scores) - len(np.unique(strata))
    tail = stats.norm.cdf(stats.t.ppf(SIGNIFICANCE / 2, freedom))
    interval: Floats = np.quantile(means, [tail, 1 - tail], axis=0)
    return interval


def duels(scores: pd.DataFrame, by: str = "score", of: str | None = None) -> pd.DataFrame:
    """Return each pair of the algorithms that have all problems, the one with the higher mean
    first.

    With `of`, that algorithm against each other.
    """
    table = by_problem(scores, checks.one_of("by", by, MEASURES)).dropna(axis="columns")
    best_first = [label for label in _best_first(scores, by) if label in table]
    rows = []
    against_all = [(of, other) for other in best_first if other != of and of in table]
    for first, second in combinations(best_first, 2) if of is None else against_all:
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


@dataclass(frozen=True)
class Friedman:
    p: float
    # Nemenyi's: mean ranks that are further apart differ significantly (Demšar 2006).
    critical_difference: float
    # Best first.
    mean_ranks: dict[str, float]


def friedman(scores: pd.DataFrame, by: str = "score") -> Friedman | None:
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
