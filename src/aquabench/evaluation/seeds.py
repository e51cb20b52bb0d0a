"""A kernel that seeds compiled code's own random generators, which Python cannot reach."""

import random

import numpy as np
from numba import types

from aquabench.evaluation.compiler import kernel


@kernel(types.int64)
def reseed_numba(seed: int) -> int:
    """Seed the generators, and return a draw from before. Uncompiled, they are Python's own."""
    draw = np.random.randint(0, 2**31)
    np.random.seed(seed)
    random.seed(seed)
    return draw
