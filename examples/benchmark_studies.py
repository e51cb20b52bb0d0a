"""What the study runner adds, as ratios within one run: `python benchmark.py --studies`."""

import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import psutil
import pygmo as pg
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.termination.default import DefaultSingleObjectiveTermination

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

PROBLEM, BUDGET, ROUNDS = "pumping-cost", 8000, 3


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def study(algorithm: str, runs: int, workers: int, budget: int = BUDGET) -> float:
    """Seconds for the whole call, starting the workers and loading the results included."""
    with tempfile.TemporaryDirectory() as out:
        options = {"runs": runs, "budget": budget, "workers": workers, "progress": False}
        return seconds(lambda: ab.compare(PROBLEM, algorithm, out=out, **options))


def bare_pymoo(runs: int) -> None:
    for seed in range(runs):
        # The GA's stock stopping rule, as in a study.
        termination = DefaultSingleObjectiveTermination(n_max_evals=BUDGET)
        minimize(PymooProblem(PROBLEM), GA(), termination, seed=seed)


def bare_pygmo(runs: int) -> None:
    for seed in range(runs):
        population = pg.population(PygmoProblem(PROBLEM), 50, seed=seed)
        pg.algorithm(pg.de(gen=BUDGET // 50 - 1, seed=seed)).evolve(population)


def time_and_memory(runs: int) -> tuple[float, float]:
    """Seconds, and the MB by which this process grew while the workers were running."""
    process, done, sizes = psutil.Process(), threading.Event(), []
    before, helpers = process.memory_info().rss, len(process.children())

    def watch() -> None:
        while not done.wait(0.1):
            size = process.memory_info().rss
            if len(process.children()) > helpers:
                sizes.append(size)

    threading.Thread(target=watch).start()
    try:
        return study("random", runs, 2, budget=1000), (max(sizes) - before) / 1e6
    finally:
        done.set()


def median_and_range(ratios: list[float]) -> str:
    return f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def main(quick: bool) -> None:
    pymoo_runs, pygmo_runs, sizes = (1, 2, (2, 20)) if quick else (20, 400, (500, 5000))
    study("random", 1, 1)
    print(f"\nstudy of one short run: {study('random', 1, 1):.1f} s")
    for algorithm, runs, bare in (
        ("pymoo.ga", pymoo_runs, bare_pymoo),
        ("pygmo.de", pygmo_runs, bare_pygmo),
    ):
        overheads, speedups = [], []
        for _ in range(1 if quick else ROUNDS):  # in turns, since a machine's speed drifts
            plain = seconds(partial(bare, runs))
            one, two = study(algorithm, runs, 1), study(algorithm, runs, 2)
            overheads.append(one / plain)
            speedups.append(one / two)
        print(f"{algorithm}, {runs} runs: study over bare runs {median_and_range(overheads)}")
        print(f"{algorithm}, {runs} runs: one worker over two {median_and_range(speedups)}")
    for runs in sizes:
        elapsed, growth = time_and_memory(runs)
        print(f"{runs} short runs: {elapsed:.1f} s, coordinator grew {growth:.1f} MB")
