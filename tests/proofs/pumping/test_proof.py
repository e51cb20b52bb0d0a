from itertools import product

import numba
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import cheapest_at, responses
from scipy.optimize import minimize

import aquabench as ab
from aquabench.proofs.objectives import PumpingObjective
from aquabench.proofs.pumping import proof
from aquabench.proofs.pumping.bounds import Bound
from aquabench.proofs.pumping.minorants import least_responses

LEAST_RESPONSES = numba.njit(least_responses.py_func)


RNG = np.random.default_rng(1)


SCATTERED = RNG.uniform(0, 1000, (12, 2))


RING = 500 + 3 * np.column_stack([np.cos(np.arange(12)), np.sin(np.arange(12))])


FIELDS = {
    "idle wells": {"wells": [*RING, (500.5, 500), (499.3, 500.2), *RING * 0.6 + 200]},
    "coincident wells": {"wells": [*SCATTERED, *SCATTERED[:5]]},
    "wells in the corners": {"wells": [(0, 0), (0, 1000), (1000, 0), (1000, 1000)]},
    "a tight west": {"wells": SCATTERED, "transmissivity": (1e-4, 1e-2)},
    "a tight east": {"wells": SCATTERED, "transmissivity": (1e-2, 1e-4)},
    "one zone": {"wells": SCATTERED, "interface_x": -100, "influence_radius": 3000},
    "UTM": {
        "wells": SCATTERED + np.array([412_000, 4_512_000]),
        "area": (412_000, 4_512_000, 413_000, 4_513_000),
        "interface_x": 412_300,
    },
}


def random_box(problem, seed):
    """One that the proof could meet: the first boxes, halved any number of times."""
    rng = np.random.default_rng(seed)
    search = proof.Search(PumpingObjective(problem.aquifer))
    boxes = search.first_boxes()
    for _ in range(rng.integers(0, 20 * problem.new_wells)):
        halves = search.halved(boxes[[rng.integers(len(boxes))]])
        boxes = halves[[0]] if seed % 2 else halves  # the first half hugs the interface
    return boxes[[rng.integers(len(boxes))]]


def places_in(box, seed):
    shares = np.random.default_rng(seed).uniform(-0.3, 1.3, (6, *box.lower.shape[1:]))
    return box.lower + np.clip(shares, 0, 1) * (box.upper - box.lower)


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ("new_wells=2", 1995.39705),
        ("new_wells=3", 1917.10211),
        ("n_wells=30,clearance=0,seed=1,new_wells=3", 1582.35832),
        ("n_wells=100,clearance=0,seed=2", 1457.35436),
        pytest.param("new_wells=4", 1848.19587, marks=pytest.mark.slow),
    ],
)
def test_reference_values(options, value):
    problem = ab.get_problem(f"pumping-cost-min:{options}")
    best = problem.optimum
    assert best.proven
    assert best.value == problem.evaluate(best.x) == pytest.approx(value, rel=1e-8)
    assert oracles.pumping_cost(problem, best.x) == pytest.approx(value, rel=1e-8)


