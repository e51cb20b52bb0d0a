"""The measures, as functions of plain arrays. docs/measures.md defines each one."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from aquabench.checks import Floats

SIGNIFICANCE = 0.05
# Gaps are ranked at this many decimals, so that rounding noise at one optimum is a tie.
RANKED_DECIMALS = 8
# Scores that agree to so many decimals tie.
SCORE_DECIMALS = 9
_HUGE = 1e300
# Up to this many runs on the smaller side, ties make the normal approximation unsafe.
SMALL_SAMPLE = 20
# Beyond this many runs on both sides together, counting all splits takes too long.
_MOST_COUNTED = 300

# A run's improvements: rows of (evaluation, gap).
Course = Floats


@functools.cache
def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    low, high = stats.binomtest(successes, runs).proportion_ci(0.95, method="wilson")
    return float(low), float(high)


def quartiles(gaps: ArrayLike) -> Floats:
    """Return the quartiles along the first axis, allowing for the infinite gaps of failed runs."""
    found = np.quantile(np.minimum(gaps, _HUGE), [0.25, 0.5, 0.75], axis=0)
    return np.where(found > _HUGE / 1e6, np.inf, found)


def runtimes(course: Course, targets: ArrayLike) -> Floats:
    """Return the first evaluation at which each target gap was reached; infinite if never."""
    first = np.searchsorted(-course[:, 1], -np.asarray(targets))
    reached: Floats = np.append(course[:, 0], np.inf)[first]
    return reached


def expected_runtime(
    courses: Sequence[Course], evaluations: ArrayLike, successes: ArrayLike, target: float
) -> float:
    """Return COCO's ERT: all evaluations spent until success or the end, per success."""
    to_target = [runtimes(course, [target])[0] for course in courses]
    spent = np.where(successes, np.minimum(to_target, evaluations), evaluations)
    count = np.count_nonzero(successes)
    return float(spent.sum() / count) if count else np.inf


def gaps_at(courses: Sequence[Course], evaluations: ArrayLike) -> Floats:
    """Return each run's best gap after each number of evaluations."""
    return np.array(
        [
            np.append(np.inf, t[:, 1])[np.searchsorted(t[:, 0], evaluations, "right")]
            for t in courses
        ]
    )


def runtime_ecdf(courses: Sequence[Course], evaluations: ArrayLike, targets: Floats) -> Floats:
    """Return the share of (run, target) pairs reached after each number of evaluations."""
    times = np.sort(np.concatenate([runtimes(course, targets) for course in courses]))
    return np.asarray(np.searchsorted(times, evaluations, "right") / len(times))


def rank_sum(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """Return the two-sided p, and Vargha and Delaney's A.

    That is the chance that `first` has the smaller gap.
    """
    a, b = (
        np.minimum(np.round(gaps, RANKED_DECIMALS), _HUGE)
        for gaps in map(np.asarray, (first, second))
    )
    if np.ptp(np.concatenate([a, b])) == 0:
        return 1.0, 0.5
    test = stats.mannwhitneyu(b, a)
    effect = float(test.statistic / (len(a) * len(b)))
    pooled = np.concatenate(sorted([a, b], key=len))
    smaller = min(len(a), len(b))
    if smaller > SMALL_SAMPLE or len(np.unique(pooled)) == len(pooled):
        return float(test.pvalue), effect
    if len(pooled) <= _MOST_COUNTED:
        return _exact_p(pooled, smaller), effect
    return float(stats.mannwhitneyu(b, a, method=stats.PermutationMethod(rng=0)).pvalue), effect


def _exact_p(pooled: Floats, size: int) -> float:
    """Return the exact two-sided p of the rank sum of the first `size` pooled values.

    SciPy's exact method ignores ties, and its permutation test would list every split.
    """
    ranks = np.rint(2 * stats.rankdata(pooled)).astype(int)  # doubled, since ties give halves
    ways = np.zeros((size + 1, 2 * size * len(pooled) + 1))  # by number chosen and their sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    observed = ranks[:size].sum()
    sums = ways[size]
    return float(min(1, 2 * min(sums[: observed + 1].sum(), sums[observed:].sum()) / sums.sum()))


def holm(p_values: ArrayLike) -> Floats:
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)
