"""Sets of nodes that a choice of components and pipes joins too often.

A tree makes at most |S| - 1 links within any set S, where a component with j nodes in S makes
j - 1. There are too many sets to list, so they are found as a choice violates them (Warme 1998).
`incidence` has a row per node and a column per component or pipe, and `shares` says how far each
column is chosen.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from aquabench.checks import Floats

Mask = NDArray[np.bool]
Matrix = Any

# Above the solver's own tolerance, so that a row is never found twice.
_VIOLATED = 1e-4
# SciPy's maximum flow needs whole capacities, which must also sum to less than 2³¹.
_UNIT = 100_000
_UNLIMITED = 2**30


def links_within(incidence: Matrix, nodes: Mask) -> Floats:
    links: Floats = np.maximum(nodes @ incidence - 1, 0)
    return links


def violated_sets(incidence: Matrix, shares: Floats) -> list[Mask]:
    """Return sets of nodes that break a subtour constraint. The list is empty only if none does."""
    chosen = shares > _VIOLATED / 100
    incidence = incidence[:, chosen]
    shares = shares[chosen]
    is_whole = shares > 1 - _VIOLATED / 100
    found = list(_cycles(incidence[:, is_whole])) or _minimum_cuts(incidence, shares, is_whole)
    return [
        nodes
        for nodes in found
        if nodes.any() and links_within(incidence, nodes) @ shares > nodes.sum() - 1 + _VIOLATED
    ]


def _cycles(incidence: Matrix) -> Iterator[Mask]:
    """Yield the nodes of the cycles in the graph of nodes and columns."""
    n_nodes = incidence.shape[0]
    graph = sparse.block_array([[None, incidence], [incidence.T, None]], format="csr")
    roots = np.unique(csgraph.connected_components(graph)[1], return_index=True)[1]
    depth, parent, _ = csgraph.dijkstra(
        graph, indices=roots, min_only=True, return_predecessors=True
    )
    for node, column in zip(*incidence.nonzero(), strict=True):
        one, other = node, n_nodes + column
        if parent[one] != other and parent[other] != one:
            on_cycle = np.zeros(graph.shape[0], np.bool)
            while one != other:
                one, other = (one, other) if depth[one] >= depth[other] else (other, one)
                on_cycle[[one, parent[one]]] = True
                one = parent[one]
            yield on_cycle[:n_nodes]


def _congested(incidence: Matrix, shares: Floats, nodes: Mask) -> Mask:
    """Return the set without the nodes that have at most one link in it.

    That set is no less violated.
    """
    while True:
        inner_shares = shares * (nodes @ incidence > 1)
        remaining = nodes & (incidence @ inner_shares > 1 + _VIOLATED / 100)
        if remaining.sum() == nodes.sum():
            return nodes
        nodes = remaining


def _minimum_cuts(incidence: Matrix, shares: Floats, is_whole: Mask) -> Iterator[Mask]:
    """Return for each node in turn, the most violated set that holds it and none of those before.

    Nodes that whole columns join count as one: a set loses nothing by taking all of them.
    """
    whole = incidence[:, is_whole]
    count, group = csgraph.connected_components(whole @ whole.T)
    merging = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    merged = merging @ incidence
    left = np.ones(count, np.bool)
    # Any other column that meets a group twice closes a cycle there.
    for crowded in np.flatnonzero((merged > 1) @ (shares * ~is_whole)):
        yield _congested(incidence, shares, group == crowded)
    merged = (merged > 0).astype(float)
    while (left := _congested(merged, shares, left)).any():
        rows = np.flatnonzero(left)
        groups = np.zeros(count, np.bool)
        groups[rows] = _most_violated_with_first(merged[rows], shares)
        yield _congested(incidence, shares, groups[group])
        left[rows[0]] = False


def _most_violated_with_first(incidence: Matrix, shares: Floats) -> Mask:
    """Return the most violated set that holds the first node, by a minimum cut.

    A node earns its links less one, and each column that is touched costs its share.
    """
    inner = incidence.sum(axis=0) > 1
    incidence = incidence[:, inner]
    shares = shares[inner]
    earnings = np.rint((incidence @ shares - 1) * _UNIT)
    earnings[0] = _UNLIMITED
    costs = np.rint(shares * _UNIT)
    # Source, nodes, columns and sink, each with arcs to the next.
    arcs = sparse.block_diag([earnings[None, :], incidence * _UNLIMITED, costs[:, None]]).tocoo()
    size = arcs.shape[0] + 1
    network = sparse.csr_array((arcs.data.astype(np.int32), (arcs.row, arcs.col + 1)), (size, size))
    spare = network - csgraph.maximum_flow(network, 0, size - 1).flow
    reached = csgraph.breadth_first_order(spare > 0, 0, return_predecessors=False)
    return np.isin(np.arange(len(earnings)) + 1, reached)
