import numpy as np
import pytest
from helpers import counting
from limited_problems import MILD, Toy
from oracles import random_points
from scipy.optimize import minimize

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.pygmo import PygmoProblem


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
        ("inequalities_gradient x, inequalities x, inequalities_gradient x", 11),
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


def test_a_loop_that_asks_only_for_the_limits_of_one_design_ends():
    def stuck(problem, seed):
        while True:
            problem.inequalities(problem.bounds[1])

    assert ab.run_once(MILD, stuck, budget=50).evaluations == 50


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
