"""Follow each piece of advice that the report could give, and measure whether it helps.

Usage: python advice.py [BUDGET [INSTANCES]]
"""

import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pygmo as pg
from scipy.optimize import minimize

import aquabench as ab
from aquabench.study.report.misses import FINISH, RESTART, Misses

Search = Callable[..., None]


class Spent(Exception):
    pass


class Part:
    """A problem that ends its search when `is_over` says so, and remembers the best design."""

    def __init__(self, problem: ab.Problem, is_over: Callable[["Part"], bool]) -> None:
        self.problem = problem
        self.is_over = is_over
        self.best = np.inf
        self.x = None
        self.gained_at = problem.evaluations
        self._to_gain = np.inf

    def __deepcopy__(self, memo: Any) -> "Part":
        return self

    def get_bounds(self) -> Any:
        return self.problem.bounds

    def fitness(self, x: Any) -> list[float]:
        if self.is_over(self):
            raise Spent
        value = self.problem.evaluate(x)
        if value < self.best:
            self.best = value
            self.x = x.copy()
        if value < self._to_gain:
            self._to_gain = value - 1e-4 * abs(value)
            self.gained_at = self.problem.evaluations
        return [value]


def evolve(method: Any, size: int, part: Part, seed: int, shrink: int = 1, **options: Any) -> None:
    size = max(size // shrink, 7)
    population = pg.population(part, size, seed=seed)
    generations = part.problem.remaining // size + 1
    pg.algorithm(method(gen=generations, seed=seed, **options)).evolve(population)


SEARCHES: dict[str, Search] = {
    "GA": partial(evolve, pg.sga, 50),
    "PSO": partial(evolve, pg.pso, 50),
    "DE": partial(evolve, pg.de, 50),
    "large jDE": partial(evolve, pg.sade, 200),
    "grey wolf": partial(evolve, pg.gwo, 50),
    "bee colony": partial(evolve, pg.bee_colony, 50, limit=1000),
    "small DE": partial(evolve, pg.de, 12, variant=6, ftol=0, xtol=0),
}


def as_it_is(search: Search, problem: ab.Problem, seed: int) -> None:
    search(Part(problem, lambda part: False), seed)


def with_a_finish(search: Search, problem: ab.Problem, seed: int) -> None:
    """Give the last tenth of the budget to L-BFGS-B, with finite differences."""
    part = Part(problem, lambda part: problem.remaining <= problem.budget // 10)
    with suppress(Spent):
        while True:
            search(part, seed := seed // 2 + 1 + problem.evaluations)
    part.is_over = lambda part: False
    bounds = np.transpose(problem.bounds)
    rng = np.random.default_rng(seed)
    while True:
        start = np.clip(rng.normal(part.x, 1e-4 * np.ptp(bounds, axis=1)), *problem.bounds)
        minimize(lambda x: part.fitness(x)[0], start, method="L-BFGS-B", bounds=bounds)


def with_restarts(search: Search, problem: ab.Problem, seed: int) -> None:
    """Return once a tenth of the budget has gained less than 0.01 %, so that the study restarts."""
    patience = problem.budget // 10
    with suppress(Spent):
        search(Part(problem, lambda part: problem.evaluations - part.gained_at > patience), seed)


def with_a_third(search: Search, problem: ab.Problem, seed: int) -> None:
    """Take a third of the population."""
    search(Part(problem, lambda part: False), seed, shrink=3)


# Each piece of advice, and who receives it. The last one has not earned a place in the report.
ADVICE = {
    "finish": (with_a_finish, lambda misses: misses.advice == FINISH),
    "restart": (with_restarts, lambda misses: misses.advice == RESTART),
    "third": (with_a_third, lambda misses: 2 * misses.gaining > misses.count),
}


def main(budget: str = "10000d", instances: str = "10") -> None:
    problems = ab.suite("interior", dimensions=16, instances=range(1, int(instances) + 1))
    for name, search in SEARCHES.items():
        with tempfile.TemporaryDirectory() as out:
            run = partial(ab.compare, problems, budget=budget, out=out, progress=False, workers=1)
            misses = Misses.of(run({name: partial(as_it_is, search)}).endings())
            received = {
                advice: partial(follow, search)
                for advice, (follow, receives) in ADVICE.items()
                if receives(misses)
            }
            print(f"{name} missed in {misses.count} runs: {misses}", flush=True)
            for row in run(received).against(name).itertuples() if received else ():
                interval = f"{row.difference_low:+.2f} to {row.difference_high:+.2f}"
                print(f"    {row.algorithm}: {row.difference:+.2f} ({interval})", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
