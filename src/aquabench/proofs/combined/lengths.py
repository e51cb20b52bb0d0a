"""Lower bounds on D over a box, which holds one rectangle for each new well.

A pipe's length is convex, so it lies above its tangent plane at the box's middle. The spanning
tree over those planes is a least of linear functions, and so concave: a design is no shorter than
the mixture of the corners' trees that gives its places.
"""

import math

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.box import FIXED, NEW
from aquabench.evaluation.compiler import MATRIX, POINTS, VECTOR, helper, kernel
from aquabench.evaluation.network import (
    NODE_SIZE,
    NODE_X,
    NODE_Y,
    NODES,
    PARENT,
    PIPE_SQUARED,
)


@helper
def is_upper(corner: int, variable: int, count: int) -> bool:
    """Return whether a corner takes the upper end of a coordinate, in `Bound`'s order."""
    return corner >> (count - 1 - variable) & 1 == 1


@helper
def _direction(west: float, east: float, south: float, north: float) -> tuple[float, float, float]:
    """Return the two slopes of a plane below a pipe's length, and that length's least value.

    The pipe's extents in x and y lie in the given ranges.
    """
    x, y = (west + east) / 2, (south + north) / 2
    # Any slope up to 1 is valid. Near the pipe's kink a gentler one loses less.
    size = math.sqrt(max(x**2 + y**2, ((east - west) ** 2 + (north - south) ** 2) / 4))
    least = math.sqrt(max(west, -east, 0.0) ** 2 + max(south, -north, 0.0) ** 2)
    return (x / size, y / size, least) if size > 0 else (0.0, 0.0, least)


@helper
def _lower_to(row: Floats, one: Floats, other: Floats) -> None:
    for c in range(row.size):
        row[c] = min(row[c], max(one[c], other[c]))


@helper
def _remove_node(edges: Floats, count: int, between: Floats, least: Floats, total: Floats) -> None:
    """Add its shortest edge, which `least` may already hold, and join up its first new wells."""
    for j in range(count):
        edge = edges[j]
        for c in range(least.size):
            least[c] = min(least[c], edge[c])
        for i in range(j):
            _lower_to(between[j, i], edge, edges[i])
    for c in range(total.size):
        total[c] += least[c]


@kernel(POINTS, POINTS, VECTOR, MATRIX, VECTOR)
def corner_lengths(
    lower: Floats, upper: Floats, data: Floats, lengths: Floats, floors: Floats
) -> None:
    """Fill in the bounds by corner and box, and each box's tree over the least distances.

    A node can be taken out of a graph if its shortest edge is added to the length, and each two
    of its neighbours are joined by the longer of their edges to it. That has no branches, so all
    corners go side by side. From the leaves of the fixed tree on, a node has k + 1 neighbours.
    """
    n = int(data[FIXED])
    k = int(data[NEW])
    corners = len(lengths)
    lanes = corners + 1  # the last is for the least distances
    places = np.zeros((2 * k, lanes))
    least = np.empty(lanes)
    total = np.empty(lanes)
    to_nodes = np.empty((n, k, lanes))
    between = np.empty((k, k, lanes))
    for box in range(len(lower)):
        low, high = lower[box], upper[box]
        for j in range(2 * k):
            for c in range(corners):
                places[j, c] = high[j] if is_upper(c, j, 2 * k) else low[j]
        for j in range(k):
            xs, ys = places[2 * j], places[2 * j + 1]
            west = low[2 * j]
            south = low[2 * j + 1]
            east = high[2 * j]
            north = high[2 * j + 1]
            for node in range(n):
                x, y = (
                    data[NODES + NODE_SIZE * node + NODE_X],
                    data[NODES + NODE_SIZE * node + NODE_Y],
                )
                u, v, shortest = _direction(west - x, east - x, south - y, north - y)
                edge = to_nodes[node, j]
                for c in range(corners):
                    edge[c] = u * (xs[c] - x) + v * (ys[c] - y)
                edge[corners] = shortest
            for i in range(j):
                u, v, between[j, i, corners] = _direction(
                    west - high[2 * i],
                    east - low[2 * i],
                    south - high[2 * i + 1],
                    north - low[2 * i + 1],
                )
                for c in range(corners):
                    between[j, i, c] = u * (xs[c] - places[2 * i, c]) + v * (
                        ys[c] - places[2 * i + 1, c]
                    )

        total.fill(0)
        for node in range(n):
            record = NODES + NODE_SIZE * node
            least.fill(math.sqrt(data[record + PIPE_SQUARED]))
            for j in range(k if node < n - 1 else 0):
                _lower_to(to_nodes[int(data[record + PARENT]), j], least, to_nodes[node, j])
            _remove_node(to_nodes[node], k, between, least, total)
        for j in range(k - 1, 0, -1):
            least.fill(math.inf)
            _remove_node(between[j], j, between, least, total)
        for c in range(corners):
            lengths[c, box] = total[c]
        floors[box] = total[corners]
