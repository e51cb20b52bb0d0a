import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from site_references import every_choice

import aquabench as ab
from aquabench.proofs import preset_answers
from aquabench.proofs.sites import search
from aquabench.proofs.sites.split import own_parts

PRESET = ab.SiteSelection()


def numbers(problem, x):
    return (np.flatnonzero(problem.built(x)) + 1).tolist()


def generated(count):
    return ab.PumpingCost.generate(n_wells=count, seed=1).wells


@pytest.mark.parametrize(
    ("options", "least", "built"),
    [
        ({}, 3377.13674, [6, 7, 8, 9, 10, 12, 16, 19]),
        ({"pipe_price": 0.5}, 3624.94354, [6, 7, 8, 9, 10, 11, 12]),
        ({"pipe_price": 1, "well_price": 100}, 4340.64867, [6, 7, 8, 9, 10]),
        ({"pipe_price": 0, "well_price": 100}, 3115.79803, [6, 8, 9, 10, 16, 18, 19, 20]),
        ({"wells": PRESET.wells[:10], "pipe_price": 0.5}, 3660.37111, [6, 7, 8, 9, 10]),
        ({"wells": generated(16)}, 3244.15792, [2, 4, 6, 7, 8, 10, 12]),
        ({"wells": generated(32)}, 3066.78251, [2, 7, 10, 21, 24, 25, 27]),
    ],
)
def test_the_answers_of_an_independent_prototype(options, least, built):
    with preset_answers.left_out():
        problem = ab.SiteSelection(**options)
        best = problem.optimum
    assert best.proven
    assert best.value == pytest.approx(least, abs=1e-5)
    assert built in [numbers(problem, x) for x in best.designs]


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def fields(draw, most):
    """Fields whose sites may coincide, crowd, stand in a line, on the tank or on the interface."""
    rng, count = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(1, most))
    radius = draw(st.sampled_from([0.25, 0.25, 1e-4, 20, 300]))
    wells, tank = rng.uniform(0, 1000, (count, 2)), rng.uniform(0, 1000, 2)
    shape = draw(st.sampled_from(["scattered", "line", "lattice"]))
    if shape == "line":
        wells[:, 1] = tank[1]
    elif shape == "lattice":
        wells, tank = (250 * np.round(points / 250) for points in (wells, tank))
    for site in range(count):
        place = draw(st.sampled_from(["free", "free", "free", "twin", "near", "tank", "interface"]))
        if place in ("twin", "near"):
            wells[site] = wells[0] + (rng.uniform(-1.2, 1.2, 2) * radius if place == "near" else 0)
        elif place == "tank":
            wells[site] = tank
        elif place == "interface":
            wells[site, 0] = 500
    price = st.one_of(st.just(0.0), powers(0, 2.7), powers(-6, 8))
    return ab.SiteSelection(
        wells=wells.clip(0, 1000),
        tank=tank,
        well_radius=radius,
        influence_radius=draw(st.sampled_from([1415, 2000, 1e6])),
        transmissivity=draw(st.tuples(*[st.one_of(powers(-3.3, -2.5), powers(-10, 2))] * 2)),
        total_flow=draw(st.one_of(st.just(100), powers(-3, 5))),
        pipe_price=draw(price) / 200,
        well_price=draw(st.one_of(price, st.lists(price, min_size=count, max_size=count))),
    )


def check_against_every_choice(problem):
    totals = every_choice(problem)
    least = min(totals.values())
    # Without the climbs, which would find the answer and so hide a bound that cuts it off.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_climb", lambda choices, start, *_: start)
        patch.setattr(search, "_CLIMBS", 1)
        best = problem.optimum
    assert best.proven
    assert best.value == pytest.approx(least, rel=3e-9)
    listed = {tuple(np.flatnonzero(problem.built(x))) for x in best.designs}
    ties = {sites for sites, total in totals.items() if total <= least * (1 + 1e-12)}
    assert all(totals[sites] <= least * (1 + 3e-9) for sites in listed)
    assert ties <= listed or len(listed) == search.MOST_LISTED
    for sites in sorted(totals, key=totals.get)[:40]:
        design = problem._choices.best_design(np.isin(range(len(problem.wells)), sites))
        assert problem.evaluate(design) == pytest.approx(totals[sites], rel=1e-9)
        if sites in ties or totals[sites] > least * (1 + 1e-8):
            assert (problem.classify(design) is not None) == (sites in ties)


