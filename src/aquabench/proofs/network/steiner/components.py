"""The generation of every component that could belong to a shortest network."""

import math
from dataclasses import dataclass, field

import numpy as np

from aquabench.proofs.network.steiner.branches import (
    BRANCH,
    CROSSING,
    FORK,
    NODE,
    SPAN,
    Component,
)
from aquabench.proofs.network.steiner.closure import close, wells_of
from aquabench.proofs.network.steiner.growth import TEST_COST
from aquabench.proofs.network.steiner.pairs import OUT_OF_ROOM, grow, partners_in
from aquabench.proofs.network.steiner.pruning import SLACK
from aquabench.proofs.network.steiner.replacements import (
    joined_length,
    narrow_by_parts,
    parts_from,
)
from aquabench.proofs.network.steiner.terrain import Survey
from aquabench.proofs.work import Work

# In glances at a pair of branches: a few minutes on one core, and enough for a 6 × 6 lattice.
WORK_LIMIT = 100_000_000_000
# They take 250 bytes each, and sorting a level copies it; this keeps a proof under 1 GB.
MOST_BRANCHES = 1_500_000
# Branches paired in one call, between which the limit is checked and Ctrl-C gets through.
_BLOCK = 256


@dataclass
class Pool:
    components: list[Component] = field(default_factory=list)
    # False if the work limit cut the generation short.
    complete: bool = True


class _OutOfWork(Exception):
    pass


def generate(survey: Survey, most_wells: int, with_crossings: bool) -> Pool:
    """Return the pool of components with up to so many wells.

    The work for a level does not depend on `most_wells`, so more only adds to the pool.
    """
    pool = Pool()
    title = "generating components" if with_crossings else "generating forks"
    # A test looks at a strip of nodes, so in a large field it takes longer.
    limit = int(WORK_LIMIT / max(math.sqrt(len(survey.terrain.places) / 100), 1))
    with Work(title, limit) as work:
        levels = _Levels(survey, with_crossings, work)
        # Each well has three pipes or more, so a tree has two more leaves than wells.
        for _ in range(min(most_wells, len(survey.terrain.places) - 2)):
            pool.complete = levels.add_one(pool.components)
            pool.components += levels.components()
            if not pool.complete:
                break
    return pool


class _Levels:
    """The branches, in one array in which each number of wells has its range."""

    def __init__(self, survey: Survey, with_crossings: bool, work: Work) -> None:
        self._terrain = terrain = survey.terrain
        self._with_crossings = with_crossings
        self._work = work
        self._network = survey.tree.network
        self._branches = np.zeros(MOST_BRANCHES, BRANCH)  # untouched memory costs nothing
        self._shortest: dict[tuple[int, ...], float] = {}

        # The nodes stand twice: by number, and as the first level, which gets sorted.
        count = len(terrain.places)
        nodes = self._branches[: 2 * count]
        nodes["topology"] = NODE
        nodes["size"] = 1
        nodes["spread"] = np.pi
        nodes["source"] = nodes["centre"] = np.tile(terrain.places, 2)
        nodes["members"][:, 0] = np.tile(np.arange(count), 2)
        nodes["mask"] = [1 << node if node < 64 else 0 for node in range(count)] * 2
        self._count = 2 * count
        self._levels = [self._sorted_from(count)]
        self._spans: list[range] = []
        self._parts = parts_from([], count)

    def add_one(self, known: list[Component]) -> bool:
        """Add the branches with one well more. Return whether all of them could be made."""
        if self._terrain.rules.known_parts:
            self._parts = parts_from(known, len(self._terrain.places))
        levels = self._levels
        start = self._count
        complete = True
        try:
            if self._with_crossings:
                self._add_spans()
                start = self._count
            for one, other in zip(levels, reversed(levels), strict=True):
                self._pair(FORK, one, other)
            for one, span in zip(levels, reversed(self._spans), strict=False):
                self._pair(CROSSING, one, span)
        except _OutOfWork:
            complete = False
            if self._with_crossings and len(self._spans) < len(levels):
                start = self._count
        self._count, tests = narrow_by_parts()(
            self._terrain, self._parts, self._branches, start, self._count, len(levels)
        )
        self._work.spend(TEST_COST * tests)
        levels.append(self._sorted_from(start))
        return complete

    def _add_spans(self) -> None:
        start = self._count
        for one, other in zip(self._levels, reversed(self._levels), strict=True):
            if one.start >= other.start:  # a span is the same from both ends
                self._pair(SPAN, one, other)
        self._spans.append(self._sorted_from(start))

    def _sorted_from(self, start: int) -> range:
        """Sort the new branches from west to east, so that partners stand in one stretch."""
        level = self._branches[start : self._count]
        level[:] = level[np.argsort(level["centre"].real, kind="stable")]
        return range(start, self._count)

    def _pair(self, topology: int, ones: range, others: range) -> None:
        if not ones or not others:
            return
        first = self._branches[ones.start : ones.stop]
        partners = partners_in(self._branches, others)
        reach = first["radius"] + partners.radius.max() + 2 * self._terrain.longest_pipe + SLACK
        starts = np.searchsorted(partners.x, first["centre"].real - reach, "left")
        stops = np.searchsorted(partners.x, first["centre"].real + reach, "right")
        indices = np.arange(ones.start, ones.stop)
        if topology == SPAN and ones == others:
            starts = np.clip(np.arange(len(ones)) + 1, starts, stops)
        for begin in range(0, len(ones), _BLOCK):
            block = (values[begin : begin + _BLOCK] for values in (indices, starts, stops))
            count, steps = grow()(
                self._terrain, self._branches, self._count, topology, partners, *block
            )
            self._work.spend(steps)
            if count == OUT_OF_ROOM:
                raise _OutOfWork
            self._count = count
            if self._work.is_used_up:
                raise _OutOfWork

    def components(self) -> list[Component]:
        """Return the last level's components that none with as few wells beats on their nodes."""
        level = self._levels[-1]
        found = []
        closed = close()(self._terrain, self._branches, level.start, level.stop)
        members = self._branches["members"]
        sizes = self._branches["size"]
        for index, node, length, saving in sorted(closed, key=lambda row: row[2]):
            nodes = (*members[index, : sizes[index]].tolist(), node)
            if length >= self._shortest.get(nodes, np.inf) - SLACK:
                continue
            self._shortest[nodes] = length
            by_parts = joined_length()(
                self._terrain, self._parts, np.array(nodes), len(self._levels) - 1
            )
            if length >= by_parts - SLACK:
                continue
            wells = wells_of()(self._branches, index, self._terrain.places[node])
            component = Component(nodes, wells, length, saving)
            if not self._terrain.rules.part_of_the_tree or self._is_part_of_the_tree(component):
                found.append(component)
        return found

    def _is_part_of_the_tree(self, component: Component) -> bool:
        """Return whether the spanning tree keeps a component's pipes once its wells are added.

        A pipe that the spanning tree does without is not brought back by further wells.
        """
        with_it = self._network.length(component.wells.view(np.float64))
        return with_it >= self._network.bare_length * (1 - 10 * SLACK) - component.saving
