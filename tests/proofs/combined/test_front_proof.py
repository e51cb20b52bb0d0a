from dataclasses import replace
from itertools import product

import numpy as np
import oracles
import pytest
from helpers import network_of, pg, pumping_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import aquabench as ab
from aquabench.proofs.combined import published_front
from aquabench.proofs.combined.front_proof import covers_everything, prove_front
from aquabench.proofs.combined.search import CombinedSearch
from aquabench.proofs.pumping import proof
from aquabench.pygmo import PygmoProblem

SCATTERED = np.random.default_rng(1).uniform(0, 1000, (6, 2))


UTM = np.array([412_000, 4_512_000])


FIELDS = {
    "coincident": {"wells": [*SCATTERED, *SCATTERED[:3]]},
    "collinear": {"wells": [(100, 500), (350, 500), (700, 500)]},
    "tank on a well": {"wells": SCATTERED, "tank": SCATTERED[2]},
    "UTM": {
        "wells": SCATTERED + UTM,
        "area": (*UTM, *UTM + 1000),
        "interface_x": 412_300,
        "tank": UTM + 400,
    },
    "far from the published": {
        "wells": SCATTERED * 1e-4,
        "area": (0, 0, 0.1, 0.1),
        "tank": (0.05, 0.01),
        "interface_x": 0.07,
        "well_radius": 1e-7,
        "transmissivity": (1e9, 1e7),
        "total_flow": 1e-6,
    },
}


slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("options", "ideal", "costs"),
    [
        ("", (2046.410, 1995.397), {2075: 2300.9, 2150: 2201.8, 2300: 2153.5, 2700: 2014.5}),
        ("n_wells=2,seed=1", (1199.752, 2783.008), {1300: 3108.3, 1500: 2985.3, 2000: 2801.9}),
        pytest.param(
            "n_wells=26,seed=1", (3829.732, 1658.509), {3870: 1722.4, 4080: 1662.8}, marks=slow
        ),
    ],
)
def test_reference_fronts(options, ideal, costs):
    front = ab.get_problem(f"length-and-cost:{options}").front
    assert front.proven
    assert front.ideal == pytest.approx(ideal, abs=2e-3)
    for length, cost in costs.items():
        assert front.values[front.values[:, 0] <= length][-1, 1] == pytest.approx(cost, abs=0.2)


def test_the_shipped_front():
    front = ab.LengthAndCost().front
    assert published_front.FILE.stat().st_size < 300_000
    assert front.nadir == pytest.approx([2761.42, 2337.97], abs=0.02)
    assert front.hypervolume == pytest.approx(0.6335, abs=1e-4)


@slow
def test_the_shipped_front_is_proven_again():
    problem = ab.LengthAndCost()
    assert covers_everything(problem._objective, problem.front)
    assert problem.front.beaten_by(prove_front(problem._objective).values) <= 1e-4


@given(st.integers(0, 10_000), st.sampled_from([None, *FIELDS]))
def test_no_design_beats_the_hull_of_its_boxs_corners(seed, field):
    rng = np.random.default_rng(seed)
    options = FIELDS.get(field) or oracles.random_aquifer(seed, sense="min").options
    problem = ab.LengthAndCost(**options | ({} if field else {"tank": (5, 7)}))
    search = CombinedSearch(problem._objective)
    boxes = search.first_boxes()
    # Half of the boxes close in on the tank, where D has its kink.
    target = rng.uniform(problem.area[:2], problem.area[2:]) if seed % 2 else problem.tank
    for _ in range(rng.integers(0, 14 * problem.new_wells)):
        away = np.abs((boxes.lower + boxes.upper) / 2 - target).sum(axis=2).min(axis=1)
        box = boxes[[np.argmin(away * rng.uniform(1, 1.2, len(away)))]]
        halves = search.halved(box)
        boxes = halves if len(halves) else box
    box = boxes[[0]]
    lengths, costs, floors, _ = search.corners(box)
    corners = np.c_[lengths, costs]
    for shares in np.clip(rng.uniform(-0.3, 1.3, (5, 2 * problem.new_wells)), 0, 1):
        places = box.lower.ravel() + shares * (box.upper - box.lower).ravel()
        true = (
            oracles.network_length(problem, places),
            oracles.cheapest_at(pumping_of(problem), places),
        )
        weights = [np.prod(w) for w in product(*zip(1 - shares, shares, strict=True))]
        assert np.all(weights @ corners <= np.multiply(true, 1 + 1e-9))
        assert floors[0] <= true[0] * (1 + 1e-9)


