"""The objectives in a disguise's variables, each in one call."""

import math

import numpy as np
from numba import uintp
from numpy.typing import ArrayLike

from aquabench.checks import Floats
from aquabench.evaluation.combined import pair_in, total_in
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
from aquabench.evaluation.limits import total_and_limits_in
from aquabench.evaluation.network import network_value_in
from aquabench.evaluation.pumping import pumping_value_in, value_and_excess_in
from aquabench.evaluation.sites import sites_value_in

# The dimension and the number of warped variables come first, then a record for each disguised
# variable, then the plain data. The warped variables lead, and have their centre c where a shifted
# one has its anchor.
WARPED = 1
RECORDS = 2
PLACE, LOWER, UPPER, DIRECTION, ANCHOR, RECORD_SIZE = range(6)
CENTRE = ANCHOR
# A warped variable runs from minus this to this.
HALF_SIDE = 5.0


def pack_disguise(warped: int, *columns: ArrayLike) -> Floats:
    records = np.column_stack(columns)
    return np.append([len(records), warped], records)


@helper
def _share(x: float, record: Floats) -> float:
    return float((HALF_SIDE + record[DIRECTION] * x) * 0.1)


@helper
def _reveal(x: Floats, data: Floats, plain: Floats) -> None:
    warped = int(data[WARPED])
    for i in range(warped):
        record = pointer(data[uintp(RECORDS + RECORD_SIZE * i) :])
        u = _share(x[uintp(i)], record)
        c = record[CENTRE]
        lower, upper = record[LOWER], record[UPPER]
        if 0 <= u <= 1:
            value = min(lower + (upper - lower) * (u * c / (u * c + (1 - u) * (1 - c))), upper)
        else:  # straight on, so that the distance from the box is the same in box widths
            value = lower + (upper - lower) * u
        plain[uintp(record[PLACE])] = value
    for i in range(warped, x.size):
        record = pointer(data[uintp(RECORDS + RECORD_SIZE * i) :])
        from_lower = record[DIRECTION] * (x[uintp(i)] - record[ANCHOR])
        plain[uintp(record[PLACE])] = record[LOWER] + from_lower


@kernel(POINTS, VECTOR, MATRIX, direct=True, allocates=False)
def reveal_rows(points: Floats, data: Floats, plain: Floats) -> None:
    for i in range(len(points)):
        _reveal(points[i], data, plain[i])


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def reveal_one(x: Floats, data: Floats, plain: Floats) -> None:
    _reveal(x, data, plain)


@helper
def _hide_slope(x: Floats, slope: Floats, data: Floats, hidden: Floats) -> None:
    """Write a plain slope as the slope along the disguised variables, by the chain rule."""
    for i in range(x.size):
        record = pointer(data[uintp(RECORDS + RECORD_SIZE * i) :])
        factor = record[DIRECTION]
        if i < data[WARPED]:
            u = _share(x[i], record)
            c = record[CENTRE]
            factor *= (record[UPPER] - record[LOWER]) * 0.1
            if 0 <= u <= 1:
                factor *= c * (1 - c) / (u * c + (1 - u) * (1 - c)) ** 2
        hidden[i] = factor * slope[uintp(record[PLACE])]


@kernel(POINT, POINT, VECTOR, VECTOR, direct=True, allocates=False)
def hide_slope(x: Floats, slope: Floats, data: Floats, hidden: Floats) -> None:
    _hide_slope(x, slope, data, hidden)


@kernel(POINTS, POINTS, VECTOR, MATRIX, direct=True, allocates=False)
def hide_slopes(points: Floats, slopes: Floats, data: Floats, hidden: Floats) -> None:
    """Write rows of plain slopes in the disguised variables, equally many for each point."""
    for row in range(len(slopes)):
        _hide_slope(points[row * len(points) // len(slopes)], slopes[row], data, hidden[row])


@helper
def _revealed_into(work: Floats, x: Floats, data: Floats) -> bool:
    fits = x.size == data[0] and x.size < work.size
    if fits:
        _reveal(x, data, work)
    return bool(fits)


@kernel(POINT, VECTOR, direct=True, allocates=False)
def network_value(x: Floats, data: Floats) -> float:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return network_value_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value(x: Floats, data: Floats) -> float:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return pumping_value_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value_and_excess(x: Floats, data: Floats) -> tuple[float, float] | None:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return None
    return value_and_excess_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def total_value(x: Floats, data: Floats) -> float:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return total_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def pair_value(x: Floats, data: Floats, pair: Floats) -> float:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return math.nan
    pair[0], pair[1] = pair_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])
    return float(pair[0])


@kernel(POINT, VECTOR, direct=True)
def total_and_limits(x: Floats, data: Floats) -> Floats | None:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return None
    return total_and_limits_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])


@kernel(POINT, VECTOR, direct=True, allocates=False)
def sites_value(x: Floats, data: Floats) -> float:
    work = stack_floats()
    size = x.size
    if not _revealed_into(work, x, data):
        return math.nan
    return sites_value_in(work[:size], data[RECORDS + RECORD_SIZE * size :], work[size:])