@settings(max_examples=120)
@given(fields(most=8))
def test_it_equals_trying_every_choice(problem):
    check_against_every_choice(problem)


@pytest.mark.slow
@settings(max_examples=500, phases=[Phase.generate])  # shrinking would take many minutes
@given(fields(most=12))
def test_it_equals_trying_every_choice_of_up_to_twelve_sites(problem):
    check_against_every_choice(problem)


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_trying_every_choice_on_ordinary_fields(seed):
    options = {"pipe_price": 0.1 * seed, "well_price": np.linspace(60, 20, 10)}
    check_against_every_choice(ab.SiteSelection.generate(n_wells=10, seed=seed, **options))


@given(fields(most=30))
def test_the_rest_of_the_split_is_positive_definite(problem):
    scales = np.sqrt(np.diag(problem.sites.responses))
    rest = problem.sites.responses - np.diag(own_parts(problem.sites.responses))
    assert np.linalg.eigvalsh(rest / np.outer(scales, scales))[0] > 0


def test_too_little_work_gives_the_best_found():
    problem = ab.SiteSelection.generate(n_wells=60, seed=2, well_price=5)
    findings = search.search(problem._choices, limit=3 * 10**5)
    assert not findings.proven
    guessed = problem.with_findings(findings)
    neighbours = guessed.neighbours(guessed.optimum.x)
    better = neighbours[guessed.evaluate(neighbours).argmin()]
    assert guessed.classify(better).variant == "better than the best found"


def test_flows_that_are_not_proven_leave_the_optimum_unproven():
    crowded = ab.SiteSelection(wells=[(700 + 0.2 * i, 500) for i in range(6)], well_price=0)
    crowded._choices._most_subsets = 1
    assert not search.search(crowded._choices).proven
    assert crowded.optimum.proven


def test_a_field_in_which_all_sites_crowd_is_proven():
    wide = ab.SiteSelection.generate(n_wells=12, well_radius=300, pipe_price=1e-5, well_price=1e-4)
    check_against_every_choice(wide)


def test_twins_in_a_far_tighter_zone_are_proven():
    wells = [(605.847023, 440.301966), (209.485474, 440.301904), (605.84703, 440.301904)]
    options = {"well_radius": 1e-4, "transmissivity": (2.565, 1e-10), "well_price": 0}
    check_against_every_choice(ab.SiteSelection(wells=wells, pipe_price=0, **options))


def test_shares_that_are_slightly_off_do_not_pass_for_the_best():
    choices = ab.SiteSelection(wells=[(100, 100), (900, 900)], transmissivity=(1, 1e-3))._choices
    best = choices._level((0, 1))
    assert choices._is_minimum((0, 1), best)
    for shift in (-1e-6, 1e-6):
        shifted = best + np.array([shift, -shift])
        assert choices._cost(shifted) > choices._cost(best) * (1 + 1e-10)
        assert not choices._is_minimum((0, 1), shifted)


def test_the_best_found_is_no_worse_than_building_every_site():
    problem = ab.SiteSelection.generate(n_wells=60, well_price=0, pipe_price=0)
    found = search.search(problem._choices, limit=10**5)
    flows = np.maximum(np.linalg.solve(problem.sites.responses, np.ones(60)), 0)
    assert not found.proven
    all_built = problem.evaluate(np.append(100 * flows / flows.sum(), np.ones(60)))
    assert problem.evaluate(found.designs[0]) <= all_built * (1 + 1e-12)
