"""The one evaluation module: both objectives and their gradients, as Numba kernels.

An instance travels as a single flat array, because each further argument adds to the cost of a
call. `pack_network` and `pack_pumping` build it. A kernel answers NaN for a point of the wrong
length or with a non-finite entry, and leaves the explaining to its caller. The single-point
kernels work on the stack, and also answer NaN when an instance needs more room than that.

No kernel uses fast-math, so a point has the same value alone and in a batch.
"""

import math

import numpy as np
from numba import uintp
from numpy.typing import NDArray

from aquabench.core.checks import Area, Floats
from aquabench.core.compiling import (
    INDICES,
    MATRIX,
    POINT,
    POINTS,
    STACK_FLOATS,
    VECTOR,
    helper,
    kernel,
    stack_floats,
)

Indices = NDArray[np.int64]

# Both layouts start with: fixed points, new wells, and the area.
FIXED, NEW, XMIN, YMIN, XMAX, YMAX = range(6)

# Network: then one record per node, children before their parents and the root last.
NODES = 6
NODE_X, NODE_Y, PIPE_SQUARED, PARENT, LABEL, NODE_SIZE = range(6)

# Pumping: then these constants, the wells' (x, y), and the lower triangle of their G, by rows.
(
    INTERFACE,
    TOTAL_FLOW,
    RADIUS_SQUARED,
    LOG_INFLUENCE_SQUARED,
    COST_FACTOR,
    SCALES_FLOWS,
    MAXIMISES,
    ACROSS,
    DIRECT_WEST,
    DIRECT_EAST,
    IMAGE_WEST,
    IMAGE_EAST,
    WELLS,
) = range(6, 19)

CUBIC_METRES_PER_LITRE = 1e-3


# The box


@helper
def _clip(value: float, low: float, high: float) -> tuple[float, float]:
    """The nearest value inside, and the signed way out in box widths (NaN if not finite)."""
    if low <= value <= high:
        return value, 0.0
    inside = low if value < low else high
    return inside, (value - inside) / (high - low) if math.isfinite(value) else math.nan


@helper
def _bounds(index: int, n_flows: int, data: Floats) -> tuple[float, float]:
    if index < n_flows:
        return 0.0, data[TOTAL_FLOW]
    if (index - n_flows) % 2 == 0:
        return data[XMIN], data[XMAX]
    return data[YMIN], data[YMAX]


@helper
def _enter_box(x: Floats, n_flows: int, data: Floats, inside: Floats) -> float:
    """Write the nearest point of the box to `inside`; return the penalty factor 1 + d²."""
    penalty = 1.0
    for i in range(x.size):
        low, high = _bounds(i, n_flows, data)
        inside[i], excess = _clip(x[i], low, high)
        penalty += excess * excess
    return penalty


@helper
def _penalise_slope(
    x: Floats, n_flows: int, data: Floats, factor: float, per_penalty: float, slope: Floats
) -> None:
    """Chain rule for the box: outside it, a variable acts through the penalty alone."""
    for i in range(x.size):
        low, high = _bounds(i, n_flows, data)
        excess = _clip(x[i], low, high)[1]
        slope[i] = slope[i] * factor if excess == 0 else per_penalty * 2 * excess / (high - low)


# Network length


@kernel(POINTS, INDICES, INDICES, VECTOR)
def _grow_tree(nodes: Floats, order: Indices, parent: Indices, squared: Floats) -> None:
    """Prim's algorithm without a distance matrix; `order` gets the nodes as they join."""
    for joined in range(1, len(nodes)):
        last, nearest = order[joined - 1], joined
        for slot in range(joined, len(nodes)):
            node = order[slot]
            gap = (nodes[node, 0] - nodes[last, 0]) ** 2 + (nodes[node, 1] - nodes[last, 1]) ** 2
            if gap < squared[node]:
                squared[node], parent[node] = gap, last
            if squared[node] < squared[order[nearest]]:
                nearest = slot
        order[joined], order[nearest] = order[nearest], order[joined]


def pack_network(nodes: Floats, new_wells: int, area: Area) -> Floats:
    """Lay out the fixed nodes with their spanning tree."""
    order = np.arange(len(nodes), dtype=np.int64)
    parent = np.zeros_like(order)
    squared = np.full(len(nodes), np.inf)
    _grow_tree()(nodes, order, parent, squared)
    order = order[::-1]
    records = np.column_stack([nodes, squared, np.argsort(order)[parent], np.arange(len(nodes))])
    return np.concatenate([[len(nodes), new_wells, *area], records[order].ravel()])


@helper
def _network_work(data: Floats) -> int:
    return int((data[FIXED] + data[NEW] + 2) * data[NEW])


