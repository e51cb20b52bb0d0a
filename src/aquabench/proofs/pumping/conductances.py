"""Kernels for wᵀ L⁻¹ w at the corners of boxes, for the bound that `bounds.py` explains.

L has a block for the existing wells, whose inverse M is known. A new well adds a row l; T = M l
says how it acts through the existing wells, and the Schur complement S is what they leave of the
new wells' block. Then wᵀ L⁻¹ w = wᵀ M w + vᵀ S⁻¹ v, with v the new weights less T times the old.

Corner c of a box gives new well i corner `c >> 2 (k - 1 - i) & 3` of its rectangle, in which the
higher bit stands for the upper x, and the lower for the upper y.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from aquabench.checks import Floats
from aquabench.evaluation.compiler import (
    INDICES,
    MATRIX,
    POINTS,
    VECTOR,
    allocating,
    helper,
    kernel,
    record,
    routine,
)
from aquabench.evaluation.network import Indices
from aquabench.evaluation.response import existing_well
from aquabench.proofs.pumping.minorants import ITSELF, WELLS_APART, least_responses

# A pivot below this share of a well's own response leaves too few digits to trust the bound.
LEAST_PIVOT = 1e-6
# Any weights give a valid bound, and a box starts from its parent's, so a few sweeps suffice.
_WEIGHT_SWEEPS = 6
SCHUR_SCRATCH = 132


class Responses(NamedTuple):
    """The existing wells' part of L, and what is remembered of the new wells' rows."""

    # The aquifer's data, and for each existing well the number of its merged well.
    data: Floats
    group: Indices
    # M, by merged well and merged well.
    inverse: Floats
    # By new well and slot: a rectangle, and the eight rows that `_fill_rectangle` wrote for it.
    rectangles: Floats
    known: Floats


RESPONSES = record(
    Responses, VECTOR, INDICES, MATRIX, types.float64[:, :, ::1], types.float64[:, :, :, ::1]
)


@helper
def dot(one: Floats, other: Floats, count: int) -> float:
    even = odd = 0.0
    for i in range(count // 2):
        even += one[2 * i] * other[2 * i]
        odd += one[2 * i + 1] * other[2 * i + 1]
    return even + odd + (one[count - 1] * other[count - 1] if count % 2 else 0.0)


@helper
def _add_scaled(total: Floats, factor: float, row: Floats, count: int) -> None:
    for i in range(count):
        total[i] += factor * row[i]


@helper
def put_corner(rectangle: Floats, corner: int, place: Floats) -> None:
    """Write one corner of a rectangle, which is (west, south, east, north), into `place`."""
    place[0], place[1] = rectangle[corner & 2], rectangle[1 + 2 * (corner & 1)]


@allocating
def _fill_rectangle(
    rectangle: Floats, data: Floats, group: Indices, inverse: Floats, rows: Floats
) -> None:
    """Write each corner's l and its entry of S into rows 0 to 3, and its T into rows 4 to 7."""
    n = len(inverse)
    corners = np.empty((4, 2))
    well = np.empty((4, 2))
    work = np.empty(16)
    least = np.empty(4)
    for c in range(4):
        put_corner(rectangle, c, corners[c])
        rows[c].fill(math.inf)
        rows[4 + c].fill(0)
    for j in range(len(group)):
        for c in range(4):
            well[c, 0], well[c, 1] = existing_well(j, data)
        least_responses(corners, well, WELLS_APART, data, work, least)
        for c in range(4):
            rows[c, group[j]] = min(rows[c, group[j]], least[c])
    least_responses(corners, corners, ITSELF, data, work, least)
    for c in range(4):
        for j in range(n):
            _add_scaled(rows[4 + c], rows[c, j], inverse[j], n)
        rows[c, n] = least[c] - dot(rows[c], rows[4 + c], n)


@helper
def _quadratic_form(matrix: Floats, vector: Floats) -> float:
    """Return vᵀ M⁻¹ v from M's lower half, or infinity unless M is safely positive definite.

    Both are overwritten.
    """
    k = len(vector)
    largest = 0.0
    form = 0.0
    for i in range(k):
        for j in range(i + 1):
            largest = max(largest, abs(matrix[i, j]))
    for j in range(k):
        if not matrix[j, j] > LEAST_PIVOT * largest:
            return math.inf
        per_pivot = 1 / matrix[j, j]
        form += vector[j] ** 2 * per_pivot
        for i in range(j + 1, k):
            ratio = matrix[i, j] * per_pivot
            vector[i] -= ratio * vector[j]
            for m in range(j + 1, i + 1):
                matrix[i, m] -= ratio * matrix[m, j]
    return form


@routine
def _improve(
    weights: Floats, inverse: Floats, of_ones: Floats, whitened: Floats, flows: Floats
) -> None:
    """Lower wᵀ L⁻¹ w at the box's middle by coordinate descent, and leave L⁻¹ w in `flows`.

    L⁻¹ is M plus the outer products of the rows of `whitened`.
    """
    n = len(inverse)
    size = len(weights)
    _old_flows(weights, inverse, of_ones, flows)
    for row in whitened:
        _add_scaled(flows, dot(row, weights, size), row, size)
    for _ in range(_WEIGHT_SWEEPS):
        has_changed = False
        for j in range(size):
            if flows[j] >= 0 and weights[j] == 1:
                continue
            curvature = inverse[j, j] if j < n else 0.0
            for row in whitened:
                curvature += row[j] ** 2
            weight = max(weights[j] - flows[j] / curvature, 1.0)
            step = weight - weights[j]
            weights[j] = weight
            has_changed = True
            if j < n:
                _add_scaled(flows, step, inverse[j], n)
            for row in whitened:
                _add_scaled(flows, step * row[j], row, size)
        if not has_changed:
            break


