"""Closed forms for the places where the pipes of a new well pull evenly.

Points are complex numbers here, and every function works on whole arrays of them.
"""

import numpy as np
from numpy.typing import NDArray

from aquabench.checks import Floats

Points = NDArray[np.complex128]

_SIXTY_DEGREES = np.exp(1j * np.pi / 3)
# Nearer to a node than this share of a segment, a junction is taken to be the node itself.
_END = 1e-9


def as_points(coordinates: Floats) -> Points:
    return np.ascontiguousarray(coordinates).view(np.complex128).reshape(-1)


def as_designs(*wells: Points) -> Floats:
    """Return one design per row, from one array of places per new well."""
    return np.column_stack(np.broadcast_arrays(*wells)).view(np.float64)


def _cross(a: Points, b: Points) -> Floats:
    return a.real * b.imag - a.imag * b.real


def crossing(a: Points, b: Points, c: Points, d: Points) -> Points:
    """Return where segment ab crosses segment cd: the junction of four pipes.

    NaN if they do not.
    """
    with np.errstate(all="ignore"):
        along_ab = _cross(c - a, d - c) / _cross(b - a, d - c)
        along_cd = _cross(c - a, b - a) / _cross(b - a, d - c)
        inside = np.maximum(np.abs(along_ab - 0.5), np.abs(along_cd - 0.5)) < 0.5 - _END
        return np.where(inside, a + along_ab * (b - a), np.nan)


def apex(a: Points, b: Points) -> Points:
    """Return the third corner of the equilateral triangle on ab, to its left."""
    corner: Points = a + (b - a) * _SIXTY_DEGREES
    return corner


def fork(a: Points, b: Points, towards: Points) -> Points:
    """Return the point right of ab that sees a, b and `towards` 120° apart. NaN if there is none.

    It lies on the line from the apex to `towards`, where that meets the circle through a, b and
    the apex (Torricelli's construction).
    """
    corner = apex(a, b)
    line = towards - corner
    with np.errstate(all="ignore"):
        along = 2 * (((a - corner) + (b - corner)) / 3 / line).real
        between = (_cross(a - corner, line) < 0) != (_cross(b - corner, line) < 0)
        point = corner + along * line
        clear = np.minimum(np.abs(point - a), np.abs(point - b)) > _END * np.abs(b - a)
        return np.where(between & clear & (along > 0) & (along < 1 - _END), point, np.nan)


def fermat(a: Points, b: Points, c: Points) -> Points:
    """Return the junction of three pipes. NaN if the triangle has an angle of 120° or more."""
    left = _cross(b - a, c - a) > 0
    return fork(np.where(left, b, a), np.where(left, a, b), c)
