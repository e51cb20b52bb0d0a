"""Whether the best designs so far cover everything that a box could hold.

In the plane of (D, K), a box's designs lie above the convex hull of its corners' bounds. The box is
covered if that hull, moved by the tolerance in both objectives, lies above the staircase of the
designs. Where it does not, designs are tried right there, which fills the staircase in without
small boxes.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from aquabench.checks import Floats
from aquabench.evaluation.combined import combined_work, pair_in
from aquabench.evaluation.compiler import (
    INDICES,
    MATRIX,
    POINTS,
    VECTOR,
    helper,
    kernel,
    record,
    routine,
)
from aquabench.evaluation.network import Indices
from aquabench.evaluation.staircase import count_up_to, insert, is_covered
from aquabench.proofs.combined.lengths import is_upper

# A design is kept if it beats the staircase by this share of the tolerance.
_WORTH_KEEPING = 0.2


class Corners(NamedTuple):
    """Bounds on both objectives at the corners of boxes.

    Every design in a box is no better, in both objectives, than some mixture of its corners.
    """

    # The bounds on D and on K, by corner and box.
    lengths: Floats
    costs: Floats
    # By box: a length that none of its designs undercuts, and a good design.
    floors: Floats
    designs: Floats


class Staircase(NamedTuple):
    """The best designs so far, in arrays with room for more."""

    # (D, K) with the length rising, and for each step its row of `designs`.
    steps: Floats
    rows: Indices
    designs: Floats
    # The number of steps, as the one item.
    size: Indices


_CORNERS = record(Corners, MATRIX, MATRIX, VECTOR, MATRIX)
_STAIRCASE = record(Staircase, MATRIX, INDICES, MATRIX, INDICES)


@routine
def _offer(
    design: Floats, data: Floats, work: Floats, tolerances: Floats, staircase: Staircase
) -> tuple[float, float]:
    """Keep the design if it is worth it and there is room. Return its values if it was kept."""
    steps, rows, designs, count = staircase
    length, cost = pair_in(design, data, work)
    nearly = length + _WORTH_KEEPING * tolerances[0], cost + _WORTH_KEEPING * tolerances[1]
    if math.isnan(length) or count[0] == len(rows) or is_covered(steps, count[0], *nearly):
        return math.inf, math.inf
    row, count[0] = insert(steps, rows, count[0], length, cost)
    for i in range(design.size):
        designs[row, i] = design[i]
    return length, cost


@kernel(MATRIX, VECTOR, VECTOR, _STAIRCASE)
def offer_all(designs: Floats, data: Floats, tolerances: Floats, staircase: Staircase) -> None:
    work = np.empty(combined_work(data))
    for i in range(len(designs)):
        _offer(designs[i], data, work, tolerances, staircase)


@helper
def _lower_hull(lengths: Floats, costs: Floats, hull: Indices) -> int:
    """List the corners from the shortest to the cheapest, by gift wrapping; return how many."""
    last = 0
    for c in range(len(lengths)):
        if lengths[c] < lengths[last] or (lengths[c] == lengths[last] and costs[c] < costs[last]):
            last = c
    size = 0
    while last >= 0:
        hull[size] = last
        size += 1
        steepest = math.inf
        following = -1
        for c in range(len(lengths)):
            if costs[c] < costs[last]:
                run = (lengths[c] - lengths[last]) / (costs[last] - costs[c])
                if run < steepest or following < 0:
                    steepest = run
                    following = c
        last = following
    return size


@helper
def _length_at(cost: float, lengths: Floats, costs: Floats, hull: Indices, size: int) -> float:
    """Return the length from which on the hull is cheaper than this cost, or infinity."""
    if costs[hull[0]] < cost:
        return float(lengths[hull[0]])
    for i in range(1, size):
        a, b = hull[i - 1], hull[i]
        if costs[b] < cost:
            share = (costs[a] - cost) / (costs[a] - costs[b])
            return float(lengths[a] + share * (lengths[b] - lengths[a]))
    return math.inf


@helper
def _place_on_hull(
    length: float, lengths: Floats, hull: Indices, size: int, low: Floats, high: Floats, x: Floats
) -> None:
    """Move the design's new wells to the mixture of two corners that has this length."""
    i = 0
    while i + 1 < size and lengths[hull[i + 1]] <= length:
        i += 1
    a, b = hull[i], hull[min(i + 1, size - 1)]
    share = (length - lengths[a]) / (lengths[b] - lengths[a]) if lengths[b] > lengths[a] else 0.0
    for j in range(low.size):
        of_a = high[j] if is_upper(a, j, low.size) else low[j]
        of_b = high[j] if is_upper(b, j, low.size) else low[j]
        x[x.size - low.size + j] = min(max(of_a + share * (of_b - of_a), low[j]), high[j])


@kernel(POINTS, POINTS, _CORNERS, VECTOR, VECTOR, _STAIRCASE, types.boolean)
def cover(
    lower: Floats,
    upper: Floats,
    corners: Corners,
    data: Floats,
    tolerances: Floats,
    staircase: Staircase,
    may_add: bool,
) -> NDArray[np.bool]:
    """Return for each box whether the staircase covers it."""
    lengths, costs, floors, designs = corners
    steps, _, _, count = staircase
    covered = np.zeros(len(lower), np.bool_)
    work = np.empty(combined_work(data))
    hull = np.empty(len(lengths), np.int64)
    for box in range(len(lower)):
        of_length = lengths[:, box]
        of_cost = costs[:, box]
        design = designs[box]
        if math.isnan(of_length.sum() + of_cost.sum() + floors[box]):
            continue
        size = _lower_hull(of_length, of_cost, hull)
        # All of the hull that is shorter than `reached` is covered.
        reached = max(of_length[hull[0]], floors[box])
        has_offered = False
        tried_at = -math.inf
        while reached < math.inf:
            before = count_up_to(steps, count[0], reached + tolerances[0])
            cost = steps[before - 1, 1] if before else math.inf
            onward = _length_at(cost - tolerances[1], of_length, of_cost, hull, size)
            if onward > reached:
                reached = onward
                continue
            if not may_add or reached == tried_at:  # so each turn gets further, or is the last
                break
            tried_at = reached
            if not has_offered:
                _offer(design, data, work, tolerances, staircase)
                has_offered = True
            target = reached + tolerances[0] / 4
            _place_on_hull(target, of_length, hull, size, lower[box], upper[box], design)
            if _offer(design, data, work, tolerances, staircase)[0] > reached + tolerances[0]:
                break
        covered[box] = reached == math.inf
    return covered
