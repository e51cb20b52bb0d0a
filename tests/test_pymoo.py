"""pymoo's keywords and wrappers, and subclasses, each against the plain path."""

import copy
import importlib
import pickle
import pkgutil

import numpy as np
import pymoo.algorithms.soo.nonconvex as nonconvex
import pymoo.gradient
import pytest
from oracles import random_points
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import ElementwiseEvaluationFunction, ElementwiseProblem
from pymoo.gradient.automatic import AutomaticDifferentiation, ElementwiseAutomaticDifferentiation
from pymoo.gradient.grad_complex import ComplexNumberGradient
from pymoo.optimize import minimize
from pymoo.problems.zero_to_one import ZeroToOne
from pymoo.util.ref_dirs import get_reference_directions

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
            self.seen.append(x)
            super()._evaluate(x, out)

    name, wanted = "pumping-cost-equality", ["F", "H", "dF"]
    points, assigned = random_points(ab.get_problem(name), 4), PymooProblem(name)
    assigned.elementwise_runner = runner
    expected = PymooProblem(name).evaluate(points, return_values_of=wanted)
    logged = Logged(name)
    logged.seen = seen
    for problem in (PymooProblem(name, elementwise_runner=runner), assigned, logged):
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


CORE = ab.get_problem("pumping-cost-equality")


POINTS = random_points(CORE, 5)


ALL = ["F", "H", "dF", "dH"]


class OwnCall(ElementwiseEvaluationFunction):
    pass


def loop(function, points):
    return [function(x) for x in points]


@pytest.mark.parametrize(
    "keywords",
    [
        {"elementwise": False},
        {"elementwise_runner": loop},
        {"elementwise_func": OwnCall},
        {"exclude_from_serialization": ["elementwise_runner"]},
        {"requires_kwargs": True},
        {"replace_nan_values_by": 0, "strict": False, "callback": lambda X, out: None},
        {"n_var": 16, "n_obj": 1, "n_ieq_constr": 0, "n_eq_constr": 1, "vtype": float},
        {"xl": None, "xu": None},
        {"xu": 500},
    ],
    ids=lambda keywords: next(iter(keywords)),
)
def test_keywords_change_no_value(keywords):
    problem = copy.deepcopy(PymooProblem(CORE, **keywords))
    expected = [-CORE.evaluate(POINTS)[:, None], CORE.equalities(POINTS)]
    expected += [-CORE.gradient(POINTS)[:, None], CORE.equalities_gradient(POINTS)]
    for rows in (slice(None), 0):
        found = problem.evaluate(POINTS[rows], return_values_of=ALL, algorithm=None)
        assert all(np.array_equal(a, b[rows]) for a, b in zip(found, expected, strict=True))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"n_obj": 2}, "n_obj is 1"),
        ({"n_var": 3}, "n_var is 16"),
        ({"n_ieq_constr": 1}, "n_ieq_constr is 0"),
        ({"n_constr": 1}, "n_constr is 0"),
        ({"n_eq_constr": 0}, "n_eq_constr is 1"),
        ({"vars": {}}, "vars is None"),
        ({"xl": [1, 2]}, "xl must be one number or 16"),
        ({"xl": 200}, "xl exceeds xu at index 0"),
    ],
)
def test_keywords_that_would_give_wrong_values_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        PymooProblem(CORE, **keywords)


def test_narrower_bounds():
    problem = PymooProblem("network-length", xl=100, xu=[500, 600, 500, 600])
    result = minimize(problem, GA(pop_size=20), ("n_gen", 20), seed=1, verbose=True)
    points = result.pop.get("X")
    assert ((points >= 100) & (points <= problem.xu)).all()
    assert problem.pareto_front() is None
    assert problem.pareto_set() is None
    south = PymooProblem("network-length", xu=[1000, 510, 1000, 510])
    assert len(south.pareto_set()) == 2
    assert round(south.pareto_front().item()) == 2451


def test_flow_repair_keeps_narrower_bounds():
    problem = PymooProblem(CORE, xu=[15] * 12 + [1000] * 4)
    result = minimize(problem, GA(pop_size=20, repair=FlowRepair()), ("n_gen", 30), seed=1)
    flows = result.pop.get("X")[:, :12]
    assert flows.max() <= 15
    assert flows.sum(axis=1) == pytest.approx(100, abs=1e-4)