@helper
def _old_flows(weights: Floats, inverse: Floats, of_ones: Floats, flows: Floats) -> None:
    """Write M w for the existing wells, and zeros for the new ones. Nearly all weights are 1."""
    n = len(inverse)
    flows.fill(0)
    _add_scaled(flows, 1.0, of_ones, n)
    for j in range(n):
        if weights[j] != 1:
            _add_scaled(flows, weights[j] - 1, inverse[j], n)


@routine
def _whiten(schur: Floats, known: Floats, slots: Indices, mean: Floats, whitened: Floats) -> None:
    """Write the rows (-T, I) at the box's middle, combined so that S becomes the identity."""
    k = len(slots)
    n = known.shape[-1] - 1
    whitened.fill(0)
    for i in range(k):
        whitened[i, n + i] = 1
        for c in range(4):
            _add_scaled(whitened[i], -0.25, known[i, slots[i], 4 + c], n)
        for j in range(i + 1):
            mean[i, j] = schur[i, j].sum() / 16
    for j in range(k):
        # In a large box S need not be definite. The flows are then a mere guess.
        root = math.sqrt(mean[j, j]) if mean[j, j] > 0 else math.inf
        for m in range(n + k):
            whitened[j, m] /= root
        for i in range(j + 1, k):
            _add_scaled(whitened[i], -mean[i, j] / root, whitened[j], n + k)
            for m in range(j + 1, i + 1):
                mean[i, m] -= mean[i, j] / root * (mean[m, j] / root)


@allocating
def fill_schur(
    lower: Floats,
    upper: Floats,
    responses: Responses,
    scratch: Floats,
    slots: Indices,
    schur: Floats,
) -> int:
    """Fill in one box's slots, and its S for each two corners of two rectangles.

    Return a bit for each new well whose slot held another rectangle.
    """
    data, group, inverse, rectangles, known = responses
    n = len(inverse)
    replaced = 0
    rectangle = scratch[:4]
    work = scratch[68:]
    first, second = scratch[4:36].reshape(16, 2), scratch[36:68].reshape(16, 2)
    for i in range(len(slots)):
        for axis in range(2):
            rectangle[axis], rectangle[2 + axis] = lower[2 * i + axis], upper[2 * i + axis]
        slots[i] = _slot(rectangle.view(np.int64), rectangles.shape[1])
        held = rectangles[i, slots[i]]
        rows = known[i, slots[i]]
        if _replace(held, rectangle):
            _fill_rectangle(rectangle, data, group, inverse, rows)
            replaced |= 1 << i
        for c in range(16):
            schur[i, i, c] = rows[c >> 2, n]
            put_corner(held, c >> 2, first[c])
        for j in range(i):
            for c in range(16):
                put_corner(rectangles[j, slots[j]], c & 3, second[c])
            least_responses(first, second, WELLS_APART, data, work, schur[i, j])
            for c in range(16):
                schur[i, j, c] -= dot(rows[c >> 2], known[j, slots[j], 4 + (c & 3)], n)
    return replaced


@kernel(POINTS, POINTS, MATRIX, RESPONSES, MATRIX, MATRIX)
def conductances(
    lower: Floats,
    upper: Floats,
    weights: Floats,
    responses: Responses,
    conducted: Floats,
    flows: Floats,
) -> None:
    """Fill in `conducted` by corner and box, and the `flows` at each box's middle."""
    inverse = responses.inverse
    known = responses.known
    n = len(inverse)
    k = len(known)
    of_ones = np.zeros(n)
    old = np.empty(n + k)
    for j in range(n):
        _add_scaled(of_ones, 1.0, inverse[j], n)
    slots = np.empty(k, np.int64)
    scratch = np.empty(SCHUR_SCRATCH)
    schur = np.empty((k, k, 16))
    matrix = np.empty((k, k))
    vector = np.empty(k)
    whitened = np.empty((k, n + k))
    left_over = np.empty((k, 4))
    for box in range(len(lower)):
        fill_schur(lower[box], upper[box], responses, scratch, slots, schur)
        own = weights[box]
        _whiten(schur, known, slots, matrix, whitened)
        if _is_whole(whitened):
            _improve(own, inverse, of_ones, whitened, flows[box])
        else:
            own.fill(1)
            _old_flows(own, inverse, of_ones, flows[box])

        _old_flows(own, inverse, of_ones, old)
        of_old = dot(old, own, n)
        for i in range(k):
            for c in range(4):
                left_over[i, c] = own[n + i] - dot(known[i, slots[i], 4 + c], own, n)
        for corner in range(len(conducted)):
            for i in range(k):
                of_i = corner >> 2 * (k - 1 - i) & 3
                vector[i] = left_over[i, of_i]
                for j in range(i + 1):
                    matrix[i, j] = schur[i, j, 4 * of_i + (corner >> 2 * (k - 1 - j) & 3)]
            conducted[corner, box] = of_old + _quadratic_form(matrix, vector)


@helper
def _slot(bits: Indices, slots: int) -> int:
    """Return a hash of a rectangle's four floats."""
    mixed = 0
    for word in bits:
        mixed = (mixed * 48_271 + word % 2_147_483_629) % 2_147_483_647
    return int(mixed % slots)


@helper
def _replace(held: Floats, rectangle: Floats) -> bool:
    """Return whether it was another one."""
    was_another = False
    for i in range(4):
        was_another |= held[i] != rectangle[i]
        held[i] = rectangle[i]
    return was_another


@helper
def _is_whole(whitened: Floats) -> bool:
    k = len(whitened)
    is_whole = True
    for i in range(k):
        is_whole &= 0 < whitened[i, i - k] < math.inf
    return is_whole
