"""The enumeration of all designs of one or two new wells in which the pipes pull evenly.

In a shortest network a new well has two pipes in line, three at 120°, or four that cross; five
never shorten it. Two wells either stand apart, or share a pipe. If they share one, then either
both have three pipes, or one stands on a straight pipe of the other, where it may cross a second.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.network import Network
from aquabench.proofs.network.junctions import (
    Points,
    apex,
    as_designs,
    as_points,
    crossing,
    fermat,
    fork,
)

# Where a well that can slide along a pipe is tried; the first that fits represents the rest.
SLIDES = np.array([8, 4, 12, 6, 10, 2, 14, 7, 9, 5, 11, 3, 13, 1, 15, 0.25, 15.75]) / 16
# Room for rounding in the tests that rule places out, so that ties stay in.
SLACK = 1 + 1e-6


def _subsets(count: int, size: int) -> Indices:
    return np.array(list(combinations(range(count), size)), np.int64).reshape(-1, size)


class Enumeration:
    def __init__(self, network: Network) -> None:
        self._network = network
        distinct = np.unique(network.nodes, axis=0)
        self._nodes = nodes = as_points(distinct)
        # The longest pipe on the way between two nodes. No later tree needs a longer one there.
        self._bottleneck = squareform(cophenet(linkage(distinct, "single"))) * SLACK
        pairs = _subsets(len(nodes), 2)
        first, second = pairs.T
        self._pairs = pairs[
            np.abs(nodes[first] - nodes[second]) <= 2 * self._bottleneck[first, second]
        ]

    def _can_join(self, places: Points, ends: Indices) -> NDArray[np.bool]:
        """Return whether pipes from each place to its `ends` can belong to a spanning tree."""
        nodes = self._nodes
        pipes = np.abs(places[:, None] - nodes[ends])
        possible = np.isfinite(places)
        for i, j in combinations(range(ends.shape[1]), 2):
            longer = np.maximum(pipes[:, i], pipes[:, j])
            possible &= longer <= self._bottleneck[ends[:, i], ends[:, j]]
        rows = np.flatnonzero(possible)
        to_nodes = np.abs(places[rows, None] - nodes)
        for i in range(ends.shape[1]):
            # A node nearer to both ends than they are to each other rules the pipe out.
            detours = np.maximum(to_nodes, np.abs(nodes[ends[rows, i], None] - nodes))
            possible[rows] &= pipes[rows, i] <= detours.min(axis=1) * SLACK
        return possible

    def _junctions(self) -> Iterator[tuple[Points, Indices]]:
        """Return the junctions of three and of four pipes, each with the nodes that it joins."""
        triples = _subsets(len(self._nodes), 3)
        fours = _subsets(len(self._nodes), 4)
        fours = np.vstack([fours, fours[:, [0, 2, 1, 3]], fours[:, [0, 3, 1, 2]]])
        for ends, construct in ((triples, fermat), (fours, crossing)):
            places = construct(*self._nodes[ends.T])
            exists = np.isfinite(places)
            yield places[exists], ends[exists]

    def _lone_junctions(self) -> Points:
        found = [places[self._can_join(places, ends)] for places, ends in self._junctions()]
        return np.unique(np.concatenate(found))

    def _slides(self) -> Points:
        start, end = self._nodes[self._pairs.T]
        places = (start + SLIDES[:, None] * (end - start)).ravel()
        return np.extract(self._can_join(places, np.tile(self._pairs, (len(SLIDES), 1))), places)

    def _minima(self, designs: Floats) -> Floats:
        """Return the designs that are local minima, and no longer than the bare network."""
        network = self._network
        designs = designs[network.lengths(designs) <= network.bare_length * (1 + 1e-12)]
        return designs[_is_local_minimum(network, designs)]

    def _sliding_minima(self, designs: Floats) -> Floats:
        """Return the minima among the designs, with one idle second well for each first."""
        network = self._network
        designs = self._minima(designs)
        change = network.lengths(designs) - network.lengths(designs[:, :-2])
        keep = np.abs(change) > 1e-12 * network.bare_length
        idle = np.flatnonzero(~keep)
        keep[idle[np.unique(designs[idle, :-2], axis=0, return_index=True)[1]]] = True
        return designs[keep]

    def one_well(self) -> Iterator[Floats]:
        yield self._minima(as_designs(self._lone_junctions()))
        yield self._minima(as_designs(self._slides()))[:1]

    def two_wells(self) -> Iterator[Floats]:
        junctions = self._lone_junctions()
        slides = self._slides()
        on_pipes = as_points(self._minima(as_designs(slides)))
        for first in on_pipes[:3]:
            yield self._sliding_minima(as_designs(first, on_pipes[on_pipes != first]))
        for first in junctions:
            yield self._sliding_minima(as_designs(first, slides))
        for index, first in enumerate(junctions):
            yield self._minima(as_designs(first, junctions[index + 1 :]))
        yield self._minima(self._joined_forks())
        yield from self._on_a_pipe_of_the_other()

    def _joined_forks(self) -> Floats:
        """Return the designs of two joined wells with three pipes each, after Melzak."""
        sided = np.vstack([self._pairs, self._pairs[:, ::-1]])
        one, other = (sided[index] for index in np.triu_indices(len(sided), 1))
        a, b = self._nodes[one.T]
        c, d = self._nodes[other.T]
        first, second = fork(a, b, apex(c, d)), fork(c, d, apex(a, b))
        possible = self._can_join(first, one) & self._can_join(second, other)
        return as_designs(first[possible], second[possible])

    def _on_a_pipe_of_the_other(self) -> Iterator[Floats]:
        start, end = self._nodes[self._pairs.T]
        for places, ends in self._junctions():
            for shared in range(ends.shape[1]):
                possible = self._can_join(places, np.delete(ends, shared, axis=1))
                first = places[possible, None]
                far = self._nodes[ends[possible, shared], None]
                yield self._minima(_pair_up(first, crossing(first, far, start, end)))
                yield self._sliding_minima(_pair_up(first, first + SLIDES * (far - first)))


def local_minima(network: Network, new_wells: int) -> Floats:
    """Return one or more designs of every local minimum up to the length without new wells."""
    enumeration = Enumeration(network)
    return np.concatenate([*(enumeration.one_well if new_wells == 1 else enumeration.two_wells)()])


def _pair_up(first: Points, second: Points) -> Floats:
    exists = np.isfinite(second)
    return as_designs(np.broadcast_to(first, second.shape)[exists], second[exists])


def _is_local_minimum(network: Network, designs: Floats) -> NDArray[np.bool]:
    """Return whether no small step along an axis shortens the network.

    D is the least of several smooth convex lengths, one per tree. If one of the trees that tie at
    a design has a slope, one of these steps goes down it.
    """
    step = 1e-6 * network.mean_pipe
    floor = network.lengths(designs) - 1e-13 * network.bare_length
    stays = np.ones(len(designs), np.bool)
    for move in np.vstack([np.eye(designs.shape[1]), -np.eye(designs.shape[1])]) * step:
        stays[stays] = network.lengths(designs[stays] + move) >= floor[stays]
    return stays
