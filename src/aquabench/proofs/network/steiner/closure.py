"""A branch whose loose pipe ends at a fixed node is a component."""

import numba
import numpy as np
from numba import int64

from aquabench.evaluation.compiler import kernel
from aquabench.proofs.network.junctions import Points
from aquabench.proofs.network.steiner.branches import (
    BRANCHES,
    CROSSING,
    FORK,
    Branches,
    distance,
    headings_into_fork,
    length_to,
    root,
)
from aquabench.proofs.network.steiner.growth import can_leave
from aquabench.proofs.network.steiner.pruning import SHORTEST_PIPE, SLACK, arm_ruled_out
from aquabench.proofs.network.steiner.terrain import TERRAIN, Terrain


@kernel(TERRAIN, BRANCHES, int64, int64)
def close(
    terrain: Terrain, branches: Branches, start: int, stop: int
) -> list[tuple[int, int, float, float]]:
    """Join each branch to a last node, and return the components that save any length.

    Each comes as its branch, that node, its length and its saving.

    Any of a component's nodes could close it, so only the one with the highest number does. The
    first branches are the fixed nodes themselves.
    """
    found = []
    for index in range(start, stop):
        branch = branches[index]
        last = branch.members[branch.size - 1]
        for node in range(last + 1, len(terrain.places)):
            end = terrain.places[node]
            apart = terrain.bottleneck[last, node]
            length = length_to(branch, end)
            reach = distance(branch.source, end)
            saving = branch.spanning + apart - length
            if saving <= SLACK or reach < SHORTEST_PIPE:
                continue
            heading = (end - branch.source) * (1 / reach)
            if not can_leave(branch, heading):
                continue
            beyond = branches[node]
            if (
                arm_ruled_out(terrain, branches, branch, heading, False, end, 1.0, beyond, apart)
                <= 0
            ):
                found.append((index, node, length, saving))
    return found


@kernel(BRANCHES, int64, numba.complex128)
def wells_of(branches: Branches, index: int, end: complex) -> Points:
    """Return the wells of a branch whose loose pipe ends there."""
    source = branches[index].source
    pending = [(index, (end - source) / abs(end - source))]
    wells = []
    while pending:
        index, heading = pending.pop()
        branch = branches[index]
        if branch.topology == FORK:
            one, other = headings_into_fork(heading)
            pending += [(int64(branch.first), one), (int64(branch.second), other)]
        elif branch.topology == CROSSING:
            span = branches[branch.second]
            pending += [(int64(span.first), span.axis), (int64(span.second), -span.axis)]
            pending.append((int64(branch.first), heading))
        else:
            continue
        wells.append(root(branch, heading))
    return np.array(wells)
