"""Evaluation speed, as ratios within one run. Needs the `benchmark` extra.

Usage: python benchmark.py [--studies] [--quick]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import ioh
import numpy as np
import plain_scripts
import pygmo as pg
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

ROUNDS = 1 if "--quick" in sys.argv else 21
Job = Callable[[], object]


def ratio(first: Job, second: Job) -> tuple[float, float, float]:
    """The median ratio of times taken in turns, and each one's median time."""
    times = np.empty((ROUNDS + 1, 2))
    for row in times:
        for column, job in enumerate((first, second)):
            start = time.perf_counter()
            job()
            row[column] = time.perf_counter() - start
    warm = times[1:]
    return np.median(warm[:, 0] / warm[:, 1]), *np.median(warm, axis=0)


def one_by_one(function: Callable[[Any], float], points: Any) -> Job:
    rows = list(points)

    def job() -> None:
        for x in rows:
            function(x)

    return job


def random_points(problem: ab.Problem, count: int) -> Any:
    return np.random.default_rng(0).uniform(*problem.bounds, (count, problem.dimension))


class IdleUdp:
    def __init__(self, problem: ab.Problem) -> None:
        self.bounds = problem.bounds

    def fitness(self, x: Any) -> list[float]:
        return [0.0]

    def get_bounds(self) -> Any:
        return self.bounds


class IdleProblem(Problem):
    def _evaluate(self, X: Any, out: dict[str, Any]) -> None:
        out["F"] = X[:, 0]  # not a constant, since ties make pymoo's tournaments slower


def pygmo_run(udp: object) -> None:
    population = pg.population(udp, 50, seed=1)
    pg.algorithm(pg.de(gen=159, ftol=0, xtol=0, seed=1)).evolve(population)


def pymoo_run(problem: Problem) -> None:
    minimize(problem, GA(), ("n_eval", 4000), seed=1)


def measure(problem: Any, script: Callable[[Any], float]) -> dict[str, str]:
    points = random_points(problem, 10_000)
    few = points[:200]
    np.testing.assert_allclose(problem.evaluate(few), [script(x) for x in few], rtol=1e-12)
    singly, scale = one_by_one(problem.evaluate, points), len(points) / len(few)

    single, script_time, single_time = ratio(one_by_one(script, few), singly)
    batch, _, batch_time = ratio(one_by_one(script, few), partial(problem.evaluate, points))
    de = ratio(partial(pygmo_run, PygmoProblem(problem)), partial(pygmo_run, IdleUdp(problem)))[0]
    idle = IdleProblem(n_var=problem.dimension, xl=problem.bounds[0], xu=problem.bounds[1])
    ga = ratio(partial(pymoo_run, PymooProblem(problem)), partial(pymoo_run, idle))[0]
    f15 = ioh.get_problem(15, 1, problem.dimension)
    bbob = ratio(one_by_one(f15, points / 200), singly)[0]
    sized = [problem.generate(n_wells=count) for count in (1000, 100)]
    growth = ratio(*(partial(p.evaluate, random_points(p, 200)) for p in sized))[0]
    return {
        "plain script, µs per point": f"{script_time / len(few) * 1e6:.0f}",
        "one evaluate, µs": f"{single_time / len(points) * 1e6:.2f}",
        "batch of 10,000, µs per point": f"{batch_time / len(points) * 1e6:.2f}",
        "one evaluate, times faster than the script": f"{single * scale:.0f}",
        "batch, times faster than the script": f"{batch * scale:.0f}",
        "one evaluate, times faster than ioh's f15": f"{bbob:.1f}",
        "pygmo de run, over an idle UDP": f"{de:.2f}",
        "pymoo GA run, over an idle problem": f"{ga:.2f}",
        "1,000 wells over 100 wells": f"{growth:.1f}",
    }


network = measure(ab.NetworkLength(), plain_scripts.network_length)
pumping = measure(ab.PumpingCost(), plain_scripts.pumping_cost)
print(f"{'':44}{'network':>9}{'pumping':>9}")
for label in network:
    print(f"{label:44}{network[label]:>9}{pumping[label]:>9}")
if "--studies" in sys.argv:
    import benchmark_studies

    benchmark_studies.main(quick=ROUNDS == 1)
