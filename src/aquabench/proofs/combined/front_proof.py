"""The front of length and cost, found and proven by branch and bound."""

import math
import random
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError

from aquabench.checks import Floats
from aquabench.problems.front import FRONT_TOLERANCE, Front, ranges
from aquabench.proofs.combined import hulls
from aquabench.proofs.combined.search import CombinedSearch, descend_to_the_tank
from aquabench.proofs.objectives import JoinedObjective
from aquabench.proofs.pumping.bounds import Boxes
from aquabench.proofs.pumping.local_descent import descend
from aquabench.proofs.work import Work

# The coarser rounds find the ends, and so the scale; they also stand if the work runs out.
_ROUNDS = (1e-1, 1e-2, 1e-3)
# A round aims this much below its tolerance, since the scale may still shrink a little.
_AIM = 0.97
# Idle ends may take this share of the tolerance; the rest is for the proof.
_MOST_LOST = 0.75
# The last round is made again if the scale shrinks by more than that.
_MOST_ATTEMPTS = 4
# Weights of the scaled length against the scaled cost: for the first designs, and for the ends.
_FIRST_WEIGHTS = (0, 0.1, 0.3, 1, 3, 10, 100)
_TOWARDS_THE_SHORTEST = (1e2, 1e3, 1e4, 1e5)
# The designs may take so many floats, 200 MB.
_MOST_FLOATS = 25_000_000
_MOST_STEPS = 200_000


