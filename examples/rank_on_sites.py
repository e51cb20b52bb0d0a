"""Rank your own mixed-integer algorithm on a part of the suite "sites".

Usage: python rank_on_sites.py [--export FOLDER]
"""

import argparse
import tempfile

import numpy as np

import aquabench as ab
from aquabench.study.export import export
from aquabench.study.report import write_report


def annealing(problem: ab.Problem, seed: int) -> None:
    """Flip one or two switches or step one real variable, and take worse designs less and less."""
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    budget = problem.remaining
    reals = problem.dimension - problem.n_integers  # the integers are the last variables
    x = rng.uniform(lower, upper)
    x[reals:] = x[reals:].round()
    value = problem.evaluate(x)
    while True:
        trial = x.copy()
        temperature = value * 0.01 * (problem.remaining / budget) ** 3
        if rng.random() < 0.5:
            switches = rng.integers(reals, problem.dimension, size=rng.integers(1, 3))
            trial[switches] = 1 - trial[switches]
        else:
            i = rng.integers(reals)
            step = (upper[i] - lower[i]) * 10 ** rng.uniform(-2.5, -0.5)
            trial[i] = np.clip(rng.normal(x[i], step), lower[i], upper[i])
        if (found := problem.evaluate(trial)) <= value + rng.exponential(temperature):
            x = trial
            value = found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--export", metavar="FOLDER", help="where to write the pages for a paper")
    arguments = parser.parse_args()
    problems = ab.suite("sites", dimensions=[32, 48], instances=range(1, 6))  # 16 and 24 sites
    with tempfile.TemporaryDirectory() as out:
        results = ab.compare(problems, [annealing], baseline="sites", out=out, sealed=True)
    print(results.leaderboard()[["place", "algorithm", "final", "solved"]].round(2))
    print(write_report(results, "rank-on-sites.html"))
    if arguments.export:
        rivals = results.select(algorithms=["annealing", "flip_and_swap", "pymoo.mixed_ga"])
        print(export(rivals, arguments.export, width=3.5) / "example.tex")
