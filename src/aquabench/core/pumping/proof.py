"""Branch and bound over the new wells' places, to prove the cheapest pumping."""

from collections import deque
from collections.abc import Callable
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy.linalg import LinAlgError

from aquabench.core.checks import Floats
from aquabench.core.optimum import PROOF_TOLERANCE as TOLERANCE
from aquabench.core.pumping.bounds import Bound, Boxes
from aquabench.core.pumping.model import PumpingModel
from aquabench.core.work import Work

# A box has 4^k corners, and the existing wells' matrix is inverted. No proof is tried beyond these.
MOST_NEW_WELLS, MOST_WELLS = 5, 1000
# A box costs a step for each of its corners, and for each corner of a rectangle and existing well.
# This is a few minutes on one core, and enough for three new wells in a 10 × 10 lattice.
WORK_LIMIT = 400_000_000
# Beyond these sizes a proof is either quick or hopeless, so it gets a tenth of that.
_PROMISED_NEW_WELLS, _PROMISED_WELLS = 3, 100
# Steps in one batch of boxes: enough to hide NumPy's overhead, and few enough for the cache.
_BATCH_STEPS = 100_000
# A descent is dear, so it starts only from a middle that beats all before it by this share.
_NEW_PROSPECT = 1e-4
# A rectangle this small, in well radii, is as good as a point, so halving it cannot help.
_SMALLEST_SIDE = 1e-3


def prove_cheapest(
    problem: PumpingModel, best: Floats, descend: Callable[[Floats], Floats]
) -> tuple[Floats, bool]:
    """Return the best design, and whether it is proven.

    That is `best` unless `descend` finds a better one from the middle of a box.
    """
    if problem.new_wells > MOST_NEW_WELLS or len(problem.wells) > MOST_WELLS:
        return best, False
    try:
        bound = Bound(problem)
    except LinAlgError:
        return best, False
    steps_per_box = 4**problem.new_wells + 4 * problem.new_wells * len(problem.wells)
    batch = max(_BATCH_STEPS // steps_per_box, 1)
    value, best_middle = problem.evaluate(best), np.inf
    # The largest boxes come first, so that their middles try the whole area early on.
    waiting = deque([first_boxes(problem, bound.size)])
    is_promised = problem.new_wells <= _PROMISED_NEW_WELLS and len(problem.wells) <= _PROMISED_WELLS
    with Work(
        "proving the cheapest pumping", WORK_LIMIT if is_promised else WORK_LIMIT // 10
    ) as work:
        while waiting and not work.is_used_up:
            boxes = waiting.popleft()
            if len(boxes) > batch:
                waiting.appendleft(boxes[batch:])
                boxes = boxes[:batch]
            work.spend(max(steps_per_box * len(boxes), _BATCH_STEPS // 10))
            least, middles = bound.of(boxes)
            values = problem.evaluate(middles)
            if values.min() < max(best_middle * (1 - _NEW_PROSPECT), value * (1 - TOLERANCE / 10)):
                best_middle, middle = values.min(), middles[values.argmin()]
                found = min(descend(middle), middle, key=problem.evaluate)
                if problem.evaluate(found) < value * (1 - TOLERANCE / 10):
                    best, value = found, problem.evaluate(found)
            # Written so that a bound of NaN keeps its box.
            undecided = boxes[~(least >= value * (1 - TOLERANCE))]
            if len(undecided):
                widest = (undecided.upper - undecided.lower).max(axis=(1, 2))
                if widest.min() < _SMALLEST_SIDE * problem.well_radius:
                    return best, False
                waiting.append(halved(undecided))
    return best, not waiting


def first_boxes(problem: PumpingModel, n_weights: int) -> Boxes:
    """Each new well in one zone, in all ways that keep them in order from west to east."""
    xmin, ymin, xmax, ymax = problem.area
    edges = sorted({xmin, min(max(problem.interface_x, xmin), xmax), xmax})
    zones = [[(west, ymin), (east, ymax)] for west, east in pairwise(edges)]
    ends = np.array(list(combinations_with_replacement(zones, problem.new_wells)))
    return Boxes(ends[:, :, 0], ends[:, :, 1], np.ones((len(ends), n_weights)))


def halved(boxes: Boxes) -> Boxes:
    """Each box cut across its widest side, less what has the wells out of their order in x."""
    both = boxes[np.repeat(np.arange(len(boxes)), 2)]
    sides = (boxes.upper - boxes.lower).reshape(len(boxes), -1)
    well, axis = np.divmod(sides.argmax(axis=1), 2)
    first = 2 * np.arange(len(boxes))
    middle = (both.lower[first, well, axis] + both.upper[first, well, axis]) / 2
    both.upper[first, well, axis] = both.lower[first + 1, well, axis] = middle
    # Where two rectangles only touch in the wrong order, another box has them in the right one.
    return both[(both.lower[:, :-1, 0] < both.upper[:, 1:, 0]).all(axis=1)]
