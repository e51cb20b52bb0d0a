import copy
import pickle

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.plots import plot_design
from aquabench.problems.families import presets
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import FlowRepair, PymooProblem


@st.composite
def problems(draw):
    seed = draw(st.integers(0, 1000))
    constraint = draw(st.sampled_from([None, "repair", "equality"]))
    if constraint is None:
        return oracles.random_network(seed)
    return oracles.random_aquifer(seed, constraint=constraint)


@given(problems(), st.integers(0, 2**40))
def test_it_is_a_shuffle_a_shift_and_a_reversal_of_half(plain, number):
    problem = plain.disguised(number)
    lower, upper = problem.bounds
    steps = problem.reveal(lower + np.eye(problem.dimension)) - problem.reveal(lower)
    assert np.allclose(steps @ steps.T, np.eye(problem.dimension))
    assert np.allclose(np.abs(steps).sum(axis=0), 1)
    assert (steps < -0.5).sum() == problem.dimension // 2
    assert (lower > 0).all()
    corners = np.sort(problem.reveal([lower, upper]), axis=0)
    assert np.allclose(corners, plain.bounds, rtol=1e-13)
    assert (plain.bounds[0] == corners[0]).all()
    assert (corners[1] <= plain.bounds[1]).all()


@given(problems(), st.integers(0, 100))
def test_evaluation_carries_over(plain, number):
    problem = plain.disguised(number)
    points = oracles.random_points(problem, 4, number)
    points[3] += np.ptp(problem.bounds, axis=0) / 3  # partly outside
    designs = problem.reveal(points)
    assert problem.evaluate(points).tolist() == plain.evaluate(designs).tolist()
    assert [problem.evaluate(x) for x in points] == plain.evaluate(designs).tolist()
    assert problem.evaluate(points[0].tolist()) == plain.evaluate(designs[0])
    assert np.array_equal(problem.equalities(points), plain.equalities(designs))
    assert np.allclose(problem.reveal(problem.repair(points)), plain.repair(designs))
    for x, design, slope in zip(points, designs, problem.gradient(points), strict=True):
        assert PygmoProblem(problem).fitness(x) == PygmoProblem(plain).fitness(design)
        assert np.array_equal(problem.gradient(x), slope)
        assert np.array_equal(problem.nodes(x), plain.nodes(design))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in presets() if name != "length-and-cost"])
def test_gradients_and_answers_carry_over(name):
    plain, problem = ab.get_problem(name), ab.get_problem(f"{name}:disguise=4")
    x = oracles.random_points(problem, 1)[0]
    expected = oracles.central_differences(problem.evaluate, x)
    assert problem.gradient(x) == pytest.approx(expected, rel=1e-5, abs=1e-6)
    expected = oracles.central_differences(problem.equalities, x).T
    assert problem.equalities_gradient(x) == pytest.approx(expected, abs=1e-6)
    assert problem.value_range == plain.value_range
    for hidden, optimum in zip(problem.local_optima, plain.local_optima, strict=True):
        assert hidden.label == optimum.label
        assert hidden.value == optimum.value
        assert problem.evaluate(hidden.designs) == pytest.approx(optimum.value, rel=1e-8)
        assert problem.classify(hidden.x) == hidden != optimum
    assert PymooProblem(problem).pareto_set().tolist() == problem.optimum.designs.tolist()
    titles = [
        plot_design(p, design, Figure().subplots()).get_title()
        for p, design in ((problem, x), (plain, problem.reveal(x)))
    ]
    assert titles[0] == titles[1]


def test_a_number_never_changes_its_meaning():
    problem = ab.NetworkLength().disguised(3)
    assert problem.variables == ("x1'", "x2'", "y1'", "y2'")
    assert problem.bounds[0].tolist() == [1750.0, 1687.5, 3937.5, 2375.0]
    assert problem.reveal(problem.bounds[0] + [1, 2, 3, 4]).tolist() == [1.0, 997.0, 998.0, 4.0]


def test_it_is_plain_data():
    problem = ab.get_problem("pumping-cost-min:n_wells=3", disguise=2)
    assert problem == ab.get_problem(problem.name) == problem.disguised(5).disguised(2)
    assert problem == pickle.loads(pickle.dumps(problem)) == copy.copy(problem)
    assert len({problem, problem.disguised(3), ab.get_problem("pumping-cost-min:n_wells=3")}) == 3
    assert problem.disguise == 2
    assert problem.total_flow == 100
    assert problem.n_flows == 5
    with pytest.raises(AttributeError, match="immutable"):
        problem.disguise = 3


@pytest.mark.parametrize("number", [-1, 1.5, "a", True])
def test_a_bad_number_is_refused(number):
    with pytest.raises(ValueError, match="disguise must be a whole number"):
        ab.NetworkLength().disguised(number)


