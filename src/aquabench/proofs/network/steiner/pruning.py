"""The tests that rule out positions of a branch.

A shortest network is the minimum spanning tree of its own nodes and wells, and no part of it can
be replaced by something shorter with no more wells. Each test measures how much shorter its
replacement would be. That *excess* changes no faster than the wells move, so it also rules out
the positions nearby: `excess / rate` to either side. Ties are never ruled out.
"""

import math

import numpy as np

from aquabench.evaluation.compiler import helper, routine
from aquabench.proofs.network.steiner.branches import (
    CROSSING,
    FORK,
    SPAN,
    Branch,
    Branches,
    along,
    distance,
    headings_into_fork,
    length_to,
    place_at,
    root,
    turned,
)
from aquabench.proofs.network.steiner.terrain import Terrain

# In the unit square: far above rounding errors, and far below the tolerance of the proof.
SLACK = 1e-13
# A well this near to a neighbour can move onto it at no cost that matters, which frees the well.
SHORTEST_PIPE = 1e-10
# The excess shrinks towards the edge of what is possible. Steps below this share of the interval
# gain less than they cost, and so do more steps than these.
_LEAST_STEP = 0.01
_MOST_STEPS = 40
# Enough for a few cuts, which is all that a branch has use for.
_MOST_SPLITTING_TESTS = 200


@helper
def _stretch(excess: float, rate: float) -> float:
    """Return how far a position can move, at this rate, before an excess is used up.

    It is positive only if the excess is real. Where nothing moves, any positive value will do.
    """
    return (excess - SLACK) / max(rate, SLACK)


@helper
def _stretch_while_nearer(
    node: complex, extra: float, start: complex, start_speed: float, end: complex, end_speed: float
) -> float:
    """Return how long the node stays nearer to the end than `extra` plus the start's distance.

    From far away, a node and a start that are close together lie in nearly one direction, so the
    end's moves hardly matter (Dunkl and Williams 1964). Else tight clusters would take tiny steps.
    """
    to_start = distance(start, end)
    to_node = distance(node, end)
    # That holds with this factor while the end moves by at most `leeway`.
    leeway = (to_start + to_node) / 4
    factor = min(distance(start, node) / max(leeway, SLACK), 2.0)
    stretch = _stretch(extra + to_start - to_node, start_speed + factor * end_speed)
    return stretch if factor == 2 else min(stretch, leeway / max(end_speed, SLACK))


@routine
def detour_stretch(
    terrain: Terrain,
    branch: Branch,
    extra: float,
    start: complex,
    start_speed: float,
    end: complex,
    end_speed: float,
) -> float:
    """Return the stretch over which a way, plus `extra`, is longer than a detour to the members.

    A detour goes over any fixed nodes, and is as long as its longest step. This is the bottleneck
    test of Winter and Zachariasen (1997), with the end as one more node.
    """
    best = needed = distance(start, end) + extra
    first_stop = end
    onwards = needed
    for rank in range(np.searchsorted(terrain.xs, end.real - best), len(terrain.xs)):
        if terrain.xs[rank] > end.real + best:
            break
        node = terrain.from_west[rank]
        if abs(terrain.places[node].imag - end.imag) >= best:
            continue
        to_node = distance(end, terrain.places[node])
        for member in range(branch.size if to_node < best else 0):
            step = terrain.bottleneck[node, branch.members[member]]
            if max(to_node, step) < best:
                best = max(to_node, step)
                first_stop = terrain.places[node]
                onwards = step
    if best >= needed:
        return 0.0
    return min(
        _stretch(needed - onwards, start_speed + end_speed),
        _stretch_while_nearer(first_stop, extra, start, start_speed, end, end_speed),
    )


@helper
def whole_branch_stretch(terrain: Terrain, branch: Branch, end: complex, end_speed: float) -> float:
    """Return the stretch over which the pipes lose to another way of joining the members."""
    extra = branch.crossed - branch.replacement
    return detour_stretch(terrain, branch, extra, branch.source, 0.0, end, end_speed)


@routine
def lune_stretch(
    terrain: Terrain, start: complex, start_speed: float, end: complex, end_speed: float
) -> float:
    """Return the stretch over which a fixed node is nearer to both ends of a pipe than its length.

    The lune property of Gilbert and Pollak (1968).
    """
    best = pipe = distance(start, end)
    inside = start
    west, east = min(start.real, end.real), max(start.real, end.real)
    for rank in range(np.searchsorted(terrain.xs, east - pipe), len(terrain.xs)):
        if terrain.xs[rank] > west + pipe:
            break
        node = terrain.places[terrain.from_west[rank]]
        if abs(node.imag - end.imag) < best:
            farther = max(distance(node, start), distance(node, end))
            if farther < best:
                best = farther
                inside = node
    if best >= pipe:
        return 0.0
    return min(
        _stretch_while_nearer(inside, 0.0, start, start_speed, end, end_speed),
        _stretch_while_nearer(inside, 0.0, end, end_speed, start, start_speed),
    )


@helper
def _shortest_for_three(a: complex, b: complex, c: complex) -> float:
    """Return the shortest network of three places, which may use their Fermat point."""
    ab = distance(a, b)
    bc = distance(b, c)
    ca = distance(c, a)
    if min(along(b - a, c - a) + ab * ca / 2, along(a - b, c - b) + ab * bc / 2) <= 0:
        return min(ab + ca, ab + bc)
    if along(a - c, b - c) + ca * bc / 2 <= 0:
        return ca + bc
    twice_the_area = abs(along(b - a, (c - a) * 1j))
    return math.sqrt((ab * ab + bc * bc + ca * ca) / 2 + math.sqrt(3) * twice_the_area)


