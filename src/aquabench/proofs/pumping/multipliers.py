"""The Lagrangian bound on K at the corners of boxes, under linear limits on the flows.

With the flows' shares q, each limit is a row of A q ≥ b. For any multipliers y ≥ 0, a feasible
design costs at least the least of qᵀ L q + yᵀ (b - A q) over all q, where L is in units of cost:

    g(y) = bᵀ y - (Aᵀ y)ᵀ L⁻¹ (Aᵀ y) / 4.

A drawdown's row holds minorants of the responses, so the sum is concave in each well's place, as
long as all corners of a box share y. The Schur complement of `conductances.py` splits the square
into a part for the existing wells, which no box changes, and k squares for each corner.

Any y gives a valid bound, so the ascent need not converge. It takes Newton steps on a soft minimum
over the corners, which finds y also where only moving a well can meet the limits.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from aquabench.checks import Floats
from aquabench.evaluation.compiler import (
    MATRIX,
    POINTS,
    VECTOR,
    allocating,
    kernel,
    record,
    routine,
)
from aquabench.evaluation.network import Indices
from aquabench.proofs.pumping.conductances import (
    LEAST_PIVOT,
    RESPONSES,
    SCHUR_SCRATCH,
    Responses,
    dot,
    fill_schur,
    put_corner,
)
from aquabench.proofs.pumping.minorants import least_responses

_MOST_STEPS = 30
_MOST_HALVINGS = 20
# As shares of what the bound still lacks: the softness of the minimum, the least gains worth
# this step and another, and the most that one step may promise, since an empty box has no best y.
_SOFTNESS = 1 / 8
_NO_GAIN = 1e-9
_LEAST_GAIN = 0.1
_MOST_GAIN = 4.0
# Rows can depend on each other, so the curvature's diagonal is raised by this share.
_DAMPING = 1e-10
# Large multipliers cancel. This share of the terms' sizes is taken off for rounding.
_ROUNDING = 1e-13


class LimitRows(NamedTuple):
    """The limits A q ≥ b, of which the points' rows come last."""

    # A / 2, by row and well. A point's entries for new wells still lack their responses.
    rows: Floats
    # b, by row.
    right: Floats
    # The rows' products through the existing wells, by row and row.
    gram: Floats
    # The (x, y, metres) of each point.
    points: Floats
    # What `_reduce` wrote, by new well, slot, corner of the rectangle and row.
    reduced: Floats


class Raised(NamedTuple):
    """What `raise_bounds` fills in, with a row for each box."""

    # Each corner's bound with its offset.
    bounds: Floats
    # The last slope along each multiplier.
    slopes: Floats
    # Each corner's last share in the soft minimum.
    mixtures: Floats


_LIMIT_ROWS = record(LimitRows, MATRIX, VECTOR, MATRIX, MATRIX, types.float64[:, :, :, ::1])
_RAISED = record(Raised, MATRIX, MATRIX, MATRIX)


@allocating
def _reduce(
    rectangle: Floats,
    new: int,
    through: Floats,
    rows: Floats,
    points: Floats,
    data: Floats,
    out: Floats,
) -> None:
    """Write a new well's entry by corner and row, less what acts through the existing wells."""
    n = through.shape[1] - 1
    first_point = len(rows) - len(points)
    corners = np.empty((4, 2))
    point = np.empty((4, 2))
    work = np.empty(16)
    least = np.ones(4)
    for c in range(4):
        put_corner(rectangle, c, corners[c])
    for j in range(len(rows)):
        if j >= first_point:
            for c in range(4):
                point[c, 0], point[c, 1] = points[j - first_point, 0], points[j - first_point, 1]
            least_responses(corners, point, 1.0, data, work, least)
        for c in range(4):
            out[c, j] = rows[j, n + new] * least[c] - dot(rows[j], through[c], n)


@routine
def _factor(matrix: Floats, size: int, least_pivot: float) -> bool:
    """Write Cholesky's factor into the lower half.

    Return whether every pivot exceeds the least.
    """
    for i in range(size):
        for j in range(i + 1):
            entry = matrix[i, j] - dot(matrix[i], matrix[j], j)
            if i == j and not entry > least_pivot:
                return False
            matrix[i, j] = math.sqrt(entry) if i == j else entry / matrix[j, j]
    return True


