"""The fixed nodes as the proof sees them: distinct, scaled, and with their bottleneck distances."""

from collections.abc import Iterable
from typing import NamedTuple

import numba
import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist

from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.network import Network
from aquabench.proofs.network.junctions import Points, as_points


class Rules(NamedTuple):
    """What may be used to save work. None changes the answer; the tests switch each one off."""

    bottleneck: bool = True
    lune: bool = True
    detour: bool = True
    sixty_degrees: bool = True
    one_fork_instead: bool = True
    known_parts: bool = True
    part_of_the_tree: bool = True
    knapsack: bool = True
    forks_suffice: bool = True


class Terrain(NamedTuple):
    """The nodes are numbered as the leaves of their single-linkage dendrogram.

    `bottleneck[i, j]` is the longest pipe between two nodes in their minimum spanning tree. In
    this numbering it is the greatest of the steps from i to i + 1 and so on to j. So under these
    distances, the spanning tree of any nodes joins each to the next in number.
    """

    places: Points
    bottleneck: Floats
    # No pipe of a shortest network is longer.
    longest_pipe: float
    # The nodes from west to east, and their x, to find those near a place.
    from_west: Indices
    xs: Floats
    rules: Rules


class Tree:
    """The minimum spanning tree of the nodes. A pipe goes by the number of its lower node."""

    def __init__(self, places: Points) -> None:
        self.network = Network(places.view(np.float64).reshape(-1, 2), (-1, -1, 2, 2))
        self.length = self.network.bare_length
        self._leaves_first, self.parents = self.network.tree()
        self._ranks = np.argsort(self._leaves_first)
        self.lengths = np.abs(places - places[self.parents])

    def pipes(self) -> list[tuple[int, ...]]:
        return [(node, self.parents[node]) for node in self._leaves_first[:-1]]

    def pipes_among(self, nodes: Iterable[int]) -> tuple[int, ...]:
        """Return the tree's pipes that lie on the ways between these nodes."""
        climbing = set(nodes)
        pipes = []
        while len(climbing) > 1:
            pipes.append(min(climbing, key=self._ranks.__getitem__))
            climbing.remove(pipes[-1])
            climbing.add(self.parents[pipes[-1]])
        return tuple(pipes)

    def ends_of(self, pipes: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted({end for pipe in pipes for end in (pipe, self.parents[pipe])}))


class Survey:
    """A field moved into the unit square, where one tolerance suits every field."""

    def __init__(self, nodes: Floats, rules: Rules) -> None:
        self._origin = complex(*nodes.min(axis=0))
        self.extent = float(np.ptp(nodes, axis=0).max())
        self.terrain = _terrain(np.unique((as_points(nodes) - self._origin) / self.extent), rules)
        self.tree = Tree(self.terrain.places)

    def in_metres(self, places: Points) -> Floats:
        return (self._origin + self.extent * places).view(np.float64)


def _terrain(places: Points, rules: Rules) -> Terrain:
    merges = linkage(pdist(np.column_stack([places.real, places.imag])), "single")
    order = leaves_list(merges)
    steps = _steps_between_leaves(merges, order)
    bottleneck = np.zeros((len(places), len(places)))
    for node in range(len(steps)):
        bottleneck[node, node + 1 :] = np.maximum.accumulate(steps[node:])
        bottleneck[node + 1 :, node] = bottleneck[node, node + 1 :]
    places = places[order]
    from_west = np.argsort(places.real, kind="stable").astype(np.int64)
    longest = float(steps.max()) if rules.bottleneck else np.inf
    return Terrain(places, bottleneck, longest, from_west, places.real[from_west], rules)


def _steps_between_leaves(merges: Floats, order: Indices) -> Floats:
    """Return the height of the merge that parts each leaf of a dendrogram from the next."""
    last_leaf = np.argsort(order).tolist()
    steps = np.empty(len(merges))
    for left, right, height, _ in merges:
        steps[last_leaf[int(left)]] = height
        last_leaf.append(last_leaf[int(right)])
    return steps


TERRAIN = numba.typeof(_terrain(np.array([0j, 1j]), Rules()))
