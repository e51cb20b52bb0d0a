"""The pumping cost, its gradient, its equality and the drawdown."""

import math

import numpy as np
from numba import uintp

from aquabench.checks import Floats
from aquabench.evaluation.box import (
    AT_A_KINK,
    FIXED,
    NEW,
    enter_box,
    penalise_slope,
)
from aquabench.evaluation.compiler import (
    MATRIX,
    POINT,
    POINTS,
    VECTOR,
    helper,
    kernel,
    stack_floats,
)
from aquabench.evaluation.lanes import LANES, add_scaled, load, store, zero_lanes
from aquabench.evaluation.response import (
    COST_FACTOR,
    CUBIC_METRES_PER_LITRE,
    MAXIMISES,
    SCALES_FLOWS,
    TOTAL_FLOW,
    Source,
    earlier_part,
    existing_well,
    has_a_kink,
    later_part,
    own_response,
    padded,
    response,
    response_from_logs,
    response_slope,
    source_at,
    squared_distances,
)
from aquabench.evaluation.sums import PAIRWISE_WORK, pairwise_sum

# A batch takes this many designs over each panel of the matrix while that is in the cache.
GROUP = 64
# So many wells of a panel fit into the fastest cache, beside the flows.
_STRETCH = 128
# Wide vector instructions slow some processors down for a while, and with them the host. For one
# design among so few wells, that costs more than they gain.
_FEW_WELLS = 32


@helper
def n_flows_of(data: Floats) -> int:
    return int(data[FIXED] + data[NEW])


@helper
def _dimension(data: Floats) -> int:
    return int(data[FIXED] + 3 * data[NEW])


# The work array holds a design as it is evaluated, then its sums over earlier wells, then scratch.


@helper
def _sums_at(data: Floats) -> int:
    return _dimension(data)


@helper
def scratch_at(data: Floats) -> int:
    return _sums_at(data) + padded(int(data[FIXED]))


@helper
def pumping_work(data: Floats) -> int:
    return scratch_at(data) + 3 * int(data[FIXED]) + PAIRWISE_WORK


@helper
def _share_out(design: Floats, n_flows: int, total: float) -> float:
    """Scale the flows in place to sum to `total`; return their former sum."""
    given = 0.0
    for i in range(n_flows):
        given += design[i]
    for i in range(n_flows):
        design[i] = design[i] / given * total if given > 0 else total / n_flows
    return given


@helper
def well_position(well: int, data: Floats, design: Floats) -> tuple[float, float]:
    n = int(data[FIXED])
    if well < n:
        return existing_well(well, data)
    start = uintp(n_flows_of(data) + 2 * (well - n))
    return design[start], design[start + uintp(1)]


@helper
def _add_panel(
    total: Floats, flows: Floats, data: Floats, panel: int, start: int, stop: int
) -> Floats:
    for j in range(start, stop):
        total = add_scaled(total, flows[uintp(j)], load(data, panel + j * LANES))
    return total


@helper
def _add_stretch_to_pair(
    one: Floats, other: Floats, data: Floats, first: int, start: int, stop: int
) -> None:
    """Add a stretch of a panel to the sums of two designs, which share each load."""
    panel = earlier_part(first, data)
    sums = _sums_at(data) + first
    sum_of_one = load(one, sums) if start else zero_lanes()
    sum_of_other = load(other, sums) if start else zero_lanes()
    for j in range(start, stop):
        responses = load(data, panel + j * LANES)
        sum_of_one = add_scaled(sum_of_one, one[uintp(j)], responses)
        sum_of_other = add_scaled(sum_of_other, other[uintp(j)], responses)
    store(one, sums, sum_of_one)
    store(other, sums, sum_of_other)


