"""The local minimum below a design of flows and places."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aquabench.checks import Floats
from aquabench.problems.new_wells import NewWellsWithFlows


def descend(
    problem: NewWellsWithFlows,
    design: Floats,
    held: Sequence[int] = (),
    weights: Floats | None = None,
) -> Floats:
    """Return where L-BFGS-B ends from a design, with the variables in `held` kept as they are.

    Two objectives are summed with the `weights`.
    """

    def summed(objectives: Any) -> Any:
        return objectives if weights is None else weights @ objectives

    lower, upper = problem.bounds
    # In these units every variable has about the same effect on K.
    scale = upper - lower
    scale[: problem.n_flows] /= 4 * problem.n_flows
    start = problem.repair(design)
    unit = summed(problem.evaluate(start)) / problem.n_flows

    def cost(scaled: Floats) -> tuple[float, Floats]:
        x = np.minimum(lower + scaled * scale, upper)
        return summed(problem.evaluate(x)) / unit, summed(
            problem.slope_for_descents(x)
        ) * scale / unit

    first = (start - lower) / scale
    spans = enumerate((upper - lower) / scale)
    result = minimize(
        cost,
        first,
        jac=True,
        method="L-BFGS-B",
        bounds=[(first[i], first[i]) if i in held else (0, most) for i, most in spans],
        options={"ftol": 1e-15, "gtol": 1e-9, "maxiter": 1000},
    )
    end = lower + result.x * scale
    end[list(held)] = start[list(held)]
    repaired: Floats = problem.repair(end)
    return repaired
