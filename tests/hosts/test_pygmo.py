import sys

import numpy as np
import pytest
from oracles import random_points

import aquabench as ab
from aquabench.pygmo import PygmoProblem

pg = pytest.importorskip("pygmo")

EVOLVING = [
    "de",
    "sade",
    "de1220",
    "pso",
    "pso_gen",
    "sga",
    "sea",
    "bee_colony",
    "gwo",
    "cmaes",
    "xnes",
]
NLOPT = ["bobyqa", "neldermead", "sbplx", "lbfgs", "mma", "praxis"]
BOUNDS_ONLY = {
    **{name: lambda name=name: getattr(pg, name)(gen=100) for name in EVOLVING},
    **{name: lambda name=name: limited(name) for name in NLOPT},
    "simulated_annealing": pg.simulated_annealing,
    "scipy_optimize": pg.scipy_optimize,
}
CONSTRAINED = {
    "gaco": lambda: pg.gaco(gen=100),
    "ihs": lambda: pg.ihs(gen=3000),
    "compass_search": lambda: pg.compass_search(max_fevals=3000),
    "mbh": pg.mbh,
    "slsqp": lambda: limited("slsqp"),
    "cobyla": lambda: limited("cobyla"),
    "ipopt": lambda: limited_ipopt(),
}


def limited(solver):
    algorithm = pg.nlopt(solver)
    algorithm.maxeval = 2000
    return algorithm


def limited_ipopt():
    algorithm = pg.ipopt()
    algorithm.set_integer_option("max_iter", 100)
    return algorithm


@pytest.mark.parametrize(
    ("algorithm", "name"),
    [(a, n) for a in BOUNDS_ONLY | CONSTRAINED for n in ("network-length", "pumping-cost")]
    + [(a, "pumping-cost-equality") for a in CONSTRAINED],
)
def test_stock_algorithms_run_and_never_beat_the_optimum(algorithm, name):
    pg.set_global_rng_seed(1)
    udp = PygmoProblem(name)
    population = pg.population(udp.to_pygmo(), 63, seed=1)
    population = pg.algorithm((BOUNDS_ONLY | CONSTRAINED)[algorithm]()).evolve(population)
    assert population.problem.get_fevals() > 63
    value, *residual = population.champion_f
    # K grows with the square of the total flow, so a residual buys exactly this much.
    allowance = (1 + max([0, *residual]) / 100) ** 2
    assert value >= udp.fitness(udp.best_known())[0] * allowance - 1e-9


@pytest.mark.parametrize("name", ["network-length", "pumping-cost", "pumping-cost-equality"])
def test_the_udp_interface(name):
    core = ab.get_problem(name)
    problem, points = PygmoProblem(name).to_pygmo(), random_points(core, 4)
    assert (problem.get_name(), problem.get_nec()) == (name, name.endswith("equality"))
    assert problem.c_tol.tolist() == [1e-4] * problem.get_nec()
    singles = np.array([problem.fitness(x) for x in points])
    assert np.array_equal(singles[:, 0], core.evaluate(points) * (1 if core.sense == "min" else -1))
    assert np.array_equal(problem.batch_fitness(points.ravel()), singles.ravel())
    estimate = pg.estimate_gradient_h(problem.fitness, points[0], 1e-6)
    assert problem.gradient(points[0]) == pytest.approx(estimate, rel=1e-5, abs=1e-5)


def test_missing_pygmo_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygmo", None)
    udp = PygmoProblem("network-length")
    assert udp.fitness([0, 0, 0, 0])[0] == pytest.approx(2524.9)
    with pytest.raises(ImportError, match="conda-forge"):
        udp.to_pygmo()