def shortened_to(problem, start, length):
    """The cheapest design that SLSQP finds from a start, with at most that length."""
    (lower, upper), spans = problem.bounds, problem.front.nadir - problem.front.ideal
    width = upper - lower

    def part(i):
        return {
            "fun": lambda u: (length * (1 - i) - problem.evaluate(lower + u * width)[i]) / spans[i],
            "jac": lambda u: -problem.gradient(lower + u * width)[i] * width / spans[i],
        }

    cost, limit = part(1), part(0) | {"type": "ineq"}
    end = minimize(
        lambda u: -cost["fun"](u),
        (start - lower) / width,
        jac=lambda u: -cost["jac"](u),
        method="SLSQP",
        bounds=[(0, 1)] * problem.dimension,
        constraints=limit,
        options={"ftol": 1e-10},
    )
    return problem.evaluate(problem.repair(lower + end.x * width))


@pytest.mark.slow
@pytest.mark.parametrize("new_wells", [1, pytest.param(2, marks=slow)])
@pytest.mark.parametrize("field", FIELDS)
def test_nothing_beats_a_front_and_the_other_provers_agree(field, new_wells):
    problem = ab.LengthAndCost(new_wells=new_wells, **FIELDS[field])
    front, rng = problem.front, np.random.default_rng(0)
    spans = front.nadir - front.ideal
    assert front.proven
    assert np.array_equal(problem.evaluate(front.designs), front.values)
    ends = network_of(problem).optimum.value, pumping_of(problem).optimum.value
    assert np.all(np.abs(front.ideal - ends) <= 1e-4 * spans)

    starts = [*oracles.random_points(problem, 20), *front.thinned(20).designs]
    lengths = [*(front.ideal[0] + spans[0] * rng.random(20)), *front.thinned(20).values[:, 0]]
    found = [shortened_to(problem, x, length) for x, length in zip(starts, lengths, strict=True)]
    assert -1e-4 < front.beaten_by(found) <= 1e-4

    for price in spans[1] / spans[0] * np.array([0.2, 1, 30]):
        total = ab.TotalCost(**problem.options, pipe_price=price).optimum
        along = (front.values @ (price, 1)).min()
        assert total.proven
        assert -1e-6 * along <= along - total.value <= 1e-4 * (spans @ (price, 1))


@pytest.mark.slow
def test_one_new_well_against_a_grid_of_places():
    problem = ab.LengthAndCost(new_wells=1, wells=SCATTERED[:3])
    grid = list(product(np.linspace(0, 1000, 61), repeat=2))
    found = [
        (oracles.network_length(problem, p), oracles.cheapest_at(pumping_of(problem), p))
        for p in grid
    ]
    assert -1e-3 < problem.front.beaten_by(found) <= 1e-4
    assert 0 < problem.front.gap(found) < 0.03


@slow
@pytest.mark.parametrize("name", ["length-and-cost", "length-and-cost:n_wells=2,seed=3"])
def test_long_runs_of_nsga2_never_beat_a_front(name):
    problem = ab.get_problem(name)
    for seed in range(3):
        start = pg.population(PygmoProblem(problem), 200, seed=seed)
        found = pg.algorithm(pg.nsga2(gen=1000, seed=seed)).evolve(start).get_f()
        assert -0.003 < problem.front.beaten_by(found) <= 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("missing", [slice(0, 40), slice(3000, 3030), slice(-30, None)])
def test_a_front_with_a_piece_taken_out_cannot_be_proven(monkeypatch, missing):
    monkeypatch.setattr(proof, "WORK_LIMIT", 30_000_000)
    problem = ab.LengthAndCost(new_wells=1)
    front = problem.front
    assert covers_everything(problem._objective, front)
    rest = {name: np.delete(getattr(front, name), missing, 0) for name in ("values", "designs")}
    assert not covers_everything(problem._objective, replace(front, **rest))


@pytest.mark.slow
def test_past_the_limit_the_answers_say_so(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", 1000)
    assert not ab.TotalCost().optimum.proven
    assert prove_front(ab.LengthAndCost()._objective).tolerance == np.inf
    monkeypatch.setattr(proof, "WORK_LIMIT", 8_000_000)
    rough = prove_front(ab.LengthAndCost()._objective)
    assert not rough.proven
    assert 1e-4 < rough.beaten_by(ab.LengthAndCost().front.values) <= rough.tolerance < 0.1
    assert ab.LengthAndCost(new_wells=6).front.tolerance == np.inf
