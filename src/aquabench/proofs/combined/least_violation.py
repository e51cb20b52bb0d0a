"""A search for the design that comes nearest to limits that none meets. It is no proof."""

import random

import numpy as np
from scipy.optimize import Bounds, minimize

from aquabench.checks import Floats
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.limits import Limits
from aquabench.problems.network import Network
from aquabench.proofs.blas import on_one_thread
from aquabench.proofs.objectives import LimitedObjective

_STARTS = 12


def least_violating(aquifer: Aquifer, network: Network, limits: Limits) -> Floats:
    """Return a design within the capacities whose worst drawdown, over its limit, is least."""
    objective = LimitedObjective(aquifer, network, 0.0, limits)
    draw = random.Random(0).random
    count = max(min(_STARTS, 600 // objective.dimension), 1)
    shares = np.reshape([draw() for _ in range(count * objective.dimension)], (count, -1))
    with on_one_thread():
        ends = [_descend(objective, start) for start in shares]
    return min(ends, key=lambda design: objective.inequalities(design).max())


def _descend(objective: LimitedObjective, shares: Floats) -> Floats:
    """Descend on the worst excess of a drawdown, from a design given as shares of the box."""
    lower, upper = objective.bounds
    n_flows = objective.n_flows
    points = len(objective.limits.points)
    most = np.ones(objective.dimension)
    is_flow = np.arange(objective.dimension + 1) < n_flows
    most[:n_flows] = np.minimum(objective.limits.capacities / objective.aquifer.total_flow, 1)
    shares[:n_flows] = most[:n_flows] / most[:n_flows].sum()

    def design(variables: Floats) -> Floats:
        return lower + np.clip(variables[:-1], 0, 1) * (upper - lower)

    def slack(variables: Floats) -> Floats:
        return np.asarray(variables[-1] - objective.inequalities(design(variables))[:points])

    def slack_slopes(variables: Floats) -> Floats:
        slopes = objective.inequalities_gradient(design(variables))[:points] * (upper - lower)
        return np.column_stack([-slopes, np.ones(points)])

    start = np.append(shares, 0.0)
    last = np.eye(objective.dimension + 1)[-1]
    start[-1] = -slack(start).min()
    end = minimize(
        lambda variables: (variables[-1], last),
        start,
        jac=True,
        method="SLSQP",
        bounds=Bounds(np.append(0 * most, -1), np.append(most, np.inf)),
        constraints=[
            {"type": "eq", "fun": lambda v: is_flow @ v - 1, "jac": lambda v: 1.0 * is_flow},
            {"type": "ineq", "fun": slack, "jac": slack_slopes},
        ],
        options={"ftol": 1e-10, "maxiter": 200},
    ).x
    return objective.repair(design(end if np.isfinite(end).all() else start))
