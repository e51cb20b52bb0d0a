"""The entries of study.sqlite, which commit 619b189 wrote. Never edit the functions."""

import numpy as np
from helpers import pg
from pymoo.algorithms.soo.nonconvex.ga import GA

SHARE = 0.5


def guess(problem, seed):
    """Uniform in a part of the box."""
    lower, upper = problem.bounds
    x = np.random.default_rng(seed).uniform(lower, lower + SHARE * (upper - lower))
    problem.evaluate(problem.repair(x))


def unseeded(problem, seed):
    problem.evaluate(problem.repair(np.random.default_rng().uniform(*problem.bounds)))


def broken(problem, seed):
    raise RuntimeError("no luck")


def entries():
    return {
        "random": "random",
        "pygmo.slsqp": "pygmo.slsqp",
        "ihs": (pg.ihs(gen=200), 10),
        "GA": GA(pop_size=10),
        "guess": guess,
        "unseeded": unseeded,
        "broken": broken,
    }
