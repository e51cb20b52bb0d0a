"""A sum in NumPy's order of additions, since published results need every bit to stay."""

from aquabench.checks import Floats
from aquabench.evaluation.compiler import helper

# NumPy adds up to this many values in eight running sums, and halves anything longer.
_BLOCK = 128
# Two floats for each halving; 16 of them reach 8 million values.
PAIRWISE_WORK = 32


@helper
def _block_sum(values: Floats, start: int, count: int) -> float:
    in_eights = count - count % 8
    a = b = c = d = e = f = g = h = 0.0
    for i in range(start, start + in_eights, 8):
        a = a + values[i]
        b = b + values[i + 1]
        c = c + values[i + 2]
        d = d + values[i + 3]
        e = e + values[i + 4]
        f = f + values[i + 5]
        g = g + values[i + 6]
        h = h + values[i + 7]
    total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for i in range(start + in_eights, start + count):
        total += values[i]
    return total


@helper
def pairwise_sum(values: Floats, count: int, work: Floats) -> float:
    """Return the sum of the first `count` values, added in the order of `numpy.sum`.

    Numba cannot cache recursion, so `work` holds for each halving the size of the right half
    while that is still to do, and the sum of the left half.
    """
    top = 0
    start = 0
    while True:
        while count > _BLOCK:
            left = count // 16 * 8
            work[top] = count - left
            count = left
            top += 2
        total = _block_sum(values, start, count)
        start += count
        while top > 0 and work[top - 2] == 0:
            total = work[top - 1] + total
            top -= 2
        if top == 0:
            return total
        count = int(work[top - 2])
        work[top - 2], work[top - 1] = 0, total
