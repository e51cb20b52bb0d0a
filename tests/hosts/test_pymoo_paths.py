"""pymoo's keywords and wrappers, and subclasses, each against the plain path."""

import copy

import numpy as np
import pymoo.gradient
import pytest
from oracles import random_points
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.problem import ElementwiseEvaluationFunction, ElementwiseProblem
from pymoo.gradient.automatic import AutomaticDifferentiation, ElementwiseAutomaticDifferentiation
from pymoo.gradient.grad_complex import ComplexNumberGradient
from pymoo.optimize import minimize
from pymoo.problems.zero_to_one import ZeroToOne

import aquabench as ab
from aquabench.pymoo import FlowRepair, PymooProblem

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
        {"note": "kept in .data"},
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
    assert (problem.pareto_front(), problem.pareto_set()) == (None, None)
    south = PymooProblem("network-length", xu=[1000, 510, 1000, 510])
    assert (len(south.pareto_set()), round(south.pareto_front().item())) == (2, 2451)


def test_flow_repair_keeps_narrower_bounds():
    problem = PymooProblem(CORE, xu=[15] * 12 + [1000] * 4)
    result = minimize(problem, GA(pop_size=20, repair=FlowRepair()), ("n_gen", 30), seed=1)
    flows = result.pop.get("X")[:, :12]
    assert (flows.max() <= 15, flows.sum(axis=1)) == (True, pytest.approx(100, abs=1e-4))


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
