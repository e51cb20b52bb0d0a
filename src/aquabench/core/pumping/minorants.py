"""Lower bounds on the responses G, for wells that may stand anywhere in a rectangle.

Each bound is concave in either well's place. So is then any sum of them with flows as weights,
which therefore is least at the rectangles' corners. The bounds touch G to second order, so that
optima away from the area's corners need few boxes too.
"""

import numpy as np
from numpy.typing import NDArray

from aquabench.core.checks import Floats
from aquabench.core.kernels import response as layout
from aquabench.core.pumping.model import PumpingModel

# Two wells count as at least this many radii apart. Nearer than that, G is all but singular.
_LEAST_RADII_APART = 4


def least_responses(
    problem: PumpingModel, first: Floats, second: Floats, itself: bool = False
) -> Floats:
    """Arrays of (x, y) that broadcast, with the pairs of corners along their first axis.

    Each rectangle lies in one zone. `itself` says that the two are the same well.
    """
    data = problem.kernel_data
    (x1, y1), (x2, y2) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)
    offset1, offset2 = x1 - problem.interface_x, x2 - problem.interface_x
    nearest = problem.well_radius * (1 if itself else _LEAST_RADII_APART)
    squared = np.maximum((x1 - x2) ** 2 + (y1 - y2) ** 2, nearest**2)
    direct = data[layout.LOG_INFLUENCE_SQUARED] - _above_the_logarithm(squared)

    zone = (_middle(offset1) > 0).astype(int)
    direct_factor, image_factor = data[layout.DIRECT_WEST + zone], data[layout.IMAGE_WEST + zone]
    above = _above_the_logarithm(squared + 4 * np.abs(offset1 * offset2))
    below = _below_the_logarithm(offset1 + offset2, y1 - y2, data[layout.RADIUS_SQUARED], itself)
    image = data[layout.LOG_INFLUENCE_SQUARED] - np.where(image_factor > 0, above, below)

    within, across = direct_factor * direct + image_factor * image, data[layout.ACROSS] * direct

    same_zone = _middle(offset1) * _middle(offset2) > 0
    # In the tighter zone, G is at least what it would be across the interface. Close to that, the
    # well and its image nearly cancel, and this bound is the better one.
    is_close = _touches_the_interface(offset1) | _touches_the_interface(offset2)
    across_is_better = (image_factor < 0) & (is_close | (_middle(across) > _middle(within)))
    least: Floats = np.where(same_zone & ~across_is_better, within, across)
    return least


def _touches_the_interface(offsets: Floats) -> NDArray[np.bool]:
    touches: NDArray[np.bool] = (offsets == 0).any(axis=0)
    return touches


def _middle(values: Floats) -> Floats:
    """Of the range over the corners."""
    middle: Floats = (values.min(axis=0) + values.max(axis=0)) / 2
    return middle


def _above_the_logarithm(squared: Floats) -> Floats:
    """Its tangent, which keeps a squared distance convex."""
    touching = _middle(squared)
    tangent: Floats = np.log(touching) + squared / touching - 1
    return tangent


def _below_the_logarithm(
    across: Floats, along: Floats, radius_squared: float, itself: bool
) -> Floats:
    """Of r'², which is at least r0² and at least across² + along²; of a well itself, their sum.

    The squares lie above their tangents, and the logarithm of a plane is concave. Where the plane
    dips too low in the rectangle, the least r'² serves.
    """
    plane = least = np.full(1, radius_squared if itself else 0.0)
    for gap in (across, along):
        middle = _middle(gap)
        plane = plane + middle * (2 * gap - middle)
        half_range = gap.max(axis=0) - middle
        least = least + np.maximum(np.abs(middle) - half_range, 0) ** 2
    least = np.maximum(least, radius_squared)
    is_useful = plane.min(axis=0) > least / 2
    return np.log(np.where(is_useful, plane, least))