@routine
def _whiten(schur: Floats, reduced: Floats, slots: Indices, matrix: Floats, roots: Floats) -> bool:
    """Write each corner's k rows whose squares sum to vᵀ S⁻¹ v.

    Return whether each S is definite.
    """
    k = len(slots)
    for corner in range(len(roots)):
        largest = 0.0
        for i in range(k):
            for j in range(i + 1):
                pair = 4 * (corner >> 2 * (k - 1 - i) & 3) + (corner >> 2 * (k - 1 - j) & 3)
                matrix[i, j] = schur[i, j, pair]
                largest = max(largest, abs(matrix[i, j]))
        if not _factor(matrix, k, LEAST_PIVOT * largest):
            return False
        for i in range(k):
            root = roots[corner, i]
            own = reduced[i, slots[i], corner >> 2 * (k - 1 - i) & 3]
            per_pivot = 1 / matrix[i, i]
            for r in range(root.size):
                root[r] = own[r] * per_pivot
            for j in range(i):
                earlier = roots[corner, j]
                factor = matrix[i, j] * per_pivot
                for r in range(root.size):
                    root[r] -= factor * earlier[r]
    return True


@routine
def _bound(
    y: Floats,
    right: Floats,
    gram: Floats,
    roots: Floats,
    offsets: Floats,
    sums: Floats,
    values: Floats,
) -> float:
    """Fill in each corner's g plus offset, and the `sums` that are squared. Return the least."""
    sums.fill(0)
    shared = linear = size = 0.0
    for r in range(y.size):
        if y[r] > 0:
            shared += y[r] * (right[r] - dot(gram[r], y, y.size))
            linear += y[r] * abs(right[r])
            size += y[r] * math.sqrt(abs(gram[r, r]) + roots[0, 0, r] ** 2 + roots[0, -1, r] ** 2)
            for corner in range(len(roots)):
                for i in range(roots.shape[1]):
                    sums[corner, i] += y[r] * roots[corner, i, r]
    shared -= _ROUNDING * (linear + size**2)
    least = math.inf
    for corner in range(len(roots)):
        values[corner] = shared - dot(sums[corner], sums[corner], sums.shape[1]) + offsets[corner]
        least = min(least, values[corner])
    return least


@routine
def _soft_least(values: Floats, least: float, softness: float, shares: Floats) -> float:
    total = 0.0
    for corner in range(values.size):
        shares[corner] = math.exp((least - values[corner]) / softness)
        total += shares[corner]
    for corner in range(values.size):
        shares[corner] /= total
    return least - softness * math.log(total)


@routine
def _slope(
    y: Floats,
    right: Floats,
    gram: Floats,
    roots: Floats,
    sums: Floats,
    shares: Floats,
    own: Floats,
    slope: Floats,
) -> None:
    """Write the slope of the soft minimum, and into `own` what the corners' squares add to it."""
    own.fill(0)
    for corner in range(len(roots)):
        for i in range(roots.shape[1]):
            root = roots[corner, i]
            factor = 2 * shares[corner] * sums[corner, i]
            for r in range(y.size):
                own[r] -= factor * root[r]
    for r in range(y.size):
        slope[r] = right[r] + own[r]
    for other in range(y.size):
        if y[other] > 0:
            row = gram[other]
            for r in range(y.size):
                slope[r] -= 2 * y[other] * row[r]


@routine
def _add_square(curvature: Floats, factor: float, vector: Floats, size: int) -> None:
    for a in range(size):
        row = curvature[a]
        scaled = factor * vector[a]
        for b in range(a + 1):
            row[b] += scaled * vector[b]


@routine
def _curvature(
    moving: Indices,
    gram: Floats,
    roots: Floats,
    sums: Floats,
    shares: Floats,
    own: Floats,
    softness: float,
    work: Floats,
    curvature: Floats,
) -> None:
    """Write the lower half of minus the Hessian, among the moving multipliers."""
    size = moving.size
    root = work[0]
    spread = work[1]
    for a in range(size):
        for b in range(a + 1):
            curvature[a, b] = 2 * gram[moving[a], moving[b]]
    for corner in range(len(roots)):
        if shares[corner] < 1e-4:
            continue
        for a in range(size):
            spread[a] = own[moving[a]]
        for i in range(roots.shape[1]):
            for a in range(size):
                root[a] = roots[corner, i, moving[a]]
                spread[a] += 2 * sums[corner, i] * root[a]
            _add_square(curvature, 2 * shares[corner], root, size)
        _add_square(curvature, shares[corner] / softness, spread, size)
    for a in range(size):
        curvature[a, a] *= 1 + _DAMPING


