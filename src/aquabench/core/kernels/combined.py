"""Length and cost together, from the kernels of the two. One penalty applies to both."""

import math

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.compiler import (
    MATRIX,
    POINT,
    POINTS,
    VECTOR,
    allocating,
    helper,
    kernel,
    routine,
    stack_floats,
)
from aquabench.core.kernels.box import FIXED, NEW, XMAX, XMIN, YMAX, YMIN, penalise_slope
from aquabench.core.kernels.network import length_inside, network_slope_in, network_work
from aquabench.core.kernels.pumping import (
    GROUP,
    cost_and_penalty,
    group_costs,
    group_work,
    n_flows_of,
    pumping_slope_in,
    pumping_work,
)
from aquabench.core.kernels.response import aligned_zeros

# The pumping's data comes first, then the network's, and these two from the end.
_NETWORK_AT, _PRICE = -2, -1


def pack_combined(pumping: Floats, network: Floats, price: float) -> Floats:
    data = aligned_zeros(pumping.size + network.size + 2)
    data[:] = np.concatenate([pumping, network, [pumping.size, price]])
    return data


@helper
def combined_work(data: Floats) -> int:
    return max(pumping_work(data), network_work(data[int(data[_NETWORK_AT]) :]))


@helper
def _length(x: Floats, data: Floats, work: Floats) -> float:
    """D at the nearest point of the box."""
    first = n_flows_of(data)
    for j in range(0, x.size - first, 2):
        work[j] = min(max(x[first + j], data[XMIN]), data[XMAX])
        work[j + 1] = min(max(x[first + j + 1], data[YMIN]), data[YMAX])
    return length_inside(data[int(data[_NETWORK_AT]) :], work)


@routine
def pair_in(x: Floats, data: Floats, work: Floats) -> tuple[float, float]:
    if x.size != data[FIXED] + 3 * data[NEW] or work.size < combined_work(data):
        return math.nan, math.nan
    cost, penalty = cost_and_penalty(x, data, work)
    return _length(x, data, work) * penalty, cost * penalty


@helper
def total_in(x: Floats, data: Floats, work: Floats) -> float:
    length, cost = pair_in(x, data, work)
    return float(cost + data[_PRICE] * length)


@kernel(POINT, VECTOR, direct=True, allocates=False)
def total_value(x: Floats, data: Floats) -> float:
    return total_in(x, data, stack_floats())


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def pair_value(x: Floats, data: Floats, pair: Floats) -> float:
    pair[0], pair[1] = pair_in(x, data, stack_floats())
    return float(pair[0])


@allocating
def _batch(points: Floats, data: Floats, totals: Floats | None, pairs: Floats | None) -> None:
    works = np.empty(group_work(points, data) + combined_work(data) + 2 * GROUP)
    costs, penalties = works[-GROUP:], works[-2 * GROUP :]
    for first in range(0, len(points), GROUP):
        group = points[first : first + GROUP]
        group_costs(group, data, works, costs, penalties)
        for i in range(len(group)):
            length, cost = _length(group[i], data, works) * penalties[i], costs[i] * penalties[i]
            if totals is not None:
                totals[first + i] = cost + data[_PRICE] * length
            if pairs is not None:
                pairs[first + i, 0], pairs[first + i, 1] = length, cost


@kernel(POINTS, VECTOR, VECTOR)
def total_values(points: Floats, data: Floats, values: Floats) -> None:
    _batch(points, data, values, None)


@kernel(POINTS, VECTOR, MATRIX)
def pair_values(points: Floats, data: Floats, pairs: Floats) -> None:
    _batch(points, data, None, pairs)


@allocating
def _slopes(x: Floats, data: Floats, of_length: Floats, of_cost: Floats) -> float:
    if x.size != data[FIXED] + 3 * data[NEW]:
        return math.nan
    network, n_flows = data[int(data[_NETWORK_AT]) :], n_flows_of(data)
    work, ends = np.empty(combined_work(data)), np.empty(network_work(network), np.int64)
    penalty = pumping_slope_in(x, data, work, of_cost)
    places, pipes = work[n_flows : x.size].copy(), np.empty(n_flows, np.int64)
    of_length[:n_flows] = 0
    network_slope_in(places, network, work, ends, pipes, of_length[n_flows:])
    if penalty != 1 or (places != x[n_flows:]).any():
        penalise_slope(x, n_flows, data, penalty, _length(x, data, work), of_length)
    return penalty


@kernel(POINT, VECTOR, VECTOR, direct=True)
def total_slope(x: Floats, data: Floats, slope: Floats) -> float:
    of_length = np.empty(slope.size)
    penalty = _slopes(x, data, of_length, slope)
    for i in range(slope.size):
        slope[i] += data[_PRICE] * of_length[i]
    return penalty


@kernel(POINT, VECTOR, MATRIX, direct=True)
def pair_slope(x: Floats, data: Floats, slopes: Floats) -> float:
    return _slopes(x, data, slopes[0], slopes[1])
