"""The minima of the total cost that a seeded search finds, of which the best is then proven."""

import random

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.optimum import PROOF_TOLERANCE, Optimum, as_variant, within
from aquabench.proofs.combined.search import CombinedSearch, descend_to_the_tank
from aquabench.proofs.objectives import JoinedObjective
from aquabench.proofs.pumping.minima import Minima

_RANDOM_STARTS = 24


class TotalMinima(Minima):
    same_level = PROOF_TOLERANCE
    best_label = "least total"
    search = CombinedSearch
    _objective: JoinedObjective

    def _starts(self) -> list[Floats]:
        """Return starts on the rim and at random, half of the latter with a well on the tank."""
        objective = self._objective
        draw = random.Random(0).random
        on_the_rim = super()._starts()[:8]
        low, high = np.reshape(objective.aquifer.area, (2, 2))
        count = min(_RANDOM_STARTS, 3000 // objective.dimension + 1)
        shares = [draw() for _ in range(count * 2 * objective.aquifer.new_wells)]
        inside = low + (high - low) * np.reshape(shares, (count, -1, 2))
        inside[1::2, 0] = objective.network.tank
        return [*on_the_rim, *inside]

    def _descend(self, design: Floats) -> Floats:
        return descend_to_the_tank(self._objective, design)

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        """Return the optimum that a design has reached, if any.

        The list may lack a mirror image of the optimum, so a design near its value descends.
        """
        best = self.optima[0]
        listed = super().classify(design, value, tolerance)
        if listed is not None or not within(value, best.value, tolerance):
            return listed
        bottom = self._descend(design)
        level = self._objective.evaluate(bottom)
        if within(level, best.value, self.same_level) and self._same_places(design, bottom):
            return as_variant(best, self._name_places(bottom), bottom, level)
        return None
