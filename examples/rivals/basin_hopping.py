"""A rival that hops from one local minimum to the next, and descends with the gradient."""

import numpy as np
from scipy.optimize import Bounds, minimize

import aquabench as ab

# A hop draws so many variables afresh.
REDRAWN = 2
# A descent ends after about so many evaluations.
MOST_EVALUATIONS = 60


def basin_hopping(problem: ab.Problem, seed: int) -> None:
    rng = np.random.default_rng(seed)
    lower, upper = problem.bounds

    def value_and_slope(x: np.ndarray) -> tuple[float, np.ndarray]:
        return problem.sign * problem.evaluate(x), problem.sign * problem.gradient(x)

    best = None
    start = rng.uniform(lower, upper)
    how = {"jac": True, "bounds": Bounds(lower, upper), "options": {"maxfun": MOST_EVALUATIONS}}
    while True:
        found = minimize(value_and_slope, start, method="L-BFGS-B", **how)
        if best is None or found.fun < best.fun:
            best = found
        is_redrawn = rng.permutation(problem.dimension) < REDRAWN
        start = np.where(is_redrawn, rng.uniform(lower, upper), best.x)


if __name__ == "__main__":
    problems = ab.suite("interior", training=True, dimensions=8, instances=1)
    print(f"final {ab.score(basin_hopping, problems, budget='10000d', by='final'):.2f}")
