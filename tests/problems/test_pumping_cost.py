import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracles import pumping_design

import aquabench as ab

NETWORK, PUMPING = ab.NetworkLength(), ab.PumpingCost()


coordinates = st.floats(0, 1000) | st.sampled_from([0.0, 100.0, 250.0, 500.0, 500.1, 1000.0])


flows = arrays(float, 12, elements=st.floats(0, 100), fill=st.just(0.0))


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


@pytest.mark.parametrize("constraint", ["repair", "equality"])
@pytest.mark.parametrize("seed", range(12))
def test_pumping_against_the_image_formulas(seed, constraint):
    problem = oracles.random_aquifer(seed, constraint=constraint)
    for x in oracles.random_points(problem, 5):
        assert problem.evaluate(x) == pytest.approx(oracles.pumping_cost(problem, x), rel=1e-12)
        assert problem.drawdown(x) == pytest.approx(
            oracles.image_drawdown(problem, x)[1], rel=1e-12
        )


def test_gradient_within_a_well_radius():
    x = pumping_design({1: 30, 11: 30, 12: 40}, (100.1, 500), (100, 500.1))
    expected = oracles.central_differences(PUMPING.evaluate, x)
    assert PUMPING.gradient(x)[12:] == pytest.approx(expected[12:], abs=1e-6)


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
