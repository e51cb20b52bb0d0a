import collections
import ctypes
import sys
import threading

import numpy as np
import pytest

import aquabench as ab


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
        assert stored.status == "ok"
        assert stored.evaluations == 300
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
