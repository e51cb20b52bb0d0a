"""The gradient at a kink, where each item is the slope on one side."""

from collections.abc import Callable

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.box import AT_A_KINK

# A side's slope is the analytic one at this share of the box's width from the kink.
_BESIDE = 1e-11
# A slope that is this near a side's, as a share of the steepest, is that side's.
_SAME = 1e-7


def slopes_with_a_side(
    kernel: Callable[..., float],
    data: Floats,
    points: Floats,
    shape: tuple[int, ...],
    bounds: tuple[Floats, Floats],
    variables: range,
) -> Floats:
    """Return a kernel's slopes at one point or at rows. A kink lies along one of `variables`."""
    slopes = np.empty((*points.shape[:-1], *shape))
    for point, slope in zip(np.atleast_2d(points), slopes.reshape(-1, *shape), strict=True):
        if kernel(point, data, slope) == AT_A_KINK:
            _take_a_side(kernel, data, point, bounds, variables, slope)
    return slopes


def _take_a_side(
    kernel: Callable[..., float],
    data: Floats,
    x: Floats,
    bounds: tuple[Floats, Floats],
    variables: range,
    slope: Floats,
) -> None:
    """Replace each item that is neither side's by the lower side's, if that lies in the box."""
    lower, upper = bounds
    steps = np.maximum(_BESIDE * (upper - lower), 4 * np.spacing(np.abs(x)))
    beside = np.empty(slope.shape)
    margin = _SAME * np.abs(slope[..., variables]).max(axis=-1)
    for i in variables:
        sides = []
        for place in (x[i] + steps[i], x[i] - steps[i]):
            if lower[i] <= place <= upper[i] and lower[i] <= x[i] <= upper[i]:
                moved = x.copy()
                moved[i] = place
                kernel(moved, data, beside)
                sides.append(beside[..., i].copy())
        if sides:
            is_a_side = np.abs(sides - slope[..., i]).min(axis=0) <= margin
            slope[..., i] = np.where(is_a_side, slope[..., i], sides[-1])
