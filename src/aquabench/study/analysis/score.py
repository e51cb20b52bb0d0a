"""One score per problem and algorithm, on a scale that all problems share."""

from collections.abc import Sequence

import numpy as np

from aquabench.checks import Floats
from aquabench.study.analysis import measures
from aquabench.study.analysis.run_group import RunGroup


def runtimes_to_targets(group: RunGroup, scale: float) -> Floats:
    """Return when each run reached each target, or infinity where it did not.

    Failed runs count too.
    """
    targets = group.kind.targets
    return np.array([measures.runtimes(group.course(run, scale), targets) for run in group.runs])


def score(runtimes: Floats, dimension: int, budget: int) -> float:
    """Return the area under the runtimes' ECDF, on a log axis from the dimension to the budget."""
    if budget <= dimension:  # the axis is a single point
        return float(np.mean(runtimes <= budget))
    spared = np.log(budget / np.clip(runtimes, dimension, budget))
    return float(spared.mean() / np.log(budget / dimension))


def mean_ecdf(runtimes: Sequence[Floats], evaluations: Floats) -> Floats:
    """Return the mean of the problems' ECDFs, each weighing the same however many runs it has."""
    shares = [
        np.searchsorted(np.sort(t, axis=None), evaluations, "right") / t.size for t in runtimes
    ]
    mean: Floats = np.mean(shares, axis=0)
    return mean
