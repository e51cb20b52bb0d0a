"""The entry of 78266c0/study.sqlite that records numbers. Never edit the function."""

import numpy as np

import aquabench as ab


def traced(problem, seed):
    rng = np.random.default_rng(seed)
    for step in range(40):
        value = problem.evaluate(rng.uniform(*problem.bounds))
        ab.record(value=value, step=step)
