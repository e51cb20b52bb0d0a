"""The proof of the least total under limits."""

from itertools import product

import numpy as np
import oracles
import pytest
from helpers import without_limits
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import descended_within_limits, least_within_limits, random_limited

import aquabench as ab
from aquabench.proofs.combined.limited_minima import LimitedSearch
from aquabench.proofs.pumping import proof

slow = pytest.mark.slow


SMALL = "total-cost:n_wells=2,seed=1"


UNLIKE = f"{SMALL},capacity=(40,40,35,15),drawdown_limits=((600,700,17))"


def least_total(problem):
    """Infinite where it is proven that no design is feasible."""
    try:
        best = problem.optimum
    except ValueError as error:
        if not error.proven:
            raise
        return np.inf
    assert best.proven
    assert problem.inequalities(best.designs).max() <= 1e-14
    return best.value


@pytest.mark.parametrize(
    ("name", "value", "active"),
    [
        ("total-cost-limited", 4473.57272, [0, 2, 11, 13, 14]),
        ("total-cost:capacity=10", 4354.44264, [5, 7, 8, 9, 10, 11]),
        ("total-cost:pipe_price=0,drawdown_limits=((950,950,12),(950,50,12))", 2126.51364, [0, 1]),
        (UNLIKE, 4498.53749, [4]),
    ],
)
def test_reference_totals(name, value, active):
    problem = ab.get_problem(name)
    assert least_total(problem) == pytest.approx(value, rel=1e-8)
    limits = problem.inequalities(problem.optimum.x)
    assert np.flatnonzero(limits > -1e-6).tolist() == active
    assert limits.max() <= 0
    assert problem.classify(problem.optimum.x).is_global
    assert problem.classify(without_limits(problem).optimum.x) is None


def no_feasible_point_beats_its_boxs_bound(seed):
    problem, rng = random_limited(seed), np.random.default_rng(seed)
    search = LimitedSearch(problem._objective)
    boxes = search.first_boxes()
    for _ in range(rng.integers(0, 16 * problem.new_wells)):
        halves = search.halved(boxes[[rng.integers(len(boxes))]])
        boxes = halves if len(halves) else boxes
    box = boxes[[0]]
    shares = np.clip(rng.uniform(-0.3, 1.3, (4, 2 * problem.new_wells)), 0, 1)
    places = box.lower.ravel() + shares * (box.upper - box.lower).ravel()
    least = min(least_within_limits(problem, row) for row in places)
    # Targets just beyond the truth draw the highest bounds.
    for target in np.minimum(least, problem._objective.dearest_possible) * np.array(
        [1.5, 1.01, 1.000001]
    ):
        assert search.least(box, target)[0][0] <= least * (1 + 1e-9)
    box.weights[:] *= rng.uniform(0, 2, box.weights.shape)
    assert search.least(box, 0)[0][0] <= least * (1 + 1e-9)


@given(st.integers(0, 10_000))
def test_no_feasible_point_beats_its_boxs_bound(seed):
    no_feasible_point_beats_its_boxs_bound(seed)


@slow
def test_the_same_on_many_more_boxes():
    for seed in range(1500):
        no_feasible_point_beats_its_boxs_bound(seed)


def proven_from_a_poor_design(problem):
    """Without the descents that would otherwise have found the optimum first."""
    poor = problem.repair(problem.bounds[0])
    best, proven = problem._catalogue.proven_from(poor)
    assert proven
    assert problem.inequalities(best).max() <= 1e-14
    return problem.evaluate(best)


