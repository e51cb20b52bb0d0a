import numpy as np
import oracles
import pytest
from scipy.optimize import minimize

import aquabench as ab

NETWORK = ab.NetworkLength()


F1, F2, F4, F6, C = (
    (742.169, 500),
    (617.169, 572.169),
    (472.831, 427.831),
    (197.169, 52.831),
    (545, 500),
)


ON_PIPE, ON_ANOTHER = (100, 1000), (250, 900)


# Value, number of designs (None: infinite), listed in the paper, one design.
LEVELS = [
    (2451.4882, 4, True, (*F1, *F4)),
    (2457.9127, 2, False, (545, 447.169, 545, 552.831)),
    (2464.9697, 2, False, (*C, *F6)),
    (2468.5253, None, True, (*F1, *ON_PIPE)),
    (2481.1188, 2, False, (551.267, 493.733, 674.296, 605.013)),
    (2482.0067, None, False, (*C, *ON_PIPE)),
    (2490.8258, 9, True, (*F2, *F6)),
    (2498.2988, 2, False, (617.169, 427.831, 656.351, 574.062)),
    (2506.8377, 2, False, (628.858, 559.446, 675.138, 601.965)),
    (2507.8629, None, True, (*F2, *ON_PIPE)),
    (2515.3359, None, False, (670, 428.879, 625.674, 419.326)),
    (2524.9000, None, True, (*ON_PIPE, *ON_ANOTHER)),
]


def descents(problem, count):
    """SciPy's minima from the best of many random points, and from some of the others."""
    points = oracles.random_points(problem, 20_000)
    for start in [*points[np.argsort(problem.evaluate(points))[:count]], *points[:count]]:
        yield minimize(problem.evaluate, start, jac=problem.gradient, method="BFGS", tol=1e-8)


def test_the_twelve_levels():
    for optimum, (value, count, published, x) in zip(NETWORK.local_optima, LEVELS, strict=True):
        assert optimum.value == pytest.approx(value, abs=1e-4)
        assert (None if optimum.infinite else len(optimum.designs)) == count
        assert optimum.published == published
        assert optimum.proven
        assert optimum.is_global == (optimum is NETWORK.optimum)
        x1, y1, x2, y2 = x
        for twin in (x, (x2, y2, x1, y1), (x1, 1000 - y1, x2, 1000 - y2)):
            assert NETWORK.classify(twin) == optimum
        for design in optimum.designs:
            assert oracles.network_length(NETWORK, design) == pytest.approx(optimum.value)
    assert len({optimum.label for optimum in NETWORK.local_optima}) == 12


def test_an_isolated_design_ties_with_group_a():
    assert NETWORK.classify([492.169, 500, 670, 500]) == NETWORK.classify([*F1, *ON_PIPE])


@pytest.mark.parametrize(
    ("x", "variant"),
    [
        ((*F6, *F1), "F1 + F6"),
        ((740, 503, 470, 425), "F1 + F4"),
        ((*F1, 900, 500), "F1 + pipe"),
        ((*F1, *F1), "F1 + pipe"),
        ((*F1, 420, 375), "F1 + pipe"),
        ((*F1, 420.01, 374.99), "F1 + pipe"),
    ],
)
def test_variants(x, variant):
    reached = NETWORK.classify(x)
    assert reached.variant == variant
    assert NETWORK.classify(reached.x).variant == variant


def test_a_similar_value_is_not_enough():
    # On its way from F4 the second well passes the values of three other levels.
    path = np.linspace((*F1, *F4), (*F1, 421, 376), 400)
    passed = [o for o in NETWORK.local_optima if np.abs(NETWORK.evaluate(path) - o.value).min() < 1]
    assert len(passed) == 4
    assert {NETWORK.classify(x) for x in path} == {NETWORK.optimum, None}
    assert NETWORK.classify([*F1, *F2]) is None
    assert NETWORK.classify([*F1, 623.056, 500]) is None


def test_tolerance():
    x = [*F1, 230, 20]
    assert 1e-3 < NETWORK.evaluate(x) / NETWORK.optimum.value - 1 < 1e-2
    assert NETWORK.classify(x) is None
    assert NETWORK.classify(x, tolerance=0.01).is_global
    with pytest.raises(ValueError, match="tolerance"):
        NETWORK.classify(x, tolerance=-1)


def test_value_range():
    assert NETWORK.value_range == pytest.approx((2451.4882, 3523.9495), abs=1e-4)
    assert NETWORK.evaluate([1000, 0, 1000, 1000]) == pytest.approx(NETWORK.value_range[1])
    single = ab.NetworkLength.generate(n_wells=8, seed=2, new_wells=1)
    assert single.evaluate(oracles.random_points(single, 50_000)).max() <= single.value_range[1]


@pytest.mark.parametrize(("n_wells", "new_wells"), [(3, 2), (6, 1), (7, 2), (12, 2), (30, 2)])
def test_exact_catalogue_against_descents(n_wells, new_wells):
    problem = ab.NetworkLength.generate(n_wells=n_wells, seed=n_wells, new_wells=new_wells)
    bare = oracles.tree_length(np.vstack([problem.wells, problem.tank]))
    ends = [end for end in descents(problem, 30) if end.success and end.fun < bare + 1e-6]
    assert problem.optimum.proven
    assert min(end.fun for end in ends) == pytest.approx(problem.optimum.value, rel=1e-9)
    for end in ends:
        assert problem.classify(end.x).value == pytest.approx(end.fun, rel=1e-9)


@pytest.mark.parametrize(
    ("wells", "new_wells", "length"),
    [
        ([(0, 100), (100, 0), (100, 100)], 1, 200 * 2**0.5),  # four pipes
        ([(0, 100), (100, 0), (100, 100)], 2, 100 + 100 * 3**0.5),  # joined to each other
        ([(100, 0), (50, 50 * 3**0.5)], 2, 100 * 3**0.5),  # one well is spare
        ([(100, 0), (100, 0), (300, 0)], 2, 300),  # in a line, with a doubled well
        ([(0, 100)], 2, 100),
        ([(0, 0)], 2, 0),
    ],
)
def test_textbook_steiner_trees(wells, new_wells, length):
    problem = ab.NetworkLength(wells=wells, tank=(0, 0), new_wells=new_wells)
    assert problem.optimum.value == pytest.approx(length)
    assert problem.classify(problem.optimum.x).is_global


def test_utm_coordinates_give_the_same_levels():
    origin = np.array([412_345.67, 4_512_345.89])
    moved = ab.NetworkLength(
        wells=NETWORK.wells + origin, tank=NETWORK.tank + origin, area=(*origin, *(origin + 1000))
    )
    assert [o.value for o in moved.local_optima] == pytest.approx([row[0] for row in LEVELS])
    assert moved.value_range == pytest.approx(NETWORK.value_range)


def test_larger_instances_recognise_their_other_minima():
    three = ab.NetworkLength(new_wells=3)
    assert three.optimum.value == pytest.approx(three.evaluate([*F1, *F4, *F6]))
    assert three.classify([*F4, *F1, *F6]).is_global
    trap = three.classify([*F2, *ON_PIPE, *ON_ANOTHER])
    assert not trap.is_global
    assert trap.variant == "F2 + pipe + pipe"
    assert three.classify([500, 100, 900, 900, 30, 500]) is None

    wide = ab.NetworkLength.generate(n_wells=31, seed=4)
    assert min(end.fun for end in descents(wide, 20)) >= wide.optimum.value - 1e-6
    assert three.optimum.proven
    assert wide.optimum.proven
    assert not trap.proven