class Designs:
    """The best designs so far."""

    def __init__(self, objective: JoinedObjective) -> None:
        self._objective = objective
        room = min(_MOST_FLOATS // objective.dimension, _MOST_STEPS)
        steps = np.empty((room, 2))
        designs = np.empty((room, objective.dimension))
        self._staircase = hulls.Staircase(steps, np.arange(room), designs, np.zeros(1, np.int64))

    def offer(self, designs: Any) -> None:
        repaired = self._objective.repair(np.reshape(designs, (-1, self._objective.dimension)))
        hulls.offer_all()(repaired, self._objective.data, np.zeros(2), self._staircase)

    def listed(self) -> tuple[Floats, Floats]:
        steps, rows, designs, (count,) = self._staircase
        return steps[:count].copy(), designs[rows[:count]]

    def cover_all(
        self, search: CombinedSearch, tolerances: Floats, work: Work, may_add: bool = True
    ) -> bool:
        """Return whether no design beats these by more than the tolerances in D and K."""

        def is_covered(boxes: Boxes) -> NDArray[np.bool]:
            corners = search.corners(boxes)
            data = self._objective.data
            return hulls.cover()(*boxes.flat(), corners, data, tolerances, self._staircase, may_add)

        return search.exhaust(is_covered, work)


def prove_front(objective: JoinedObjective, tolerance: float = FRONT_TOLERANCE) -> Front:
    found = Designs(objective)
    _first_designs(objective, found)
    _polish_the_ends(objective, found)
    # What is proven so far, in D and K, of all the designs found.
    proven = np.full(2, math.inf)
    try:
        search = CombinedSearch(objective)
    except LinAlgError:
        return _front(found, proven, tolerance)
    with Work("proving the front", search.work_limit) as work:
        for aim in (*_ROUNDS, *[tolerance] * _MOST_ATTEMPTS):
            values = found.listed()[0]
            kept, lost = _without_idle_ends(values)
            tolerances = _AIM * aim * _ranges(values[kept]) - lost
            if not found.cover_all(search, tolerances, work):
                break
            proven = tolerances
            _polish_the_ends(objective, found)
            front = _front(found, proven, tolerance)
            if front.tolerance <= tolerance:
                return front
            # Adding what the ends lose to the round's tolerance is cautious. The rest may do alone.
            claim = replace(front, tolerance=aim, listed_tolerance=aim)
            limit = 2 * work.spent
            if aim == tolerance and covers_everything(objective, claim, limit):
                return claim
    return _front(found, proven, tolerance)


def covers_everything(
    objective: JoinedObjective, front: Front, work_limit: int | None = None
) -> bool:
    """Return whether no design beats a given front by more than its tolerance."""
    listed = Designs(objective)
    search = CombinedSearch(objective)
    listed.offer(front.designs)
    tolerances = front.listed_tolerance * ranges(front.ideal, front.nadir)
    with Work("checking the front", work_limit or search.work_limit) as work:
        return listed.cover_all(search, tolerances, work, may_add=False)


def _ranges(values: Floats) -> Floats:
    return ranges(values.min(axis=0), values.max(axis=0))


def _front(found: Designs, proven: Floats, aim: float) -> Front:
    values, designs = found.listed()
    kept, lost = _without_idle_ends(values)
    reached = float(((proven + lost) / _ranges(values[kept])).max())
    return Front.through(values[kept], designs[kept], max(reached, aim))


def _without_idle_ends(values: Floats) -> tuple[slice, Floats]:
    """Return a front's rows without its idle ends, and what each objective's best loses.

    Where a new well can slide along a pipe, equally short networks differ widely in cost. So an
    end goes if another row is all but as good in that objective, and far better in the other.
    """
    spans = _ranges(values)
    little = FRONT_TOLERANCE / 2 * spans
    much = math.sqrt(FRONT_TOLERANCE) * spans

    def idle(rows: Floats, axis: int) -> int:
        near = rows[rows[:, axis] <= rows[0, axis] + little[axis], 1 - axis]
        return int((near > near[-1] + much[1 - axis]).sum())

    # Cutting one end narrows the range by which the other's loss counts. Then that end is cut
    # less, so each turn keeps at least one row more.
    while True:
        first, last = idle(values, 0), len(values) - 1 - idle(values[::-1], 1)
        kept = slice(min(first, last), max(first, last) + 1)
        lost = values[kept].min(axis=0) - values.min(axis=0)
        allowed = FRONT_TOLERANCE * _ranges(values[kept])
        is_too_much = lost > _MOST_LOST * allowed
        if not is_too_much.any():
            return kept, lost
        little = np.where(is_too_much, allowed / 2, little)


def _descend(objective: JoinedObjective, weights: Floats, design: Floats) -> Floats:
    """Descend from a design on a weighted sum of the two objectives."""

    def worth(x: Floats) -> float:
        return float(weights @ objective.evaluate(x))

    return descend_to_the_tank(objective, design, partial(descend, weights=weights), worth)


def _first_designs(objective: JoinedObjective, found: Designs) -> None:
    lower, upper = objective.bounds
    draw = random.Random(0).random
    count = max(min(4, 400 // objective.dimension), 1)
    shares = [draw() for _ in range(count * len(_FIRST_WEIGHTS) * objective.dimension)]
    starts = lower + (upper - lower) * np.reshape(shares, (-1, objective.dimension))
    starts[:, : objective.n_flows] = 0
    # Along a front, D and K vary by about a third and a sixth of themselves.
    typical = objective.evaluate(starts).mean(axis=0) / (3, 6)
    for start, weight in zip(starts, _FIRST_WEIGHTS * count, strict=True):
        found.offer(_descend(objective, (weight, 1) / typical, start))


def _polish_the_ends(objective: JoinedObjective, found: Designs) -> None:
    """Descend to the ends themselves, which the branch and bound finds only to its tolerance."""
    values, designs = found.listed()
    spans = _ranges(values)
    found.offer(_descend(objective, (0, 1) / spans, designs[-1]))
    # The shortest so far, and the cheapest of those that are nearly as short.
    nearly = np.searchsorted(values[:, 0], values[0, 0] + 3 * FRONT_TOLERANCE * spans[0]) - 1
    for design in designs[sorted({0, max(nearly, 0)})]:
        for weight in _TOWARDS_THE_SHORTEST:
            design = _descend(objective, (weight, 1) / spans, design)
            found.offer(design)
