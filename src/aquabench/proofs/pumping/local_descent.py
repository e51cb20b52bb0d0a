"""The local minimum below a design of flows and places."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aquabench.checks import Floats
from aquabench.proofs.objectives import PumpingObjective


def descend(
    objective: PumpingObjective,
    design: Floats,
    held: Sequence[int] = (),
    weights: Floats | None = None,
) -> Floats:
    """Return where L-BFGS-B ends from a design, with the variables in `held` kept as they are.

    Two objectives are summed with the `weights`.
    """

    def summed(objectives: Any) -> Any:
        return objectives if weights is None else weights @ objectives

    lower, upper = objective.bounds
    # In these units every variable has about the same effect on K.
    scale = upper - lower
    scale[: objective.n_flows] /= 4 * objective.n_flows
    start = objective.repair(design)
    unit = summed(objective.evaluate(start)) / objective.n_flows

    def cost(scaled: Floats) -> tuple[float, Floats]:
        x = np.minimum(lower + scaled * scale, upper)
        return summed(objective.evaluate(x)) / unit, summed(objective.slope(x)) * scale / unit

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
    repaired: Floats = objective.repair(end)
    return repaired
