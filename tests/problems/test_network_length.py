import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import aquabench as ab

NETWORK, PUMPING = ab.NetworkLength(), ab.PumpingCost()


FERMAT_POINTS = [
    ((742.17, 500.00), 56.37),
    *(((x, y), 17.04) for x in (617.17, 472.83) for y in (572.17, 427.83)),
    ((197.17, 52.83), 17.04),
    ((197.17, 947.17), 17.04),
]


coordinates = st.floats(0, 1000) | st.sampled_from([0.0, 100.0, 250.0, 500.0, 500.1, 1000.0])


@pytest.mark.parametrize(("point", "saving"), FERMAT_POINTS)
def test_published_fermat_points(point, saving):
    bare = NETWORK.evaluate([*NETWORK.tank, *NETWORK.tank])
    assert bare == pytest.approx(2524.90, abs=0.005)
    assert bare - NETWORK.evaluate([*point, *NETWORK.tank]) == pytest.approx(saving, abs=0.005)


def test_savings_of_f1_and_f2_do_not_add():
    assert NETWORK.evaluate([742.169, 500, 617.169, 572.169]) == pytest.approx(2497.3641, abs=1e-3)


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


@given(arrays(float, 4, elements=coordinates | st.floats(-1e4, 1e4)))
def test_no_network_beats_the_optimum(x):
    assert NETWORK.evaluate(x) >= NETWORK.optimum.value * (1 - 1e-14)