@helper
def _sum_over_earlier_wells(works: Floats, count: int, data: Floats) -> None:
    """Write Σ Q_j G_ij over j < i for each existing well i, into the works of `count` designs.

    Unsigned indices, here and elsewhere, spare the test for negative ones.
    """
    n = int(data[FIXED])
    size = scratch_at(data)
    for first in range(0, n, LANES):
        earlier = min(first + LANES, n)
        for start in range(0, earlier if count > 1 else 0, _STRETCH):
            stop = min(start + _STRETCH, earlier)
            for pair in range(count // 2):
                one, other = works[2 * pair * size :], works[(2 * pair + 1) * size :]
                _add_stretch_to_pair(one, other, data, first, start, stop)
        if count % 2:
            last = works[(count - 1) * size :]
            panel = earlier_part(first, data)
            total = _add_panel(zero_lanes(), last, data, panel, 0, earlier)
            store(last, _sums_at(data) + first, total)


@helper
def _sum_over_few_wells(work: Floats, data: Floats) -> None:
    """Write the sums of `_sum_over_earlier_wells` in its order, without vector instructions."""
    for i in range(int(data[FIXED])):
        total = 0.0
        column = earlier_part(i & -LANES, data) + (i & (LANES - 1))
        for j in range(i):
            total += work[uintp(j)] * data[uintp(column + j * LANES)]
        work[uintp(_sums_at(data) + i)] = total


@helper
def _add_existing(
    source: Source, flow: float, work: Floats, data: Floats, heads: Floats | None
) -> float:
    """Return Σ Q_j G_j between a new well and the existing ones, and add its share to `heads`.

    The logarithms take most of the time, and go fastest in one loop without a branch.
    """
    n = uintp(data[FIXED])
    logs = uintp(scratch_at(data))
    to_image = logs + n + n + uintp(1)
    end = logs + n
    for j in range(n):
        x, y = existing_well(int(j), data)
        work[logs + j], squared = squared_distances(source, x, y)
        work[to_image + j] = work[end] = squared
        end += uintp(squared > 0)
    for place in range(logs, end):
        work[place] = math.log(work[place])
    total = 0.0
    image = logs + n
    for j in range(n):
        same_zone = work[to_image + j] > 0
        mutual = response_from_logs(source, work[logs + j], work[image], same_zone)
        image += uintp(same_zone)
        total += work[j] * mutual
        if heads is not None:
            heads[j] += flow * mutual
    return total


@helper
def _cost(work: Floats, data: Floats, heads: Floats | None) -> float:
    """Return K = A · Σ Q_i Q_j G_ij, given the sums over earlier existing wells.

    If given, `heads` gets the terms of Σ_j Q_j G_ij that involve a new well added.
    """
    n = int(data[FIXED])
    sums = _sums_at(data)
    half = 0.0
    for i in range(n):
        own = work[i] * own_response(i, data)
        half += work[i] * (work[uintp(sums + i)] + 0.5 * own)
    for i in range(n, n_flows_of(data)):
        x, y = well_position(i, data, work)
        source = source_at(x, y, data)
        flow = work[uintp(i)]
        from_earlier = _add_existing(source, flow, work, data, heads)
        for j in range(n, i):
            other_x, other_y = well_position(j, data, work)
            mutual = response(source, other_x, other_y)
            from_earlier += work[j] * mutual
            if heads is not None:
                heads[j] += flow * mutual
        own = flow * response(source, x, y)
        half += flow * (from_earlier + 0.5 * own)
        if heads is not None:
            heads[i] += from_earlier + own
    return float(2 * half * data[COST_FACTOR])


@helper
def enter(x: Floats, data: Floats, work: Floats) -> tuple[float, float]:
    """Write the design as it is evaluated; return the penalty factor and the flows' former sum."""
    penalty = enter_box(x, n_flows_of(data), data, work)
    if data[SCALES_FLOWS]:
        return penalty, _share_out(work, n_flows_of(data), data[TOTAL_FLOW])
    return penalty, data[TOTAL_FLOW]


@helper
def _penalised(cost: float, penalty: float, data: Floats) -> float:
    return cost / penalty if data[MAXIMISES] else cost * penalty


@helper
def cost_inside(data: Floats, work: Floats) -> float:
    """Return the cost K of the design that has entered `work`, and leave the design there."""
    if data[FIXED] <= _FEW_WELLS:
        _sum_over_few_wells(work, data)
    else:
        _sum_over_earlier_wells(work, 1, data)
    return _cost(work, data, None)


@helper
def pumping_value_in(x: Floats, data: Floats, work: Floats) -> float:
    if x.size != _dimension(data) or work.size < pumping_work(data):
        return math.nan
    penalty = enter(x, data, work)[0]
    return _penalised(cost_inside(data, work), penalty, data)


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value(x: Floats, data: Floats) -> float:
    return pumping_value_in(x, data, stack_floats())


@helper
def group_work(points: Floats, data: Floats) -> int:
    return min(GROUP, len(points)) * scratch_at(data) + pumping_work(data)


@helper
def _enter_group(points: Floats, data: Floats, works: Floats, penalties: Floats) -> None:
    size = scratch_at(data)
    for i in range(len(points)):
        penalties[i] = enter(points[i], data, works[i * size :])[0]


@helper
def group_costs(count: int, data: Floats, works: Floats, costs: Floats) -> None:
    """Write the costs of at most `GROUP` designs.

    They stand in `works`, one every `scratch_at` floats.
    """
    size = scratch_at(data)
    _sum_over_earlier_wells(works, count, data)
    for i in range(count - 1, -1, -1):  # a design's scratch overwrites those after it
        costs[i] = _cost(works[i * size :], data, None)


@kernel(POINTS, VECTOR, VECTOR)
def pumping_values(points: Floats, data: Floats, values: Floats) -> None:
    works = np.empty(group_work(points, data))
    penalties = np.empty(GROUP)
    for first in range(0, len(points), GROUP):
        group = points[first : first + GROUP]
        costs = values[first:]
        _enter_group(group, data, works, penalties)
        group_costs(len(group), data, works, costs)
        for i in range(len(group)):
            costs[i] = _penalised(costs[i], penalties[i], data)


# The equality


@helper
def _excess_flow(work: Floats, data: Floats) -> float:
    """Return the flows' sum less the total flow.

    It sums the flows that K uses, or a negative one could hide too large a total.
    """
    scratch = work[scratch_at(data) :]
    return float(pairwise_sum(work, n_flows_of(data), scratch) - data[TOTAL_FLOW])


@helper
def value_and_excess_in(x: Floats, data: Floats, work: Floats) -> tuple[float, float] | None:
    value = pumping_value_in(x, data, work)
    return (value, _excess_flow(work, data)) if value == value else None


@kernel(POINT, VECTOR, direct=True, allocates=False)
def pumping_value_and_excess(x: Floats, data: Floats) -> tuple[float, float] | None:
    return value_and_excess_in(x, data, stack_floats())


@kernel(POINTS, VECTOR, VECTOR, direct=True)
def excess_flows(points: Floats, data: Floats, excess: Floats) -> None:
    work = np.empty(pumping_work(data))
    for i in range(len(points)):
        enter_box(points[i], n_flows_of(data), data, work)
        excess[i] = _excess_flow(work, data)


@kernel(POINT, VECTOR, VECTOR, direct=True, allocates=False)
def excess_slope(x: Floats, data: Floats, slope: Floats) -> float:
    if x.size != _dimension(data):
        return math.nan
    penalty = enter_box(x, n_flows_of(data), data, slope)
    for i in range(x.size):
        slope[i] = i < n_flows_of(data) and slope[i] == x[i]
    return penalty


# The gradient


@helper
def _heads_among_existing(work: Floats, data: Floats, heads: Floats) -> None:
    """Continue each sum over the earlier wells with the well itself and the later ones."""
    n = int(data[FIXED])
    scratch = scratch_at(data)
    for first in range(0, n, LANES):
        panel = later_part(first, data)
        total = load(work, _sums_at(data) + first)
        store(work, scratch + first, _add_panel(total, work, data, panel, first, n))
    for i in range(n):
        heads[i] = work[uintp(scratch + i)]


@helper
def pumping_slope_in(x: Floats, data: Floats, work: Floats, slope: Floats) -> float:
    """Write K's slope and return the penalty, leaving the repaired design in `work`."""
    n = int(data[FIXED])
    n_flows = n_flows_of(data)
    total = data[TOTAL_FLOW]
    twice = 2 * data[COST_FACTOR]
    design = work
    penalty, given = enter(x, data, work)
    _sum_over_earlier_wells(work, 1, data)
    slope.fill(0)
    _heads_among_existing(work, data, slope)
    cost = _cost(work, data, slope)
    for i in range(n_flows):
        slope[i] *= twice
        if data[SCALES_FLOWS]:  # raising one flow lowers all the others
            slope[i] = (slope[i] * total - 2 * cost) / given if given > 0 else 0.0
    for i in range(n, n_flows):
        x0, y0 = well_position(i, data, design)
        east = north = 0.0
        for j in range(n_flows):
            x1, y1 = well_position(j, data, design)
            along_x, along_y = response_slope(x0, y0, x1, y1, data)
            east += twice * design[i] * design[j] * along_x
            north += twice * design[i] * design[j] * along_y
        slope[n_flows + 2 * (i - n)], slope[n_flows + 2 * (i - n) + 1] = east, north
    if data[MAXIMISES]:
        penalise_slope(x, n_flows, data, 1 / penalty, -cost / penalty**2, slope)
    else:
        penalise_slope(x, n_flows, data, penalty, cost, slope)
    return penalty


@helper
def is_at_a_kink(design: Floats, data: Floats) -> bool:
    found = False
    for i in range(int(data[FIXED]), n_flows_of(data)):
        x0, y0 = well_position(i, data, design)
        for j in range(i + 1):
            x1, y1 = well_position(j, data, design)
            found |= has_a_kink(x0, y0, x1, y1, data)
    return found


@kernel(POINT, VECTOR, VECTOR, direct=True)
def pumping_slope(x: Floats, data: Floats, slope: Floats) -> float:
    if x.size != _dimension(data):
        return math.nan
    work = np.empty(pumping_work(data))
    penalty = pumping_slope_in(x, data, work, slope)
    return AT_A_KINK if penalty == penalty and is_at_a_kink(work, data) else penalty


@kernel(MATRIX, VECTOR)
def share_out_flows(designs: Floats, data: Floats) -> None:
    for i in range(len(designs)):
        _share_out(designs[i], n_flows_of(data), data[TOTAL_FLOW])


@kernel(POINT, VECTOR, POINTS, VECTOR)
def add_drawdown(design: Floats, data: Floats, places: Floats, drawdown: Floats) -> None:
    """Add the drawdown in m at each place, with the flows of `design` as they stand."""
    for well in range(n_flows_of(data)):
        x, y = well_position(well, data, design)
        flow = design[well] * CUBIC_METRES_PER_LITRE
        if flow > 0:
            for i in range(len(places)):
                drawdown[i] += flow * response(source_at(places[i, 0], places[i, 1], data), x, y)
