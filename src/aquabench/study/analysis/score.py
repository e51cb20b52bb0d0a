"""One score per problem and algorithm, on a scale that all problems share."""

import functools
import json
import random
from collections.abc import Sequence

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.problem import Problem
from aquabench.study.analysis import measures
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.store.records import FRONT_TARGETS, Answers, ProblemDefinition

# Published scores depend on these, so they never change.
TARGETS = np.logspace(0, -4, 21)
UNIFORM_DESIGNS = 1001


@functools.lru_cache(maxsize=8)
def _uniform_shares(dimension: int) -> Floats:
    """Python guarantees this generator's sequence; NumPy's may change."""
    draw = random.Random(0).random
    return np.reshape([draw() for _ in range(UNIFORM_DESIGNS * dimension)], (-1, dimension))


def median_of_uniform_designs(problem: Problem) -> float:
    """The same for a problem in any disguise, and in either form of its constraint."""
    plain = problem.plain
    lower, upper = plain.bounds
    designs = plain.repair(lower + (upper - lower) * _uniform_shares(plain.dimension))
    return float(np.median(plain.evaluate(designs)))


@functools.lru_cache(maxsize=512)
def _median(kind: str, options: str) -> float:
    return median_of_uniform_designs(ProblemDefinition(kind, "", json.loads(options)).build())


def scale_of(problem: ProblemDefinition, answers: Answers) -> float:
    """What a scaled gap of 1 stands for."""
    if answers.front:
        return 1.0
    median = _median(problem.kind, json.dumps(problem.options))
    # Where every design is as good as the optimum, rounding must not decide.
    return max(abs(median - answers.optimum), 1e-9 * abs(answers.optimum)) or 1.0


def runtimes_to_targets(group: RunGroup, scale: float) -> Floats:
    """For every run and target; infinite where it was not reached. A failed run counts too."""
    targets = FRONT_TARGETS if group.answers.front else TARGETS
    return np.concatenate([measures.runtimes(group.trace(r, scale), targets) for r in group.runs])


def score(runtimes: Floats, dimension: int, budget: int) -> float:
    """The area under their ECDF, on a logarithmic axis from the dimension to the budget."""
    if budget <= dimension:  # the axis is a single point
        return float(np.mean(runtimes <= budget))
    spared = np.log(budget / np.clip(runtimes, dimension, budget))
    return float(spared.mean() / np.log(budget / dimension))


def mean_ecdf(runtimes: Sequence[Floats], evaluations: Floats) -> Floats:
    """Each problem weighs the same, however many runs it has."""
    shares = [np.searchsorted(np.sort(t), evaluations, "right") / len(t) for t in runtimes]
    mean: Floats = np.mean(shares, axis=0)
    return mean