def test_errors_name_the_disguised_variable():
    problem = ab.NetworkLength().disguised(3)
    for method in (problem.evaluate, problem.gradient, problem.repair, problem.reveal):
        with pytest.raises(ValueError, match=f"{problem.variables[0]} is nan"):
            method(np.array([np.nan, 1, 1, 1]))
        with pytest.raises(ValueError, match="must hold 4 values"):
            method(np.ones(5))


def test_a_subclass_is_not_bypassed():
    class Doubled(ab.NetworkLength):
        def evaluate(self, x):
            return 2 * super().evaluate(x)

    problem = Doubled().disguised(1)
    best = ab.NetworkLength().disguised(1).optimum.x
    for _ in range(2):
        assert problem.evaluate(best) == pytest.approx(2 * 2451.4882)
    with pytest.raises(NotImplementedError, match="known answer is not its own"):
        _ = problem.optimum


def test_the_equality_form_in_pymoo():
    problem = ab.get_problem("pumping-cost-equality:disguise=1")
    result = minimize(PymooProblem(problem), GA(20, repair=FlowRepair()), ("n_gen", 3), seed=1)
    assert problem.flows(result.X).sum() == pytest.approx(100)


@st.composite
def warpable(draw):
    seed = draw(st.integers(0, 1000))
    aquifer = oracles.random_aquifer(seed, sense="min")
    joined = [kind(**aquifer.options, tank=(5, 7)) for kind in (ab.TotalCost, ab.LengthAndCost)]
    return draw(st.sampled_from([oracles.random_network(seed), aquifer, *joined]))


@given(warpable(), st.integers(0, 2**40))
def test_a_warp_follows_its_formula(plain, number):
    problem = plain.disguised(number, warp=True)
    size, (lower, upper) = plain.dimension, plain.bounds
    assert np.array_equal(problem.bounds, [[-5] * size, [5] * size])
    low, centre, high = ((problem.reveal([z] * size) - lower) / (upper - lower) for z in (-5, 0, 5))
    assert sorted({*low, *high}) == [0, 1]
    assert low.sum() == size // 2
    assert 0.1 <= centre.min() <= centre.max() <= 0.9
    for z in (-4.2, 1.7):
        u = np.where(high == 1, 0.5 + z / 10, 0.5 - z / 10)
        share = u * centre / (u * centre + (1 - u) * (1 - centre))
        assert problem.reveal([z] * size) == pytest.approx(lower + share * (upper - lower))


@given(warpable(), st.integers(0, 100))
def test_evaluation_carries_over_to_a_warp(plain, number):
    problem = plain.disguised(number, warp=True)
    points = oracles.random_points(problem, 3, number)
    points[2, :2] = 7, -9
    values = plain.evaluate(problem.reveal(points))
    assert np.array_equal(problem.evaluate(points), values)
    assert np.array_equal([problem.evaluate(x) for x in points], values)
    assert values[2] == pytest.approx(1.2 * problem.evaluate(np.clip(points[2], -5, 5)))
    assert np.allclose(problem.reveal(problem.repair(points)), plain.repair(problem.reveal(points)))
    for x, slope in zip(points, problem.gradient(points), strict=True):
        expected = oracles.central_differences(problem.evaluate, x, 1e-6).T
        assert slope == pytest.approx(expected, abs=1e-5 * np.abs(expected).max() + 1e-5)


def test_answers_carry_over_to_a_warp():
    for name in ("network-length", "pumping-cost", "total-cost"):
        problem = pickle.loads(pickle.dumps(ab.get_problem(f"{name}:disguise=3,warp=true")))
        assert problem == ab.get_problem(problem.name) != ab.get_problem(name, disguise=3)
        assert problem.evaluate(problem.optimum.x) == pytest.approx(problem.optimum.value, 1e-12)
        assert problem.classify(problem.optimum.x).is_global
    pair = ab.LengthAndCost().disguised(3, warp=True)
    assert pair.evaluate(pair.front.designs) == pytest.approx(pair.front.values, 1e-12)


def test_a_warp_never_changes_its_bits():
    revealed = ab.NetworkLength().disguised(3, warp=True).reveal([0, 1, -2, 3.3])
    assert revealed.tolist() == [
        769.1691610195111,
        785.8158683699099,
        381.9756540243269,
        580.0143628932045,
    ]


def test_what_a_warp_refuses():
    with pytest.raises(ValueError, match="would bend the linear constraint"):
        ab.get_problem("pumping-cost-equality:disguise=1,warp=true")
    with pytest.raises(ValueError, match="warp goes with a disguise"):
        ab.get_problem("pumping-cost:warp=true")
    with pytest.raises(ValueError, match="runs on the equality form"):
        ab.run_once("pumping-cost:disguise=1,warp=true", "paper.sqp")
