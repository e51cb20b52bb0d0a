"""A rival that moves one whole well at a time, and lets it settle.

It finds the wells by the variables' names, so its runs are marked as having used them.
"""

import numpy as np

import aquabench as ab

# The places tried for a well before it settles, and the steps tried at a time.
PLACES = 60
STEPS = 6
# As shares of the box: a moved well's first and last step.
FIRST, LAST = 0.03, 3e-3


def well_mover(problem: ab.Problem, seed: int) -> None:
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    names = list(problem.variables)
    wells = [[i, names.index(f"y{name[1:]}")] for i, name in enumerate(names) if name[0] == "x"]
    groups = wells + [[i] for i, name in enumerate(names) if name[0] == "Q"]

    def best_of(x: np.ndarray, group: list[int], choices: np.ndarray) -> tuple[np.ndarray, float]:
        rows = np.tile(x, (len(choices), 1))
        rows[:, group] = np.clip(choices, lower[group], upper[group])
        values = problem.sign * problem.evaluate(rows)
        return rows[values.argmin()], values.min()

    def nudged(x: np.ndarray, value: float, group: list[int], step: float) -> tuple:
        shifts = step * (upper - lower)[group] * rng.standard_normal((STEPS, len(group)))
        trial, found = best_of(x, group, x[group] + shifts)
        return (trial, found, 1.3 * step) if found < value else (x, value, step / 2)

    x = rng.uniform(lower, upper)
    value = np.inf
    steps = [FIRST] * len(groups)
    while True:
        for well in wells:
            trial, found = best_of(x, well, rng.uniform(lower[well], upper[well], (PLACES, 2)))
            step = FIRST
            while step > LAST:
                trial, found, step = nudged(trial, found, well, step)
            if found < value:
                x = trial
                value = found
                steps = [max(step, LAST) for step in steps]
        for i, group in enumerate(groups):
            x, value, step = nudged(x, value, group, steps[i])
            steps[i] = step if step > 1e-7 else FIRST


if __name__ == "__main__":
    problems = ab.suite("interior", training=True, dimensions=8, instances=1)
    print(f"final {ab.score(well_mover, problems, budget='10000d', by='final'):.2f}")
