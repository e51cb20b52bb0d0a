import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import pumping_design as design
from scipy.optimize import minimize

import aquabench as ab

PUMPING = ab.PumpingCost()


GLOBAL, TRAP = "new well on x = 0", "coincident new wells"


def test_catalogue():
    levels = {optimum.label: optimum.value for optimum in PUMPING.local_optima}
    assert list(levels.values()) == sorted(levels.values(), reverse=True)
    del levels[TRAP]
    assert levels == pytest.approx(
        {
            GLOBAL: 13935.8420,
            "well 1": 13817.4607,
            "wells 2-5": 13568.1161,
            "wells 6-9": 7519.5100,
            "well 10": 7394.8376,
        },
        abs=1e-4,
    )
    assert PUMPING.value_range == pytest.approx((1995.397, 13935.842), abs=1e-3)


@pytest.mark.parametrize("form", ["", "-easy", "-equality", "-min", ":new_wells=1", ":new_wells=3"])
def test_every_stated_design_reaches_its_optimum(form):
    problem = ab.get_problem(f"pumping-cost{form}")
    for optimum in problem.local_optima:
        assert optimum.proven == (problem.sense == "max" or optimum.is_global)
        for x in optimum.designs:
            assert problem.evaluate(x) == pytest.approx(optimum.value, rel=1e-8)
            assert problem.classify(x) == optimum


@pytest.mark.parametrize(
    ("x", "label", "variant"),
    [
        (design({11: 100}, first=(0, 77)), GLOBAL, "type a"),
        (design({12: 3}, second=(5, 999)), GLOBAL, "type b"),
        (design({11: 60, 12: 40}, (0, 77), (0, 77.1)), GLOBAL, "type c"),
        (design({1: 100}), "well 1", "well 1"),
        (design({1: 20, 12: 80}, second=(100, 500)), "well 1", "well 1"),
        (design({4: 100, 7: 0.01}), "wells 2-5", "well 4"),
        (design({11: 50, 12: 50}, (300, 30), (300, 30)), TRAP, "at x = 300"),
        (design({11: 50, 12: 50}, (100, 30), (100, 30)), TRAP, "at x = 100"),
    ],
)
def test_classify(x, label, variant):
    reached = PUMPING.classify(x)
    assert reached.label == label
    assert reached.variant == variant
    assert reached in PUMPING.local_optima
    assert PUMPING.evaluate(x) == pytest.approx(reached.value, rel=1e-3)


@pytest.mark.parametrize(
    ("x", "similar"),
    [
        (design({11: 100}, first=(100, 30)), 13817.46),
        (design({1: 98.85, 2: 1.15}), 13568.12),
        (design({11: 99.5, 10: 0.5}, first=(0, 30)), 13817.46),
    ],
)
def test_a_similar_value_is_not_enough(x, similar):
    assert PUMPING.evaluate(x) == pytest.approx(similar, rel=1e-3)
    assert PUMPING.classify(x) is None


def test_a_well_just_off_the_edge_is_not_the_global_optimum():
    problem = ab.PumpingCost(wells=[(1, 500)])
    x = [100, 0, 0, 600, 100, 600, 900]
    assert problem.evaluate(x) == pytest.approx(problem.optimum.value, rel=1e-4)
    assert problem.classify(x).label == "well 1"


def test_an_infeasible_design_has_reached_nothing():
    x = design({11: 100, 10: 0.7}, first=(20, 30))
    assert ab.PumpingCost(constraint="equality").classify(x) is None


@pytest.mark.parametrize("seed", range(8))
def test_closed_form_maximum_against_descents(seed):
    problem = oracles.random_aquifer(seed)
    starts = oracles.random_points(problem, 6)
    starts[:3, : problem.n_flows - 1] = 0
    ends = [
        -minimize(
            lambda x: (-problem.evaluate(x), -problem.gradient(x)),
            start,
            jac=True,
            bounds=np.transpose(problem.bounds),
            tol=1e-15,
        ).fun
        for start in starts
    ]
    assert max(ends) == pytest.approx(problem.optimum.value, rel=1e-9)


def test_the_tighter_zone_decides_the_edge():
    mirrored = ab.PumpingCost(transmissivity=(0.002, 0.001))
    assert mirrored.optimum.label == "new well on x = 1000"
    assert mirrored.optimum.value == pytest.approx(PUMPING.optimum.value)
    uniform = ab.PumpingCost(transmissivity=(0.001, 0.001))
    assert len(uniform.local_optima) == 1
    assert uniform.classify(design({7: 100})).is_global


@given(st.integers(1, 60), st.floats(0, 1000), st.integers(0, 2**32))
def test_generated_instances_keep_the_published_optimum(n_wells, clearance, seed):
    problem = ab.PumpingCost.generate(n_wells=n_wells, clearance=clearance, seed=seed)
    assert len(problem.wells) == n_wells
    assert problem.wells[:, 0].min() == clearance
    assert problem.optimum.value == PUMPING.optimum.value
