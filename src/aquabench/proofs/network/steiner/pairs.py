"""A quick test of which pairs of branches are worth a closer look. It is most of a proof's work."""

import math
from typing import NamedTuple

import numba
import numpy as np
from numba import int64, uintp
from numpy.typing import NDArray

from aquabench.checks import Floats
from aquabench.evaluation.compiler import INDICES, helper, kernel
from aquabench.evaluation.network import Indices
from aquabench.proofs.network.steiner.branches import (
    BRANCH,
    BRANCHES,
    CROSSING,
    FORK,
    MOST_MEMBERS,
    SIXTY_DEGREES,
    Branch,
    Branches,
)
from aquabench.proofs.network.steiner.growth import ANGLE_SLACK, pipes_between, try_to_join
from aquabench.proofs.network.steiner.pruning import SLACK
from aquabench.proofs.network.steiner.terrain import TERRAIN, Terrain

OUT_OF_ROOM = -1


class Partners(NamedTuple):
    """A level's outlines, in columns, so that the glances use vector instructions."""

    start: int
    x: Floats
    y: Floats
    radius: Floats
    heading_x: Floats
    heading_y: Floats
    spread: Floats
    mask: NDArray[np.uint64]


def partners_in(branches: Branches, level: range) -> Partners:
    part = branches[level.start : level.stop]
    centre = part["centre"]
    heading = part["heading"]
    columns = centre.real, centre.imag, part["radius"], heading.real, heading.imag, part["spread"]
    return Partners(level.start, *(column.copy() for column in (*columns, part["mask"])))


PARTNERS = numba.typeof(partners_in(np.zeros(1, BRANCH), range(1)))


@helper
def _glance(
    first: Branch,
    topology: int,
    reach: float,
    partners: Partners,
    start: int,
    stop: int,
    likely: NDArray[np.bool],
) -> None:
    """Mark the partners whose roots are near, whose headings fit, and that share no member."""
    wanted = first.heading * SIXTY_DEGREES.conjugate() ** 2 if topology == FORK else -first.heading
    play = math.pi if topology == CROSSING else first.spread + 4 * ANGLE_SLACK
    x = first.centre.real
    y = first.centre.imag
    mask = first.mask
    reach += first.radius + SLACK
    for i in range(uintp(start), uintp(stop)):
        is_near = (partners.x[i] - x) ** 2 + (partners.y[i] - y) ** 2 <= (
            reach + partners.radius[i]
        ) ** 2
        # The cosine of an angle a is at least 1 - a² / 2.
        cosine = partners.heading_x[i] * wanted.real + partners.heading_y[i] * wanted.imag
        may_fit = cosine + SLACK >= 1 - (play + partners.spread[i]) ** 2 / 2
        likely[i] = is_near & may_fit & (partners.mask[i] & mask == 0)


@kernel(TERRAIN, BRANCHES, int64, int64, PARTNERS, INDICES, INDICES, INDICES)
def grow(
    terrain: Terrain,
    branches: Branches,
    count: int,
    topology: int,
    partners: Partners,
    ones: Indices,
    starts: Indices,
    stops: Indices,
) -> tuple[int, int]:
    """Join each of `ones` to its stretch of the partners, and append what may be possible.

    Return the new count of branches, or `OUT_OF_ROOM`, and the work done.
    """
    work = 0
    likely = np.empty(len(partners.x), np.bool_)
    reach = pipes_between(topology) * terrain.longest_pipe
    for row in range(len(ones)):
        first = branches[ones[row]]
        _glance(first, topology, reach, partners, starts[row], stops[row], likely)
        work += stops[row] - starts[row]
        for i in range(uintp(starts[row]), uintp(stops[row])):
            if likely[i]:
                other = partners.start + int64(i)
                if count == len(branches) or first.size + branches[other].size > MOST_MEMBERS:
                    return OUT_OF_ROOM, work
                count, steps = try_to_join(terrain, branches, count, topology, ones[row], other)
                work += steps
    return count, work
