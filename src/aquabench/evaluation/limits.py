"""The limits on drawdown and on pumps, as inequalities: the points first, then the capacities."""

import math

import numpy as np
from numba import uintp

from aquabench.checks import Floats
from aquabench.evaluation.box import AT_A_KINK, FIXED, NEW
from aquabench.evaluation.combined import total_in
from aquabench.evaluation.compiler import (
    MATRIX,
    POINT,
    POINTS,
    VECTOR,
    allocating,
    helper,
    kernel,
    stack_floats,
)
from aquabench.evaluation.pumping import enter, n_flows_of, well_position
from aquabench.evaluation.response import (
    CUBIC_METRES_PER_LITRE,
    TOTAL_FLOW,
    aligned_zeros,
    existing_well,
    has_a_kink,
    response,
    response_slope,
    source_at,
)

# The limits stand just before the combined data's last two items, and this says where they start.
_LIMITS_AT = -3
# They are two counts, a record for each point, and (well, capacity) for each finite capacity.
_N_POINTS, _N_CAPACITIES, _RECORDS = range(3)
# A point's record ends with its response to each existing well.
_X, _Y, _METRES, _RESPONSES = range(4)


def pack_limits(combined: Floats, points: Floats, capacities: Floats) -> Floats:
    records = np.hstack([points, np.zeros((len(points), int(combined[FIXED])))])
    _fill_responses()(combined, records)
    wells = np.flatnonzero(np.isfinite(capacities))
    pumps = np.column_stack([wells, capacities[wells]])
    counts = [len(points), len(wells)]
    start = combined.size - 2
    parts = combined[:-2], counts, records.ravel(), pumps.ravel(), [start], combined[-2:]
    packed = np.concatenate(parts)
    data = aligned_zeros(packed.size)
    data[:] = packed
    return data


@kernel(VECTOR, MATRIX)
def _fill_responses(data: Floats, records: Floats) -> None:
    for record in records:
        source = source_at(record[_X], record[_Y], data)
        for well in range(int(data[FIXED])):
            x, y = existing_well(well, data)
            record[_RESPONSES + well] = response(source, x, y)


@helper
def n_limits(data: Floats) -> int:
    start = uintp(data[_LIMITS_AT])
    return int(data[start] + data[start + uintp(_N_CAPACITIES)])


@helper
def _record_at(point: int, data: Floats) -> int:
    """Return where a point's record starts. After the last point's record come the capacities."""
    return int(data[_LIMITS_AT]) + _RECORDS + point * (_RESPONSES + int(data[FIXED]))


@helper
def _response(record: Floats, well: int, design: Floats, data: Floats) -> float:
    if well < data[FIXED]:
        return float(record[uintp(_RESPONSES + well)])
    x, y = well_position(well, data, design)
    return response(source_at(record[_X], record[_Y], data), x, y)


@helper
def _fill(design: Floats, data: Floats, values: Floats) -> None:
    """Write the limits' values for a design that is already repaired."""
    n_points = int(data[uintp(data[_LIMITS_AT])])
    for point in range(n_points):
        record = data[uintp(_record_at(point, data)) :]
        drawdown = 0.0
        for well in range(n_flows_of(data)):
            flow = design[uintp(well)] * CUBIC_METRES_PER_LITRE
            drawdown += flow * _response(record, well, design, data)
        values[uintp(point)] = drawdown / record[_METRES] - 1
    pumps = data[uintp(_record_at(n_points, data)) :]
    for i in range(n_limits(data) - n_points):
        flow = design[uintp(pumps[uintp(2 * i)])]
        values[uintp(n_points + i)] = flow / pumps[uintp(2 * i + 1)] - 1


@kernel(POINTS, VECTOR, MATRIX, direct=True)
def limit_values(points: Floats, data: Floats, values: Floats) -> None:
    design = np.empty(points.shape[1])
    for i in range(len(points)):
        enter(points[i], data, design)
        _fill(design, data, values[i])


@allocating
def total_and_limits_in(x: Floats, data: Floats, work: Floats) -> Floats | None:
    total = total_in(x, data, work)
    if total != total:
        return None
    found = np.empty(1 + n_limits(data))
    found[0] = total
    _fill(work, data, found[1:])
    return found


@kernel(POINT, VECTOR, direct=True)
def total_and_limits(x: Floats, data: Floats) -> Floats | None:
    return total_and_limits_in(x, data, stack_floats())


@kernel(POINT, VECTOR, MATRIX, direct=True)
def limit_slopes(x: Floats, data: Floats, slopes: Floats) -> float:
    if x.size != data[FIXED] + 3 * data[NEW]:
        return math.nan
    n = int(data[FIXED])
    n_flows = n_flows_of(data)
    n_points = int(data[uintp(data[_LIMITS_AT])])
    design = np.empty(x.size)
    values = np.empty(len(slopes))
    penalty, given = enter(x, data, design)
    _fill(design, data, values)
    slopes.fill(0)
    is_kinked = False
    for point in range(n_points):
        record = data[_record_at(point, data) :]
        per_litre = CUBIC_METRES_PER_LITRE / record[_METRES]
        for well in range(n_flows):
            slopes[point, well] = per_litre * _response(record, well, design, data)
        for well in range(n, n_flows):
            east, north = well_position(well, data, design)
            along = response_slope(east, north, record[_X], record[_Y], data)
            for axis in range(2):
                slopes[point, n_flows + 2 * (well - n) + axis] = (
                    per_litre * design[well] * along[axis]
                )
            is_kinked |= has_a_kink(east, north, record[_X], record[_Y], data)
    pumps = data[_record_at(n_points, data) :]
    for i in range(len(slopes) - n_points):
        slopes[n_points + i, int(pumps[2 * i])] = 1 / pumps[2 * i + 1]

    for row in range(len(slopes)):
        for i in range(n_flows):  # raising one flow lowers all the others
            slope = slopes[row, i] * data[TOTAL_FLOW] - (values[row] + 1)
            is_inside = 0 <= x[i] <= data[TOTAL_FLOW]
            slopes[row, i] = slope / given if is_inside and given > 0 else 0.0
        for i in range(n_flows, x.size):
            if design[i] != x[i]:
                slopes[row, i] *= 0.0  # which keeps a zero's sign, and so its bits
    return AT_A_KINK if is_kinked and penalty == penalty else penalty
