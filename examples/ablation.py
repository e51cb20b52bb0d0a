"""Find out which parts of a differential evolution matter, and export the pages that say so.

Usage: python ablation.py [--instances N] [--export FOLDER]
"""

import argparse
import tempfile
from functools import partial

import numpy as np

import aquabench as ab
from aquabench.study.export import export
from aquabench.study.report import write_report


def de(
    problem: ab.Problem, seed: int, shrinks: bool = True, adapts: bool = True, pulls: bool = True
) -> None:
    """Run a DE whose population shrinks, whose crossover adapts, and whose best members pull."""
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    budget = problem.remaining
    first_size = 6 * problem.dimension
    mean_rate = 0.5
    x = rng.uniform(lower, upper, (first_size, problem.dimension))
    values = problem.sign * problem.evaluate(x)
    while True:
        size = round(4 + (first_size - 4) * problem.remaining / budget) if shrinks else first_size
        kept = np.argsort(values)[:size]
        x = x[kept]
        values = values[kept]
        ab.record(population=size, CR=mean_rate, spread=(x.std(axis=0) / (upper - lower)).mean())

        weight = rng.uniform(0.4, 0.9, (size, 1))
        rate = rng.normal(mean_rate, 0.1, size).clip(0, 1)
        leader = x[rng.integers(max(size // 8, 2) if pulls else size, size=size)]
        one, other = x[rng.integers(size, size=(2, size))]
        mutant = np.clip(x + weight * (leader - x + one - other), lower, upper)
        crosses = rng.random(x.shape) < rate[:, None]
        crosses[np.arange(size), rng.integers(problem.dimension, size=size)] = True
        trial = np.where(crosses, mutant, x)

        new_values = problem.sign * problem.evaluate(trial)
        wins = new_values < values
        if adapts and wins.any():
            mean_rate += 0.1 * (
                np.average(rate[wins], weights=(values - new_values)[wins]) - mean_rate
            )
        x[wins] = trial[wins]
        values[wins] = new_values[wins]


if __name__ == "__main__":
    variants = {
        "full": de,
        "no shrinking": partial(de, shrinks=False),
        "no adaptation": partial(de, adapts=False),
        "no pull": partial(de, pulls=False),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=20, help="of each family, up to 20")
    parser.add_argument("--export", metavar="FOLDER", help="where to write the pages for a paper")
    arguments = parser.parse_args()
    problems = ab.suite("interior", dimensions=16, instances=range(1, arguments.instances + 1))
    with tempfile.TemporaryDirectory() as out:
        results = ab.compare(problems, variants, budget="2000d", out=out, sealed=True)
    print(results.against("full").round(3).to_string(index=False))
    print(write_report(results, "ablation.html"))
    if arguments.export:
        print(export(results, arguments.export, width=3.5) / "example.tex")
