"""SciPy's SLSQP on the equality form, from five random starts."""

import numpy as np
from scipy.optimize import minimize

import aquabench as ab

problem = ab.get_problem("pumping-cost-equality")
for start in np.random.default_rng(1).uniform(*problem.bounds, (5, problem.dimension)):
    result = minimize(
        lambda x: -problem.evaluate(x),  # SciPy minimises
        start,
        jac=lambda x: -problem.gradient(x),
        method="SLSQP",
        bounds=np.transpose(problem.bounds),
        constraints={"type": "eq", "fun": problem.equalities, "jac": problem.equalities_gradient},
    )
    reached = problem.classify(result.x)
    print(
        f"SLSQP: {-result.fun:.2f} (optimum {problem.optimum.value:.2f}),",
        f"at {reached.label if reached else 'no optimum'}",
    )
