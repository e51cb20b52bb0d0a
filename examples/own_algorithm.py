"""Your own algorithm against a configured pymoo object and a named one."""

import tempfile

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE

import aquabench as ab
from aquabench.study.report import write_report


def hill_climber(problem: ab.Problem, seed: int) -> None:
    """Return when stuck, and the study restarts it; at the budget, `evaluate` stops it."""
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    x = rng.uniform(lower, upper)
    best = problem.sign * problem.evaluate(x)
    step = 0.3
    while step > 1e-4:
        trial = np.clip(rng.normal(x, step * (upper - lower)), lower, upper)
        value = problem.sign * problem.evaluate(trial)
        if value < best:
            x = trial
            best = value
            step = step * 1.5
        else:
            step *= 0.9


algorithms = {
    "hill climber": hill_climber,
    "small DE": DE(pop_size=20, CR=0.9),
    "control": "random",
}
with tempfile.TemporaryDirectory() as out:  # give a folder of your own to keep the runs
    results = ab.compare("network-length", algorithms, runs=10, budget=2000, out=out)
print(results.summary()[["algorithm", "success_rate", "gap_median", "ert"]])
print(write_report(results, "own-algorithm.html"))
