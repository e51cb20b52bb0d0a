"""Shorter ways to join a branch's members, from the small components that are already known.

On a lattice, a great many long branches beat the plain spanning tree. Few beat a few squares.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np
from numba import int64

from aquabench.checks import Floats
from aquabench.evaluation.compiler import INDICES, allocating, kernel
from aquabench.evaluation.network import Indices
from aquabench.proofs.network.steiner.branches import BRANCHES, Branches, Component
from aquabench.proofs.network.steiner.pruning import narrow
from aquabench.proofs.network.steiner.terrain import TERRAIN, Terrain

# Larger components seldom fit among a branch's members, and all must be looked at.
MOST_NODES = 6


class Parts(NamedTuple):
    """The small components in the order of their first nodes.

    Those of node i start at `first[i]`.
    """

    first: Indices
    # A row each, filled up with -1.
    nodes: Indices
    wells: Indices
    lengths: Floats
    # Two orders of merit: where wells are scarce, and where nodes are.
    merits: Floats


def parts_from(components: Sequence[Component], n_nodes: int) -> Parts:
    small = sorted((c for c in components if len(c.nodes) <= MOST_NODES), key=lambda c: c.nodes)
    nodes = np.full((len(small), MOST_NODES), -1, np.int64)
    merits = np.empty((len(small), 2))
    for row, part in enumerate(small):
        nodes[row, : len(part.nodes)] = part.nodes
        merits[row] = part.saving / len(part.wells), part.saving / (len(part.nodes) - 1)
    return Parts(
        np.searchsorted(nodes[:, 0], np.arange(n_nodes + 1)).astype(np.int64),
        nodes,
        np.array([len(part.wells) for part in small], np.int64),
        np.array([part.length for part in small], np.float64),
        merits,
    )


PARTS = numba.typeof(parts_from([], 1))


@allocating
def _leader(leaders: Indices, rank: int) -> int:
    while leaders[rank] != rank:
        rank = leaders[rank]
    return rank


@allocating
def _finishing_length(leaders: Indices, steps: Floats, shortest_first: Indices) -> float:
    """Return the length that joins what the parts leave unjoined, by Kruskal's algorithm."""
    leaders = leaders.copy()
    length = 0.0
    for rank in shortest_first:
        one, other = _leader(leaders, rank), _leader(leaders, rank + 1)
        if one != other:
            leaders[other] = one
            length += steps[rank]
    return length


@allocating
def _joined_length(terrain: Terrain, parts: Parts, members: Indices, wells: int) -> float:
    """Return the length of a greedy way to join the members with no more wells. Any way will do."""
    fitting = []
    for member in members:
        for part in range(parts.first[member], parts.first[member + 1]):
            outside = 0
            for node in parts.nodes[part]:
                outside += node >= 0 and node not in members
            if not outside:
                fitting.append(part)
    steps = np.array(
        [terrain.bottleneck[members[i - 1], members[i]] for i in range(1, len(members))]
    )
    shortest_first = np.argsort(steps)
    shortest = steps.sum()
    for order in range(2):
        leaders = np.arange(len(members))
        left = wells
        laid = 0.0
        length = steps.sum()
        for index in np.argsort(np.array([-parts.merits[part, order] for part in fitting])):
            part = fitting[index]
            if parts.wells[part] > left:
                continue
            trial = leaders.copy()
            joins_anew = True
            head = _leader(trial, np.searchsorted(members, parts.nodes[part, 0]))
            for node in parts.nodes[part, 1:]:
                if node >= 0:
                    other = _leader(trial, np.searchsorted(members, node))
                    joins_anew &= other != head
                    trial[other] = head
            if not joins_anew:
                continue
            with_it = laid + parts.lengths[part] + _finishing_length(trial, steps, shortest_first)
            if with_it < length:
                leaders = trial
                left = left - parts.wells[part]
                length = with_it
                laid += parts.lengths[part]
        shortest = min(shortest, length)
    return float(shortest)


@kernel(TERRAIN, PARTS, INDICES, int64)
def joined_length(terrain: Terrain, parts: Parts, members: Indices, wells: int) -> float:
    return _joined_length(terrain, parts, members, wells)


@kernel(TERRAIN, PARTS, BRANCHES, int64, int64, int64)
def narrow_by_parts(
    terrain: Terrain, parts: Parts, branches: Branches, start: int, stop: int, wells: int
) -> tuple[int, int]:
    """Narrow a level again, and move what is left to its front. Return its end and the tests."""
    end = start
    tests = 0
    for index in range(start, stop):
        branch = branches[index]
        members = np.array([int64(branch.members[rank]) for rank in range(int64(branch.size))])
        # The root stays where it is, and so keeps one of the wells.
        length = _joined_length(terrain, parts, members, wells - 1)
        tests += branch.size
        if length < branch.replacement:
            branch.replacement = length
            tests += narrow(terrain, branches, branch)
        if branch.low <= branch.high:
            branches[end] = branch
            end += 1
    return end, tests
