import sys

import numpy as np
import pytest
from helpers import pg
from oracles import random_points

import aquabench as ab
from aquabench.pygmo import LocalIsland, PygmoProblem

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
    "simulated_annealing": lambda: pg.simulated_annealing(),
    "scipy_optimize": lambda: pg.scipy_optimize(),
}


CONSTRAINED = {
    "gaco": lambda: pg.gaco(gen=100),
    "ihs": lambda: pg.ihs(gen=3000),
    "compass_search": lambda: pg.compass_search(max_fevals=3000),
    "mbh": lambda: pg.mbh(),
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
    assert problem.get_name() == name
    assert problem.get_nec() == name.endswith("equality")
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


class WithFee(PygmoProblem):
    def fitness(self, x):
        value, *rest = super().fitness(x)
        return [value + x[0], *rest]


class Watched(PygmoProblem):
    calls = 0

    def fitness(self, x):
        self.calls += 1
        return super().fitness(x)


@pytest.mark.parametrize("name", ["network-length", "pumping-cost-equality"])
def test_a_subclass_is_never_bypassed(name):
    singly, in_batch = (pg.population(WithFee(name), 3, b=b, seed=1) for b in (None, pg.bfe()))
    assert np.array_equal(singly.get_f(), in_batch.get_f())
    x = singly.get_x()[0]
    with pytest.raises(NotImplementedError, match="its own gradient"):
        pg.problem(WithFee(name)).gradient(x)

    watched = Watched(name)
    watched.batch_fitness(singly.get_x().ravel())
    assert np.array_equal(watched.gradient(x), PygmoProblem(name).gradient(x))
    assert watched.calls == 3


def test_a_subclass_with_its_own_batch_builds_on_ours():
    class InBatchesToo(WithFee):
        def batch_fitness(self, xs):
            return super().batch_fitness(xs) + xs[::4]

    udp, x = InBatchesToo("network-length"), np.full(4, 7.0)
    assert udp.batch_fitness(x).tolist() == udp.fitness(x)


def test_a_subclass_of_the_problem_is_never_bypassed():
    class Doubled(ab.PumpingCost):
        def evaluate(self, x):
            return 2 * super().evaluate(x)

    plain = ab.PumpingCost(constraint="equality")
    x = random_points(plain, 1)[0]
    assert PygmoProblem(Doubled(constraint="equality")).fitness(x)[0] == -2 * plain.evaluate(x)


@pytest.mark.parametrize("name", ["network-length", "pumping-cost-equality"])
def test_wrappers_and_optional_methods_against_the_plain_path(name):
    udp = PygmoProblem(name)
    problem, points = udp.to_pygmo(), random_points(udp.problem, 3)
    expected = np.array([udp.fitness(x) for x in points])
    for evaluator in (pg.default_bfe(), pg.member_bfe()):
        assert np.array_equal(pg.bfe(evaluator)(problem, points.ravel()), expected.ravel())
    assert len(problem.gradient_sparsity()) == len(problem.gradient(points[0]))
    assert not problem.has_hessians()
    assert not problem.has_set_seed()
    assert problem.get_nix() == 0

    moved = pg.problem(pg.translate(problem, [64.0] * points.shape[1]))
    assert moved.batch_fitness(points.ravel() + 64) == pytest.approx(expected.ravel())
    assert moved.gradient(points[0] + 64) == pytest.approx(problem.gradient(points[0]))
    assert np.array_equal(pg.problem(pg.decorator_problem(problem)).fitness(points[0]), expected[0])
    if problem.get_nec():
        free = pg.problem(pg.unconstrain(problem, "weighted", [1.0]))
        assert free.fitness(points[0])[0] == pytest.approx(expected[0, 0] + expected[0, 1] - 1e-4)


@pytest.mark.parametrize("method", ["fitness", "gradient"])
@pytest.mark.parametrize(
    ("x", "message"), [(np.full(16, np.nan), "Q1 is nan"), (np.ones(3), "16 values")]
)
def test_the_equality_forms_fast_path_explains_bad_points(method, x, message):
    with pytest.raises(ValueError, match=message):
        getattr(PygmoProblem("pumping-cost-equality"), method)(x)


@pytest.mark.parametrize("disguise", [None, 2])
@pytest.mark.parametrize(
    ("name", "kind"),
    [("total-cost-limited", np.ndarray), ("pumping-cost-equality", tuple), ("total-cost", tuple)],
)
def test_a_problems_fitness_has_one_type(name, kind, disguise):
    udp = PygmoProblem(ab.get_problem(name, disguise=disguise))
    x = np.mean(udp.get_bounds(), axis=0)
    found = [udp.fitness(design) for design in (x, x, x.tolist(), x)]
    assert {type(fitness) for fitness in found} == {kind}
    assert all(np.array_equal(fitness, found[0]) for fitness in found)


PAIR = ab.LengthAndCost()


@pytest.mark.parametrize("name", ["nsga2", "moead", "nspso", "maco"])
def test_pygmos_algorithms_alone_and_on_islands(name):
    udp, algorithm = PygmoProblem(PAIR), pg.algorithm(getattr(pg, name)(gen=40, seed=1))
    start = pg.population(udp, 64, b=pg.bfe(), seed=1)
    islands = pg.archipelago(2, algo=algorithm, prob=udp, pop_size=64, udi=LocalIsland(), seed=1)
    islands.evolve()
    islands.wait_check()
    for end in (algorithm.evolve(start), islands[0].get_population()):
        assert np.array_equal(PAIR.evaluate(end.get_x()), end.get_f())
        assert PAIR.front.gap(end.get_f()) > 0
        assert end.problem.get_fevals() > 2000
    x = start.get_x()[0]
    estimate = pg.estimate_gradient_h(udp.fitness, x, 1e-6)
    assert start.problem.gradient(x) == pytest.approx(estimate, abs=1e-4)
