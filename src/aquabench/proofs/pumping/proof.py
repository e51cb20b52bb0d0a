"""Branch and bound over the new wells' places: for the cheapest pumping, the total, the front."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError

from aquabench.checks import Floats
from aquabench.problems.optimum import PROOF_TOLERANCE as TOLERANCE
from aquabench.proofs.objectives import PumpingObjective
from aquabench.proofs.pumping.bounds import Bound, Boxes
from aquabench.proofs.work import Work

# A box has 4^k corners, and the existing wells' matrix is inverted. No proof is tried beyond these.
MOST_NEW_WELLS = 5
MOST_WELLS = 1000
# A box costs a step for each of its corners, and for each corner of a rectangle and existing well.
# This is a few minutes on one core, and enough for three new wells in a 10 × 10 lattice.
WORK_LIMIT = 8_000_000_000
# Beyond these sizes a proof is either quick or hopeless, so it gets a tenth of that.
_PROMISED_NEW_WELLS = 3
_PROMISED_WELLS = 100
# Steps in one batch of boxes: enough to hide Python's overhead.
_BATCH_STEPS = 400_000
# So many floats, 240 MB, may wait in boxes.
_MOST_FLOATS = 30_000_000
# A descent is dear, so it starts only from a middle that beats all before it by this share.
_NEW_PROSPECT = 1e-4
# A rectangle this small, in well radii, is as good as a point, so halving it cannot help.
_SMALLEST_SIDE = 1e-3


class Search:
    """A search that halves boxes until none is undecided.

    Making it raises `LinAlgError` where there can be no bound.
    """

    def __init__(self, objective: PumpingObjective) -> None:
        if (
            objective.aquifer.new_wells > MOST_NEW_WELLS
            or len(objective.aquifer.wells) > MOST_WELLS
        ):
            raise LinAlgError("the field is too large for a bound")
        self.objective = objective
        self.bound = self._bound()
        # For each new well but the last, whether it can change places with the next.
        self.are_alike = np.ones(objective.aquifer.new_wells - 1, bool)
        self.smallest_side = _SMALLEST_SIDE * objective.aquifer.well_radius

    def _bound(self) -> Bound:
        return Bound(self.objective.aquifer)

    @property
    def work_limit(self) -> int:
        objective = self.objective
        if (
            objective.aquifer.new_wells <= _PROMISED_NEW_WELLS
            and len(objective.aquifer.wells) <= _PROMISED_WELLS
        ):
            return WORK_LIMIT
        return WORK_LIMIT // 10

    def least(self, boxes: Boxes, target: float = math.inf) -> tuple[Floats, Floats]:
        """Return a lower bound on the objective in each box, and a good design in it.

        A bound need not be raised beyond the target.
        """
        costs, designs = self.bound.of(boxes)
        return costs.min(axis=0), designs

    def urgency(self, boxes: Boxes) -> Floats:
        """Return how urgent it is to halve each side, by box, new well and axis."""
        return boxes.upper - boxes.lower

    def exhaust(self, is_decided: Callable[[Boxes], NDArray[np.bool]], work: Work) -> bool:
        """Return whether every box was decided within the limit."""
        objective = self.objective
        steps_per_box = 4**objective.aquifer.new_wells + 4 * objective.aquifer.new_wells * len(
            objective.aquifer.wells
        )
        batch = max(_BATCH_STEPS // steps_per_box, 1)
        # The largest boxes come first, so that their middles try the whole area early on.
        waiting = deque([self.first_boxes()])
        floats_per_box = len(self.bound.first_weights) + 4 * objective.aquifer.new_wells
        held = len(waiting[0])
        while waiting and not work.is_used_up:
            # Short of memory, the newest boxes come first instead, which soon ends their line.
            boxes = _take(waiting, batch, newest=held * floats_per_box > _MOST_FLOATS)
            work.spend(max(steps_per_box * len(boxes), _BATCH_STEPS // 40))
            undecided = boxes[~is_decided(boxes)] if len(boxes) else boxes
            held -= len(boxes)
            if len(undecided):
                widest = (undecided.upper - undecided.lower).max(axis=(1, 2))
                if widest.min() < self.smallest_side:
                    return False
                waiting.append(self.halved(undecided))
                held += len(waiting[-1])
        return not waiting

    def first_boxes(self) -> Boxes:
        """Return the boxes that put each new well in one zone.

        Like wells are in order from west to east.
        """
        xmin, ymin, xmax, ymax = self.objective.aquifer.area
        edges = sorted({xmin, min(max(self.objective.aquifer.interface_x, xmin), xmax), xmax})
        zones = [[(west, ymin), (east, ymax)] for west, east in pairwise(edges)]
        ends = np.array(list(product(zones, repeat=self.objective.aquifer.new_wells)))
        weights = np.tile(self.bound.first_weights, (len(ends), 1))
        return self._in_order(Boxes(ends[:, :, 0], ends[:, :, 1], weights))

    def halved(self, boxes: Boxes) -> Boxes:
        """Return the halves of each box, cut across its most urgent side."""
        both = boxes[np.repeat(np.arange(len(boxes)), 2)]
        well, axis = np.divmod(self.urgency(boxes).reshape(len(boxes), -1).argmax(axis=1), 2)
        first = 2 * np.arange(len(boxes))
        middle = (both.lower[first, well, axis] + both.upper[first, well, axis]) / 2
        both.upper[first, well, axis] = both.lower[first + 1, well, axis] = middle
        return self._in_order(both)

    def _in_order(self, boxes: Boxes) -> Boxes:
        # Where two rectangles only touch in the wrong order, another box has them in the right one.
        may_be_west = boxes.lower[:, :-1, 0] < boxes.upper[:, 1:, 0]
        return boxes[(may_be_west | ~self.are_alike).all(axis=1)]


def _take(waiting: deque[Boxes], count: int, newest: bool) -> Boxes:
    take, put_back = (
        (waiting.pop, waiting.append) if newest else (waiting.popleft, waiting.appendleft)
    )
    boxes = take()
    if len(boxes) > count:
        put_back(boxes[count:])
    return boxes[:count]


def prove_minimum(
    objective: PumpingObjective,
    best: Floats,
    descend: Callable[[Floats], Floats],
    search_for: Callable[[Any], Search] = Search,
    worth: Callable[[Floats], float] | None = None,
    prospects: Callable[[Floats], Floats] | None = None,
) -> tuple[Floats, bool]:
    """Return the best design, and whether it is proven.

    That is `best` unless `descend` finds a better one from the middle of a box. Under limits,
    `worth` is the value of a feasible design, and `prospects` guess it for rows that may not be.
    """
    worth = worth or objective.evaluate
    prospects = prospects or objective.evaluate
    try:
        search = search_for(objective)
    except LinAlgError:
        return best, False
    value = worth(best)
    best_middle = np.inf

    def is_decided(boxes: Boxes) -> NDArray[np.bool]:
        nonlocal best, value, best_middle
        least, middles = search.least(boxes, value * (1 - 0.99 * TOLERANCE))
        middles = middles[~(least >= value)]
        values = prospects(middles)
        if values.min(initial=np.inf) < max(
            best_middle * (1 - _NEW_PROSPECT), value * (1 - TOLERANCE / 10)
        ):
            best_middle = values.min()
            middle = middles[values.argmin()]
            found = min(descend(middle), middle, key=worth)
            if worth(found) < value * (1 - TOLERANCE / 10):
                best = found
                value = worth(found)
        # Written so that a bound of NaN keeps its box.
        decided: NDArray[np.bool] = least >= value * (1 - TOLERANCE)
        return decided

    with Work("proving the minimum", search.work_limit) as work:
        is_proven = search.exhaust(is_decided, work)
    return best, is_proven
