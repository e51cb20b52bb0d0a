"""The hypervolume of a growing set of pairs, kept up to date one pair at a time."""

import math

from aquabench.core.checks import Floats
from aquabench.core.compiler import INDICES, MATRIX, POINTS, VECTOR, helper, kernel
from aquabench.core.kernels.network import Indices
from aquabench.core.kernels.staircase import dominated_by, insert, is_covered


@helper
def _gain(steps: Floats, count: int, first: float, second: float) -> float:
    """The area up to (1, 1) that a pair adds: a strip for each step that it passes."""
    start, stop = dominated_by(steps, count, first, second)
    left, height, gain = first, min(steps[start - 1, 1], 1.0) if start else 1.0, 0.0
    for i in range(start, stop):
        right = min(steps[i, 0], 1.0)
        gain += max(right - left, 0.0) * max(height - second, 0.0)
        left, height = max(left, right), min(steps[i, 1], 1.0)
    right = min(steps[stop, 0], 1.0) if stop < count else 1.0
    return gain + max(right - left, 0.0) * max(height - second, 0.0)


@kernel(POINTS, POINTS, MATRIX, INDICES, MATRIX, INDICES, VECTOR)
def add_pairs(
    scaled: Floats,
    points: Floats,
    steps: Floats,
    rows: Indices,
    designs: Floats,
    count: Indices,
    indicators: Floats,
) -> None:
    """`indicators` starts with the one so far, and gets the one after each pair.

    Until a pair dominates (1, 1), that is minus the least distance to the unit square. The
    staircase must have room for all the pairs.
    """
    for i in range(len(scaled)):
        first, second, indicator = scaled[i, 0], scaled[i, 1], indicators[i]
        if first < 1 and second < 1:
            indicator = max(indicator, 0.0)
        else:
            outside = max(first - 1, -first, 0.0), max(second - 1, -second, 0.0)
            indicator = max(indicator, -math.hypot(*outside))
        if not is_covered(steps, count[0], first, second):
            indicator += _gain(steps, count[0], first, second)
            row, count[0] = insert(steps, rows, count[0], first, second)
            for j in range(points.shape[1]):
                designs[row, j] = points[i, j]
        indicators[i + 1] = indicator