@pytest.mark.parametrize(
    "seed", [0, 38, *(pytest.param(s, marks=slow) for s in (*range(1, 38), 39))]
)
def test_descents_never_beat_a_proof(seed):
    problem = random_limited(seed, new_wells=2, most_wells=6)
    best = least_total(problem)
    found = [descended_within_limits(problem, x) for x in oracles.random_points(problem, 20, seed)]
    assert min(found) >= best * (1 - 1e-6)
    if best < np.inf:
        assert proven_from_a_poor_design(problem) == pytest.approx(best, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("new", ["35,15", "15,35"])
def test_unlike_new_wells_in_either_order(new):
    problem = ab.get_problem(UNLIKE.replace("35,15", new))
    assert proven_from_a_poor_design(problem) == pytest.approx(4498.53749, rel=1e-6)
    x = problem.optimum.x
    assert problem.classify([*x[:4], *x[6:], *x[4:6]]) is None


@pytest.mark.parametrize("seed", [1, *(pytest.param(s, marks=slow) for s in range(2, 8))])
def test_one_new_well_against_a_grid(seed):
    problem = random_limited(seed, new_wells=1, most_wells=4)
    grid = product(np.linspace(-300, 900, 25), np.linspace(-400, 950, 25))
    found, best = min(least_within_limits(problem, np.array(p)) for p in grid), least_total(problem)
    assert best * (1 - 1e-6) <= found <= best * 1.02


@pytest.mark.slow
def test_slack_limits_change_nothing_and_tighter_ones_never_pay():
    free = ab.get_problem(SMALL)
    slack = free.with_options(capacity=99, drawdown_limits=[(600, 700, 99)]).optimum
    assert slack.value == free.optimum.value
    assert slack.proven
    totals = [
        least_total(free.with_options(drawdown_limits=[(600, 700, m)])) for m in (18, 15, 12, 3)
    ]
    assert free.optimum.value <= totals[0] < totals[1] < totals[2] < totals[3] == np.inf


def test_capacities_that_just_supply_the_total():
    problem = ab.get_problem(f"{SMALL},capacity=(10,20,30,40)")
    assert problem.flows(problem.optimum.x) == pytest.approx([10, 20, 30, 40])
    assert least_total(problem) > without_limits(problem).optimum.value


@pytest.mark.slow
@pytest.mark.parametrize("ease", [1e-3, 1e-7, -1e-5, -1e-3])
def test_a_drawdown_that_can_only_just_be_met(ease):
    """The flows are all but fixed, and only the farthest corner draws the point down so little."""
    free = ab.get_problem(f"{SMALL},new_wells=1,capacity=(30,30,40)")
    least = free.drawdown([30, 30, 40, 1000, 1000], at=[(100, 100)])[0]
    problem = free.with_options(drawdown_limits=[(100, 100, least * (1 + ease))])
    if ease < 0:
        with pytest.raises(ValueError, match=r"no design meets the limits .* and that is proven"):
            _ = problem.optimum
        return
    assert least_total(problem) <= problem.evaluate([30, 30, 40, 1000, 1000])
    assert 0 < np.abs(problem.optimum.x[3:] - 1000).max() < 2e4 * ease


@settings(max_examples=6)
@given(st.integers(0, 10**6))
@slow
def test_options_from_all_over_their_ranges(seed):
    options, unit, factor = oracles.far_flung_options(seed, "total-cost")
    length, totals = options["influence_radius"] / unit["influence_radius"], []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "WORK_LIMIT", 80_000_000)
        for field, scale in ((unit, 1), (options, length)):
            free = ab.TotalCost(**field, pipe_price=0)
            point = (np.add(unit["area"][:2], unit["area"][2:]) / 2 * scale).tolist()
            most = free.drawdown(free.bounds[1], at=[point])[0]
            assume(1e-50 <= most <= 1e50)  # the range that a limit may have
            problem = free.with_options(
                capacity=1.5 * free.total_flow / free.n_flows, drawdown_limits=[(*point, most)]
            )
            found = min(
                descended_within_limits(problem, x) for x in oracles.random_points(problem, 5)
            )
            if problem.optimum.proven:
                assert found >= problem.optimum.value * (1 - 1e-6)
                totals.append(problem.optimum.value)
    if len(totals) == 2:
        assert totals[1] == pytest.approx(totals[0] * factor, rel=2e-6, abs=0)


@pytest.mark.slow
def test_past_the_limit_on_work_it_says_so(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", -9)
    assert not ab.get_problem(UNLIKE).optimum.proven
    with pytest.raises(ValueError, match="it is not proven that there is none"):
        _ = ab.get_problem(f"{SMALL},drawdown_limits=((600,700,3))").optimum


def test_a_slightly_worse_design_is_not_proven(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", 40_000_000)
    problem = ab.get_problem(UNLIKE)
    best = problem.optimum.x

    def is_proven(value):
        return proof.prove_minimum(
            problem._objective, best, lambda x: x, LimitedSearch, lambda x: value
        )[1]

    assert is_proven(problem.optimum.value)
    assert not is_proven(problem.optimum.value * (1 + 3e-6))


POINTS = (500, 500, 17.5), (600, 900, 14.5), (900, 250, 14.5)


def test_a_limit_that_nothing_meets_is_proven_so_with_little_work(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", proof.WORK_LIMIT // 100)
    assert least_total(ab.TotalCost(capacity=12, drawdown_limits=[(500, 500, 14)])) == np.inf


def test_pipes_that_are_nearly_all_the_cost_take_little_work(monkeypatch):
    monkeypatch.setattr(proof, "WORK_LIMIT", proof.WORK_LIMIT // 100)
    limits = [(x, y, metres / 100) for x, y, metres in POINTS]
    problem = ab.TotalCost(total_flow=1, capacity=0.12, drawdown_limits=limits)
    assert least_total(problem) == pytest.approx(2084.00633, rel=1e-8)
