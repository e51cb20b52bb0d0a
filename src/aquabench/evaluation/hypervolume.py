"""The hypervolume of a growing set of pairs, in logarithmic time for each.

The non-dominated pairs make a staircase, kept as a linked list with the first value rising. The
step to the left of any place is the lowest of all pairs taken in to its left, which a Fenwick tree
over the ranks of the first values finds.
"""

import math

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.compiler import INDICES, POINTS, VECTOR, helper, kernel
from aquabench.evaluation.network import Indices

# No pair. As an index it reaches the spare last item of the list, which holds the first step.
_NONE = -1


@helper
def _is_lower(pairs: Floats, one: int, other: int) -> bool:
    if one == _NONE or other == _NONE:
        return one != _NONE
    if pairs[one, 1] == pairs[other, 1]:
        return bool(pairs[one, 0] < pairs[other, 0])
    return bool(pairs[one, 1] < pairs[other, 1])


@helper
def _lowest_up_to(rank: int, tree: Indices, pairs: Floats) -> int:
    lowest = _NONE
    while rank > 0:
        if _is_lower(pairs, tree[rank], lowest):
            lowest = tree[rank]
        rank -= rank & -rank
    return lowest


@helper
def _take_in(new: int, rank: int, tree: Indices, following: Indices, pairs: Floats) -> float:
    """Put a pair into the staircase, and return the area up to (1, 1) that it adds."""
    first = pairs[new, 0]
    second = pairs[new, 1]
    before = _lowest_up_to(rank - 1, tree, pairs)
    left = first
    height = min(pairs[before, 1], 1.0) if before != _NONE else 1.0
    gain = 0.0
    step = following[before]
    while step != _NONE and pairs[step, 1] >= second:
        right = min(pairs[step, 0], 1.0)
        gain += max(right - left, 0.0) * max(height - second, 0.0)
        left = max(left, right)
        height = min(pairs[step, 1], 1.0)
        step = following[step]
    following[before], following[new] = new, step
    while rank < len(tree):
        if _is_lower(pairs, new, tree[rank]):
            tree[rank] = new
        rank += rank & -rank
    right = min(pairs[step, 0], 1.0) if step != _NONE else 1.0
    return float(gain + max(right - left, 0.0) * max(height - second, 0.0))


@kernel(POINTS, POINTS, INDICES, INDICES, VECTOR)
def add_pairs(
    pairs: Floats, seen: Floats, ranks: Indices, seen_ranks: Indices, indicators: Floats
) -> Indices:
    """Return the rows of the staircase. The ranks are those of the first values, from 1.

    `indicators` starts with that of the earlier pairs, which come first, and gets the one after
    each new pair. Until a pair dominates (1, 1), that is minus the least distance to the square.
    """
    tree = np.full(len(pairs) + 1, _NONE)
    following = np.full(len(pairs) + 1, _NONE)
    known = len(pairs) + 1 - len(indicators)
    for i in range(len(pairs)):
        cover = _lowest_up_to(seen_ranks[i], tree, pairs)
        is_new = cover == _NONE or pairs[cover, 1] > seen[i, 1]
        gain = _take_in(i, ranks[i], tree, following, pairs) if is_new else 0.0
        if i >= known:
            first, second = (pairs[i, 0], pairs[i, 1]) if is_new else (seen[i, 0], seen[i, 1])
            outside = max(first - 1, -first, 0.0), max(second - 1, -second, 0.0)
            nearness = 0.0 if first < 1 and second < 1 else -math.hypot(*outside)
            indicators[i + 1 - known] = max(indicators[i - known], nearness) + gain
    count = 0
    step = following[_NONE]
    while step != _NONE:
        tree[count] = step
        count = count + 1
        step = following[step]
    return tree[:count]