class WithFee(PymooProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)
        out["F"] = out["F"] + x[..., 0]


class WithFeeAndSlope(WithFee):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)
        out["dF"] = np.eye(16)[0] - self.problem.gradient(x)


@pytest.mark.parametrize("elementwise", [True, False])
def test_a_subclass_is_never_bypassed(elementwise):
    fee, with_slope = (kind(CORE, elementwise=elementwise) for kind in (WithFee, WithFeeAndSlope))
    assert np.array_equal(fee.evaluate(POINTS)[0][:, 0], POINTS[:, 0] - CORE.evaluate(POINTS))
    with pytest.raises(NotImplementedError, match="must set dF"):
        fee.evaluate(POINTS, return_values_of=["F", "dF"])
    slopes, unchanged = with_slope.evaluate(POINTS, return_values_of=["dF", "dH"])
    assert np.array_equal(slopes[:, 0], np.eye(16)[0] - CORE.gradient(POINTS))
    assert np.array_equal(unchanged, CORE.equalities_gradient(POINTS))


def test_a_subclass_may_add_a_constraint_and_an_instance_may_be_patched():
    class Limited(PymooProblem):
        def _evaluate(self, x, out):
            super()._evaluate(x, out)
            out["G"] = x[0] - 50

    assert np.array_equal(Limited(CORE, n_ieq_constr=1).evaluate(POINTS)[1], POINTS[:, :1] - 50)
    patched = PymooProblem("pumping-cost")
    patched._evaluate = lambda x, out: out.update(F=x[0])
    assert np.array_equal(patched.evaluate(POINTS), POINTS[:, :1])


class Plain(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=16, n_eq_constr=1, xl=CORE.bounds[0], xu=CORE.bounds[1])

    def _evaluate(self, x, out):
        out.update(F=-CORE.evaluate(x), H=CORE.equalities(x))


@pytest.mark.parametrize(
    "wrapper", [ConstraintsAsPenalty, ConstraintsAsObjective, ConstraintsFromBounds, ZeroToOne]
)
def test_wrappers_treat_ours_as_they_treat_a_plain_problem(wrapper):
    wanted = {"return_values_of": ["F", "G", "H"], "return_as_dictionary": True}
    ours, plain = (wrapper(p).evaluate(POINTS, **wanted) for p in (PymooProblem(CORE), Plain()))
    assert ours.keys() == plain.keys()
    assert all(np.array_equal(ours[key], plain[key]) for key in plain)


@pytest.mark.parametrize(
    "wrapper",
    [AutomaticDifferentiation, ElementwiseAutomaticDifferentiation, ComplexNumberGradient],
)
def test_gradient_wrappers_point_to_our_own(wrapper):
    with pytest.raises(TypeError, match='"dF"'):
        wrapper(PymooProblem(CORE)).evaluate(POINTS, return_values_of=["F", "dF"])
    assert pymoo.gradient.active_backend == "numpy"


PAIR = ab.LengthAndCost()


def test_pymoos_known_answers():
    adapter, front = PymooProblem(PAIR), PAIR.front
    for count in (100, 37, 5000):
        values = adapter.pareto_front(n_pareto_points=count)
        assert len(np.unique(values, axis=0)) == count
        assert np.array_equal(adapter.evaluate(adapter.pareto_set(n_pareto_points=count)), values)
    steps = np.hypot(*np.diff(front.scaled(adapter.pareto_front()), axis=0).T)
    assert np.quantile(steps, 0.85) < 1.1 * np.quantile(steps, 0.15)
    assert np.array_equal(
        [adapter.ideal_point(), adapter.nadir_point()], [front.ideal, front.nadir]
    )
    slopes = adapter.evaluate(front.designs[:3], return_values_of=["dF"])
    assert np.array_equal(slopes, PAIR.gradient(front.designs[:3]))
    assert PymooProblem(PAIR, xu=900).pareto_front() is None


@pytest.mark.parametrize(
    "algorithm",
    [NSGA2(40), SMSEMOA(40), MOEAD(get_reference_directions("uniform", 2, n_points=30))],
)
def test_pymoos_algorithms(algorithm):
    found = minimize(PymooProblem(PAIR), algorithm, ("n_eval", 1500), seed=1)
    assert np.array_equal(PAIR.evaluate(found.X), found.F)
    assert 0 < PAIR.front.gap(found.F) < 0.5
