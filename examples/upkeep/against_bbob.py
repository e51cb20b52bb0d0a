"""What the suite "interior" is like, and what it tells that BBOB does not.

Usage: python against_bbob.py [--quick]     (needs `pip install ioh minionpy`)
"""

import sys
from functools import partial
from itertools import count
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "rivals"))

import ioh
import library_rivals as library
import numpy as np
from scipy.stats import kendalltau, ortho_group

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.study.analysis.descent import settled_value
from aquabench.study.kinds.best_value import BEST_VALUE
from aquabench.suites.uniform import median_of_uniform_designs

IS_QUICK = "--quick" in sys.argv
SIZES, STARTS, PER_VARIABLE = ((8,), 2, 100) if IS_QUICK else ((8, 16, 32), 50, 10_000)
TARGETS = BEST_VALUE.targets
NAMED = ("sade", "de", "cmaes", "pso", "sga", "compass_search")
QUICK = {f"pygmo.{k}": ALGORITHMS[f"pygmo.{k}"].build(f"pygmo.{k}", {}).solve for k in NAMED}
for name in () if IS_QUICK else ("nlshade_rsp", "jso", "lsrtde", "arrde"):
    QUICK[f"minionpy.{name}"] = getattr(library, name)


def share_of_descents(problem: ab.Problem) -> float:
    """Of those from uniform designs, how many reach the last target."""
    best = problem.optimum.value
    scale = median_of_uniform_designs(problem) - best
    starts = np.random.default_rng(0).uniform(*problem.bounds, (STARTS, problem.dimension))
    ends = [settled_value(problem.plain, tuple(x), scale) for x in problem.reveal(starts)]
    return float(np.mean(np.array(ends) - best <= TARGETS[-1] * scale))


def de(problem: ab.Problem, seed: int, is_rotated: bool) -> None:
    """DE/rand/1/bin with 50 members, F = 0.5 and CR = 0.2, crossing over in some basis."""
    rng = np.random.default_rng(seed)
    size = problem.dimension
    basis = ortho_group.rvs(size, random_state=seed) if is_rotated else np.eye(size)
    x = rng.uniform(*problem.bounds, (50, size))
    values = problem.evaluate(x)
    while np.ptp(values) > 1e-9:
        base, one, other = x[rng.random((50, 50)).argsort(axis=1)[:, :3].T]
        crosses = rng.random(x.shape) < 0.2
        crosses[np.arange(50), rng.integers(size, size=50)] = True
        step = (base + 0.5 * (one - other) - x) @ basis
        trial = np.clip(x + (step * crosses) @ basis.T, *problem.bounds)
        wins = (found := problem.evaluate(trial)) <= values
        x[wins] = trial[wins]
        values[wins] = found[wins]


class Bbob:
    """One of its functions as a run sees it. The run ends at the budget or at the last target."""

    name = "BBOB"
    sign = 1.0
    n_objectives = 1
    n_equalities = 0
    n_inequalities = 0
    n_integers = 0

    def __init__(self, number: int, size: int, instance: int) -> None:
        self.function = ioh.get_problem(number, instance=instance, dimension=size)
        self.dimension = size
        self.bounds = (np.full(size, -5.0), np.full(size, 5.0))
        self.optimum = self.function.optimum.y
        self.remaining = PER_VARIABLE * size
        uniform = np.random.default_rng(0).uniform(*self.bounds, (1001, size))
        self.scale = np.median(self.function(uniform)) - self.optimum
        self.best = np.inf

    def evaluate(self, x: np.ndarray) -> np.ndarray | float:
        values = self.function(x)
        paid_for = [values] if isinstance(values, float) else values[: self.remaining]
        self.best = min(self.best, *paid_for)
        self.remaining = self.remaining - len(paid_for)
        if self.has_ended():
            raise SystemExit
        return values if isinstance(values, float) else np.array(values)

    def has_ended(self) -> bool:
        return not self.remaining or self.best - self.optimum <= TARGETS[-1] * self.scale

    def __deepcopy__(self, memo: dict) -> "Bbob":
        return self


def final_on_bbob(algorithm: str, size: int, instance: int) -> float:
    reached = []
    for number in range(1, 25):
        problem = Bbob(number, size, instance)
        try:
            for seed in count(1000 * number):  # it restarts, as in a study
                QUICK[algorithm](problem, seed)
        except (SystemExit, RuntimeError):  # minionpy turns the one into the other
            if not problem.has_ended():
                raise
        reached.append(problem.best - problem.optimum <= TARGETS * problem.scale)
    return float(np.mean(reached))


here = (
    ab.load_baseline("interior-2").runs().groupby(["family", "dimension", "algorithm"])["run_final"]
)
there = {size: [final_on_bbob(algorithm, size, 1) for algorithm in QUICK] for size in SIZES}
for size in SIZES:  # how much of a low τ is only noise
    tau = kendalltau(there[size], [final_on_bbob(name, size, 2) for name in QUICK]).statistic
    print(f"τ between BBOB's first two instances, with {size} variables: {tau:.2f}", flush=True)
print("| family | variables | descents that solve it | DE | DE in a random basis | τ with BBOB |")
print("| --- | ---: | ---: | ---: | ---: | ---: |")
for family in ("network-length", "total-cost"):
    for size in SIZES:
        problems = ab.suite("interior", families=family, dimensions=size)
        descents = np.mean([share_of_descents(problem) for problem in problems.values()])
        entries = [{"de": partial(de, is_rotated=is_rotated)} for is_rotated in (False, True)]
        finals = [ab.score(k, problems, budget=f"{PER_VARIABLE}d") for k in entries]
        tau = kendalltau(here.mean()[family, size][list(QUICK)], there[size]).statistic
        cells = f"{100 * descents:.1f} %", *(f"{number:.2f}" for number in (*finals, tau))
        print(f"| {family} | {size} | {' | '.join(cells)} |", flush=True)