@routine
def one_fork_instead_excess(a: complex, b: complex, c: complex, d: complex) -> float:
    """Return by how much a crossing of ac and bd loses to a fork and one more pipe."""
    crossing = distance(a, c) + distance(b, d)
    best = math.inf
    for _ in range(4):
        to_fourth = min(distance(d, a), distance(d, b), distance(d, c))
        best = min(best, _shortest_for_three(a, b, c) + to_fourth)
        a, b, c, d = b, c, d, a
    return crossing - best


@routine
def arm_ruled_out(
    terrain: Terrain,
    branches: Branches,
    arm: Branch,
    heading: complex,
    arm_turns: bool,
    end: complex,
    end_speed: float,
    beyond: Branch,
    apart: float,
) -> float:
    """Return how far the position is ruled out by a branch whose loose pipe ends at `end`.

    `beyond` holds fixed nodes on the other side of that pipe, `apart` from the arm's own.
    """
    start = root(arm, heading)
    pipe = along(end - start, heading)
    start_speed = arm.speed if arm_turns else 0.0
    rate = start_speed + end_speed
    if pipe < SHORTEST_PIPE / 2:
        return _stretch(SHORTEST_PIPE - pipe, rate)
    if terrain.rules.bottleneck and pipe > apart + SLACK:
        # No pipe is longer than the bottleneck distance between fixed nodes on its two sides.
        return _stretch(pipe - apart, rate)

    stretch = 0.0
    if terrain.rules.detour:
        if length_to(arm, end) - arm.replacement > pipe:
            forwards = whole_branch_stretch(terrain, arm, end, end_speed)
        else:
            forwards = detour_stretch(terrain, arm, 0.0, start, start_speed, end, end_speed)
        backwards = detour_stretch(terrain, beyond, 0.0, end, end_speed, start, start_speed)
        stretch = max(forwards, backwards)
    if terrain.rules.lune:
        stretch = max(stretch, lune_stretch(terrain, start, start_speed, end, end_speed))
    if terrain.rules.one_fork_instead and arm.topology == CROSSING:
        behind = branches[arm.first]
        span = branches[arm.second]
        far_side = place_at(span, span.depth)
        excess = one_fork_instead_excess(root(behind, heading), span.source, end, far_side)
        # Each end that moves counts once in the crossing, and up to twice in its replacement.
        stretch = max(stretch, _stretch(excess, 3 * (end_speed + behind.speed * arm_turns)))
    return stretch


@routine
def _ruled_out(terrain: Terrain, branches: Branches, branch: Branch, position: float) -> float:
    """Return how far to either side of the position the branch is impossible, or at most 0."""
    well = place_at(branch, position)
    speed = branch.speed
    heading = turned(branch.axis, position)
    stretch = 0.0
    pair = branch
    one_heading = branch.axis
    other_heading = -branch.axis
    if branch.topology == FORK:
        one_heading, other_heading = headings_into_fork(heading)
    elif branch.topology == CROSSING:
        behind = branches[branch.first]
        pair = branches[branch.second]
        one_heading = pair.axis
        other_heading = -pair.axis
        stretch = arm_ruled_out(
            terrain, branches, behind, heading, True, well, speed, pair, branch.apart
        )
    one = branches[pair.first]
    other = branches[pair.second]
    turns = branch.topology == FORK
    stretch = max(
        stretch,
        arm_ruled_out(terrain, branches, one, one_heading, turns, well, speed, other, pair.apart),
        arm_ruled_out(terrain, branches, other, other_heading, turns, well, speed, one, pair.apart),
    )
    if terrain.rules.detour and branch.topology != SPAN:
        stretch = max(stretch, whole_branch_stretch(terrain, branch, well, speed))
    return stretch


@routine
def narrow(terrain: Terrain, branches: Branches, branch: Branch) -> int:
    """Move `low` and `high` inwards past what is ruled out. Return the number of tests."""
    tests = 0
    for from_below in (True, False):
        for _ in range(_MOST_STEPS):
            if branch.low > branch.high:
                return tests
            tests += 1
            step = _ruled_out(terrain, branches, branch, branch.low if from_below else branch.high)
            if step > 0 and from_below:
                branch.low += step
            elif step > 0:
                branch.high -= step
            if step <= _LEAST_STEP * (branch.high - branch.low):
                break
    middle = (branch.low + branch.high) / 2
    branch.spread = (branch.high - branch.low) / 2
    branch.centre = place_at(branch, middle)
    branch.radius = branch.speed * branch.spread
    branch.heading = turned(branch.axis, middle)
    return tests


@routine
def split(terrain: Terrain, branches: Branches, start: int) -> tuple[int, int]:
    """Cut the last branch wherever a middle is ruled out. Return the pieces' end and the tests.

    Between two clusters a well is often possible within each, and nowhere on the way.
    """
    index = start
    end = start + 1
    tests = 0
    while index < end < len(branches) and tests < _MOST_SPLITTING_TESTS:
        piece = branches[index]
        middle = (piece.low + piece.high) / 2
        step = _ruled_out(terrain, branches, piece, middle)
        tests += 1
        if step <= _LEAST_STEP * (piece.high - piece.low):
            index += 1
            continue
        branches[end] = piece
        other = branches[end]
        piece.high, other.low = middle - step, middle + step
        tests += narrow(terrain, branches, piece) + narrow(terrain, branches, other)
        end += other.low <= other.high
        if piece.low > piece.high:
            end -= 1
            branches[index] = branches[end]
    return end, tests
