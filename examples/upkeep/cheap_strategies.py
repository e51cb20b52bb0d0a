"""Can a suite be won without a real search? Ranks cheap strategies against a long baseline.

Usage: python cheap_strategies.py [INSTANCES]
"""

import sys
import tempfile

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, minimize
from scipy.stats import qmc

import aquabench as ab

BATCH = 4096


def totals(problem: ab.Problem, designs: ArrayLike) -> np.ndarray:
    """One number for each design: its objective, or the sum of its two."""
    rows = np.atleast_2d(designs)
    return problem.evaluate(rows).reshape(len(rows), -1).sum(axis=1)


def idle(problem: ab.Problem, x: np.ndarray) -> None:
    """Spend the rest of the budget, since a run that ends early is started again."""
    while True:
        problem.evaluate(np.tile(x, (BATCH, 1)))


def sobol(problem: ab.Problem, seed: int) -> None:
    """Blind, but more even than random."""
    sequence = qmc.Sobol(problem.dimension, rng=seed)
    while True:
        problem.evaluate(qmc.scale(sequence.random(BATCH), *problem.bounds))


def diagonal(problem: ab.Problem, seed: int) -> None:
    """Blind, and only from the lowest corner to the highest."""
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    while True:
        problem.evaluate(lower + rng.random((BATCH, 1)) * (upper - lower))


def cloud(problem: ab.Problem, seed: int) -> None:
    """One random batch, and then a fixed cloud around its best design."""
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    first = rng.uniform(lower, upper, (BATCH, problem.dimension))
    best = first[totals(problem, first).argmin()]
    while True:
        around = rng.normal(best, (upper - lower) / 10, first.shape)
        problem.evaluate(np.clip(around, lower, upper))


def one_sweep(problem: ab.Problem, seed: int) -> None:
    """From the centre, the best of 100 values for each variable in turn."""
    lower, upper = problem.bounds
    x = (lower + upper) / 2
    for i in np.random.default_rng(seed).permutation(problem.dimension):
        line = np.tile(x, (100, 1))
        line[:, i] = np.linspace(lower[i], upper[i], 100)
        x = line[totals(problem, line).argmin()]
    idle(problem, x)


def one_descent(problem: ab.Problem, seed: int) -> None:
    """A single run of L-BFGS-B from the centre, with finite differences."""
    lower, upper = problem.bounds
    found = minimize(
        lambda x: totals(problem, x)[0], (lower + upper) / 2, bounds=Bounds(lower, upper)
    )
    idle(problem, found.x)


STRATEGIES = [sobol, diagonal, cloud, one_sweep, one_descent]

if __name__ == "__main__":
    instances = list(range(1, int(sys.argv[1]) + 1)) if sys.argv[1:] else None
    for name, baseline in (("interior", "interior-2"), ("fronts", "fronts-long")):
        problems = ab.suite(name, instances=instances)
        with tempfile.TemporaryDirectory() as out:
            results = ab.compare(problems, STRATEGIES, baseline=baseline, out=out)
        print(results.ranking()[["algorithm", "final", "solved", "score"]].round(3))
