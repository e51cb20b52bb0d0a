"""One rule for a subclass of a problem and of either adapter."""

import numpy as np
import pytest
from helpers import pg
from oracles import random_points

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

NAMES = ["network-length", "pumping-cost-equality", "total-cost-limited", "site-selection"]


def of_the_problem(name, change):
    stock = ab.get_problem(name)

    class Mine(type(stock)):
        def evaluate(self, x):
            return change(super().evaluate(x), np.asarray(x))

    return Mine(**stock.options)


def of_pymoo(name, change):
    class Mine(PymooProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            out["F"] = change(out["F"], x)

    return Mine(name)


def of_pygmo(name, change):
    class Mine(PygmoProblem):
        def fitness(self, x):
            value, *rest = super().fitness(x)
            return [change(value, x), *rest]

    return Mine(name)


# Each way to a subclass, and then to its first slope and to its best design.
ROUTES = {
    "problem": of_the_problem,
    "disguise": lambda *given: of_the_problem(*given).disguised(2),
    "problem in pymoo": lambda *given: PymooProblem(of_the_problem(*given)),
    "problem in pygmo": lambda *given: PygmoProblem(of_the_problem(*given)),
    "pymoo": of_pymoo,
    "pygmo": of_pygmo,
}


def gradient_of(thing, x=None):
    x = random_points(getattr(thing, "problem", thing), 1)[0] if x is None else x
    if isinstance(thing, PymooProblem):
        return thing.evaluate(x, return_values_of=["dF"])
    return thing.gradient(x)


def answer_of(thing):
    if isinstance(thing, PymooProblem):
        assert (thing.pareto_front() is None) == (thing.pareto_set() is None)
        return thing.pareto_set()
    try:
        return thing.best_known() if isinstance(thing, PygmoProblem) else thing.optimum.x
    except NotImplementedError as error:
        return None if "answer is not its own" in str(error) else error


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", NAMES)
def test_a_change_loses_the_gradient_and_the_answer_and_logging_keeps_both(route, name):
    taxed = ROUTES[route](name, lambda value, x: value + 2 * x[..., 0])
    with pytest.raises(NotImplementedError, match="stock gradient is not its own"):
        gradient_of(taxed)
    assert answer_of(taxed) is None

    logging = ROUTES[route](name, lambda value, x: value)
    assert np.isfinite(gradient_of(logging)).all()
    assert isinstance(answer_of(logging), np.ndarray)


@pytest.mark.parametrize("route", ["problem", "pymoo", "pygmo"])
def test_a_change_of_only_the_good_values_is_found(route):
    rebate = ROUTES[route]("network-length", lambda value, x: value - 9 * (value < 2452))
    assert answer_of(rebate) is None
    assert np.isfinite(gradient_of(rebate)).all()
    with pytest.raises(NotImplementedError):
        gradient_of(rebate, ab.NetworkLength().optimum.x)


def test_every_answer_of_a_changed_problem_is_refused():
    taxed = of_the_problem("total-cost", lambda value, x: value + 1)
    x = taxed.bounds[1]
    pair = of_the_problem("length-and-cost", lambda value, x: 2 * value)
    asks = [lambda: taxed.local_optima, lambda: taxed.value_range, lambda: taxed.classify(x)]
    for ask in (*asks, lambda: taxed.gap(x), lambda: ab.describe(taxed), lambda: pair.front):
        with pytest.raises(NotImplementedError, match="answer is not its own"):
            ask()
    assert "optimum" not in ab.describe(taxed, x)
    assert of_the_problem("length-and-cost", lambda value, x: value).front.proven


def test_a_subclass_builds_its_own_gradient_on_ours():
    class Taxed(ab.TotalCost):
        def evaluate(self, x):
            return super().evaluate(x) + 2 * np.asarray(x)[..., 0]

        def gradient(self, x):
            return super().gradient(x) + 2 * np.eye(16)[0]

    udp = PygmoProblem(Taxed(capacity=12))
    x = random_points(udp.problem, 1)[0]
    estimate = pg.estimate_gradient_h(udp.fitness, x, 1e-6)
    assert udp.gradient(x) == pytest.approx(estimate, abs=1e-4)


def test_the_probes_stay_out_of_an_instances_log():
    class Logged(PymooProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            self.seen.append(x["x1"] if isinstance(x, dict) else x[0])
            super()._evaluate(x, out)

    problem = Logged("network-length")
    problem.seen = []
    assert gradient_of(problem).shape == (1, 4)
    assert problem.pareto_front() is not None
    assert len(problem.seen) == 1


class WestOnly(PygmoProblem):
    def fitness(self, x):
        return np.append(super().fitness(x), x[12] / 500 - 1)

    def get_nic(self):
        return super().get_nic() + 1


class WestOnlyProblem(ab.TotalCost):
    @property
    def n_inequalities(self):
        return len(super().inequalities(self.bounds[1])) + 1

    def inequalities(self, x):
        return np.append(super().inequalities(x), np.asarray(x)[..., 12:13] / 500 - 1, axis=-1)


@pytest.mark.parametrize("name", ["total-cost", "total-cost-limited"])
def test_an_added_constraint_works_in_pygmo(name):
    stock = ab.get_problem(name)
    for udp in (WestOnly(name), PygmoProblem(WestOnlyProblem(**stock.options))):
        problem = udp.to_pygmo()
        assert problem.c_tol.tolist() == [1e-6] * (stock.n_inequalities + 1)
        found = pg.algorithm(pg.ihs(gen=3000, seed=1)).evolve(pg.population(problem, 10, seed=1))
        assert found.champion_x[12] <= 500.001
        assert answer_of(udp) is None
        with pytest.raises(NotImplementedError):
            gradient_of(udp)
