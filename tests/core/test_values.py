"""Both objectives against the paper's tables and independent references."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import pumping_design

import aquabench as ab

NETWORK, PUMPING = ab.NetworkLength(), ab.PumpingCost()
FERMAT_POINTS = [
    ((742.17, 500.00), 56.37),
    *(((x, y), 17.04) for x in (617.17, 472.83) for y in (572.17, 427.83)),
    ((197.17, 52.83), 17.04),
    ((197.17, 947.17), 17.04),
]
coordinates = st.floats(0, 1000) | st.sampled_from([0.0, 100.0, 250.0, 500.0, 500.1, 1000.0])
flows = arrays(float, 12, elements=st.floats(0, 100), fill=st.just(0.0))


@pytest.mark.parametrize(("point", "saving"), FERMAT_POINTS)
def test_published_fermat_points(point, saving):
    bare = NETWORK.evaluate([*NETWORK.tank, *NETWORK.tank])
    assert bare == pytest.approx(2524.90, abs=0.005)
    assert bare - NETWORK.evaluate([*point, *NETWORK.tank]) == pytest.approx(saving, abs=0.005)


def test_savings_of_f1_and_f2_do_not_add():
    assert NETWORK.evaluate([742.169, 500, 617.169, 572.169]) == pytest.approx(2497.3641, abs=1e-3)


@pytest.mark.parametrize(
    ("well", "computed", "published"),
    [
        (11, 13935.8420, 13935.99),
        (1, 13817.4607, 13817.64),
        (3, 13568.1161, 13568.39),
        (7, 7519.5100, 7519.65),
        (10, 7394.8376, 7394.93),
    ],
)
def test_published_costs(well, computed, published):
    value = PUMPING.evaluate(pumping_design({well: 100}, first=(0, 321)))
    assert value == pytest.approx(computed, abs=1e-4)
    assert 1e-5 < published / value - 1 < 2.1e-5


@pytest.mark.parametrize("seed", range(25))
def test_network_against_scipy(seed):
    problem = oracles.random_network(seed)
    for x in oracles.random_points(problem, 8):
        expected = oracles.network_length(problem, x)
        assert problem.evaluate(x) == pytest.approx(expected, rel=1e-13)
        ends = problem.nodes(x)[problem.pipes(x)]
        assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(expected)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=6, max_size=14))
def test_network_with_ties_and_coincident_points(lattice):
    points = np.array(lattice) * 250.0
    problem, x = ab.NetworkLength(wells=points[5:], tank=points[4], new_wells=4), points[:4].ravel()
    assert problem.evaluate(x) == pytest.approx(oracles.tree_length(points), abs=1e-9)
    joined = list(range(len(points)))
    for a, b in problem.pipes(x):
        assert joined[a] != joined[b]
        joined = [joined[a] if part == joined[b] else part for part in joined]
    assert len(set(joined)) == 1


def test_instances_too_large_for_the_stack():
    network = ab.NetworkLength.generate(n_wells=600, new_wells=100)
    x = oracles.random_points(network, 1)[0]
    assert network.evaluate(x) == pytest.approx(oracles.network_length(network, x), rel=1e-12)
    pumping = ab.PumpingCost.generate(n_wells=1100)
    x = oracles.random_points(pumping, 1)[0]
    assert pumping.evaluate(x) == pytest.approx(pumping.flows(x) @ pumping.drawdown(x), rel=1e-12)


@pytest.mark.parametrize("constraint", ["repair", "equality"])
@pytest.mark.parametrize("seed", range(12))
def test_pumping_against_the_image_formulas(seed, constraint):
    problem = oracles.random_aquifer(seed, constraint=constraint)
    for x in oracles.random_points(problem, 5):
        assert problem.evaluate(x) == pytest.approx(oracles.pumping_cost(problem, x), rel=1e-12)
        assert problem.drawdown(x) == pytest.approx(
            oracles.image_drawdown(problem, x)[1], rel=1e-12
        )


@pytest.mark.parametrize("outside", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_gradients_against_finite_differences(seed, outside):
    forms = [{"constraint": c, "sense": s} for c in ("repair", "equality") for s in ("max", "min")]
    for problem in [
        oracles.random_network(seed),
        *(oracles.random_aquifer(seed, **f) for f in forms),
    ]:
        points = oracles.random_points(problem, 3, seed)
        if outside:
            points[:, [0, -1]] += (problem.bounds[1] - problem.bounds[0])[[0, -1]] * [1, -1]
        for x, slope in zip(points, problem.gradient(points), strict=True):
            expected = oracles.central_differences(problem.evaluate, x)
            assert slope == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
            expected = oracles.central_differences(problem.equalities, x).T
            assert problem.equalities_gradient(x) == pytest.approx(expected, abs=1e-6)


def test_gradient_within_a_well_radius():
    x = pumping_design({1: 30, 11: 30, 12: 40}, (100.1, 500), (100, 500.1))
    expected = oracles.central_differences(PUMPING.evaluate, x)
    assert PUMPING.gradient(x)[12:] == pytest.approx(expected[12:], abs=1e-6)


@given(arrays(float, 4, elements=coordinates | st.floats(-1e4, 1e4)))
def test_no_network_beats_the_optimum(x):
    assert NETWORK.evaluate(x) >= NETWORK.optimum.value * (1 - 1e-14)


@given(flows, arrays(float, 4, elements=coordinates | st.floats(-1e4, 1e4)))
def test_no_pumping_beats_the_optimum(q, places):
    assert PUMPING.evaluate([*q, *places]) <= PUMPING.optimum.value * (1 + 1e-14)


@given(st.floats(0, 100), coordinates, coordinates)
def test_coincident_wells_act_as_one(share, x, y):
    shared = pumping_design({11: share, 12: 100 - share}, (x, y), (x, y))
    alone = pumping_design({11: 100}, (x, y))
    assert PUMPING.evaluate(shared) == pytest.approx(PUMPING.evaluate(alone), rel=1e-13)


@given(flows, coordinates, coordinates, coordinates)
def test_cost_is_continuous_at_the_interface(q, y, other_x, other_y):
    west, on, east = (
        PUMPING.evaluate([*q, 500 + h, y, other_x, other_y]) for h in (-1e-9, 0, 1e-9)
    )
    assert (west, east) == pytest.approx((on, on), rel=1e-8)
