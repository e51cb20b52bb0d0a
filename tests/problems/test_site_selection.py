import pickle

import numpy as np
import pytest
import site_references
from hypothesis import given
from hypothesis import strategies as st

import aquabench as ab
from aquabench.proofs import preset_answers
from aquabench.proofs.sites.search import search

PRESET = ab.SiteSelection()
ODD_SITES = [*range(1, 21), *[1, 0] * 10]


def test_values_of_an_independent_prototype():
    designs = [ODD_SITES, [0] * 20 + [1] * 20, [0] * 40]
    assert PRESET.evaluate(designs) == pytest.approx(
        [4281.85223, 4144.73067, 14137.46068], abs=1e-5
    )


@st.composite
def problems_and_points(draw):
    count, seed = draw(st.integers(1, 40)), draw(st.integers(0, 1000))
    rng = np.random.default_rng(seed)
    problem = ab.SiteSelection.generate(
        n_wells=count, seed=seed, well_price=rng.uniform(0, 99, count)
    )
    shares = rng.uniform(-0.1, 1.1, (6, 2 * count))
    shares[1] = shares[1].clip(0, 1)
    shares[2, count:] *= 0.4  # none is built
    shares[3, :count] = 0
    shares[4] = rng.choice([0, 0.5, 1, np.nextafter(0.5, 0)], 2 * count)
    return problem, shares * problem.bounds[1]


@given(problems_and_points())
def test_it_agrees_with_scipy_singly_and_in_a_batch(drawn):
    problem, points = drawn
    values = problem.evaluate(points)
    assert values == pytest.approx([site_references.value(problem, x) for x in points], rel=1e-12)
    assert values.tolist() == [problem.evaluate(x) for x in points]


@given(problems_and_points())
def test_repair_gives_whole_switches_and_the_parts_add_up(drawn):
    problem, points = drawn
    n, designs = problem.n_integers, problem.repair(points)
    assert set(designs[:, n:].ravel()) <= {0, 1}
    assert not designs[:, :n][designs[:, n:] == 0].any()
    assert designs[:, :n].sum(axis=1) == pytest.approx(100)
    assert problem.evaluate(designs) == pytest.approx(
        problem.evaluate(points.clip(*problem.bounds))
    )
    for x in designs:
        pumping = problem.flows(x) @ problem.drawdown(x)
        pipes = np.hypot(*np.diff(problem.nodes(x)[problem.pipes(x)], axis=1)[:, 0].T).sum()
        building = np.array(problem.well_price)[problem.built(x)].sum()
        assert pumping + 0.3 * pipes + building == pytest.approx(problem.evaluate(x))


@pytest.mark.parametrize("problem", [PRESET, PRESET.disguised(2), PRESET.disguised(3, warp=True)])
def test_the_gradient_is_that_of_finite_differences(problem):
    lower, upper = problem.bounds
    for low, high in ((0.01, 0.99), (-0.2, 1.2)):
        x = lower + (upper - lower) * np.random.default_rng(1).uniform(low, high, 40)
        steps = 1e-5 * np.eye(40)
        differences = (problem.evaluate(x + steps) - problem.evaluate(x - steps)) / 2e-5
        assert problem.gradient(x) == pytest.approx(differences, rel=1e-5, abs=1e-5)
    assert not problem.gradient(problem.optimum.x)[20:].any()


@pytest.mark.parametrize("warp", [False, True])
def test_a_disguise_keeps_the_switches_last_and_treats_the_flows_as_ever(warp):
    hidden = PRESET.disguised(5, warp=warp)
    assert np.array(hidden.bounds)[:, 20:].tolist() == [[0] * 20, [1] * 20]
    assert sorted(hidden.variables[20:]) == sorted(f"built{i}'" for i in range(1, 21))
    assert [name[1:] for name in hidden.variables[:20]] != [
        name[5:] for name in hidden.variables[20:]
    ]
    assert hidden.reveal(hidden.bounds[0])[20:].sum() == 10

    twenty_reals = ab.NetworkLength(
        wells=[(1, 1)], tank=(2, 2), new_wells=10, area=(0, 0, 100, 100)
    )
    points = np.random.default_rng(0).uniform(*hidden.bounds, (50, 40))
    plain = hidden.reveal(points)
    assert (plain[:, :20] == twenty_reals.disguised(5, warp=warp).reveal(points[:, :20])).all()
    assert [hidden.evaluate(x) for x in points] == PRESET.evaluate(plain).tolist()
    assert (hidden.built(points) == PRESET.built(plain)).all()
    assert set(hidden.repair(points)[:, 20:].ravel()) == {0, 1}
    assert hidden.classify(hidden.optimum.designs[1]).is_global