@helper
def _row_position(row: int, data: Floats, work: Floats) -> tuple[float, float]:
    new = row - int(data[FIXED])
    if new >= 0:
        return work[2 * new], work[2 * new + 1]
    return data[NODES + NODE_SIZE * row + NODE_X], data[NODES + NODE_SIZE * row + NODE_Y]


@helper
def _tree_length(data: Floats, work: Floats, ends: Indices | None, pipes: Indices | None) -> float:
    """Length of the spanning tree with the new wells in `work[:2k]`, in O(n) per new well.

    A node's shortest edge always belongs to the tree, so the node can be merged into that
    neighbour. Going from the leaves of the fixed tree to its root, a node has only k + 1 edges
    left: to its parent and to the k new wells. The new wells are then merged in the same way.

    `work[(row + 2) * k + j]` is the squared length of the shortest edge from a row (nodes, then
    new wells) to new well j. If given, `ends` follows which two rows each entry really joins,
    and `pipes` gets the tree's edges in that form: `first * rows + second`.
    """
    n, k = int(data[FIXED]), int(data[NEW])
    rows = n + k
    for row in range(rows):
        x, y = _row_position(row, data, work)
        for j in range(k):
            entry = (row + 2) * k + j
            work[entry] = (x - work[2 * j]) ** 2 + (y - work[2 * j + 1]) ** 2
            if ends is not None:
                ends[entry] = row * rows + n + j

    length = 0.0
    for step in range(rows - 1):
        if step < n:
            record = NODES + NODE_SIZE * step
            row, columns = step, k
            pipe, parent = data[record + PIPE_SQUARED], int(data[record + PARENT])
        else:
            columns = rows - 1 - step
            row, pipe, parent = n + columns, math.inf, 0
        first = (row + 2) * k
        nearest = 0
        for j in range(1, columns):
            if work[first + j] < work[first + nearest]:
                nearest = j
        shortest = work[first + nearest]
        length += math.sqrt(min(pipe, shortest))
        if pipes is not None and ends is not None:
            pipes[step] = row * rows + parent if pipe <= shortest else ends[first + nearest]

        for j in range(columns):
            source, target = first + j, (parent + 2) * k + j
            if pipe > shortest:
                if j == nearest:  # the pipe to the parent now starts at this new well
                    work[source] = pipe
                    if ends is not None:
                        ends[source] = row * rows + parent
                else:
                    target = (n + max(j, nearest) + 2) * k + min(j, nearest)
            if ends is not None and work[source] < work[target]:
                ends[target] = ends[source]
            work[target] = min(work[target], work[source])
    return length


@helper
def _network_value(x: Floats, data: Floats, work: Floats) -> float:
    if x.size != 2 * data[NEW]:
        return math.nan
    penalty = _enter_box(x, 0, data, work)
    return _tree_length(data, work, None, None) * penalty


@kernel(POINT, VECTOR, bare=True)
def network_value(x: Floats, data: Floats) -> float:
    if _network_work(data) > STACK_FLOATS:
        return math.nan
    return _network_value(x, data, stack_floats())


@kernel(POINTS, VECTOR, VECTOR)
def network_values(points: Floats, data: Floats, values: Floats) -> None:
    work = np.empty(_network_work(data))
    for i in range(len(points)):
        values[i] = _network_value(points[i], data, work)


@kernel(POINT, VECTOR, VECTOR, INDICES)
def _network_tree(x: Floats, data: Floats, slope: Floats, pipes: Indices) -> None:
    """Fill `pipes` and add to `slope`: each pipe pulls on its ends with a unit vector."""
    n, rows = int(data[FIXED]), pipes.size + 1
    work = np.empty(_network_work(data))
    penalty = _enter_box(x, 0, data, work)
    length = _tree_length(data, work, np.empty(work.size, np.int64), pipes)
    for pipe in pipes:
        first, second = pipe // rows, pipe % rows
        for row, other in ((first, second), (second, first)):
            if row >= n:
                x0, y0 = _row_position(row, data, work)
                x1, y1 = _row_position(other, data, work)
                distance = math.hypot(x0 - x1, y0 - y1)
                if distance > 0:
                    slope[2 * (row - n)] += (x0 - x1) / distance
                    slope[2 * (row - n) + 1] += (y0 - y1) / distance
    _penalise_slope(x, 0, data, penalty, length, slope)


def _slope_and_pipes(x: Floats, data: Floats) -> tuple[Floats, Indices]:
    slope, pipes = np.zeros(x.size), np.empty(int(data[FIXED] + data[NEW]) - 1, np.int64)
    _network_tree()(x, data, slope, pipes)
    return slope, pipes


