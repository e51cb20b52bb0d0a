"""A branch: part of a component, with one loose pipe that leaves from its root.

Its wells depend only on the direction of the loose pipe, which always seems to come from one
point, the *source* (Melzak 1961). The branch and the pipe together are as long as the way from the
source to the pipe's end, plus whatever they cross. Points and directions are complex numbers.
"""

import math
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from aquabench.evaluation.compiler import helper
from aquabench.proofs.network.junctions import Points

# NODE      a fixed node, whose pipe may leave in any direction
# FORK      a well where the pipes of `first` and `second` meet at 120°
# SPAN      `first` and `second` face each other, and wait for a crossing on the pipe between them
# CROSSING  a well where the pipe of `first` crosses the span `second`, and goes straight on
NODE, FORK, SPAN, CROSSING = range(4)

# Enough for any branch on the 41 nodes up to which every number of new wells is to be proven.
MOST_MEMBERS = 48
SIXTY_DEGREES = complex(0.5, math.sqrt(3) / 2)

BRANCH = np.dtype(
    [
        # What remains possible lies within `radius` of `centre` and `spread` of `heading`.
        ("centre", np.complex128),
        ("heading", np.complex128),
        ("radius", np.float64),
        ("spread", np.float64),
        # A bit for each member among the first 64 nodes.
        ("mask", np.uint64),
        # A span's source is the root of `first`, and its axis points to that of `second`.
        ("source", np.complex128),
        ("axis", np.complex128),
        # How far the root is from the source, along the axis; for a span, the other root.
        ("depth", np.float64),
        # The possible turns of the loose pipe from the axis; for a span, distances along it.
        ("low", np.float64),
        ("high", np.float64),
        # The root moves no faster than this as the turn or the distance changes.
        ("speed", np.float64),
        # The length of the crossed parts; for a span, its whole length.
        ("crossed", np.float64),
        # Under bottleneck distances: the members' spanning tree, and `first` to `second`.
        ("spanning", np.float64),
        ("apart", np.float64),
        # The shortest known way to join the members with fewer wells than the branch has.
        ("replacement", np.float64),
        ("first", np.int32),
        ("second", np.int32),
        ("topology", np.int16),
        # Its fixed nodes, in rising order.
        ("size", np.int16),
        ("members", np.int16, (MOST_MEMBERS,)),
    ],
    align=True,
)
BRANCHES = numba.from_dtype(BRANCH)[::1]
# Numba's records have no static type.
Branch = Any
Branches = Any


@dataclass(frozen=True, eq=False)
class Component:
    nodes: tuple[int, ...]
    wells: Points
    length: float
    # How much shorter it makes the network without new wells.
    saving: float


@helper
def along(vector: complex, direction: complex) -> float:
    return vector.real * direction.real + vector.imag * direction.imag


@helper
def distance(one: complex, other: complex) -> float:
    """Return the distance of two places, quicker than `abs`, which guards against overflow."""
    return math.sqrt(along(one - other, one - other))


@helper
def turned(direction: complex, angle: float) -> complex:
    return direction * complex(math.cos(angle), math.sin(angle))


@helper
def turn_between(start: complex, end: complex) -> float:
    return math.atan2(along(end, start * 1j), along(end, start))


@helper
def root(branch: Branch, heading: complex) -> complex:
    """Return the place of a branch's root for a heading of its loose pipe.

    A fork lies on the circle through the three sources, and a crossing on its span.
    """
    reach = 0.0
    if branch.topology == FORK:
        reach = branch.depth * along(heading, branch.axis)
    elif branch.topology == CROSSING:
        reach = branch.depth / along(heading, branch.axis)
    return complex(branch.source + reach * heading)


@helper
def place_at(branch: Branch, position: float) -> complex:
    """Return the root at a position from `low` to `high`.

    For a span it is the crossing that it waits for.
    """
    if branch.topology == SPAN:
        return complex(branch.source + position * branch.axis)
    return root(branch, turned(branch.axis, position))


@helper
def length_to(branch: Branch, end: complex) -> float:
    """Return the length of a branch with its loose pipe, if that pipe ends at `end`."""
    return float(distance(branch.source, end) + branch.crossed)


@helper
def headings_into_fork(heading: complex) -> tuple[complex, complex]:
    """Return the headings of a fork's two arms, given the fork's own."""
    return heading * SIXTY_DEGREES, heading * SIXTY_DEGREES.conjugate()
