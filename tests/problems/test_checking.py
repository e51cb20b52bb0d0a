import numpy as np
import pytest
from oracles import random_points

import aquabench as ab

NAMES = ["network-length", "pumping-cost:disguise=1", "site-selection", "limits/total-cost/8/1"]


@pytest.mark.parametrize("name", [*NAMES, "pumping-cost-equality"])
def test_the_gap_is_that_of_a_run(name, compare):
    problem = ab.get_problem(name)
    runs = compare("climber", name, budget=600).runs()
    designs = runs["x"].tolist()
    assert problem.gap(designs) == pytest.approx(runs["gap"].to_numpy(), abs=1e-12)
    assert problem.gap(designs[0]) == problem.gap(designs)[0]
    assert problem.gap(problem.optimum.x) == pytest.approx(0, abs=1e-9)
    assert problem.is_feasible(designs[0]) is True


def test_a_design_that_breaks_a_limit_or_a_bound_has_an_infinite_gap():
    problem = ab.get_problem("total-cost-limited")
    best = problem.optimum.x
    points = np.vstack([random_points(problem, 200), best, best + 2000 * np.eye(16)[-1]])
    expected = [*(problem.inequalities(points[:200]) <= 1e-6).all(axis=1), True, False]
    assert problem.is_feasible(points).tolist() == expected
    assert np.isfinite(problem.gap(points)).tolist() == expected


def test_the_equalitys_tolerance_buys_nothing():
    problem = ab.get_problem("pumping-cost-equality")
    x = problem.optimum.designs[-1] + 4e-5 * np.eye(16)[10]
    assert problem.evaluate(x) > problem.optimum.value
    assert problem.gap(x) == pytest.approx(0, abs=1e-12)
    assert problem.gap(x + np.eye(16)[0]) == np.inf


def test_with_two_objectives_the_rows_have_one_gap():
    problem = ab.LengthAndCost().disguised(1)
    front = problem.front.thinned(9)
    assert problem.gap(front.designs) == pytest.approx(front.gap(front.values))


@pytest.mark.parametrize("method", ["gap", "is_feasible"])
def test_both_are_looks_inside_a_run(method):
    def mine(problem, seed):
        getattr(problem, method)(problem.bounds[0])
        problem.evaluate(problem.bounds[0])

    with pytest.warns(UserWarning, match=f"looked inside its problem, at {method}"):
        ab.run_once("network-length", mine, budget=1)
    with pytest.raises(AttributeError, match="sealed"):
        ab.run_once("network-length", mine, budget=1, sealed=True)


def test_describe_gives_the_gap_where_that_starts_no_proof():
    x = [742.17, 500, 100, 1000]
    last = ab.describe("network-length", x).splitlines()[-1]
    assert last == "The proven optimum is 2451.49, so this design has a gap of 0.695 %."
    assert "not feasible" in ab.describe("total-cost-limited", np.ones(16))
    assert "gap of" in ab.describe("pumping-cost:n_wells=2", np.ones(8))
    field = ab.NetworkLength.generate()
    assert "gap" not in ab.describe(field, x)
    assert f"is {field.optimum.value:.2f}" in ab.describe(field, x)