@routine
def _newton_step(
    moving: Indices,
    y: Floats,
    slope: Floats,
    curvature: Floats,
    free: Indices,
    work: Floats,
    factor: Floats,
    step: Floats,
) -> None:
    """Write a step towards the top of the quadratic model.

    A multiplier that reaches zero stays there.
    """
    size = moving.size
    rest = work[0]
    change = work[1]
    count = size
    for a in range(size):
        free[a] = a
        step[a] = 0.0
        rest[a] = slope[moving[a]]
    while count:
        for a in range(count):
            for b in range(a + 1):
                factor[a, b] = curvature[free[a], free[b]]
        if not _factor(factor, count, 0.0):
            return
        for a in range(count):
            change[a] = (rest[free[a]] - dot(factor[a], change, a)) / factor[a, a]
        for a in range(count - 1, -1, -1):
            change[a] /= factor[a, a]
            for b in range(a):
                change[b] -= factor[a, b] * change[a]
        share = 1.0
        for a in range(count):
            if change[a] < 0:
                share = min(share, (y[moving[free[a]]] + step[free[a]]) / -change[a])
        kept = 0
        for a in range(count):
            room = y[moving[free[a]]] + step[free[a]]
            step[free[a]] += share * change[a]
            rest[free[a]] *= 1 - share
            if change[a] < 0 and room / -change[a] <= share:
                step[free[a]] = -y[moving[free[a]]]
            else:
                free[kept] = free[a]
                kept = kept + 1
        count = kept if kept < count else 0  # so each turn frees fewer, or is the last


@kernel(POINTS, POINTS, MATRIX, POINTS, types.float64, RESPONSES, _LIMIT_ROWS, _RAISED)
def raise_bounds(
    lower: Floats,
    upper: Floats,
    multipliers: Floats,
    offsets: Floats,
    target: float,
    responses: Responses,
    limits: LimitRows,
    raised: Raised,
) -> None:
    """Improve each box's multipliers until every corner's g plus offset reaches the target.

    The first four arguments have a row for each box.
    """
    data, _, _, rectangles, known = responses
    rows, right, gram, points, reduced = limits
    bounds, slopes, mixtures = raised
    k = len(rectangles)
    p = len(rows)
    corners = offsets.shape[1]
    slots = np.empty(k, np.int64)
    scratch = np.empty(SCHUR_SCRATCH)
    schur = np.empty((k, k, 16))
    roots = np.empty((corners, k, p))
    sums = np.empty((corners, k))
    matrix = np.empty((k, k))
    own = np.empty(p)
    step = np.empty(p)
    trial = np.empty(p)
    work = np.empty((2, p))
    curvature = np.empty((p, p))
    factor = np.empty((p, p))
    chosen = np.empty(p, np.int64)
    free = np.empty(p, np.int64)
    spare = np.empty(corners)
    for box in range(len(lower)):
        replaced = fill_schur(lower[box], upper[box], responses, scratch, slots, schur)
        for i in range(k):
            if replaced >> i & 1:
                through = known[i, slots[i], 4:]
                _reduce(
                    rectangles[i, slots[i]], i, through, rows, points, data, reduced[i, slots[i]]
                )
        y = multipliers[box]
        values = bounds[box]
        slope = slopes[box]
        shares = mixtures[box]
        if not _whiten(schur, reduced, slots, matrix, roots):
            for corner in range(corners):  # all that is known is that K is not negative
                values[corner] = offsets[box, corner]
            continue

        least = _bound(y, right, gram, roots, offsets[box], sums, values)
        for _ in range(_MOST_STEPS):
            lack = target - least
            if not lack > 0:
                break
            softness = _SOFTNESS * lack
            before = _soft_least(values, least, softness, shares)
            _slope(y, right, gram, roots, sums, shares, own, slope)
            size = 0
            for r in range(p):
                if y[r] > 0 or slope[r] > 0:
                    chosen[size] = r
                    size = size + 1
            moving = chosen[:size]
            _curvature(moving, gram, roots, sums, shares, own, softness, work, curvature)
            _newton_step(moving, y, slope, curvature, free, work, factor, step)
            promise = 0.0
            is_joined = False
            for a in range(size):
                promise += slope[moving[a]] * step[a]
                is_joined |= y[moving[a]] == 0 and step[a] > 0
            if not promise > _NO_GAIN * lack:
                break

            share = min(1.0, _MOST_GAIN * lack / promise)
            has_risen = False
            for _ in range(_MOST_HALVINGS):
                trial.fill(0)
                for a in range(size):
                    trial[moving[a]] = max(y[moving[a]] + share * step[a], 0.0)
                least = _bound(trial, right, gram, roots, offsets[box], sums, values)
                has_risen = (
                    _soft_least(values, least, softness, spare) > before + 0.1 * share * promise
                )
                if has_risen:
                    break
                share /= 2
            if not has_risen:
                _bound(y, right, gram, roots, offsets[box], sums, values)
                break
            for r in range(p):
                y[r] = trial[r]
            # Even a small step can bring a limit into play, so the box's halves go on from it.
            # Limits that join one by one gain little each, and may yet shut every design out.
            if promise <= _LEAST_GAIN * lack and not is_joined:
                break
