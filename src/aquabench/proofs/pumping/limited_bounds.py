"""A lower bound on K over a box, under limits. `multipliers.py` derives it."""

import math
from itertools import product

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.aquifer import Aquifer
from aquabench.proofs.pumping.bounds import Bound, Boxes
from aquabench.proofs.pumping.empty_boxes import are_empty
from aquabench.proofs.pumping.multipliers import LimitRows, Raised, raise_bounds


class LimitedBound(Bound):
    """A lower bound on K that allows for limits, through multipliers.

    Merged wells have the sum of their capacities, and the least of their responses.
    """

    def __init__(self, aquifer: Aquifer, capacities: Floats, points: Floats) -> None:
        super().__init__(aquifer)
        n = len(aquifer.wells)
        k = aquifer.new_wells
        merged = np.append(np.bincount(self._group, capacities[:n]), capacities[n:])
        shares = merged / aquifer.total_flow
        has_one = np.isfinite(merged)
        finite = np.minimum(capacities[:n], aquifer.total_flow)
        self._portions = finite / np.bincount(self._group, finite)[self._group]
        alone = np.eye(n, aquifer.dimension)
        drawdowns = np.transpose([aquifer.drawdown(x, at=points[:, :2]) for x in alone])
        of_new_wells = np.full((len(points), k), self._total)
        # The shares sum to at least 1, and are not negative. Then come the limits, each at most 1.
        rows = np.vstack(
            [
                np.ones(self.size),
                np.eye(self.size),
                -np.diag(1 / shares)[has_one],
                -np.hstack([self._merged(drawdowns), of_new_wells]) / points[:, 2:],
            ]
        ) / (2 * math.sqrt(self._factor))
        right = np.concatenate([[1], np.zeros(self.size), -np.ones(has_one.sum() + len(points))])
        existing = rows[:, :-k]
        self._limits = LimitRows(
            rows=np.ascontiguousarray(rows),
            right=right,
            gram=np.ascontiguousarray(existing @ self._inverse @ existing.T),
            points=points.copy(),
            reduced=np.empty((*self._responses.known.shape[:2], 4, len(rows))),
        )
        self._for_emptiness = (
            points / (1, 1, self._total),
            drawdowns / points[:, 2:],
            capacities / aquifer.total_flow,
            aquifer.data,
        )
        self._point_rows = slice(len(rows) - len(points), None)
        self.first_weights = np.zeros(len(rows))
        # By corner and coordinate, whether it takes the upper end.
        self._is_upper = np.array(list(product([0.0, 1.0], repeat=2 * k)))

    def raised(self, boxes: Boxes, offsets: Floats, target: float) -> tuple[Floats, Floats]:
        """Return what `of` does, with multipliers that lift each corner to the target."""
        lower, upper = boxes.flat()
        by_box = offsets.T
        bounds = np.empty(by_box.shape)
        slopes = np.zeros(boxes.weights.shape)
        mixtures = np.full(by_box.shape, 1 / len(offsets))
        given = lower, upper, boxes.weights, by_box, target, self._responses, self._limits
        raise_bounds()(*given, Raised(bounds, slopes, mixtures))
        undecided = np.flatnonzero(bounds.min(axis=1) < target)
        weights = boxes.weights[undecided, self._point_rows]
        is_empty = are_empty()(lower[undecided], upper[undecided], weights, *self._for_emptiness)
        bounds[undecided[is_empty]] = math.inf
        # The slope along the multiplier of q ≥ 0 is -q.
        flows = np.maximum(-slopes[:, 1 : 1 + self.size], 1e-300)
        places = lower + (upper - lower) * (mixtures @ self._is_upper)
        return bounds.T - offsets, self._designs(flows, places)
