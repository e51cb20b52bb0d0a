"""The network's length, its gradient and its pipes."""

import math

import numpy as np
from numpy.typing import NDArray

from aquabench.checks import Area, Floats
from aquabench.evaluation.box import (
    AT_A_KINK,
    FIXED,
    HEADER,
    NEW,
    enter_box,
    penalise_slope,
)
from aquabench.evaluation.compiler import (
    INDICES,
    POINT,
    POINTS,
    VECTOR,
    helper,
    kernel,
    pointer,
    stack_floats,
)

Indices = NDArray[np.int64]

# After the header comes one record per node, children before their parents and the root last.
NODES = HEADER
NODE_X, NODE_Y, PIPE_SQUARED, PARENT, LABEL, NODE_SIZE = range(6)


@kernel(POINTS, INDICES, INDICES, VECTOR)
def _grow_tree(nodes: Floats, order: Indices, parent: Indices, squared: Floats) -> None:
    """Grow the spanning tree by Prim's algorithm, and list the nodes in `order` as they join."""
    for joined in range(1, len(nodes)):
        last = order[joined - 1]
        nearest = joined
        for slot in range(joined, len(nodes)):
            node = order[slot]
            gap = (nodes[node, 0] - nodes[last, 0]) ** 2 + (nodes[node, 1] - nodes[last, 1]) ** 2
            if gap < squared[node]:
                squared[node] = gap
                parent[node] = last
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
    return np.concatenate([[len(nodes), new_wells, *area, 0], records[order].ravel()])


# A place in `ends` that no edge has.
_HAS_A_TIE = 0


@helper
def network_work(data: Floats) -> int:
    return int((data[FIXED] + data[NEW] + 2) * data[NEW])


@helper
def _row_position(row: int, data: Floats, work: Floats) -> tuple[float, float]:
    new = row - int(data[FIXED])
    if new >= 0:
        return work[2 * new], work[2 * new + 1]
    return data[NODES + NODE_SIZE * row + NODE_X], data[NODES + NODE_SIZE * row + NODE_Y]


@helper
def _note_tie(ends: Indices, one: int, other: int, rows: int, n: int) -> None:
    """Note that two edges are equally long.

    Two that both join existing wells make no kink.
    """
    if one % rows >= n or other % rows >= n:
        ends[_HAS_A_TIE] = True


@helper
def _tree_length(
    k: int, data: Floats, work: Floats, ends: Indices | None, pipes: Indices | None
) -> float:
    """Return the length of the spanning tree with the k new wells in `work[:2k]`, in O(n) for each.

    A node's shortest edge always belongs to the tree, so the node can be merged into that
    neighbour. Going from the leaves of the fixed tree to its root, a node has only k + 1 edges
    left: to its parent and to the k new wells. The new wells are then merged in the same way.

    `work[(row + 2) * k + j]` is the squared length of the shortest edge from a row (nodes, then
    new wells) to new well j. If given, `ends` follows which two rows each entry really joins,
    and `pipes` gets the tree's edges in that form: `first * rows + second`.
    """
    n = int(data[FIXED])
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
            row = step
            columns = k
            pipe = data[record + PIPE_SQUARED]
            parent = int(data[record + PARENT])
        else:
            columns = rows - 1 - step
            row = n + columns
            pipe = math.inf
            parent = 0
        first = (row + 2) * k
        nearest = 0
        for j in range(1, columns):
            if ends is not None and work[first + j] == work[first + nearest]:
                _note_tie(ends, ends[first + j], ends[first + nearest], rows, n)
            if work[first + j] < work[first + nearest]:
                nearest = j
        shortest = work[first + nearest]
        length += math.sqrt(min(pipe, shortest))
        if ends is not None and pipe == shortest:
            _note_tie(ends, ends[first + nearest], 0, rows, n)
        if pipes is not None and ends is not None:
            pipes[step] = row * rows + parent if pipe <= shortest else ends[first + nearest]

        for j in range(columns):
            source = first + j
            target = (parent + 2) * k + j
            if pipe > shortest:
                if j == nearest:  # the pipe to the parent now starts at this new well
                    work[source] = pipe
                    if ends is not None:
                        ends[source] = row * rows + parent
                else:
                    target = (n + max(j, nearest) + 2) * k + min(j, nearest)
            if ends is not None and work[source] == work[target]:
                _note_tie(ends, ends[source], ends[target], rows, n)
            if ends is not None and work[source] < work[target]:
                ends[target] = ends[source]
            work[target] = min(work[target], work[source])
    return length


@helper
def length_inside(data: Floats, work: Floats) -> float:
    """Return the network's length with the k new wells that stand in `work[:2k]`."""
    if data[NEW] == 2:  # the usual number, for which the compiler unrolls the inner loops
        return _tree_length(2, pointer(data), pointer(work), None, None)
    return _tree_length(int(data[NEW]), pointer(data), pointer(work), None, None)


@helper
def network_value_in(x: Floats, data: Floats, work: Floats) -> float:
    if x.size != 2 * data[NEW] or work.size < network_work(data):
        return math.nan
    penalty = enter_box(x, 0, data, work)
    return length_inside(data, work) * penalty


@kernel(POINT, VECTOR, direct=True, allocates=False)
def network_value(x: Floats, data: Floats) -> float:
    return network_value_in(x, data, stack_floats())


@kernel(POINTS, VECTOR, VECTOR)
def network_values(points: Floats, data: Floats, values: Floats) -> None:
    work = np.empty(network_work(data))
    for i in range(len(points)):
        values[i] = network_value_in(points[i], data, work)


@helper
def network_slope_in(
    x: Floats, data: Floats, work: Floats, ends: Indices, pipes: Indices, slope: Floats
) -> float:
    """Fill `pipes` and `slope`: each pipe pulls on its ends with a unit vector.

    Return the penalty, or `AT_A_KINK` where two trees may tie or a pipe has no direction.
    """
    ends[_HAS_A_TIE] = False
    n = int(data[FIXED])
    rows = pipes.size + 1
    penalty = enter_box(x, 0, data, work)
    length = _tree_length(int(data[NEW]), pointer(data), pointer(work), ends, pipes)
    slope.fill(0)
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
                else:
                    ends[_HAS_A_TIE] = True
    penalise_slope(x, 0, data, penalty, length, slope)
    return AT_A_KINK if ends[_HAS_A_TIE] and penalty == penalty else penalty


@kernel(POINT, VECTOR, VECTOR, direct=True)
def network_slope(x: Floats, data: Floats, slope: Floats) -> float:
    if x.size != 2 * data[NEW]:
        return math.nan
    size = network_work(data)
    pipes = np.empty(int(data[FIXED] + data[NEW]) - 1, np.int64)
    return network_slope_in(x, data, np.empty(size), np.empty(size, np.int64), pipes, slope)


@kernel(POINT, VECTOR, INDICES)
def _find_pipes(x: Floats, data: Floats, pipes: Indices) -> None:
    work = np.empty(network_work(data))
    size = network_work(data)
    enter_box(x, 0, data, work)
    _tree_length(int(data[NEW]), data, work, np.empty(size, np.int64), pipes)


def network_pipes(x: Floats, data: Floats) -> Indices:
    """Return the tree's edges as pairs of indices, in which the new wells come last."""
    pipes = np.empty(int(data[FIXED] + data[NEW]) - 1, np.int64)
    _find_pipes()(x, data, pipes)
    labels = np.arange(pipes.size + 1)
    labels[: int(data[FIXED])] = data[NODES + LABEL :: NODE_SIZE]
    return np.column_stack([labels[pipes // labels.size], labels[pipes % labels.size]])
