"""The non-dominated designs among those seen so far, and their indicator after each."""

import math

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.hypervolume import add_pairs


class Archive:
    def __init__(self, dimension: int) -> None:
        self.pairs = np.empty((0, 2))
        self.designs = np.empty((0, dimension))
        self._indicator = -math.inf

    def add(self, seen: Floats, pairs: Floats, designs: Floats) -> Floats:
        """Take in scaled pairs, and return the indicator before them and after each.

        A pair is taken in only if no other is as good as `seen`, which is what the algorithm was
        told of it, and no better than the pair itself.
        """
        known = len(self.pairs)
        pairs = np.vstack([self.pairs, pairs])
        seen = np.vstack([self.pairs, seen])
        firsts = np.unique(pairs[:, 0])
        ranks, seen_ranks = (np.searchsorted(firsts, rows[:, 0], "right") for rows in (pairs, seen))
        indicators = np.full(len(pairs) - known + 1, self._indicator)
        kept = add_pairs()(pairs, seen, ranks, seen_ranks, indicators)
        self.pairs = pairs[kept]
        self.designs = np.vstack([self.designs, designs])[kept]
        self._indicator = indicators[-1]
        return indicators
