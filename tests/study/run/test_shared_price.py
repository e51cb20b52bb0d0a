from unittest.mock import Mock

import numpy as np
import pytest
from helpers import counting
from hypothesis import given
from hypothesis import strategies as st
from limited_problems import LIMITED, MILD, Toy
from oracles import random_points
from scipy.optimize import minimize

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.pygmo import PygmoProblem
from aquabench.study.run.stopping import RunStopped


@pytest.mark.parametrize(
    ("calls", "price"),
    [
        ("evaluate x", 1),
        ("inequalities x", 1),
        ("evaluate x, inequalities x, equalities x", 1),
        ("inequalities x, gradient x, evaluate x", 1 + 5),
        ("evaluate x, evaluate x", 2),
        ("inequalities x, inequalities x", 1),
        ("evaluate x, inequalities y, inequalities x, evaluate y", 2),
        ("evaluate rows, inequalities y, inequalities x", 2),
        ("inequalities y, evaluate rows", 2),
        ("inequalities_gradient x, inequalities_gradient x, gradient x", 5),
        ("inequalities_gradient x, inequalities x, inequalities_gradient x", 6),
        ("fitness x, fitness y, fitness x", 3),
        ("evaluate rows, inequalities rows, equalities rows", 2),
        ("gradient x, inequalities_gradient x, equalities_gradient x", 5),
        ("inequalities_gradient rows, gradient rows, gradient y", 15),
        ("fitness x, fitness x, fitness x", 1),
        ("fitness x, fitness x, fitness x, fitness x", 2),
    ],
)
def test_what_a_design_costs(calls, price):
    counted, _ = counting(Toy(), 99)
    counted.fitness, rows = PygmoProblem(counted).fitness, random_points(counted, 2)
    for call in calls.split(", "):
        method, argument = call.split()
        getattr(counted, method)({"x": rows[0], "y": rows[1], "rows": rows}[argument])
    assert counted.evaluations == price


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["scipy.cobyqa", "scipy.differential_evolution", "scipy.slsqp:gradient=false", "pymoo.ga"],
)
def test_a_host_pays_once_for_each_design(name):
    seen = []

    class Watched(ab.TotalCost):
        def inequalities(self, x):
            seen.extend(row.tobytes() for row in np.atleast_2d(x))
            return super().inequalities(x)

    problem = Watched(**MILD.options)
    problem.stock().findings()
    seen.clear()
    short, _, options = name.partition(":")
    solve = ALGORITHMS[short].build(short, {"gradient": False} if options else {}).solve
    assert ab.run_once(problem, solve, budget=200).evaluations == 200
    # The call that finds the budget spent is worked out too, and never answered.
    last_call = 100 if name == "pymoo.ga" else 1
    assert 190 <= len(set(seen)) <= 200 + last_call


OBJECTIVE = ["evaluate", "gradient"]
CONSTRAINTS = ["equalities", "inequalities", "equalities_gradient", "inequalities_gradient"]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(OBJECTIVE + CONSTRAINTS),
            st.integers(0, 3) | st.lists(st.integers(0, 3), min_size=1, max_size=5),
        ),
        max_size=40,
    )
)
def test_parts_in_any_order_cost_what_the_objective_does(calls):
    counted, _ = counting(Toy(), 10**6)
    points = random_points(counted, 4)
    for method, rows in calls:
        getattr(counted, method)(points[rows])

    def payments(row, is_gradient):
        asked = [m for m, rows in calls for found in np.ravel(rows) if found == row]
        asked = [method for method in asked if ("gradient" in method) == is_gradient]
        return max(asked.count(OBJECTIVE[is_gradient]), bool(asked))

    assert counted.evaluations == sum(payments(r, False) + 5 * payments(r, True) for r in range(4))


def test_a_callback_for_each_limit_costs_nothing_more():
    counted, _ = counting(LIMITED, 999)
    x = random_points(counted, 1)[0]
    for times in (1, 2):
        counted.evaluate(x), counted.gradient(x)
        for _ in range(counted.n_inequalities):
            counted.inequalities(x), counted.inequalities_gradient(x)
        assert counted.evaluations == times * 17


@pytest.mark.parametrize(
    "names", [*CONSTRAINTS, "inequalities equalities", "value_and_constraints", "all_gradients"]
)
def test_a_loop_over_one_design_ends_and_then_nothing_is_free(names):
    counted, _ = counting(Toy(), 50)
    calls = [getattr(counted, name) for name in names.split()] * 1300
    with pytest.raises(RunStopped):
        [call(counted.bounds[1]) for call in calls]
    assert counted.evaluations == 50
    with pytest.raises(RunStopped):
        (counted.gradient if "gradient" in names else counted.evaluate)(counted.bounds[1])


def test_a_design_that_is_paid_for_again_is_the_most_recent():
    counted, _ = counting(MILD, 10**5)
    x, *others = random_points(MILD, 5001)
    for call in (x, others[:4000], x, others[4000:]):
        counted.evaluate(call)
    counted.inequalities(x)
    assert counted.evaluations == 5002


def test_the_named_sqp_pays_for_each_gradient_of_the_limits():
    """SciPy asks for these alone after a step of no length, which one of these starts makes."""
    solve = ALGORITHMS["scipy.slsqp"].build("scipy.slsqp", {}).solve
    for problem in ab.suite("limits", dimensions=8).values():
        for seed in (6, 25):
            counted, _ = counting(problem, 10**6)
            counted.gradient, counted.inequalities_gradient = own, limits = (
                Mock(wraps=counted.gradient),
                Mock(wraps=counted.inequalities_gradient),
            )
            solve(counted, seed)
            assert own.call_count == limits.call_count


def test_a_design_is_recent_for_4096_others_or_a_whole_batch():
    counted, _ = counting(MILD, 10**5)
    points = random_points(MILD, 5000)
    counted.evaluate(points), counted.inequalities(points)
    assert counted.evaluations == 5000
    counted.evaluate(points[0] / 2), counted.inequalities(points[-4095])
    assert counted.evaluations == 5001
    counted.inequalities(points[-4096])
    assert counted.evaluations == 5002


def test_a_users_own_call_of_scipy_makes_the_named_entrys_run():
    def mine(problem, seed):
        limits = [
            {"type": "ineq", "fun": lambda x, i=i: -problem.inequalities(x)[i]}
            for i in range(problem.n_inequalities)
        ]
        start = np.random.default_rng(seed).uniform(*problem.bounds)
        bounds = np.transpose(problem.bounds)
        minimize(problem.evaluate, start, method="SLSQP", bounds=bounds, constraints=limits)

    named = ALGORITHMS["scipy.slsqp"].build("scipy.slsqp", {"gradient": False}).solve
    ours, theirs = (ab.run_once(MILD, f, budget=5000, restarts=False) for f in (named, mine))
    assert 100 < ours.evaluations == theirs.evaluations < 5000
    assert ours.x == theirs.x
