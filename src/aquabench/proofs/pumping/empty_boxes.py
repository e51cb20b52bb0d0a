"""A test that a box holds no feasible design, which the Lagrangian bound hardly ever shows.

For any weights y ≥ 0, a feasible design has y · (drawdown / limit - 1) ≤ 0. With minorants for the
responses, the least of that over the flows is a continuous knapsack, and concave in each well's
place. So a box is empty if it is positive at every corner.
"""

import math

import numpy as np
from numpy.typing import NDArray

from aquabench.checks import Floats
from aquabench.evaluation.compiler import POINT, POINTS, VECTOR, kernel, routine
from aquabench.proofs.pumping.conductances import put_corner
from aquabench.proofs.pumping.minorants import least_responses

# The allowance for rounding, as a share of the weights' sum.
_ROUNDING = 1e-12


@routine
def _knapsack(costs: Floats, most: Floats) -> float:
    """Return the least cost of shares that sum to 1. The cheapest wells are filled first."""
    left = 1.0
    total = 0.0
    last = -math.inf
    last_well = -1
    while left > 0:
        well = -1
        for i in range(costs.size):
            is_later = costs[i] > last or (costs[i] == last and i > last_well)
            if is_later and (well < 0 or costs[i] < costs[well]):
                well = i
        if well < 0:
            break
        share = min(left, most[well])
        left = left - share
        total = total + share * costs[well]
        last = costs[well]
        last_well = well
    return total


@kernel(POINTS, POINTS, POINTS, POINTS, POINTS, POINT, VECTOR)
def are_empty(
    lower: Floats,
    upper: Floats,
    weights: Floats,
    points: Floats,
    existing: Floats,
    most: Floats,
    data: Floats,
) -> NDArray[np.bool]:
    """Return for each box whether it surely holds no feasible design.

    `points` are (x, y, limit per total flow), and `most` is each well's largest share.

    `existing` is, by point and existing well, the drawdown over the limit if it gave all the flow.
    """
    n = existing.shape[1]
    k = lower.shape[1] // 2
    empty = np.zeros(len(lower), np.bool_)
    corners = np.empty((4, 2))
    point = np.empty((4, 2))
    work = np.empty(16)
    least = np.empty(4)
    costs = np.empty(n + k)
    of_new = np.empty((k, 4))
    rectangle = np.empty(4)
    for box in range(len(lower)):
        costs.fill(0)
        of_new.fill(0)
        allowed = 0.0
        for j in range(len(points)):
            weight = weights[box, j]
            if not weight > 0:
                continue
            allowed += weight
            for well in range(n):
                costs[well] += weight * existing[j, well]
            for i in range(k):
                for axis in range(2):
                    rectangle[axis] = lower[box, 2 * i + axis]
                    rectangle[2 + axis] = upper[box, 2 * i + axis]
                for c in range(4):
                    put_corner(rectangle, c, corners[c])
                    point[c, 0], point[c, 1] = points[j, 0], points[j, 1]
                least_responses(corners, point, 1.0, data, work, least)
                for c in range(4):
                    of_new[i, c] += weight * least[c] / points[j, 2]
        # The knapsack rises with each well's cost, so the worst corner has each at its least.
        for i in range(k):
            costs[n + i] = min(min(of_new[i, 0], of_new[i, 1]), min(of_new[i, 2], of_new[i, 3]))
        empty[box] = _knapsack(costs, most) > allowed * (1 + _ROUNDING)
    return empty
