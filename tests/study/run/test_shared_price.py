import numpy as np
import pytest
from helpers import counting
from limited_problems import MILD, Toy
from oracles import random_points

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
        ("inequalities x, inequalities x", 2),
        ("evaluate x, inequalities y, inequalities x", 3),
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
    assert 190 <= len(set(seen)) <= 200 + 100 * (name == "pymoo.ga")
