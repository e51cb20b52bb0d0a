"""At a kink, each item of a gradient is one of the two one-sided slopes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aquabench as ab


def one_sided(problem, x, i, step):
    """To second order, since a well's own drawdown bends sharply near the interface."""
    here, near, far = (problem.evaluate(x + n * step * np.eye(len(x))[i]) for n in range(3))
    return (4 * near - 3 * here - far) / (2 * step)


def assert_one_sided(problem, x):
    slopes = np.atleast_2d(problem.gradient(x))
    assert np.array_equal(np.atleast_2d(problem.gradient([x, x])[1]), slopes)
    for i in range(problem.dimension - 2 * problem.new_wells, problem.dimension):
        sides = np.array([one_sided(problem, x, i, step) for step in (1e-5, -1e-5)])
        misses = np.abs(sides.reshape(2, -1) - slopes[:, i]).min(axis=0)
        assert np.all(misses <= 1e-4 * (0.1 + np.abs(slopes[:, i]))), (i, sides, slopes[:, i])


NAMES = ["network-length", "pumping-cost", "pumping-cost-equality", "total-cost", "length-and-cost"]


# Round numbers, at which trees tie; wells, the tank, the interface, and a well's rim.
PLACES = st.one_of(
    st.tuples(*[st.integers(0, 20).map(lambda n: 50.0 * n)] * 2),
    st.sampled_from([(670, 375), (420, 625), (250, 400), (1000, 500), (250.25, 400), (545, 500)]),
    st.tuples(st.just(500), st.integers(0, 1000)),
)


@pytest.mark.parametrize("name", NAMES)
@given(PLACES, PLACES, st.booleans())
def test_on_the_published_fields(name, first, second, coincide):
    problem = ab.get_problem(name)
    flows = np.linspace(5, 12, problem.dimension - 4)
    assert_one_sided(problem, np.array([*flows, *first, *(first if coincide else second)], float))


def test_three_trees_that_tie():
    problem = ab.NetworkLength(
        wells=[(470, 540), (500, 550), (530, 540)], tank=(500, 900), new_wells=1
    )
    assert abs(problem.gradient([500, 500])[0]) == pytest.approx(0.6)


@pytest.mark.parametrize("interface_x", [0, 300, 1000])
@pytest.mark.parametrize("zones", [(0.001, 0.02), (0.02, 0.001)])
def test_an_interface_anywhere(interface_x, zones):
    problem = ab.TotalCost(interface_x=interface_x, transmissivity=zones, influence_radius=3000)
    x = np.array([50.0] * 12 + [interface_x, 900, 800, 100])
    assert_one_sided(problem, x)
    if interface_x != 300:  # the side that lies in the box
        expected = one_sided(problem, x, 12, 1e-5 if interface_x == 0 else -1e-5)
        assert problem.gradient(x)[12] == pytest.approx(expected, abs=1e-5)
