"""The objectives in a disguise's variables, each in one call."""

import math

import numpy as np
from numba import uintp

from aquabench.core.checks import Floats
from aquabench.core.compiler import MATRIX, POINT, POINTS, VECTOR, helper, kernel, stack_floats
from aquabench.core.kernels.combined import pair_in, total_in
from aquabench.core.kernels.network import Indices, network_value_in
from aquabench.core.kernels.pumping import pumping_value_in, value_and_excess_in

# The dimension comes first, then a record for each disguised variable, then the plain data.
RECORDS = 1
PLACE, LOWER, DIRECTION, ANCHOR, RECORD_SIZE = range(5)


def pack_disguise(places: Indices, lower: Floats, directions: Floats, anchors: Floats) -> Floats:
    return np.append(len(places), np.column_stack([places, lower, directions, anchors]))


@helper
def _reveal(x: Floats, data: Floats, plain: Floats) -> None:
    for i in range(x.size):
        record = RECORDS + RECORD_SIZE * i
        from_lower = data[uintp(record + DIRECTION)] * (x[uintp(i)] - data[uintp(record + ANCHOR)])
        plain[uintp(data[uintp(record + PLACE)])] = data[uintp(record + LOWER)] + from_lower


@kernel(POINTS, VECTOR, MATRIX, direct=True, allocates=False)
def reveal_rows(points: Floats, data: Floats, plain: Floats) -> None:
    for i in range(len(points)):
        _reveal(points[i], data, plain[i])


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def reveal_one(x: Floats, data: Floats, plain: Floats) -> None:
    _reveal(x, data, plain)


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def hide_slope(slope: Floats, data: Floats, hidden: Floats) -> None:
    for i in range(slope.size):
        record = RECORDS + RECORD_SIZE * i
        hidden[i] = data[record + DIRECTION] * slope[uintp(data[record + PLACE])]


@helper
def _revealed_into(work: Floats, x: Floats, data: Floats) -> bool:
    fits = x.size == data[0] and x.size < work.size
    if fits:
        _reveal(x, data, work)
    return bool(fits)


@kernel(POINT, VECTOR, direct=True, allocates=False)
def network_value(x: Floats, data: Floats) -> float:
    work, size = stack_floats(), x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return network_value_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value(x: Floats, data: Floats) -> float:
    work, size = stack_floats(), x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return pumping_value_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value_and_excess(x: Floats, data: Floats) -> tuple[float, float]:
    work, size = stack_floats(), x.size
    if not _revealed_into(work, x, data):
        return math.nan, math.nan
    return value_and_excess_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def total_value(x: Floats, data: Floats) -> float:
    work, size = stack_floats(), x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return total_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def pair_value(x: Floats, data: Floats, pair: Floats) -> float:
    work, size = stack_floats(), x.size
    if not _revealed_into(work, x, data):
        return math.nan
    pair[0], pair[1] = pair_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])
    return float(pair[0])
