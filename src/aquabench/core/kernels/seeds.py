"""Compiled code has random generators of its own, which only compiled code can seed."""

import random

import numpy as np
from numba import types

from aquabench.core.kernels.compiler import kernel


@kernel(types.int64)
def reseed_numba(seed: int) -> int:
    """Return a draw from before. Without the compiler these are Python's own generators."""
    draw = np.random.randint(0, 2**31)
    np.random.seed(seed)
    random.seed(seed)
    return draw
