"""What the study runner adds, as ratios within one run: `python benchmark.py --studies`."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from statistics import median

import numpy as np
import psutil
import pygmo as pg
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.termination.default import DefaultSingleObjectiveTermination

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem
from aquabench.study.analysis.descent import settled_value
from aquabench.study.report import write_report

PROBLEM = "pumping-cost"
PAIR = "length-and-cost"
BUDGET = 8000
ROUNDS = 3
LONG = 160_000


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def study(algorithm: str, runs: int, workers: int, budget: int = BUDGET) -> float:
    """Seconds for the whole call, starting the workers and loading the results included."""
    problem = PAIR if algorithm == "pygmo.nsga2" else PROBLEM
    with tempfile.TemporaryDirectory() as out:
        options = {"runs": runs, "budget": budget, "workers": workers, "progress": False}
        return seconds(lambda: ab.compare(problem, algorithm, out=out, **options))


def bare_pymoo(runs: int) -> None:
    for seed in range(runs):
        # The GA's stock stopping rule, as in a study.
        termination = DefaultSingleObjectiveTermination(n_max_evals=BUDGET)
        minimize(PymooProblem(PROBLEM), GA(), termination, seed=seed)


def bare_pygmo(runs: int, budget: int = BUDGET) -> None:
    """Without DE's stopping rule, so that it spends the budget as a study's restarts do."""
    for seed in range(runs):
        population = pg.population(PygmoProblem(PROBLEM), 50, seed=seed)
        pg.algorithm(pg.de(gen=budget // 50 - 1, ftol=0, xtol=0, seed=seed)).evolve(population)


def bare_nsga2(runs: int) -> None:
    for seed in range(runs):
        population = pg.population(PygmoProblem(PAIR), 64, seed=seed)
        pg.algorithm(pg.nsga2(gen=BUDGET // 64 - 1, seed=seed)).evolve(population)


def bare_training(problems: Iterable[ab.Problem]) -> None:
    for problem in problems:
        population = pg.population(PygmoProblem(problem), 50, seed=1)
        generations = 500 * problem.dimension // 50 - 1
        pg.algorithm(pg.de(gen=generations, seed=1)).evolve(population)


def along_the_front(problem: ab.Problem, seed: int) -> None:
    """Mixtures of neighbours on the front, nearly all of which are non-dominated."""
    rng = np.random.default_rng(seed)
    designs = ab.LengthAndCost().front.designs
    while True:
        rows = rng.integers(len(designs) - 1, size=100)
        shares = rng.random((100, 1))
        problem.evaluate(shares * designs[rows] + (1 - shares) * designs[rows + 1])


def numpy_de(records: bool, problem: ab.Problem, seed: int) -> None:
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    x = rng.uniform(lower, upper, (50, problem.dimension))
    values = problem.sign * problem.evaluate(x)
    while True:
        base, one, other = x[rng.integers(len(x), size=(3, len(x)))]
        mutant = np.clip(base + 0.7 * (one - other), lower, upper)
        trial = np.where(rng.random(x.shape) < 0.9, mutant, x)
        new_values = problem.sign * problem.evaluate(trial)
        wins = new_values < values
        x[wins] = trial[wins]
        values[wins] = new_values[wins]
        if records:
            ab.record(population=len(x), first=values[0])


def recording(rounds: int) -> None:
    jobs = (
        partial(ab.run_once, PROBLEM, partial(numpy_de, on), budget=LONG) for on in (True, False)
    )
    print(f"a NumPy DE that records, over one that does not {in_turns(*jobs, rounds)}")


def in_turns(first: Callable[[], object], second: Callable[[], object], rounds: int) -> str:
    first(), second()
    return median_and_range([seconds(first) / seconds(second) for _ in range(rounds)])


def time_and_memory(runs: int) -> tuple[float, float]:
    """Seconds, and the MB by which this process grew while the workers were running."""
    process = psutil.Process()
    done = threading.Event()
    sizes = []
    before = process.memory_info().rss
    helpers = len(process.children())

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


def analysis(quick: bool) -> None:
    baseline = ab.load_baseline("interior-2")
    six = baseline.select(problems=ab.suite("interior", dimensions=8, instances=[1, 2, 3]))

    def report(details: bool) -> None:
        settled_value.cache_clear()
        with tempfile.TemporaryDirectory() as out:
            write_report(six.select(), f"{out}/report.html", details=details)

    ratio = in_turns(partial(report, True), partial(report, False), 1 if quick else ROUNDS)
    print(f"report of six problems: {seconds(partial(report, False)):.1f} s; in detail {ratio}")
    settled_value.cache_clear()
    print(f"endings of interior-2: {seconds((six if quick else baseline).endings):.1f} s")


def main(quick: bool) -> None:
    pymoo_runs, pygmo_runs, sizes = (1, 2, (2, 20)) if quick else (20, 400, (500, 5000))
    study("random", 1, 1)
    print(f"\nstudy of one short run: {study('random', 1, 1):.1f} s")
    for algorithm, runs, budget, bare in (
        ("pymoo.ga", pymoo_runs, BUDGET, bare_pymoo),
        ("pygmo.de", pygmo_runs, BUDGET, bare_pygmo),
        ("pygmo.de", max(pygmo_runs // 20, 1), LONG, partial(bare_pygmo, budget=LONG)),
        ("pygmo.nsga2", pygmo_runs // 2, BUDGET, bare_nsga2),
    ):
        overheads = []
        speedups = []
        for _ in range(1 if quick else ROUNDS):  # in turns, since a machine's speed drifts
            plain = seconds(partial(bare, runs))
            one = study(algorithm, runs, 1, budget)
            two = study(algorithm, runs, 2, budget)
            overheads.append(one / plain)
            speedups.append(one / two)
        title = f"{algorithm}, {runs} runs of {budget:,}"
        print(f"{title}: study over bare runs {median_and_range(overheads)}")
        print(f"{title}: one worker over two {median_and_range(speedups)}")
    training = ab.suite("interior", training=True)
    rounds = 1 if quick else 9
    tuning = partial(ab.score, "pygmo.de", training), partial(bare_training, training.values())
    print(f"score of pygmo.de over bare runs {in_turns(*tuning, rounds)}")
    long, short = (partial(ab.run_once, PAIR, "pygmo.nsga2", budget=n * BUDGET) for n in (10, 1))
    print(f"pygmo.nsga2, a run ten times as long {in_turns(long, short, rounds)}")
    long, short = (partial(ab.run_once, PAIR, along_the_front, budget=n * BUDGET) for n in (50, 5))
    print(f"nearly all non-dominated, ten times as long {in_turns(long, short, rounds)}")
    recording(1 if quick else 21)
    analysis(quick)
    for runs in sizes:
        elapsed, growth = time_and_memory(runs)
        print(f"{runs} short runs: {elapsed:.1f} s, coordinator grew {growth:.1f} MB")
