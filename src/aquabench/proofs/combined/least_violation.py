"""A search for the design that comes nearest to limits that none meets. It is no proof."""

import random

import numpy as np
from scipy.optimize import Bounds, minimize

from aquabench.checks import Floats
from aquabench.problems.joined import TotalModel
from aquabench.proofs.blas import on_one_thread

_STARTS = 12


def least_violating(problem: TotalModel) -> Floats:
    """Return a design within the capacities whose worst drawdown, over its limit, is least."""
    draw, count = random.Random(0).random, max(min(_STARTS, 600 // problem.dimension), 1)
    shares = np.reshape([draw() for _ in range(count * problem.dimension)], (count, -1))
    with on_one_thread():
        ends = [_descend(problem, start) for start in shares]
    return min(ends, key=lambda design: problem.inequalities(design).max())


def _descend(problem: TotalModel, shares: Floats) -> Floats:
    """Descend on the worst excess of a drawdown, from a design given as shares of the box."""
    (lower, upper), n_flows, points = problem.bounds, problem.n_flows, len(problem.control_points)
    most, is_flow = np.ones(problem.dimension), np.arange(problem.dimension + 1) < n_flows
    most[:n_flows] = np.minimum(problem.capacities / problem.total_flow, 1)
    shares[:n_flows] = most[:n_flows] / most[:n_flows].sum()

    def design(variables: Floats) -> Floats:
        return lower + np.clip(variables[:-1], 0, 1) * (upper - lower)

    def slack(variables: Floats) -> Floats:
        return np.asarray(variables[-1] - problem.inequalities(design(variables))[:points])

    def slack_slopes(variables: Floats) -> Floats:
        slopes = problem.inequalities_gradient(design(variables))[:points] * (upper - lower)
        return np.column_stack([-slopes, np.ones(points)])

    start, last = np.append(shares, 0.0), np.eye(problem.dimension + 1)[-1]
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
    return problem.repair(design(end if np.isfinite(end).all() else start))
