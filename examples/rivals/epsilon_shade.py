"""A rival under limits: success-history DE with a shrinking allowance on the violation.

The DE is Tanabe and Fukunaga's L-SHADE (2014) without its archive, and the allowance is Takahama
and Sakai's ε (2006).
"""

import numpy as np

import aquabench as ab

# The first population for each variable, the share that leads, and the slots of the history.
MEMBERS = 12
LEADING = 0.11
SLOTS = 6
# The allowance reaches zero at this share of the budget.
STRICT_FROM = 0.8


def epsilon_shade(problem: ab.Problem, seed: int) -> None:
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds
    budget = problem.remaining

    def judged(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = problem.sign * problem.evaluate(rows)
        return values, np.maximum(problem.inequalities(rows), 0).sum(axis=1)

    first_size = MEMBERS * problem.dimension
    x = rng.uniform(lower, upper, (first_size, problem.dimension))
    values, broken = judged(x)
    first_allowance = np.quantile(broken, 0.2)
    history = np.full((SLOTS, 2), 0.5)
    slot = 0
    while True:
        spent = 1 - problem.remaining / budget
        allowance = first_allowance * max(1 - spent / STRICT_FROM, 0) ** 5
        size = round(first_size + (4 - first_size) * spent)
        kept = np.lexsort((values, np.maximum(broken, allowance)))[:size]
        x = x[kept]
        values = values[kept]
        broken = broken[kept]

        mean_weight, mean_rate = history[rng.integers(SLOTS, size=size)].T
        weight = np.minimum(np.abs(mean_weight + 0.1 * rng.standard_cauchy(size)), 1)
        rate = np.clip(rng.normal(mean_rate, 0.1), 0, 1)
        leader = x[rng.integers(max(round(LEADING * size), 2), size=size)]
        one, other = x[rng.integers(size, size=(2, size))]
        mutant = x + weight[:, None] * (leader - x + one - other)
        inside = np.clip(mutant, lower, upper)
        mutant = np.where(inside == mutant, mutant, (inside + x) / 2)
        crosses = rng.random(x.shape) < rate[:, None]
        crosses[np.arange(size), rng.integers(problem.dimension, size=size)] = True
        trial = np.where(crosses, mutant, x)

        new_values, new_broken = judged(trial)
        old_excess = np.maximum(broken, allowance)
        new_excess = np.maximum(new_broken, allowance)
        wins = np.where(new_excess == old_excess, new_values < values, new_excess < old_excess)
        if wins.any():
            history[slot] = (weight[wins] ** 2).sum() / weight[wins].sum(), rate[wins].mean()
            slot = (slot + 1) % SLOTS
        x[wins] = trial[wins]
        values[wins] = new_values[wins]
        broken[wins] = new_broken[wins]


if __name__ == "__main__":
    problems = ab.suite("limits", training=True, dimensions=8, instances=1)
    print(f"final {ab.score(epsilon_shade, problems, budget='10000d', by='final'):.2f}")
