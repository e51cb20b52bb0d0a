"""Known answers over the whole accepted range of every option."""

import numpy as np
import pytest
from helpers import pumping_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import descended, far_flung_options, random_points

import aquabench as ab
from aquabench.proofs.pumping import maxima, proof

SEEDS = st.integers(0, 10**6)


def assert_unbeaten(problem, seed):
    best = problem.optimum
    for level in problem.local_optima:
        assert problem.evaluate(level.x) == pytest.approx(level.value, rel=1e-9, abs=0)
    assert problem.classify(best.x).is_global
    points = problem.repair(random_points(problem, 300, seed))
    values = [*problem.evaluate(points), *(descended(problem, x) for x in (*points[:2], best.x))]
    if best.proven:
        assert min(problem.sign * (np.array(values) / best.value - 1)) >= -1e-6
    low, high = problem.value_range
    assert max(values) <= high * (1 + 1e-9)
    assert low <= best.value <= high


@pytest.fixture(autouse=True, scope="module")
def little_work():
    """Where the area is a few well radii wide, a proof only ends at its limit."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "WORK_LIMIT", 20_000_000)
        yield


@pytest.mark.slow
@given(SEEDS, st.sampled_from(["repair", "equality"]), st.sampled_from(["max", "min"]))
def test_pumping(seed, constraint, sense):
    options, unit, factor = far_flung_options(seed, "pumping-cost")
    problem = ab.PumpingCost(**options, constraint=constraint, sense=sense)
    assert_unbeaten(problem, seed)
    # K goes with A·Q²/T, whatever the unit of length.
    plain = ab.PumpingCost(**unit, sense=sense).optimum
    if plain.proven and problem.optimum.proven:
        assert problem.optimum.value == pytest.approx(plain.value * factor, rel=2e-6, abs=0)


@settings(max_examples=40)
@given(SEEDS)
def test_network(seed):
    options, unit, factor = far_flung_options(seed, "network-length")
    problem = ab.NetworkLength(**options)
    assert problem.optimum.proven
    assert_unbeaten(problem, seed)
    expected = ab.NetworkLength(**unit).optimum.value * factor
    assert problem.optimum.value == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.slow
@settings(max_examples=25)
@given(SEEDS)
def test_total_cost(seed):
    options, unit, factor = far_flung_options(seed, "total-cost")
    base = ab.TotalCost(**unit)
    typical = pumping_of(base).evaluate(base.bounds[1])
    price = typical * np.random.default_rng(seed).choice([0, 1e-9, 0.01, 0.3, 10, 1e9])
    length = options["influence_radius"] / unit["influence_radius"]
    assume(price * factor / length <= 1e50)
    problem = ab.TotalCost(**options, pipe_price=price * factor / length)
    assert_unbeaten(problem, seed)
    plain = base.with_options(pipe_price=price).optimum
    if plain.proven and problem.optimum.proven:
        assert problem.optimum.value == pytest.approx(plain.value * factor, rel=2e-6, abs=0)


@pytest.mark.slow
@settings(max_examples=12)
@given(SEEDS)
def test_length_and_cost(seed):
    options, unit, factor = far_flung_options(seed, "length-and-cost")
    problem = ab.LengthAndCost(**options)
    front, plain = problem.front, ab.LengthAndCost(**unit).front
    assert np.array_equal(problem.evaluate(front.designs), front.values)
    samples = problem.evaluate(random_points(problem, 2000, seed))
    assert front.beaten_by(samples) <= front.tolerance
    units = np.array([options["influence_radius"] / unit["influence_radius"], factor])
    assert front.beaten_by(plain.values * units) <= front.tolerance
    assert plain.beaten_by(front.values / units) <= plain.tolerance


def test_an_optimum_that_the_kernel_does_not_confirm_is_not_handed_out(monkeypatch):
    honest = maxima.cost_at
    monkeypatch.setattr(maxima, "cost_at", lambda *both: honest(*both) * 0.999)
    for problem in (ab.PumpingCost(), ab.PumpingCost().disguised(1)):
        for answer in ("optimum", "local_optima", "value_range"):
            with pytest.raises(RuntimeError, match=r"should have the value 13921\.9"):
                getattr(problem, answer)
