"""A digest of a run's values. Stores hold it, so it never changes."""

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.compiler import INDICES, VECTOR, kernel
from aquabench.core.kernels.network import Indices


@kernel(VECTOR, INDICES)
def fill_hashes(values: Floats, hashes: Indices) -> None:
    for i in range(values.size):
        hashes[i] = hash(values[i])


def sum_of_hashes(values: list[float]) -> int:
    """`sum(map(hash, values))` modulo 2⁶⁴, in a third of the time."""
    hashes = np.empty(len(values), np.int64)
    fill_hashes()(np.fromiter(values, float, len(hashes)), hashes)
    return int(hashes.sum()) % 2**64
