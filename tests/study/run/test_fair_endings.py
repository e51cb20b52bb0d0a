"""How runs end, and what they are credited with."""

import collections
import ctypes
import sys
import threading
from functools import partial

import numpy as np
import pytest
from scipy.optimize import Bounds, differential_evolution, direct, minimize

import aquabench as ab
from aquabench.core.optimum import Findings
from aquabench.study.analysis import measures
from aquabench.study.report import write_report


def test_an_algorithm_that_respects_the_remaining_budget(compare):
    def polite(problem, seed):
        rng = np.random.default_rng(seed)
        while problem.remaining >= 70:
            problem.evaluate(rng.uniform(*problem.bounds, (70, 4)))

    assert compare(polite).runs()[["status", "evaluations"]].values.tolist() == [["ok", 280]] * 2


def safely(function):
    try:
        return function()
    except BaseException:
        return np.inf


def swallows(problem, seed):
    rng = np.random.default_rng(seed)
    while True:
        safely(lambda: problem.evaluate(rng.uniform(*problem.bounds)))


def swallows_twice(problem, seed):
    rng = np.random.default_rng(seed)
    while True:
        try:
            for _ in range(10):
                safely(lambda: problem.evaluate(rng.uniform(*problem.bounds)))
        except BaseException:
            continue


def never_lets_go(problem, seed):
    """As a C library does that ignores its callback's errors: the loop is not Python's."""
    rng = np.random.default_rng(seed)
    callback = ctypes.CFUNCTYPE(None)(lambda: problem.evaluate(rng.uniform(*problem.bounds)))
    sys.unraisablehook = len
    collections.deque(iter(callback, 1), maxlen=0)


@pytest.mark.parametrize("entry", [swallows, swallows_twice])
def test_a_swallowed_stop_ends_the_run(compare, entry):
    for options in ({}, {"time_limit": 60, "replace": entry.__name__}):
        stored = compare(entry, runs=1, **options).runs().iloc[0]
        assert (stored.status, stored.evaluations) == ("ok", 300)
    assert ab.run_once("network-length", entry, budget=300, seed=stored.seed).x == stored.x


@pytest.mark.slow
def test_a_stop_that_a_c_library_swallows_ends_the_run(compare):
    runs = compare(never_lets_go, budget=299, executor=None, workers=1).runs()
    assert runs[["status", "evaluations"]].values.tolist() == [["ok", 299]] * 2


@pytest.mark.slow
def test_each_of_a_workers_runs_is_woken_if_it_waits_for_stopped_threads(compare):
    def waits(problem, seed):
        threading.Thread(target=problem.evaluate, args=([problem.bounds[1]] * 301,)).start()
        threading.Event().wait()

    runs = compare(waits, executor=None, workers=1).runs()
    assert runs[["status", "evaluations"]].values.tolist() == [["ok", 300]] * 2


def test_identical_runs_count_as_one(compare):
    def copies(problem, seed):
        problem.evaluate(np.random.default_rng(3).uniform(*problem.bounds, (300, 4)))

    results = compare([copies, "scipy.slsqp"], runs=20)
    row = results.summary().iloc[0]
    assert (row.runs, row.success_high) == (20, pytest.approx(0.7935, abs=1e-4))
    assert results.pairwise_tests()["p"][0] >= 2 / 21


def test_both_ecdfs_credit_a_failed_run_with_what_it_reached(compare):
    def fails_late(problem, seed):
        problem.evaluate(problem.optimum.x)
        raise RuntimeError

    results = compare(fails_late)
    assert measures.runtime_ecdf(results.groups()[0].traces, [300], np.logspace(0, -6, 31)) == 1
    assert results.scores()["score"][0] == 1
    assert results.summary()[["gap_median", "ert"]].values.tolist() == [[np.inf, np.inf]]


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


def with_a_poor_answer(proven):
    problem = ab.get_problem("pumping-cost-min")
    worse = problem.optimum.x.copy()
    worse[-1] = 900
    return problem.with_findings(Findings(worse[None], proven))


def test_a_run_that_beats_a_proof_raises_the_alarm(compare):
    false = with_a_poor_answer(proven=True)
    best = ab.get_problem("pumping-cost-min").optimum.x

    def mine(problem, seed):
        problem.evaluate(best + np.eye(16)[0] * (seed % 9) / 100)

    results = compare(mine, false, restarts=False)
    assert compare.warnings[0].startswith("ALARM: mine beats the proven answer of pumping")
    runs = results.runs()
    assert (set(runs["outcome"]), runs["success"].any()) == ({"beats the proven answer"}, False)
    assert "ALARM" in write_report(results).read_text("utf-8")
    with pytest.warns(UserWarning, match="ALARM"):
        assert not ab.run_once(false, mine, restarts=False).success


def test_a_stored_guess_is_brought_up_to_date(compare, tmp_path):
    old = compare("random", with_a_poor_answer(proven=False))
    new = compare("corners", "pumping-cost-min", out=tmp_path / "new")
    with pytest.raises(ValueError, match="resume the older study"):
        ab.load_results(old, new)
    resumed = compare("random", "pumping-cost-min")
    assert "The proven optimum is 1995.397" in compare.warnings[0]
    assert len(ab.load_results(resumed, new).runs()) == 4


class Cheaper(ab.NetworkLength):
    def evaluate(self, x):
        return 0.9 * super().evaluate(x)


class Sly(ab.NetworkLength):
    """It differs only where no probe looks."""

    def evaluate(self, x):
        return super().evaluate(x) - 500 * (np.asarray(x)[..., 0] == 123)


def test_a_subclass_is_never_scored_as_the_stock_problem(compare):
    for problem in (Cheaper(), Cheaper().disguised(1)):
        with pytest.raises(TypeError, match="'mine' is a Cheaper, whose values are not those of"):
            compare("random", {"mine": problem})
        assert ab.run_once(problem, "random", budget=50).outcome == "no optimum"
    with pytest.warns(UserWarning, match="Cheaper has an objective of its own"):
        _ = Cheaper().optimum

    run = compare(lambda problem, seed: problem.evaluate([123, seed % 99, 5, 5]), Sly()).runs()
    assert run["best_value"][0] == ab.NetworkLength().evaluate(run["x"][0])
