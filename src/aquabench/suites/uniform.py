"""What blind guessing reaches, which sets the scale of a gap. Published scores depend on it."""

import functools
import random

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.problem import Problem

UNIFORM_DESIGNS = 1001


@functools.lru_cache(maxsize=8)
def _uniform_shares(dimension: int) -> Floats:
    """Return uniform shares of a box from Python's generator, whose sequence never changes."""
    draw = random.Random(0).random
    return np.reshape([draw() for _ in range(UNIFORM_DESIGNS * dimension)], (-1, dimension))


def median_of_uniform_designs(problem: Problem) -> float:
    """Return the median value of uniform designs, in any disguise or form of constraint."""
    plain = problem.plain
    lower, upper = plain.bounds
    designs = plain.repair(lower + (upper - lower) * _uniform_shares(plain.dimension))
    return float(np.median(plain.evaluate(designs)))
