"""The total cost of a choice of sites, its gradient and its repair."""

import math

import numpy as np
from numba import uintp

from aquabench.checks import Floats
from aquabench.evaluation.box import clip
from aquabench.evaluation.compiler import (
    MATRIX,
    POINT,
    POINTS,
    VECTOR,
    helper,
    kernel,
    pointer,
    stack_floats,
)

# After these come each site's price, each site's distance from the tank, the matrix that gives K
# from the shares of the flow, and the distances between the sites.
_SITES, _TOTAL_FLOW, _PIPE_PRICE, _PRICES = range(4)


def pack_sites(
    total_flow: float, pipe_price: float, prices: Floats, responses: Floats, distances: Floats
) -> Floats:
    """Lay out an instance. `distances` has the tank in its last row and column."""
    tables = prices, distances[-1, :-1], responses.ravel(), distances[:-1, :-1].ravel()
    return np.concatenate([[len(prices), total_flow, pipe_price], *tables])


@helper
def _sites_work(data: Floats) -> int:
    return 3 * int(data[_SITES])


@helper
def _enter(x: Floats, data: Floats, work: Floats) -> tuple[int, float, float]:
    """List the built sites in `work`, and their shares of the flow n places on.

    Return their number, the penalty factor, and their flows' former sum.
    """
    n = int(data[_SITES])
    most = data[_TOTAL_FLOW]
    count = 0
    penalty = 1.0
    for site in range(n):
        flow = x[uintp(site)]
        switch = x[uintp(n + site)]
        if not ((flow >= 0) & (flow <= most) & (switch >= 0) & (switch <= 1)):
            flow, excess = clip(flow, 0.0, most)
            penalty += excess * excess + clip(switch, 0.0, 1.0)[1] ** 2
        # Written in any case, since the processor could not predict a branch on the switch.
        work[uintp(count)], work[uintp(n + count)] = site, flow
        count += 1 if switch >= 0.5 else 0
    if count == 0:
        count = 1
        work[0] = 0
        work[n] = -1
        for site in range(n):
            flow = clip(x[site], 0.0, most)[0]
            if flow > work[n]:
                work[0], work[n] = site, flow
    total = 0.0
    for i in range(count):
        total += work[uintp(n + i)]
    for i in range(count):
        work[uintp(n + i)] = work[uintp(n + i)] / total if total > 0 else 1 / count
    return count, penalty, total


@helper
def _pumping_and_building(count: int, data: Floats, work: Floats) -> tuple[float, float]:
    n = int(data[_SITES])
    pumping = building = 0.0
    for i in range(count):
        site = int(work[uintp(i)])
        share = work[uintp(n + i)]
        row = _PRICES + (2 + site) * n
        from_earlier = 0.0
        for j in range(i):
            from_earlier += data[uintp(row + int(work[uintp(j)]))] * work[uintp(n + j)]
        pumping += share * (2 * from_earlier + data[uintp(row + site)] * share)
        building += data[uintp(_PRICES + site)]
    return pumping, building


@helper
def _length(count: int, data: Floats, work: Floats) -> float:
    """Return the spanning tree's length by Prim's algorithm, which uses up the sites."""
    n = int(data[_SITES])
    length = 0.0
    row = _PRICES + n
    for i in range(count):
        work[uintp(2 * n + i)] = math.inf
    for left in range(count, 0, -1):
        shortest = math.inf
        nearest = 0
        for i in range(left):
            gap = min(work[uintp(2 * n + i)], data[uintp(row + int(work[uintp(i)]))])
            work[uintp(2 * n + i)] = gap
            nearest = i if gap < shortest else nearest
            shortest = min(gap, shortest)
        length += shortest
        row = _PRICES + (2 + n + int(work[uintp(nearest)])) * n
        work[uintp(nearest)] = work[uintp(left - 1)]
        work[uintp(2 * n + nearest)] = work[uintp(2 * n + left - 1)]
    return length


@helper
def sites_value_in(x: Floats, data: Floats, work: Floats) -> float:
    if x.size != 2 * data[_SITES] or work.size < _sites_work(data):
        return math.nan
    count, penalty, _ = _enter(x, pointer(data), pointer(work))
    pumping, building = _pumping_and_building(count, pointer(data), pointer(work))
    pipes = data[_PIPE_PRICE] * _length(count, pointer(data), pointer(work))
    return float((pumping + pipes + building) * penalty)


@kernel(POINT, VECTOR, direct=True, allocates=False)
def sites_value(x: Floats, data: Floats) -> float:
    return sites_value_in(x, data, stack_floats())


@kernel(POINTS, VECTOR, VECTOR)
def sites_values(points: Floats, data: Floats, values: Floats) -> None:
    work = np.empty(_sites_work(data))
    for i in range(len(points)):
        values[i] = sites_value_in(points[i], data, work)


@kernel(POINT, VECTOR, VECTOR, direct=True)
def sites_slope(x: Floats, data: Floats, slope: Floats) -> float:
    n = int(data[_SITES])
    if x.size != 2 * n:
        return math.nan
    work = np.empty(_sites_work(data))
    count, penalty, total = _enter(x, data, work)
    pumping, building = _pumping_and_building(count, data, work)
    slope.fill(0)
    if total > 0 and count > 1:
        for i in range(count):
            row = _PRICES + (2 + int(work[i])) * n
            level = 0.0
            for j in range(count):
                level += data[row + int(work[j])] * work[n + j]
            slope[int(work[i])] = 2 * (level - pumping) / total * penalty
    if penalty != 1:  # outside the box, a variable acts only through the penalty
        value = pumping + data[_PIPE_PRICE] * _length(count, data, work) + building
        for i in range(x.size):
            width = data[_TOTAL_FLOW] if i < n else 1.0
            excess = clip(x[i], 0.0, width)[1]
            if excess != 0:
                slope[i] = value * 2 * excess / width
    return penalty


@kernel(MATRIX, VECTOR)
def repair_sites(designs: Floats, data: Floats) -> None:
    n = int(data[_SITES])
    work = np.empty(_sites_work(data))
    for row in range(len(designs)):
        count = _enter(designs[row], data, work)[0]
        designs[row].fill(0)
        for i in range(count):
            designs[row, int(work[i])] = work[n + i] * data[_TOTAL_FLOW]
            designs[row, n + int(work[i])] = 1
