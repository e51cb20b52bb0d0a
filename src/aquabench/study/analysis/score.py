"""One score per problem and algorithm, on a scale that all problems share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aquabench.checks import Floats
from aquabench.study.analysis import measures
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.store.records import ProblemDefinition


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


class Scores(NamedTuple):
    """The measures of one algorithm on one problem."""

    problem: str
    algorithm: str
    dimension: int
    score: float
    final: float
    solved: float
    feasible_rate: float
    family: str
    in_suite: bool
    # How many of the runs are independent.
    samples: int
    score_of_runs: tuple[float, ...]
    final_of_runs: tuple[float, ...]


def scores_of(
    group: RunGroup, runtimes: Floats, problem: ProblemDefinition, budget: int, in_suite: bool
) -> Scores:
    reached = runtimes <= budget
    solved = list(map(group.kind.is_solved, reached[:, -1], group.successes))
    return Scores(
        problem=group.problem,
        algorithm=group.algorithm,
        dimension=problem.dimension,
        score=score(runtimes.ravel(), problem.dimension, budget),
        final=float(reached.mean()),
        solved=float(np.mean(solved)),
        feasible_rate=group.feasible_rate,
        family=problem.family,
        in_suite=in_suite,
        samples=group.samples,
        score_of_runs=tuple(score(row, problem.dimension, budget) for row in runtimes),
        final_of_runs=tuple(reached.mean(axis=1).tolist()),
    )