@pytest.mark.parametrize("new_wells", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize("field", FIELDS)
def test_descents_never_beat_a_proof(field, new_wells):
    problem = ab.PumpingCost(sense="min", new_wells=new_wells, **FIELDS[field])
    best = problem.optimum
    assert best.proven
    assert (problem.flows(best.x).min() < 1e-6) or field != "idle wells"
    lower, upper = problem.bounds
    for start in np.random.default_rng(0).random((10, problem.dimension)):
        end = minimize(
            lambda u: problem.evaluate(lower + u * (upper - lower)),
            start,
            jac=lambda u: problem.gradient(lower + u * (upper - lower)) * (upper - lower),
            bounds=[(0, 1)] * problem.dimension,
        )
        assert end.fun >= best.value * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_one_new_well_against_a_grid_of_places(seed):
    problem = oracles.random_aquifer(seed, sense="min").with_options(new_wells=1)
    xs, ys = np.linspace(problem.area[:2], problem.area[2:], 13).T
    on_grid = min(cheapest_at(problem, (x, y)) for x in xs for y in ys)
    assert problem.optimum.proven
    assert on_grid * (1 - 1e-3) < problem.optimum.value <= on_grid * (1 + 1e-6)


@given(st.integers(0, 10_000), st.sampled_from([None, *FIELDS]))
def test_a_bound_never_exceeds_a_value_in_its_box(seed, field):
    problem = oracles.random_aquifer(seed, sense="min")
    if field:
        problem = ab.PumpingCost(sense="min", **FIELDS[field])
    box = random_box(problem, seed)
    least = max(
        Bound(problem.aquifer).of(box)[0].min() for _ in range(3)
    )  # the weights improve each time
    for places in places_in(box, seed):
        assert least <= cheapest_at(problem, places) * (1 + 1e-10)


@given(st.integers(0, 10_000))
def test_interpolated_corners_stay_below_each_response(seed):
    """That is what lets the corners speak for the whole box."""
    problem = oracles.random_aquifer(seed, sense="min").with_options(new_wells=2)
    box, n = random_box(problem, seed), len(problem.wells)
    first, second = (
        np.array(list(product(*zip(low, high, strict=True))))
        for low, high in zip(box.lower[0], box.upper[0], strict=True)
    )

    def least(one, other, itself=False):
        bounds = np.empty(len(one))
        LEAST_RESPONSES(one, other, 0.0 if itself else 4.0, problem._data, np.empty(64), bounds)
        return bounds

    to_existing = np.transpose([least(first, np.tile(well, (4, 1))) for well in problem.wells])
    own = least(first, first, itself=True)
    mutual = least(np.repeat(first, 4, axis=0), np.tile(second, (4, 1)))
    for places in places_in(box, seed):
        shares = (places - box.lower[0]) / (box.upper[0] - box.lower[0])
        one, other = (np.outer([1 - x, x], [1 - y, y]).ravel() for x, y in shares)
        true = responses(problem, places)[n] * (1 + 1e-10)
        assert np.all(one @ to_existing <= true[:n])
        assert one @ own <= true[n]
        assert one @ mutual.reshape(4, 4) @ other <= true[n + 1]


@given(st.integers(0, 10_000))
def test_halving_loses_no_design(seed):
    problem = oracles.random_aquifer(seed, sense="min")
    places = oracles.random_points(problem, 1, seed)[0, problem.n_flows :].reshape(-1, 2)
    places = places[np.argsort(places[:, 0])]
    search = proof.Search(PumpingObjective(problem.aquifer))
    boxes = search.first_boxes()
    for _ in range(30):
        holds = ((boxes.lower <= places) & (places <= boxes.upper)).all(axis=(1, 2))
        assert holds.any()
        boxes = search.halved(boxes[holds])


def test_a_slightly_worse_design_is_not_proven(monkeypatch):
    problem = ab.get_problem("pumping-cost-min")
    worse = problem.optimum.x.copy()
    worse[-2] -= 0.05
    assert 2e-6 < problem.evaluate(worse) / problem.optimum.value - 1 < 2e-5
    better, proven = proof.prove_minimum(PumpingObjective(problem.aquifer), worse, lambda x: x)
    assert proven
    assert problem.evaluate(better) <= problem.optimum.value * (1 + 1e-6)

    monkeypatch.setattr(
        Bound, "_designs", lambda _, boxes, flows: np.tile(worse, (len(boxes), 1))
    )  # nothing better turns up
    monkeypatch.setattr(proof, "WORK_LIMIT", 2_000_000)
    assert not proof.prove_minimum(PumpingObjective(problem.aquifer), worse, lambda x: x)[1]
    assert proof.prove_minimum(PumpingObjective(problem.aquifer), problem.optimum.x, lambda x: x)[1]


def test_past_the_limit_the_answer_stands_unproven(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", 1000)
    best = ab.get_problem("pumping-cost-min").optimum
    assert round(best.value, 5) == 1995.39705
    assert not best.proven
