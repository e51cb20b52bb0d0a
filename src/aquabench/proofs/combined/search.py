"""The branch and bound of the cheapest pumping, with the network's length beside the cost."""

import math
from collections.abc import Callable

import numpy as np

from aquabench.checks import Floats
from aquabench.proofs.combined.hulls import Corners
from aquabench.proofs.combined.lengths import corner_lengths
from aquabench.proofs.objectives import JoinedObjective
from aquabench.proofs.pumping.bounds import Boxes
from aquabench.proofs.pumping.local_descent import descend
from aquabench.proofs.pumping.proof import Search

# As shares of the area's diagonal: the least side that may matter to D, and "next to the tank".
_SMALLEST_SIDE = 1e-9
_NEXT_TO = 1e-2


def diagonal(objective: JoinedObjective) -> float:
    return float(np.hypot(*np.subtract(objective.aquifer.area[2:], objective.aquifer.area[:2])))


class CombinedSearch(Search):
    objective: JoinedObjective

    def __init__(self, objective: JoinedObjective) -> None:
        super().__init__(objective)
        self._nodes = objective.network.nodes
        self.smallest_side = min(self.smallest_side, _SMALLEST_SIDE * diagonal(objective))

    def corners(self, boxes: Boxes, target: float = math.inf) -> Corners:
        lengths = np.empty((4**self.objective.aquifer.new_wells, len(boxes)))
        floors = np.empty(len(boxes))
        corner_lengths()(*boxes.flat(), self.objective.network_data, lengths, floors)
        costs, designs = self._costs(boxes, lengths, target)
        return Corners(lengths, costs, floors, designs)

    def _costs(self, boxes: Boxes, lengths: Floats, target: float) -> tuple[Floats, Floats]:
        return self.bound.of(boxes)

    def least(self, boxes: Boxes, target: float = math.inf) -> tuple[Floats, Floats]:
        lengths, costs, floors, designs = self.corners(boxes, target)
        price = self.objective.pipe_price
        apart = costs.min(axis=0) + price * floors
        return np.maximum((costs + price * lengths).min(axis=0), apart), designs

    def urgency(self, boxes: Boxes) -> Floats:
        """Return how far each side of each box makes the bound on D miss.

        A plane misses a pipe's length by about side² / distance, and next to a node by the side.

        So a well on the tank gets small rectangles without the other wells having to.
        """
        sides = boxes.upper - boxes.lower
        middles = (boxes.upper + boxes.lower) / 2
        points = middles[..., 0] + 1j * middles[..., 1]
        to_nodes = np.abs(points[..., None] - (self._nodes[:, 0] + 1j * self._nodes[:, 1]))
        to_new = np.abs(points[..., None] - points[:, None])
        to_new[:, *np.diag_indices(points.shape[1])] = np.inf
        nearest = np.minimum(to_nodes.min(axis=2), to_new.min(axis=2)) + sides.max(axis=2)
        urgency: Floats = sides * (sides / nearest[..., None])
        return urgency


def descend_to_the_tank(
    objective: JoinedObjective,
    design: Floats,
    descend: Callable[..., Floats] = descend,
    worth: Callable[[Floats], float] | None = None,
) -> Floats:
    """Descend from a design, and also try each new well that ends next to the tank on the tank.

    A descent alone stalls at the kink that D has there.
    """
    best = descend(objective, design)
    for first in range(objective.n_flows, objective.dimension, 2):
        if np.hypot(*(best[first : first + 2] - objective.network.tank)) < _NEXT_TO * diagonal(
            objective
        ):
            moved = best.copy()
            moved[first : first + 2] = objective.network.tank
            best = min(
                best, descend(objective, moved, [first, first + 1]), key=worth or objective.evaluate
            )
    return best
