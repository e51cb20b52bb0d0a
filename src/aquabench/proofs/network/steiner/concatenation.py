"""The components that make the shortest network, by integer programming.

There is a 0/1 variable for each component and each pipe of the spanning tree without new wells.
Together they make one link fewer than there are nodes, close no cycle, and keep to the wells.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from aquabench.checks import Floats
from aquabench.proofs.network.steiner.branches import Component
from aquabench.proofs.network.steiner.subtours import Mask, links_within, violated_sets
from aquabench.proofs.network.steiner.terrain import Tree
from aquabench.proofs.work import Work

# The solver stops at an absolute gap of 1e-6. With this total length, that is 1e-12 of it.
_SCALED_LENGTH = 1e6
# Rounds of adding rows to the relaxation, and to the integer programme. Fields take a dozen.
MOST_RELAXATIONS = 150
MOST_PROGRAMMES = 30
# The solver's branch-and-bound nodes in all rounds together; only lattices need more than a few.
MOST_SOLVER_NODES = 20_000


@dataclass(frozen=True)
class Choice:
    components: tuple[Component, ...]
    length: float
    # Whether no other choice among the candidates is shorter.
    is_best: bool


def within_reach(tree: Tree, components: Sequence[Component], wells: int) -> list[Component]:
    """Return the components that could help to beat a greedy choice.

    Components together never save more than they do apart.
    """
    most_saved = np.zeros(wells + 1)  # by the number of wells, as a knapsack
    for component in components:
        size = len(component.wells)
        if size <= wells:
            most_saved[size:] = np.maximum(most_saved[size:], most_saved[:-size] + component.saving)
    to_beat = tree.length * (1 - 1e-12) - _greedy(tree, components, wells).length
    return [
        c
        for c in components
        if len(c.wells) <= wells and c.saving + most_saved[wells - len(c.wells)] >= to_beat
    ]


def _greedy(tree: Tree, components: Sequence[Component], wells: int) -> Choice:
    """Choose components whose ways through the tree share no pipe, so that their savings add up."""
    chosen = []
    used = set[int]()
    for component in sorted(components, key=lambda c: -c.saving / len(c.wells)):
        if len(component.wells) <= wells and used.isdisjoint(
            pipes := tree.pipes_among(component.nodes)
        ):
            chosen.append(component)
            used.update(pipes)
            wells -= len(component.wells)
    return Choice(tuple(chosen), tree.length - sum(c.saving for c in chosen), False)


class Programme:
    def __init__(self, tree: Tree, components: Sequence[Component]) -> None:
        self._tree = tree
        self._components = components
        pipes = tree.pipes()
        columns = [component.nodes for component in components] + pipes
        self._incidence = _matrix(columns, len(tree.parents)).T.tocsc()
        self._lengths = np.concatenate(
            [[c.length for c in components], tree.lengths[[p[0] for p in pipes]]]
        )
        self._wells = np.array([len(c.wells) for c in components] + [0] * len(pipes))
        # Each pipe of the tree parts the nodes in two, and something must join the two.
        spanned = [tree.pipes_among(nodes) for nodes in columns]
        cuts = _matrix(spanned, len(tree.parents)).T.tocsr()[[pipe[0] for pipe in pipes]]
        self._fixed_rows = [
            LinearConstraint(self._incidence.sum(axis=0) - 1, len(pipes), len(pipes)),
            LinearConstraint(cuts, 1, np.inf),
        ]
        self._rows: list[Any] = []
        self._limits: list[int] = []
        # The cycle that each component closes with the tree would be the first to be found.
        for nodes in dict.fromkeys(map(tree.ends_of, spanned[: len(components)])):
            self._forbid_cycles_in(np.isin(np.arange(len(tree.parents)), nodes))

    def _forbid_cycles_in(self, nodes: Mask) -> None:
        self._rows.append(sparse.csr_array(links_within(self._incidence, nodes)[np.newaxis]))
        self._limits.append(nodes.sum() - 1)

    def _add_violated_rows(self, shares: Floats) -> bool:
        found = {nodes.tobytes(): nodes for nodes in violated_sets(self._incidence, shares)}
        for nodes in found.values():
            self._forbid_cycles_in(nodes)
        return bool(found)

    def _solve(self, wells: int, solver_nodes: int | None) -> Any:
        """Solve the integer programme, or its relaxation if no number of solver nodes is given."""
        rows = LinearConstraint(sparse.vstack(self._rows), -np.inf, self._limits)
        return milp(
            self._lengths * _SCALED_LENGTH / self._tree.length,
            constraints=[*self._fixed_rows, rows, LinearConstraint(self._wells, 0, wells)],
            integrality=solver_nodes is not None,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "node_limit": solver_nodes},
        )

    def lower_bound(self, wells: int) -> float:
        with Work("tightening the relaxation", MOST_RELAXATIONS) as work:
            while True:
                relaxed = self._solve(wells, None)
                work.spend(1)
                if not relaxed.success:
                    return 0.0
                if work.is_used_up or not self._add_violated_rows(relaxed.x):
                    return float(relaxed.fun * self._tree.length / _SCALED_LENGTH)

    def choose(self, wells: int) -> Choice:
        """Return the best choice of components with at most so many wells.

        Where the limits cut this short, the choice is still no longer than for fewer wells.
        """
        best = self._choose_within_limits(wells)
        while not best.is_best and (wells := wells - 1) and self.lower_bound(wells) < best.length:
            fewer = self._choose_within_limits(wells)
            if fewer.length < best.length:
                best = Choice(fewer.components, fewer.length, False)
        return best

    def _choose_within_limits(self, wells: int) -> Choice:
        best = _greedy(self._tree, self._components, wells)
        nodes_left = MOST_SOLVER_NODES
        self.lower_bound(wells)
        with Work("choosing components", MOST_PROGRAMMES) as work:
            while nodes_left > 0 and not work.is_used_up:
                result = self._solve(wells, nodes_left)
                work.spend(1)
                if result.x is None:
                    break
                nodes_left -= result.mip_node_count
                shares = np.rint(result.x)
                if not self._add_violated_rows(shares):
                    length = float(self._lengths @ shares)
                    chosen = [
                        c for c, share in zip(self._components, shares, strict=False) if share
                    ]
                    if result.success or length < best.length:
                        best = Choice(tuple(chosen), length, bool(result.success))
                    break
        return best


def _matrix(rows: Sequence[Sequence[int]], width: int) -> Any:
    """Return a sparse matrix with ones at the listed places of each row."""
    starts = np.cumsum([0, *map(len, rows)])
    places = np.concatenate(rows)
    return sparse.csr_array((np.ones(len(places)), places, starts), shape=(len(rows), width))
