"""A larger branch from two smaller ones."""

import math

from aquabench.evaluation.compiler import helper, routine
from aquabench.proofs.network.steiner.branches import (
    FORK,
    NODE,
    SIXTY_DEGREES,
    SPAN,
    Branch,
    Branches,
    along,
    distance,
    place_at,
    root,
    turn_between,
)
from aquabench.proofs.network.steiner.pruning import SHORTEST_PIPE, SLACK, narrow, split
from aquabench.proofs.network.steiner.terrain import Terrain

THIRTY_DEGREES = math.pi / 6
# Above rounding errors, yet too small to give a pipe of no length the `SHORTEST_PIPE`.
ANGLE_SLACK = 1e-13
# Without the rule of sixty degrees a crossing may be this oblique; its speed must stay finite.
_ALMOST_PARALLEL = 1.5
# Work is counted in glances at a pair. Joining it, and testing a position, take so many.
_JOIN_COST = 60
TEST_COST = 500


@helper
def can_leave(branch: Branch, heading: complex) -> bool:
    if branch.topology == NODE:
        return True
    turn = turn_between(branch.axis, heading)
    return bool(branch.low - ANGLE_SLACK <= turn <= branch.high + ANGLE_SLACK)


@helper
def _within_that_of(new: Branch, arm: Branch, rotation: complex) -> None:
    """Keep the turns that the arm allows, if its heading times `rotation` is the new one's."""
    if arm.topology != NODE:
        shift = turn_between(new.axis, arm.axis * rotation)
        new.low = max(new.low, shift + arm.low - ANGLE_SLACK)
        new.high = min(new.high, shift + arm.high + ANGLE_SLACK)


@helper
def _fork(new: Branch, first: Branch, second: Branch) -> bool:
    """Make `new` the fork of two arms, and return whether it is possible.

    Its source is the apex of the equilateral triangle on the arms' sources (Melzak 1961).
    """
    base = second.source - first.source
    width = distance(first.source, second.source)
    if width < SHORTEST_PIPE:
        return False
    new.source = first.source + base * SIXTY_DEGREES
    new.axis = base * complex(0, -1 / width)
    new.depth = new.speed = width * 2 / math.sqrt(3)  # the circle's diameter
    new.crossed = first.crossed + second.crossed
    new.low, new.high = -THIRTY_DEGREES, THIRTY_DEGREES
    _within_that_of(new, first, SIXTY_DEGREES.conjugate())
    _within_that_of(new, second, SIXTY_DEGREES)
    return bool(new.low <= new.high)


@helper
def _span(new: Branch, first: Branch, second: Branch) -> bool:
    between = distance(first.source, second.source)
    if between < SHORTEST_PIPE:
        return False
    new.axis = (second.source - first.source) * (1 / between)
    if not (can_leave(first, new.axis) and can_leave(second, -new.axis)):
        return False
    new.source = root(first, new.axis)
    new.depth = along(root(second, -new.axis) - new.source, new.axis)
    new.crossed = between + first.crossed + second.crossed
    new.low = 0.0
    new.high = new.depth
    new.speed = 1.0
    return bool(new.depth > 0)


@helper
def _crossing(new: Branch, first: Branch, span: Branch, sixty_degrees: bool) -> bool:
    """Make `new` the crossing of an arm with a span, and return whether it is possible.

    No two pipes of a minimum spanning tree meet at less than 60°.
    """
    new.source = first.source
    new.axis = span.axis * 1j
    new.depth = along(span.source - new.source, new.axis)
    if new.depth < 0:
        new.axis = -new.axis
        new.depth = -new.depth
    if new.depth < SHORTEST_PIPE:
        return False
    one = turn_between(new.axis, place_at(span, span.low) - new.source)
    other = turn_between(new.axis, place_at(span, span.high) - new.source)
    widest = THIRTY_DEGREES if sixty_degrees else _ALMOST_PARALLEL
    new.low = max(min(one, other), -widest) - ANGLE_SLACK
    new.high = min(max(one, other), widest) + ANGLE_SLACK
    _within_that_of(new, first, 1 + 0j)
    new.speed = new.depth / math.cos(max(-new.low, new.high)) ** 2
    new.crossed = first.crossed + span.crossed
    return bool(new.low <= new.high)


@routine
def _unite_members(terrain: Terrain, new: Branch, first: Branch, second: Branch) -> bool:
    """Merge the two rising lists, unless they share a node."""
    new.size = first.size + second.size
    new.spanning = 0.0
    new.apart = math.inf
    i = 0
    j = 0
    was_first = False
    for rank in range(new.size):
        if i < first.size and j < second.size and first.members[i] == second.members[j]:
            return False
        is_first = j == second.size or (i < first.size and first.members[i] < second.members[j])
        new.members[rank] = first.members[i] if is_first else second.members[j]
        i = i + is_first
        j = j + (not is_first)
        if rank:
            step = terrain.bottleneck[new.members[rank - 1], new.members[rank]]
            new.spanning += step
            if is_first != was_first:
                new.apart = min(new.apart, step)
        was_first = is_first
    new.replacement = min(new.spanning, first.replacement + second.replacement + new.apart)
    return True


@helper
def pipes_between(topology: int) -> float:
    """Return how many pipe lengths part two arms' roots: two pipes at 120°, two in line, or one."""
    return math.sqrt(3) if topology == FORK else 2.0 if topology == SPAN else 1.0


@routine
def try_to_join(
    terrain: Terrain, branches: Branches, index: int, topology: int, one: int, other: int
) -> tuple[int, int]:
    """Write what may be possible of the new branch from `index` on. Return its end and the work."""
    new = branches[index]
    first = branches[one]
    second = branches[other]
    if topology == FORK:
        fits = _fork(new, first, second)
    elif topology == SPAN:
        fits = _span(new, first, second)
    else:
        fits = _crossing(new, first, second, terrain.rules.sixty_degrees)
    if not fits or not _unite_members(terrain, new, first, second):
        return index, _JOIN_COST
    gap = distance(first.centre, second.centre) - first.radius - second.radius
    if terrain.rules.bottleneck and gap > pipes_between(topology) * new.apart + SLACK:
        return index, _JOIN_COST
    new.topology = topology
    new.first = one
    new.second = other
    new.mask = first.mask | second.mask
    end = index
    tests = narrow(terrain, branches, new)
    more = 0
    if new.low <= new.high:
        end, more = split(terrain, branches, index)
    return end, _JOIN_COST + TEST_COST * (tests + more)
