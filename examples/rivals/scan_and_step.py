"""A rival for short budgets that moves one variable at a time: first far, and then near."""

import numpy as np

import aquabench as ab


def scan_and_step(
    problem: ab.Problem, seed: int, share: float = 0.35, probes: int = 3, step: float = 0.1
) -> None:
    """Scan each variable's range for a share of the budget, and then take adaptive steps.

    A scan tries `probes` values of a variable. `step` is the first step, as a share of the box.
    """
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    size = problem.dimension
    end_of_scans = (1 - share) * problem.remaining
    best = rng.random(size)
    lowest = problem.sign * problem.evaluate(lower + best * (upper - lower))

    def improves(variable: int, place: float) -> bool:
        nonlocal best, lowest
        trial = best.copy()
        trial[variable] = np.clip(place, 0, 1)
        if trial[variable] == best[variable]:
            return False
        value = problem.sign * problem.evaluate(lower + trial * (upper - lower))
        if value >= lowest:
            return False
        best, lowest = trial, value
        return True

    while problem.remaining > end_of_scans:
        for i in rng.permutation(size):
            shifts = (np.arange(probes) + 0.5 + rng.random(probes)) / (probes + 1)
            for place in (best[i] + shifts) % 1:
                improves(i, place)

    steps = step * rng.choice([-1, 1], size)
    while True:
        for i in rng.permutation(size):
            steps[i] *= 1.5 if improves(i, best[i] + steps[i]) else -0.5
            if abs(steps[i]) < 1e-7:
                steps[i] = rng.uniform(-0.5, 0.5)
