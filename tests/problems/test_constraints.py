import pickle

import numpy as np
import pytest
from limited_problems import Toy
from oracles import central_differences, random_points

import aquabench as ab
from aquabench.problems.families import FAMILIES
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem


@pytest.fixture(params=["toy", "toy:disguise=2,warp=true"])
def toy(request, monkeypatch):
    monkeypatch.setitem(FAMILIES, "toy", Toy)
    return ab.get_problem(request.param)


def test_the_toy_in_both_hosts(toy):
    points = random_points(toy, 3)
    fitness = np.c_[toy.evaluate(points), toy.equalities(points), toy.inequalities(points)]
    udp = PygmoProblem(toy).to_pygmo()
    assert udp.get_nec() == 2
    assert udp.get_nic() == 2
    assert udp.c_tol.tolist() == [1e-8] * 4
    assert np.array_equal([udp.fitness(x) for x in points], fitness)
    assert np.array_equal(udp.batch_fitness(points.ravel()), fitness.ravel())
    slopes = np.array([central_differences(udp.fitness, x, 1e-6).T for x in points])
    assert np.array([udp.gradient(x) for x in points]) == pytest.approx(
        slopes.reshape(3, -1), abs=1e-6
    )
    out = PymooProblem(toy).evaluate(points, return_values_of=["F", "H", "G", "dF", "dH", "dG"])
    assert np.array_equal(np.hstack(out[:3]), fitness)
    assert np.hstack(out[3:]) == pytest.approx(slopes, abs=1e-6)
    assert pickle.loads(pickle.dumps(toy)) == toy


def test_the_toy_in_a_study(toy, compare):
    entries = ["scipy.slsqp", "pygmo.slsqp", "pygmo.ipopt", "random"]
    results = compare(entries, toy, budget=600)
    summary, runs = results.summary(), results.runs()
    assert summary["feasible_rate"].tolist() == summary["success_rate"].tolist() == [1, 1, 1, 0]
    assert summary["failed"].sum() == 0
    assert compare.warnings == []
    assert (runs["violation"] > 0).tolist() == [False] * 6 + [True] * 2
    with pytest.raises(ValueError, match=r"cannot take the equality constraint of toy[^;]*$"):
        compare("pygmo.mma", toy)