def network_gradient(x: Floats, data: Floats) -> Floats:
    return _slope_and_pipes(x, data)[0]


def network_pipes(x: Floats, data: Floats) -> Indices:
    """The tree's edges as pairs of indices: the nodes as they were packed, then the new wells."""
    pipes = _slope_and_pipes(x, data)[1]
    labels = np.arange(pipes.size + 1)
    labels[: int(data[FIXED])] = data[NODES + LABEL :: NODE_SIZE]
    return np.column_stack([labels[pipes // labels.size], labels[pipes % labels.size]])


# Pumping cost


@helper
def _response(x0: float, y0: float, x1: float, y1: float, data: Floats) -> float:
    """G: the drawdown at one point, in m, per m³/s pumped at the other (eq. 2.9, 2.10)."""
    squared = max((x0 - x1) ** 2 + (y0 - y1) ** 2, data[RADIUS_SQUARED])
    direct = data[LOG_INFLUENCE_SQUARED] - math.log(squared)
    offsets = (x0 - data[INTERFACE]) * (x1 - data[INTERFACE])
    if offsets <= 0:
        return float(data[ACROSS] * direct)
    zone = 1 if x0 > data[INTERFACE] else 0
    image = data[LOG_INFLUENCE_SQUARED] - math.log(squared + 4 * offsets)
    return float(data[DIRECT_WEST + zone] * direct + data[IMAGE_WEST + zone] * image)


@helper
def _response_slope(
    x0: float, y0: float, x1: float, y1: float, data: Floats
) -> tuple[float, float]:
    """The derivative of G with respect to the first point."""
    squared = (x0 - x1) ** 2 + (y0 - y1) ** 2
    along_x, along_y = 2 * (x0 - x1), 2 * (y0 - y1)
    if squared <= data[RADIUS_SQUARED]:
        squared, along_x, along_y = data[RADIUS_SQUARED], 0.0, 0.0
    offsets = (x0 - data[INTERFACE]) * (x1 - data[INTERFACE])
    if offsets <= 0:
        return -data[ACROSS] * along_x / squared, -data[ACROSS] * along_y / squared
    zone = 1 if x0 > data[INTERFACE] else 0
    image = data[IMAGE_WEST + zone] / (squared + 4 * offsets)
    both = data[DIRECT_WEST + zone] / squared + image
    return -both * along_x - 4 * image * (x1 - data[INTERFACE]), -both * along_y


@kernel(VECTOR)
def _fill_responses(data: Floats) -> None:
    n = int(data[FIXED])
    entry = WELLS + 2 * n
    for i in range(WELLS, WELLS + 2 * n, 2):
        for j in range(WELLS, i + 1, 2):
            data[entry] = _response(data[i], data[i + 1], data[j], data[j + 1], data)
            entry += 1


def pack_pumping(
    wells: Floats,
    *,
    new_wells: int,
    area: Area,
    interface_x: float,
    transmissivity: tuple[float, ...],
    total_flow: float,
    well_radius: float,
    influence_radius: float,
    cost_factor: float,
    constraint: str,
    sense: str,
) -> Floats:
    """Lay out the constants, the existing wells and the responses between them."""
    n = len(wells)
    west, east = transmissivity
    data = np.empty(WELLS + 2 * n + n * (n + 1) // 2)
    data[:INTERFACE] = n, new_wells, *area
    data[INTERFACE] = interface_x
    data[TOTAL_FLOW] = total_flow
    data[RADIUS_SQUARED] = well_radius**2
    data[LOG_INFLUENCE_SQUARED] = 2 * math.log(influence_radius)
    data[COST_FACTOR] = cost_factor * CUBIC_METRES_PER_LITRE**2
    data[SCALES_FLOWS] = constraint == "repair"
    data[MAXIMISES] = sense == "max"
    # Half the paper's coefficients, since the logarithms are taken of squared distances.
    data[ACROSS] = 1 / (2 * math.pi * (west + east))
    data[DIRECT_WEST] = 1 / (4 * math.pi * west)
    data[DIRECT_EAST] = 1 / (4 * math.pi * east)
    data[IMAGE_WEST] = data[DIRECT_WEST] * (west - east) / (west + east)
    data[IMAGE_EAST] = data[DIRECT_EAST] * (east - west) / (west + east)
    data[WELLS : WELLS + 2 * n] = wells.ravel()
    _fill_responses()(data)
    return data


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
def _well_position(well: int, data: Floats, design: Floats) -> tuple[float, float]:
    n = int(data[FIXED])
    if well < n:
        return data[WELLS + 2 * well], data[WELLS + 2 * well + 1]
    start = n + int(data[NEW]) + 2 * (well - n)
    return design[start], design[start + 1]


@helper
def _cost(design: Floats, data: Floats, heads: Floats | None) -> float:
    """K = A · Σ Q_i Q_j G_ij over each pair once. If given, `heads` gets Σ_j Q_j G_ij added."""
    n, k = int(data[FIXED]), int(data[NEW])
    responses = data[WELLS + 2 * n :]
    half, entry = 0.0, uintp(0)
    for i in range(n):
        from_earlier = 0.0
        for j in range(uintp(i)):
            from_earlier += design[j] * responses[entry + j]
            if heads is not None:
                heads[j] += design[i] * responses[entry + j]
        entry += uintp(i + 1)
        own = design[i] * responses[entry - uintp(1)]
        half += design[i] * (from_earlier + 0.5 * own)
        if heads is not None:
            heads[i] += from_earlier + own
    for i in range(n, n + k):
        x0, y0 = _well_position(i, data, design)
        from_earlier = 0.0
        for j in range(i):
            x1, y1 = _well_position(j, data, design)
            response = _response(x0, y0, x1, y1, data)
            from_earlier += design[j] * response
            if heads is not None:
                heads[j] += design[i] * response
        own = design[i] * _response(x0, y0, x0, y0, data)
        half += design[i] * (from_earlier + 0.5 * own)
        if heads is not None:
            heads[i] += from_earlier + own
    return float(2 * half * data[COST_FACTOR])


@helper
def _pumping_value(x: Floats, data: Floats, design: Floats) -> float:
    n_flows = int(data[FIXED] + data[NEW])
    if x.size != n_flows + 2 * data[NEW]:
        return math.nan
    penalty = _enter_box(x, n_flows, data, design)
    if data[SCALES_FLOWS]:
        _share_out(design, n_flows, data[TOTAL_FLOW])
    cost = _cost(design, data, None)
    return cost / penalty if data[MAXIMISES] else cost * penalty


@kernel(POINT, VECTOR, bare=True)
def pumping_value(x: Floats, data: Floats) -> float:
    if x.size > STACK_FLOATS:
        return math.nan
    return _pumping_value(x, data, stack_floats())


@kernel(POINTS, VECTOR, VECTOR)
def pumping_values(points: Floats, data: Floats, values: Floats) -> None:
    design = np.empty(points.shape[1])
    for i in range(len(points)):
        values[i] = _pumping_value(points[i], data, design)


@kernel(POINT, VECTOR, VECTOR)
def _pumping_slope(x: Floats, data: Floats, slope: Floats) -> None:
    n, k = int(data[FIXED]), int(data[NEW])
    total, twice = data[TOTAL_FLOW], 2 * data[COST_FACTOR]
    design = np.empty(x.size)
    penalty = _enter_box(x, n + k, data, design)
    given = _share_out(design, n + k, total) if data[SCALES_FLOWS] else total
    cost = _cost(design, data, slope)
    for i in range(n + k):
        slope[i] *= twice
        if data[SCALES_FLOWS]:  # raising one flow lowers all the others
            slope[i] = (slope[i] * total - 2 * cost) / given if given > 0 else 0.0
    for i in range(n, n + k):
        x0, y0 = _well_position(i, data, design)
        for j in range(n + k):
            x1, y1 = _well_position(j, data, design)
            along_x, along_y = _response_slope(x0, y0, x1, y1, data)
            slope[n + k + 2 * (i - n)] += twice * design[i] * design[j] * along_x
            slope[n + k + 2 * (i - n) + 1] += twice * design[i] * design[j] * along_y
    if data[MAXIMISES]:
        _penalise_slope(x, n + k, data, 1 / penalty, -cost / penalty**2, slope)
    else:
        _penalise_slope(x, n + k, data, penalty, cost, slope)


def pumping_gradient(x: Floats, data: Floats) -> Floats:
    slope = np.zeros(x.size)
    _pumping_slope()(x, data, slope)
    return slope


@kernel(MATRIX, VECTOR)
def share_out_flows(designs: Floats, data: Floats) -> None:
    for i in range(len(designs)):
        _share_out(designs[i], int(data[FIXED] + data[NEW]), data[TOTAL_FLOW])


@kernel(POINT, VECTOR, POINTS, VECTOR)
def add_drawdown(design: Floats, data: Floats, places: Floats, drawdown: Floats) -> None:
    """Add the drawdown in m at each place, with the flows of `design` as they stand."""
    for well in range(int(data[FIXED] + data[NEW])):
        x, y = _well_position(well, data, design)
        flow = design[well] * CUBIC_METRES_PER_LITRE
        if flow > 0:
            for i in range(len(places)):
                drawdown[i] += flow * _response(places[i, 0], places[i, 1], x, y, data)
