"""A lower bound on K over a box, which holds one rectangle for each new well.

Flows are not negative, so a matrix L that is below G entry by entry gives a lower K. If L is
positive definite, then by duality, for any weights w ≥ 1,

    K ≥ A · Q_T² / (wᵀ L⁻¹ w).

Weights of 1 would let flows be negative. Raising those of idle wells closes that gap.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from aquabench.checks import Floats
from aquabench.evaluation.response import CUBIC_METRES_PER_LITRE
from aquabench.problems.aquifer import Aquifer
from aquabench.proofs.pumping.conductances import LEAST_PIVOT, Responses, conductances

# Many boxes share a rectangle, so what depends on that alone is kept, within these limits.
_REMEMBERED_RECTANGLES = 8191
_REMEMBERED_FLOATS = 8_000_000
# Wells within about a radius of each other can make G singular or indefinite. They count as one
# that is no worse than any of them, at the first of these distances, in radii, that mends it.
_MERGING_RADII = (1, 4, 16)


@dataclass(frozen=True)
class Boxes:
    # The boxes' ends, by box, new well and axis.
    lower: Floats
    upper: Floats
    # By box and well, the merged existing ones first. Under limits, a multiplier for each limit.
    weights: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, rows: Any) -> "Boxes":
        return Boxes(*(part[rows] for part in (self.lower, self.upper, self.weights)))

    def flat(self) -> tuple[Floats, Floats]:
        """Return the lower and the upper ends, each by box and coordinate."""
        return self.lower.reshape(len(self), -1), self.upper.reshape(len(self), -1)


class Bound:
    """A lower bound on K over boxes of the new wells' places.

    Making it raises `LinAlgError` if no merging makes the existing wells' matrix positive definite.
    """

    def __init__(self, aquifer: Aquifer) -> None:
        self._aquifer = aquifer
        n = len(aquifer.wells)
        total = self._total = aquifer.total_flow * CUBIC_METRES_PER_LITRE
        self._factor = aquifer.cost_factor * total**2
        alone = np.eye(n, aquifer.dimension)
        responses = np.array([aquifer.drawdown(x, at=aquifer.wells) for x in alone]) / total
        for radii in _MERGING_RADII:
            if self._merge_and_invert(responses, radii * aquifer.well_radius):
                break
        else:
            raise LinAlgError("the existing wells' responses are not positive definite")
        # Each existing well's part of its group's flow.
        self._portions = np.isin(np.arange(n), self._by_group[self._group_starts]) * 1.0
        n = len(self._inverse)
        k = aquifer.new_wells
        self.size = n + k
        self.first_weights = np.ones(self.size)
        slots = min(_REMEMBERED_FLOATS // (8 * n * k), _REMEMBERED_RECTANGLES)
        self._responses = Responses(
            data=aquifer.data,
            group=self._group,
            inverse=self._inverse,
            rectangles=np.full((k, slots, 4), np.nan),
            known=np.empty((k, slots, 8, n + 1)),
        )

    def _merge_and_invert(self, responses: Floats, distance: float) -> bool:
        wells = self._aquifer.wells
        group = connected_components(cdist(wells, wells) <= distance)[1]
        self._group = group.astype(np.int64)
        self._by_group = np.argsort(group, kind="stable")
        self._group_starts = np.unique(group[self._by_group], return_index=True)[1]
        merged = self._merged(self._merged(responses).T)
        try:
            factor = cho_factor(merged)
        except LinAlgError:
            return False
        self._inverse = np.ascontiguousarray(cho_solve(factor, np.eye(len(merged))))
        return bool((np.diag(factor[0]) ** 2 > LEAST_PIVOT * np.diag(merged)).all())

    def _merged(self, by_well: Floats) -> Floats:
        if len(self._group_starts) == len(self._by_group):
            return by_well
        return np.minimum.reduceat(by_well[..., self._by_group], self._group_starts, axis=-1)

    def of(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """Return the bounds by corner and box, and a good design in each box.

        A design costs no less than the mixture of the corners' bounds that gives its places. The
        boxes' weights are improved in place.
        """
        aquifer = self._aquifer
        conducted = np.empty((4**aquifer.new_wells, len(boxes)))
        flows = np.empty(boxes.weights.shape)
        conductances()(*boxes.flat(), boxes.weights, self._responses, conducted, flows)
        costs = self._factor / conducted
        # Where L is not definite at one corner, all that is known is that K is not negative.
        return np.where((costs > 0).all(axis=0), costs, 0), self._designs(
            flows, (boxes.lower + boxes.upper) / 2
        )

    def _designs(self, flows: Floats, places: Floats) -> Floats:
        aquifer = self._aquifer
        k = self._aquifer.new_wells
        designs = np.zeros((len(flows), aquifer.dimension))
        flows = flows / np.abs(flows).sum(axis=1, keepdims=True) * aquifer.total_flow
        designs[:, : -3 * k] = flows[:, self._group] * self._portions
        designs[:, -3 * k : -2 * k] = flows[:, -k:]
        designs[:, -2 * k :] = places.reshape(len(flows), -1)
        return aquifer.repair(np.nan_to_num(designs))
