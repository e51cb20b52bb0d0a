import importlib
import pickle
import pkgutil

import numpy as np
import pymoo.algorithms.soo.nonconvex as nonconvex
import pytest
from oracles import random_points
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pymoo import FlowRepair, PymooProblem


def stock_algorithms():
    for module in pkgutil.iter_modules(nonconvex.__path__):
        if module.name != "optuna":  # a wrapper for another library
            members = vars(importlib.import_module(f"{nonconvex.__name__}.{module.name}"))
            for name, member in members.items():
                is_algorithm = isinstance(member, type) and issubclass(member, Algorithm)
                if is_algorithm and member.__module__ == members["__name__"] and name != "BGA":
                    yield member


@pytest.mark.slow
@pytest.mark.parametrize("name", ["network-length", "pumping-cost"])
@pytest.mark.parametrize("algorithm", list(stock_algorithms()))
def test_stock_algorithms_run_and_never_beat_the_optimum(algorithm, name):
    problem = PymooProblem(name)
    result = minimize(problem, algorithm(), ("n_eval", 1100), seed=1)
    assert np.min(result.F) >= problem.pareto_front()[0, 0] - 1e-9
    assert problem.evaluate(result.X) == pytest.approx(result.F)


def test_signs_constraints_and_gradients():
    core = ab.get_problem("pumping-cost-equality")
    problem, points = pickle.loads(pickle.dumps(PymooProblem(core))), random_points(core, 5)
    assert isinstance(problem, ElementwiseProblem)
    f, h, df, dh = problem.evaluate(points, return_values_of=["F", "H", "dF", "dH"])
    assert np.array_equal(f[:, 0], -core.evaluate(points))
    assert h[:, 0] == pytest.approx(points[:, :12].sum(axis=1) - 100)
    assert np.array_equal(df[:, 0], -core.gradient(points))
    assert dh.tolist() == [[[1] * 12 + [0] * 4]] * 5
    assert problem.evaluate(problem.pareto_set())[0] == pytest.approx(-13935.842)


def test_a_users_runner_and_subclass_see_single_points():
    seen = []

    def runner(function, points):
        seen.extend(points)
        return [function(x) for x in points]

    class Logged(PymooProblem):
        def _evaluate(self, x, out):
            seen.append(x)
            super()._evaluate(x, out)

    name, wanted = "pumping-cost-equality", ["F", "H", "dF"]
    points, assigned = random_points(ab.get_problem(name), 4), PymooProblem(name)
    assigned.elementwise_runner = runner
    expected = PymooProblem(name).evaluate(points, return_values_of=wanted)
    for problem in (PymooProblem(name, elementwise_runner=runner), assigned, Logged(name)):
        seen.clear()
        for got, want in zip(
            problem.evaluate(points, return_values_of=wanted), expected, strict=True
        ):
            assert np.array_equal(got, want)
        assert np.array_equal(seen, points)


def test_flow_repair_lets_a_ga_solve_the_equality_form():
    problem = PymooProblem("pumping-cost-equality")
    result = minimize(problem, GA(pop_size=30, repair=FlowRepair()), ("n_gen", 100), seed=1)
    assert result.X[:12].sum() == pytest.approx(100)
    assert 7000 < -result.F[0] <= 13935.8421


def test_a_plain_run_does_not_work_out_the_optimum():
    core = ab.NetworkLength.generate(n_wells=30)
    minimize(PymooProblem(core), GA(), ("n_gen", 2))
    assert "_catalogue" not in vars(core)
    assert core.optimum.proven
    assert "_catalogue" in vars(core)
