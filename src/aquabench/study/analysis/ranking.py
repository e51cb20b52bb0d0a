"""Algorithms over many problems. Each function takes the table of `Results.scores`."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from aquabench.study.analysis.measures import SIGNIFICANCE

# Scores that agree to so many decimals tie.
_DECIMALS = 9


def _by_problem(scores: pd.DataFrame) -> pd.DataFrame:
    """A row per problem and a column per algorithm, in the study's order."""
    table = scores.pivot(index="problem", columns="algorithm", values="score")
    return table.reindex(index=scores["problem"].unique(), columns=scores["algorithm"].unique())


def _complete(scores: pd.DataFrame) -> pd.DataFrame:
    return _by_problem(scores).dropna(axis="columns").round(_DECIMALS)


def ranking(scores: pd.DataFrame) -> pd.DataFrame:
    table = _by_problem(scores)
    columns = {
        "score": table.mean(skipna=False),
        "mean_rank": _complete(scores).rank(axis="columns", ascending=False).mean(),
        "problems": table.count(),
    }
    ranked = pd.DataFrame(columns, index=table.columns).rename_axis("algorithm").reset_index()
    return ranked.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def wins_ties_losses(scores: pd.DataFrame) -> dict[tuple[str, str], tuple[int, int, int]]:
    """For each ordered pair, on how many problems the first scored more, the same, and less."""
    columns = {label: column.to_numpy() for label, column in _complete(scores).items()}
    return {
        (first, second): (int((a > b).sum()), int((a == b).sum()), int((a < b).sum()))
        for first, a in columns.items()
        for second, b in columns.items()
    }


@dataclass(frozen=True)
class Friedman:
    p: float
    # Nemenyi's: mean ranks that are further apart differ significantly (Demšar 2006).
    critical_difference: float
    # Best first.
    mean_ranks: dict[str, float]

    def groups(self) -> list[tuple[float, float]]:
        """The widest stretches of mean ranks within which no two are shown to differ."""
        ranks = list(self.mean_ranks.values())
        if self.p >= SIGNIFICANCE:
            return [(ranks[0], ranks[-1])]
        stretches: list[tuple[float, float]] = []
        for start, low in enumerate(ranks[:-1]):
            alike = [rank for rank in ranks[start + 1 :] if rank - low <= self.critical_difference]
            if alike and (not stretches or alike[-1] > stretches[-1][1]):
                stretches.append((low, alike[-1]))
        return stretches


def friedman(scores: pd.DataFrame) -> Friedman | None:
    """Of the algorithms that have all problems, if there are two or more."""
    table = _complete(scores)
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
