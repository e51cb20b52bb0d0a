from functools import partial

import numpy as np
import pytest
from helpers import pg
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from scipy.optimize import Bounds, differential_evolution, direct, minimize

from aquabench.api import ALGORITHMS
from aquabench.study.algorithms.registry import entry_for


def test_identical_runs_count_as_one(compare):
    def copies(problem, seed):
        problem.evaluate(np.random.default_rng(3).uniform(*problem.bounds, (300, 4)))

    results = compare([copies, "scipy.slsqp"], runs=20)
    row = results.summary().iloc[0]
    assert row.runs == 20
    assert row.success_high == pytest.approx(0.7935, abs=1e-4)
    assert results.pairwise_tests()["p"][0] >= 2 / 21


def evolves(problem, seed, sign):
    differential_evolution(lambda x: sign * problem.evaluate(x), Bounds(*problem.bounds), rng=seed)


def descends(problem, seed, sign):
    start = np.random.default_rng(seed).uniform(*problem.bounds)
    minimize(lambda x: sign * problem.evaluate(x), start, bounds=Bounds(*problem.bounds))


@pytest.mark.slow
@pytest.mark.parametrize("method", [evolves, descends])
def test_a_forgotten_sign_is_warned_of(compare, method):
    def blind(problem, seed):
        problem.evaluate(np.random.default_rng(seed).uniform(*problem.bounds, (40, 8)))

    entries = {"forgot": partial(method, sign=1), "right": partial(method, sign=-1), "blind": blind}
    compare(entries, "pumping-cost:n_wells=2", budget=3000)
    (warning,) = compare.warnings
    assert warning.startswith("forgot steadily lowers the value of a problem that is maximised")


def test_the_advice_on_restarts_can_be_followed_among_a_baseline(compare):
    def fixed(problem, seed):
        direct(problem.evaluate, Bounds(*problem.bounds), maxfun=300)

    study = {"runs": 1, "budget": None, "baseline": "published"}
    compare({"mine": fixed}, **study)
    (warning,) = compare.warnings
    assert warning.endswith("start it from the seed. Then pass replace=['mine']")
    compare({"mine": partial(descends, sign=1)}, replace=["mine"], **study)
    assert compare.warnings == []


@pytest.mark.parametrize(
    ("algorithm", "option"),
    [
        (lambda: pg.de(), "gen="),
        (lambda: pg.sga(), "gen="),
        (lambda: pg.bee_colony(), "gen="),
        (lambda: pg.compass_search(), "max_fevals="),
        (lambda: pg.cstrs_self_adaptive(iters=1), "iters="),
        (lambda: "pygmo.pso:gen=1", "gen="),
        (lambda: pg.de(gen=10), None),
        (lambda: pg.cstrs_self_adaptive(iters=50, algo=pg.de(gen=1)), None),
        (lambda: (pg.mbh(pg.de()), 20), None),
        (lambda: pg.simulated_annealing(), None),
        (lambda: "pygmo.archipelago:gen=1", None),
    ],
)
def test_the_one_generation_warning(algorithm, option, recwarn):
    expected = [f"mine stops after one generation of each start; raise its {option}"]
    entry_for("mine", algorithm(), ALGORITHMS)
    assert [str(warning.message) for warning in recwarn] == (expected if option else [])


@pytest.mark.slow
def test_runs_that_are_not_independent(compare):
    def same_draws(problem, seed):
        problem.evaluate(np.random.default_rng(0).uniform(0, 1000, (2000, 4)))

    entries = {
        "copies": same_draws,
        "fixed start": NelderMead(x0=np.full(4, 300.0)),
        "clock": pg.nlopt("praxis"),
        "one step": pg.de(),
        "fine": "scipy.slsqp",
        "also fine": "pygmo.compass_search",
    }
    expected = ["copies made identical runs", "fixed start evaluates the same points again"]
    expected += ["clock cannot be seeded", "one step stops after one generation"]
    for _ in ("first", "resumed"):
        results = compare(entries, budget=1200)
        for start in expected:
            assert sum(text.startswith(start) for text in compare.warnings) == 1
        assert not [text for text in compare.warnings if "fine" in text]
    assert sorted(results._study.remarks()) == sorted(
        w.partition(". Then")[0] for w in compare.warnings
    )
