"""Pairs of which none dominates another, kept in order as they arrive.

`steps[:count]` has them with the first value rising, and so the second falling. `rows` is a
permutation that says where the caller keeps each one's design; the rows from `count` on are free.
"""

from aquabench.checks import Floats
from aquabench.evaluation.compiler import helper
from aquabench.evaluation.network import Indices


@helper
def count_up_to(steps: Floats, count: int, first: float) -> int:
    """Return how many steps have a first value of at most this."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if steps[middle, 0] <= first:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def is_covered(steps: Floats, count: int, first: float, second: float) -> bool:
    """Return whether some step is no worse in both values."""
    before = count_up_to(steps, count, first)
    return before > 0 and steps[before - 1, 1] <= second


@helper
def dominated_by(steps: Floats, count: int, first: float, second: float) -> tuple[int, int]:
    """Return the range of the steps that a pair replaces, if no step covers it."""
    start = count_up_to(steps, count, first)
    if start > 0 and steps[start - 1, 0] == first:
        start -= 1
    stop = start
    while stop < count and steps[stop, 1] >= second:
        stop += 1
    return start, stop


@helper
def insert(
    steps: Floats, rows: Indices, count: int, first: float, second: float
) -> tuple[int, int]:
    """Insert a pair that no step covers, and return its row and the new count.

    There must be room.
    """
    start, stop = dominated_by(steps, count, first, second)
    gone = stop - start - 1
    if start == stop:
        free = rows[count]
        for i in range(count, start, -1):
            steps[i, 0], steps[i, 1], rows[i] = steps[i - 1, 0], steps[i - 1, 1], rows[i - 1]
        rows[start] = free
    elif gone > 0:
        for i in range(stop, count):
            steps[i - gone, 0], steps[i - gone, 1] = steps[i, 0], steps[i, 1]
            rows[i - gone], rows[i] = rows[i], rows[i - gone]
    steps[start, 0], steps[start, 1] = first, second
    return rows[start], count + 1 - (stop - start)
