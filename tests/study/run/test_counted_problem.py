"""A run is credited with what it earned, and charged for what it used."""

import multiprocessing
import os
import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from helpers import counting, pg
from matplotlib.figure import Figure
from oracles import random_points
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.parallelization import StarmapParallelization

import aquabench as ab
from aquabench import plots
from aquabench.pygmo import LocalIsland, PygmoProblem
from aquabench.pymoo import PymooProblem
from aquabench.study.run.stopping import RunStopped


@pytest.mark.parametrize("name", ["network-length", "pumping-cost"])
def test_known_answers_and_pictures_are_free(name):
    def quiet(problem, seed):
        minimize(PymooProblem(problem), GA(pop_size=20), seed=seed)

    def curious(problem, seed):
        def draw(algorithm):
            plots.plot_design(problem, ax=Figure().subplots())
            if name == "network-length":
                plots.plot_landscape(problem, algorithm.opt[0].X, Figure().subplots())

        adapter = PymooProblem(problem)
        adapter.pareto_front(), adapter.pareto_set(), PygmoProblem(problem).best_known()
        minimize(adapter, GA(pop_size=20), seed=seed, verbose=True, callback=draw)

    first, second = (ab.run_once(name, entry, budget=30) for entry in (quiet, curious))
    assert (first.improvements, first.signature) == (second.improvements, second.signature)
    assert (second.evaluations, second.success) == (30, False)


def test_pygmos_second_call_for_the_constraint_is_free():
    problem = ab.get_problem("pumping-cost-equality")
    (counted, _), (x, y) = counting(problem, 1000), random_points(problem, 2)
    udp, plain, spent = PygmoProblem(counted), PygmoProblem(problem), []
    calls = [("fitness", x), ("gradient", x), ("fitness", x), ("gradient", x), ("fitness", x)]
    for method, point in [*calls, ("fitness", y), ("fitness", x)]:
        assert np.array_equal(getattr(udp, method)(point), getattr(plain, method)(point))
        spent.append(counted.evaluations)
    assert spent == [1, 17, 17, 17, 18, 19, 20]


def test_other_repeats_are_charged():
    for name, call in (
        ("pumping-cost", lambda counted, x: PygmoProblem(counted).fitness(x)),
        ("pumping-cost-equality", lambda counted, x: PymooProblem(counted).evaluate(x)),
    ):
        counted, _ = counting(ab.get_problem(name), 10)
        call(counted, np.ones(16)), call(counted, np.ones(16))
        assert counted.evaluations == 2


def test_slsqp_pays_for_what_nlopt_asks_once():
    calls = []

    class Watched(PygmoProblem):
        def gradient(self, x):
            calls.append(tuple(x))
            return super().gradient(x)

    counted, _ = counting(ab.get_problem("pumping-cost-equality"), 10**6)
    start = pg.population(Watched(counted).to_pygmo(), 1, seed=1)
    end = pg.algorithm(pg.nlopt("slsqp")).evolve(start).problem
    asked_for = end.get_fevals() + 16 * end.get_gevals()
    assert 16 * len(set(calls)) < counted.evaluations < 0.52 * asked_for


def test_a_long_run_keeps_its_signature_in_bounded_memory():
    problem = ab.NetworkLength()
    points = random_points(problem, 140_000)
    at_once, in_parts = counting(problem, 140_000)[1], counting(problem, 140_000)[1]
    at_once.evaluate(points)
    for part in np.split(points[::-1], 140):
        in_parts.evaluate(part)
    assert len(in_parts.take_values()) < 70_000
    expected = sum(map(hash, problem.evaluate(points).tolist())) % 2**64
    assert at_once.signature() == in_parts.signature() == f"{expected:016x}"
    with pytest.raises(RunStopped):
        in_parts.evaluate(points[0])


def through_starmap(problem, seed):
    with ThreadPool(2) as pool:
        runner = StarmapParallelization(pool.starmap)
        minimize(PymooProblem(problem, elementwise_runner=runner), GA(pop_size=20), seed=seed)


def through_an_executor(problem, seed):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(problem.evaluate, np.split(random_points(problem, 6000, seed), 2000)))


def through_a_queue(problem, seed):
    """Its threads die at the budget, and nobody finishes the queue."""
    jobs = queue.Queue()
    for x in random_points(problem, 5000, seed):
        jobs.put(x)

    def work():
        while True:
            problem.evaluate(jobs.get())
            jobs.task_done()

    for _ in range(3):
        threading.Thread(target=work, daemon=True).start()
    jobs.join()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("where", [{}, {"executor": None, "workers": 2}], ids=["thread", "main"])
@pytest.mark.slow
def test_threads_spend_exactly_the_budget(compare, where):
    entries = [through_starmap, through_an_executor, through_a_queue]
    runs = compare(entries, runs=1, budget=251, **where).runs()
    assert runs[["status", "evaluations"]].values.tolist() == [["ok", 251]] * 3


def islands(problem, seed, **island):
    udp = PygmoProblem(problem)
    group = pg.archipelago(2, algo=pg.de(gen=50), prob=udp, pop_size=20, seed=seed, **island)
    group.evolve()
    group.wait()


def through_a_fork(problem, seed):
    def look():
        with suppress(TypeError):
            problem.evaluate(problem.bounds[0])

    child = multiprocessing.get_context("fork").Process(target=look)
    child.start()
    child.join()
    problem.evaluate(random_points(problem, 1000))


@pytest.mark.skipif(os.name != "posix", reason="forks")
@pytest.mark.slow
def test_leaving_the_process_fails_the_run(compare):
    local = partial(islands, udi=LocalIsland())
    entries = {"default": islands, "fork": through_a_fork, "local": local}
    default, fork, local = compare(entries, runs=1, executor=None).runs().itertuples()
    for run in (default, fork):
        assert run.status.startswith("error: TypeError: a study's problem cannot go to another")
        assert "LocalIsland" in run.status
    assert (local.status, local.evaluations) == ("ok", 300)


def test_run_once_gives_a_studys_run_and_lets_exceptions_through(compare, tmp_path, monkeypatch):
    row = compare("pygmo.pso", "pumping-cost", budget="20d").runs().iloc[1]
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    run = ab.run_once("pumping-cost", "pygmo.pso", budget="20d", seed=row.seed)
    assert (run.best_value, run.x, run.outcome) == (row.best_value, row.x, row.outcome)
    assert (run.evaluations, os.listdir()) == (320, [])
    with pytest.raises(IndexError):
        ab.run_once("network-length", lambda problem, seed: problem.bounds[0][7])
    with pytest.raises(RuntimeError, match="without evaluating"):
        ab.run_once("network-length", lambda problem, seed: None)
