"""What each new well does in a design's tree, as text that identifies the design."""

import math
from dataclasses import dataclass

import numpy as np

from aquabench.checks import Floats
from aquabench.problems import published
from aquabench.problems.network import Network


@dataclass(frozen=True)
class Structure:
    # For example "junction(1,2,tank) + pipe". The order of the new wells does not matter.
    variant: str
    # The new wells where three or more pipes meet.
    junctions: tuple[int, ...]


class StructureReader:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._n = len(network.nodes)
        # Nodes on one spot go by the first of their numbers, since a pipe may take either.
        _, first, inverse = np.unique(network.nodes, axis=0, return_index=True, return_inverse=True)
        self._first_there = first[inverse.ravel()].tolist()
        self.is_published = np.array_equal(
            network.nodes, [*published.NETWORK_WELLS, published.TANK]
        )

    def read(self, design: Floats, snap: float = 1e-9) -> Structure:
        """Return a design's structure. A new well within `snap` mean pipes of a neighbour is on it.

        One with fewer than three pipes is "pipe" if the tree would be the same without it, and a
        "bridge" if it holds a pipe in the tree that would otherwise be too long.
        """
        n = self._n
        network = self._network
        nodes = network.with_new_wells(design).tolist()
        links: dict[int, set[int]] = {well: set() for well in range(n, len(nodes))}
        for a, b in network.pipes(design).tolist():
            if a >= n:
                links[a].add(b)
            if b >= n:
                links[b].add(a)

        straightened = network.length(design)
        spliced = []
        while removable := self._removable(links, nodes, snap * network.mean_pipe):
            well, heir = removable
            neighbours = links.pop(well)
            straightened -= sum(math.dist(nodes[well], nodes[other]) for other in neighbours)
            for other in neighbours:
                links.get(other, set()).discard(well)
            for other in neighbours - {heir}:
                straightened += math.dist(nodes[heir], nodes[other])
                links.get(other, set()).add(heir)
                links.get(heir, set()).add(other)
            spliced.append(neighbours)

        junctions = tuple(well - n for well in links)
        without = network.length(design.reshape(-1, 2)[list(junctions)].ravel())
        bridged = straightened > without + (2 * snap + 1e-9) * network.mean_pipe
        terms = sorted(self._term("junction", ends) for ends in links.values())
        terms += sorted(self._term("bridge", ends) if bridged else "pipe" for ends in spliced)
        return Structure(" + ".join(terms), junctions)

    @staticmethod
    def _removable(
        links: dict[int, set[int]], nodes: list[list[float]], snap: float
    ) -> tuple[int, int] | None:
        """Return a new well that is no junction, and the neighbour that inherits its pipes."""
        for well, neighbours in links.items():
            distance, nearest = min((math.dist(nodes[well], nodes[o]), o) for o in neighbours)
            if len(neighbours) < 3 or distance <= snap:
                return well, nearest
        return None

    def _term(self, role: str, ends: set[int]) -> str:
        fixed = sorted(self._first_there[end] for end in ends if end < self._n)
        names = ["tank" if end == self._n - 1 else str(end + 1) for end in fixed]
        term = f"{role}({','.join(names + ['new'] * (len(ends) - len(fixed)))})"
        return published.JUNCTION_NAMES.get(term, term) if self.is_published else term
