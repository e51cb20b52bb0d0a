"""The 95 % interval of a mean over problems, for the leaderboard and for differences alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from aquabench.checks import Floats
from aquabench.study.analysis.measures import SCORE_DECIMALS, SIGNIFICANCE

# What an interval holds on. Its noise is that of the runs, or that of drawing the problems too.
THESE = "these problems"
LIKE_THESE = "problems like these"
# Wilcoxon's test cannot reach 0.05 with fewer problems.
_LEAST_SAMPLE = 6
# A sample of ties may have missed a rare outlier. This size of one gave about 95 % in simulations.
_UNSEEN = 0.4


@dataclass(frozen=True)
class Estimate:
    """A mean with its standard error, which is NaN where there is no spread to go by."""

    mean: float
    error: float = math.nan
    freedom: float = math.nan

    def interval(self, least: float, most: float) -> tuple[float, float]:
        """Return Student's interval, cut to the values that the mean can take."""
        half = stats.t.ppf(1 - SIGNIFICANCE / 2, self.freedom) * self.error
        low, high = np.clip([self.mean - half, self.mean + half], least, most)
        return float(low), float(high)

    @property
    def p(self) -> float:
        """The two-sided p of Student's test that the mean is zero."""
        return float(2 * stats.t.sf(abs(self.mean) / self.error, self.freedom))


def scope_of(scores: pd.DataFrame) -> str:
    """Return what an interval from these rows of the scores holds on, or "" if they give none.

    Only a suite's problems were drawn at random, so any others are taken as fixed if their runs
    allow it.
    """
    problems = scores["problem"].nunique()
    is_a_sample = problems >= _LEAST_SAMPLE and scores["in_suite"].all()
    if not is_a_sample and scores["samples"].min() > 1:
        return THESE
    return LIKE_THESE if problems > 1 else ""


def strata_of(scores: pd.DataFrame) -> NDArray[np.intp]:
    """Return a number for each problem, which those of one family and dimension share.

    Problems that are alone in theirs show no spread, so they are put together.
    """
    problems = scores.drop_duplicates("problem")
    strata = problems.groupby(["family", "dimension"]).ngroup().to_numpy()
    is_alone = np.bincount(strata)[strata] == 1
    return np.where(is_alone | (is_alone.sum() == 1), -1, strata)


def over_problems(values: Floats, strata: NDArray[np.intp]) -> Estimate:
    """Estimate the mean of one value for each problem, from the spread within the strata."""
    if len(values) < 2:
        return Estimate(float(values.mean()))
    samples = [values[strata == stratum] for stratum in np.unique(strata)]
    variances = [len(sample) * sample.var(ddof=1) / len(values) ** 2 for sample in samples]
    return _estimate(values.mean(), samples, variances, _allowance_for_ties(values))


def over_runs(ours: Sequence[Floats], theirs: Sequence[Floats] = ()) -> Estimate:
    """Estimate the mean over fixed problems from each one's runs, less that of `theirs`."""
    count = len(ours)
    samples = [*ours, *theirs]
    total = sum(sample.mean() for sample in ours) - sum(sample.mean() for sample in theirs)
    variances = [sample.var(ddof=1) / len(sample) / count**2 for sample in samples]
    allowance = sum(map(_allowance_for_ties, samples)) / count**2
    return _estimate(total / count, samples, variances, allowance)


def _allowance_for_ties(sample: Floats) -> float:
    """Return what to add to a mean's variance, which grows with the share of equal values."""
    counts = np.unique(sample.round(SCORE_DECIMALS), return_counts=True)[1]
    tied = (counts.max() - 1) / (len(sample) - 1)
    return float((_UNSEEN * tied / len(sample)) ** 2)


def _estimate(
    mean: float, samples: Sequence[Floats], variances: Sequence[float], allowance: float
) -> Estimate:
    """Add up the samples' variances of a mean, with Satterthwaite's degrees of freedom."""
    freedoms = np.array([len(sample) - 1 for sample in samples])
    variance = sum(variances) + allowance
    spread = (np.square(variances) / freedoms).sum() + allowance**2 / freedoms.sum()
    freedom = min(variance**2 / spread, freedoms.sum())
    return Estimate(float(mean), math.sqrt(variance), float(freedom))
