"""Kernels for length and cost together, built from those of the two. One penalty covers both."""

import math

import numpy as np
from numba import uintp

from aquabench.checks import Floats
from aquabench.evaluation.box import AT_A_KINK, FIXED, NEW, penalise_slope
from aquabench.evaluation.compiler import (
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
from aquabench.evaluation.network import length_inside, network_slope_in, network_work
from aquabench.evaluation.pumping import (
    GROUP,
    cost_inside,
    enter,
    group_costs,
    group_work,
    is_at_a_kink,
    n_flows_of,
    pumping_slope_in,
    pumping_work,
    scratch_at,
)
from aquabench.evaluation.response import aligned_zeros

# The pumping's data comes first, then the network's, and these two from the end.
_NETWORK_AT = -2
_PRICE = -1


def pack_combined(pumping: Floats, network: Floats, price: float) -> Floats:
    data = aligned_zeros(pumping.size + network.size + 2)
    data[:] = np.concatenate([pumping, network, [pumping.size, price]])
    return data


@helper
def combined_work(data: Floats) -> int:
    network = data[uintp(data[_NETWORK_AT]) :]
    return max(pumping_work(data), n_flows_of(data) + network_work(network))


@helper
def _length(data: Floats, work: Floats) -> float:
    """Return the length D of the design at the start of `work`, and overwrite what follows it."""
    return length_inside(data[uintp(data[_NETWORK_AT]) :], work[uintp(n_flows_of(data)) :])


@routine
def pair_in(x: Floats, data: Floats, work: Floats) -> tuple[float, float]:
    if x.size != data[FIXED] + 3 * data[NEW] or work.size < combined_work(data):
        return math.nan, math.nan
    penalty = enter(x, data, work)[0]
    length = _length(data, work)
    return length * penalty, cost_inside(data, work) * penalty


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


@helper
def _enter_with_lengths(
    points: Floats, data: Floats, works: Floats, penalties: Floats, lengths: Floats
) -> None:
    """Write each design into its work as it is evaluated, and note its penalty and length.

    A length overwrites only the work of the designs that are yet to enter.
    """
    size = scratch_at(data)
    for i in range(len(points)):
        work = works[uintp(i * size) :]
        penalties[i] = enter(points[i], data, work)[0]
        lengths[i] = _length(data, work)


@allocating
def _batch(points: Floats, data: Floats, totals: Floats | None, pairs: Floats | None) -> None:
    works = np.empty(group_work(points, data) + combined_work(data))
    lengths = np.empty(GROUP)
    costs = np.empty(GROUP)
    penalties = np.empty(GROUP)
    for first in range(0, len(points), GROUP):
        group = points[first : first + GROUP]
        _enter_with_lengths(group, data, works, penalties, lengths)
        group_costs(len(group), data, works, costs)
        for i in range(len(group)):
            length, cost = lengths[i] * penalties[i], costs[i] * penalties[i]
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
    network = data[int(data[_NETWORK_AT]) :]
    n_flows = n_flows_of(data)
    work = np.empty(combined_work(data))
    ends = np.empty(network_work(network), np.int64)
    penalty = pumping_slope_in(x, data, work, of_cost)
    has_a_kink = is_at_a_kink(work, data)
    places = work[n_flows : x.size].copy()
    pipes = np.empty(n_flows, np.int64)
    of_length[:n_flows] = 0
    found = network_slope_in(places, network, work, ends, pipes, of_length[n_flows:])
    if penalty != 1 or (places != x[n_flows:]).any():
        penalise_slope(x, n_flows, data, penalty, length_inside(network, work), of_length)
    return AT_A_KINK if (has_a_kink or found == AT_A_KINK) and penalty == penalty else penalty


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