def test_a_success_needs_the_right_sites():
    first, mirror = PRESET.optimum.designs
    assert PRESET.classify(mirror).variant == "sites 6, 7, 8, 9, 10, 12, 16, 19"
    first = first + np.eye(40)[5] * 0.5
    assert PRESET.classify(first).variant == "sites 6, 7, 8, 9, 10, 11, 18, 20"
    assert PRESET.classify(first, tolerance=1e-7) is None
    next_best = min(PRESET.neighbours(mirror)[1:], key=PRESET.evaluate)
    assert PRESET.evaluate(next_best) == pytest.approx(3377.48453, abs=1e-5)
    assert PRESET.classify(next_best) is None


def test_it_is_plain_data():
    problem = ab.SiteSelection.generate(n_wells=3, seed=4, well_price=[1, 0, 2.5]).disguised(1)
    assert problem.name == "site-selection:n_wells=3,seed=4,well_price=(1,0,2.5),disguise=1"
    assert pickle.loads(pickle.dumps(problem)) == problem == ab.get_problem(problem.name)
    assert (PRESET.name, PRESET.n_integers, PRESET.variables[20]) == (
        "site-selection",
        20,
        "built1",
    )
    low, high = PRESET.value_range
    assert low < PRESET.evaluate([0] * 40) < high


def test_a_dict_is_a_design():
    named = dict(zip(PRESET.variables, ODD_SITES, strict=True)) | {"built1": True}
    backwards = dict(reversed(named.items()))
    assert PRESET.evaluate(backwards) == PRESET.evaluate([named])[0] == PRESET.evaluate(ODD_SITES)
    assert ab.describe(PRESET, backwards) == ab.describe(PRESET, ODD_SITES)
    with pytest.raises(ValueError, match="'Q21', which is no variable"):
        PRESET.evaluate(named | {"Q21": 1})
    del named["built7"]
    with pytest.raises(ValueError, match="no value for the variable built7"):
        PRESET.evaluate(named)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"well_price": -1}, "well_price must not be negative"),
        ({"well_price": [1] * 19 + [np.nan]}, "well_price of site 20 must be a finite"),
        ({"well_price": [1, 2]}, "one for each of the 20 sites"),
        ({"well_price": "cost"}, "needs a file"),
        ({"well_price": None}, "well_price must be a finite number"),
        ({"pipe_price": -1}, "pipe_price must not be negative"),
        ({"tank": (2000, 0)}, "tank at .* is outside"),
        ({"sense": "max"}, "must be 'min'"),
        ({"wells": np.zeros((1001, 2))}, "the limit is 1,000"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ab.SiteSelection(**options)


def test_a_switch_that_is_no_number_is_named():
    with pytest.raises(ValueError, match="built20 is nan"):
        PRESET.evaluate(np.append(np.ones(39), np.nan))


def test_the_shipped_answer_is_the_proven_one():
    preset = ab.SiteSelection()
    assert preset_answers.findings_for(preset.name).designs == pytest.approx(
        search(preset._choices).designs
    )


@given(st.integers(1, 40), st.integers(0, 10**6), st.floats(0, 5000))
def test_sites_in_pairs(count, seed, spread):
    paired = ab.SiteSelection.generate(n_wells=count, seed=seed, pair_spread=spread)
    single = ab.SiteSelection.generate(n_wells=count, seed=seed)
    assert paired.wells[::2].tolist() == single.wells[::2].tolist()
    assert (abs(paired.wells[1::2] - paired.wells[:-1:2]) <= spread + 1e-9).all()
    assert ab.get_problem(paired.name) == paired


@pytest.mark.parametrize("spread", [-1, np.nan, np.inf, "near"])
def test_a_faulty_spread_is_refused(spread):
    with pytest.raises((TypeError, ValueError), match="pair_spread"):
        ab.SiteSelection.generate(pair_spread=spread)


@pytest.mark.parametrize("count", [1001, 100_000])
def test_too_many_sites_are_told_the_limit_on_sites(count):
    with pytest.raises(ValueError, match="the limit is 1,000"):
        ab.SiteSelection(wells=np.ones((count, 2)))
