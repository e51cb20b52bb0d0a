"""Evaluation speed, as ratios within one run. Needs the `benchmark` extra.

Usage: python benchmark.py [--proofs] [--studies] [--quick]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import ioh
import numpy as np
import plain_scripts
import pygmo as pg
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from threadpoolctl import threadpool_limits

import aquabench as ab
from aquabench.problems.optimum import NoFeasibleDesign
from aquabench.proofs import preset_answers
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

ROUNDS = 1 if "--quick" in sys.argv else 21
Job = Callable[[], object]


def in_turns(jobs: list[Job]) -> Any:
    """Seconds by round and job, after a round to warm up."""
    times = np.empty((ROUNDS + 1, len(jobs)))
    for row in times:
        for column, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            row[column] = time.perf_counter() - start
    return times[1:]


def ratio(first: Job, second: Job) -> float:
    return float(np.median(np.divide(*in_turns([first, second]).T)))


def one_by_one(function: Callable[[Any], float], points: Any) -> Job:
    rows = list(points)

    def job() -> None:
        for x in rows:
            function(x)

    return job


def random_points(problem: ab.Problem, count: int) -> Any:
    return np.random.default_rng(0).uniform(*problem.bounds, (count, problem.dimension))


class IdleUdp:
    def __init__(self, problem: ab.Problem) -> None:
        self.bounds = problem.bounds

    def fitness(self, x: Any) -> list[float]:
        return [0.0]

    def get_bounds(self) -> Any:
        return self.bounds


class IdleProblem(Problem):
    def _evaluate(self, X: Any, out: dict[str, Any]) -> None:
        out["F"] = X[:, 0]  # not a constant, since ties make pymoo's tournaments slower


def pygmo_run(udp: object) -> None:
    population = pg.population(udp, 50, seed=1)
    pg.algorithm(pg.de(gen=159, ftol=0, xtol=0, seed=1)).evolve(population)


def pymoo_run(problem: Problem) -> None:
    minimize(problem, GA(), ("n_eval", 4000), seed=1)


def measure(problem: Any, script: Callable[[Any], float]) -> dict[str, str]:
    points = random_points(problem, 10_000)
    few = points[:200]
    np.testing.assert_allclose(problem.evaluate(few), [script(x) for x in few], rtol=1e-12)
    singly = one_by_one(problem.evaluate, points)
    scale = len(points) / len(few)

    single = ratio(one_by_one(script, few), singly)
    batch = ratio(one_by_one(script, few), partial(problem.evaluate, points))
    de = ratio(partial(pygmo_run, PygmoProblem(problem)), partial(pygmo_run, IdleUdp(problem)))
    idle = IdleProblem(n_var=problem.dimension, xl=problem.bounds[0], xu=problem.bounds[1])
    ga = ratio(partial(pymoo_run, PymooProblem(problem)), partial(pymoo_run, idle))
    f15 = ioh.get_problem(15, 1, problem.dimension)
    bbob = ratio(one_by_one(f15, points / 200), singly)
    sized = [problem.generate(n_wells=count) for count in (1000, 100)]
    growth = ratio(*(partial(p.evaluate, random_points(p, 200)) for p in sized))
    slope = ratio(one_by_one(problem.gradient, points), singly)
    hidden = problem.disguised(1)
    disguise = ratio(one_by_one(hidden.evaluate, random_points(hidden, len(points))), singly)
    warp, warped_batch = measure_warp(problem)
    return {
        "one evaluate, times faster than the script": f"{single * scale:.0f}",
        "batch, times faster than the script": f"{batch * scale:.0f}",
        "one evaluate, times faster than ioh's f15": f"{bbob:.1f}",
        "pygmo de run, over an idle UDP": f"{de:.2f}",
        "pymoo GA run, over an idle problem": f"{ga:.2f}",
        "1,000 wells over 100 wells": f"{growth:.1f}",
        "one evaluate in a disguise, over plain": f"{disguise:.2f}",
        "one evaluate in a warp, over plain": warp,
        "batch in a warp, over plain": warped_batch,
        "one gradient, over one evaluate": f"{slope:.1f}",
    }


def measure_warp(problem: ab.Problem) -> tuple[str, str]:
    """On the same designs, one by one and as a batch."""
    warped = problem.disguised(1, warp=True)
    points = random_points(warped, 10_000)
    designs = warped.reveal(points)
    singly = ratio(one_by_one(warped.evaluate, points), one_by_one(problem.evaluate, designs))
    batch = ratio(partial(warped.evaluate, points), partial(problem.evaluate, designs))
    return f"{singly:.2f}", f"{batch:.2f}"


def measure_together() -> dict[str, dict[str, str]]:
    """All problems in each round, so that their times can be compared with each other."""
    problems = (
        ab.NetworkLength(),
        ab.PumpingCost(),
        ab.TotalCost(),
        ab.LengthAndCost(),
        ab.SiteSelection(),
    )
    jobs = []
    for problem in problems:
        points = random_points(problem, 10_000)
        jobs += [one_by_one(problem.evaluate, points), partial(problem.evaluate, points)]
    each = np.median(in_turns(jobs), axis=0).reshape(-1, 2) / len(points) * 1e6
    return {
        p.name: {"one evaluate, µs": f"{one:.2f}", "batch of 10,000, µs per point": f"{batch:.2f}"}
        for p, (one, batch) in zip(problems, each, strict=True)
    }


def measure_limits() -> dict[str, str]:
    limited = ab.get_problem("total-cost-limited")
    free = ab.TotalCost()
    points = random_points(free, 10_000)
    fitness = ratio(*(one_by_one(PygmoProblem(p).fitness, points) for p in (limited, free)))
    return {"pygmo's fitness, over that without limits": f"{fitness:.2f}"}


def measure_combined(problem: Any) -> dict[str, str]:
    points = random_points(problem, 10_000)
    network = ab.NetworkLength(wells=problem.wells)
    pumping = ab.PumpingCost(sense="min")
    parts = (network, points[:, problem.n_flows :].copy()), (pumping, points)
    jobs = [one_by_one(part.evaluate, rows) for part, rows in parts]
    singly = ratio(one_by_one(problem.evaluate, points), lambda: [job() for job in jobs])
    batch = ratio(partial(problem.evaluate, points), lambda: [p.evaluate(x) for p, x in parts])
    warp, warped_batch = measure_warp(problem)
    return {
        "one evaluate, over the two separate ones": f"{singly:.2f}",
        "batch, over the two separate ones": f"{batch:.2f}",
        "one evaluate in a warp, over plain": warp,
        "batch in a warp, over plain": warped_batch,
    }


def measure_pumping(n_wells: int) -> dict[str, str]:
    repaired, equality = (
        ab.PumpingCost.generate(n_wells=n_wells, constraint=form) for form in ("repair", "equality")
    )
    points = random_points(repaired, 100)
    peer = plain_scripts.BatchedPumping(repaired.wells)
    np.testing.assert_allclose(repaired.evaluate(points), peer(points), rtol=1e-11)
    batches = [points] * max(1000 // n_wells, 2)
    lead = ratio(one_by_one(peer, batches), one_by_one(repaired.evaluate, batches))
    rows = np.concatenate(batches)
    slope = ratio(one_by_one(repaired.gradient, rows), one_by_one(repaired.evaluate, rows))
    forms = ratio(*(one_by_one(PygmoProblem(p).fitness, rows) for p in (equality, repaired)))
    return {
        "batch of 100, times faster than NumPy": f"{lead:.1f}",
        "one gradient, over one evaluate": f"{slope:.1f}",
        "equality form's fitness, over the repaired": f"{forms:.2f}",
    }


def measure_proof(name: str, fields: int = ROUNDS) -> dict[str, str]:
    seeds = [{"seed": seed} if "n_wells" in name else {} for seed in range(fields + 1)]
    return time_proofs(ab.get_problem(name, **seed) for seed in seeds)


def time_proofs(problems: Iterable[ab.Problem]) -> dict[str, str]:
    """The first only compiles the prover."""
    seconds = []
    proven = []
    for problem in problems:
        start = time.perf_counter()
        proven.append((problem.optimum if problem.n_objectives == 1 else problem.front).proven)
        seconds.append(time.perf_counter() - start)
    return {
        "median, s": f"{np.median(seconds[1:]):.2f}",
        "longest, s": f"{max(seconds[1:]):.2f}",
        "proven": f"{sum(proven[1:])} of {len(proven) - 1}",
    }


def measure_hard_limits() -> dict[str, str]:
    preset = ab.get_problem("total-cost-limited")
    small = [(x, y, metres / 100) for x, y, metres in preset.drawdown_limits]
    fields = {
        "none feasible": {"drawdown_limits": [(500, 500, 14)]},
        "nearly all pipes": {"total_flow": 1, "capacity": 0.12, "drawdown_limits": small},
    }

    def proof(**changes: object) -> Job:
        def prove() -> None:
            with suppress(NoFeasibleDesign):
                assert preset.with_options(**changes).optimum.proven

        return prove

    return {
        f"{name}, over the preset's proof": f"{ratio(proof(**changes), proof()):.1f}"
        for name, changes in fields.items()
    }


def from_cold(statement: str) -> str:
    """The seconds of a new process that has no compiled kernels."""
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        command = f"import aquabench as ab; {statement}"
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run([sys.executable, "-c", command], env=environment, check=True)
        return f"{time.perf_counter() - start:.1f}"


def measure_cold(name: str) -> dict[str, str]:
    answer = "front" if name == "length-and-cost" else "optimum"
    preset = f"p = ab.get_problem({name!r})"
    return {
        "cold: first evaluation, s": from_cold(f"{preset}; p.evaluate(p.bounds[1])"),
        "cold: the preset's answer, s": from_cold(f"{preset}; p.{answer}"),
        "cold: answer with a well moved, s": from_cold(
            f"{preset}; p.with_options(wells=[(10, 10), *p.wells[1:]]).{answer}"
        ),
    }


def with_ten_limits(seed: int) -> ab.Problem:
    """Return a field of 30 wells whose limits an arbitrary design with equal flows just meets."""
    free = ab.TotalCost.generate(n_wells=30, seed=seed)
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1000, (10, 2))
    design = [*np.ones(free.n_flows), *rng.uniform(0, 1000, 4)]
    limits = np.column_stack([points, free.drawdown(design, at=points)])
    return free.with_options(capacity=150 / free.n_flows, drawdown_limits=limits)


def show_proofs() -> None:
    """Time each size that docs/proofs.md promises."""
    few = min(ROUNDS, 5)
    show({"dearest, 5000": measure_proof("pumping-cost:n_wells=5000", few)})
    sizes = [(40, 16), (40, 100), (100, 5)]
    name = "network-length:n_wells={},new_wells={}"
    show({f"network {n}, {k}": measure_proof(name.format(n, k)) for n, k in sizes})
    show({"cheapest 100, 3": measure_proof("pumping-cost-min:clearance=0,n_wells=100,new_wells=3")})
    sizes = [("total-cost", 100, 2), ("total-cost", 25, 3), ("length-and-cost", 30, 2)]
    name = "{}:n_wells={},new_wells={}"
    show({f"{s[0][:6]} {s[1]}, {s[2]}": measure_proof(name.format(*s), few) for s in sizes})
    show({"limits 30, 2": time_proofs(map(with_ten_limits, range(few + 1)))})
    show({"with limits": measure_hard_limits()})
    show({"40 sites": measure_proof("site-selection:n_wells=40")})
    large = ab.SiteSelection(), ab.SiteSelection.generate(n_wells=200)
    show({"200 sites": time_proofs(large)})


def show(columns: dict[str, dict[str, str]]) -> None:
    print("\n" + " " * 44 + "".join(f"{heading:>16}" for heading in columns))
    for label in next(iter(columns.values())):
        print(f"{label:44}" + "".join(f"{column[label]:>16}" for column in columns.values()))


with threadpool_limits(1):
    show(measure_together())
    show({"with limits": measure_limits()})
    network = measure(ab.NetworkLength(), plain_scripts.network_length)
    pumping = measure(ab.PumpingCost(), plain_scripts.pumping_cost)
    sites = measure(ab.SiteSelection(), plain_scripts.site_selection)
    show({"network": network, "pumping": pumping, "sites": sites})
    show({p.name: measure_combined(p) for p in (ab.TotalCost(), ab.LengthAndCost())})
    show({f"{count:,} wells": measure_pumping(count) for count in (10, 100, 1000)})
    if "--proofs" in sys.argv:
        with preset_answers.left_out():
            show_proofs()
        names = "network-length", "pumping-cost", "total-cost", "total-cost-limited"
        show(
            {
                name[-15:]: measure_cold(name)
                for name in (*names, "length-and-cost", "site-selection")
            }
        )
if "--studies" in sys.argv:
    import benchmark_studies

    benchmark_studies.main(quick=ROUNDS == 1)
