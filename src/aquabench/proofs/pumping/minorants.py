"""Lower bounds on the responses G, for wells that may stand anywhere in a rectangle.

Each bound is concave in either well's place. So is then any sum of them with flows as weights,
which therefore is least at the rectangles' corners. The bounds touch G to second order, so that
optima away from the area's corners need few boxes too.
"""

import math

from aquabench.checks import Floats
from aquabench.evaluation import response as layout
from aquabench.evaluation.compiler import helper, routine

# Two wells count as at least this many radii apart. Nearer than that, G is all but singular.
WELLS_APART = 4.0
ITSELF = 0.0


@helper
def _ends(values: Floats) -> tuple[float, float]:
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return low, high


@helper
def _middle(values: Floats) -> float:
    low, high = _ends(values)
    return (low + high) / 2


@helper
def _raise_to_the_logarithm(squared: Floats) -> None:
    """Replace the values by the logarithm's tangent, which keeps a squared distance convex."""
    touching = _middle(squared)
    logarithm = math.log(touching)
    for c in range(squared.size):
        squared[c] = logarithm + squared[c] / touching - 1


@helper
def _lower_to_the_logarithm(
    across: Floats, along: Floats, radius_squared: float, itself: bool, out: Floats
) -> None:
    """Write a lower bound on ln r'² at each corner.

    r'² is at least r0² and at least across² + along². For a well itself it is at least their sum.

    The squares lie above their tangents, and the logarithm of a plane is concave. Where the plane
    dips too low in the rectangle, the least r'² serves.
    """
    least = radius_squared if itself else 0.0
    out.fill(least)
    for gap in (across, along):
        low, high = _ends(gap)
        middle = (low + high) / 2
        least += max(low, -high, 0.0) ** 2
        for c in range(out.size):
            out[c] += middle * (2 * gap[c] - middle)
    least = max(least, radius_squared)
    is_useful = _ends(out)[0] > least / 2
    for c in range(out.size):
        out[c] = math.log(out[c] if is_useful else least)


@routine
def least_responses(
    first: Floats, second: Floats, apart: float, data: Floats, work: Floats, least: Floats
) -> None:
    """Fill in a bound for each pair of corners, which stand as (x, y) in the same row of both.

    Each rectangle lies in one zone. The two count as at least `apart` radii from each other, or
    are the same well if that is `ITSELF`.
    """
    size = least.size
    interface = data[layout.INTERFACE]
    direct = work[:size]
    image = work[size : 2 * size]
    across = work[2 * size : 3 * size]
    along = work[3 * size : 4 * size]
    itself = apart == ITSELF
    nearest = data[layout.RADIUS_SQUARED] * max(apart, 1.0) ** 2
    side1 = side2 = 0.0
    touches_the_interface = False
    for c in range(size):
        offset1, offset2 = first[c, 0] - interface, second[c, 0] - interface
        side1, side2 = side1 + offset1, side2 + offset2
        touches_the_interface |= offset1 == 0 or offset2 == 0
        across[c] = offset1 + offset2
        along[c] = first[c, 1] - second[c, 1]
        direct[c] = max((first[c, 0] - second[c, 0]) ** 2 + along[c] ** 2, nearest)
        image[c] = direct[c] + 4 * abs(offset1 * offset2)
    _raise_to_the_logarithm(direct)
    reach = data[layout.LOG_INFLUENCE_SQUARED]
    for c in range(size):
        least[c] = data[layout.ACROSS] * (reach - direct[c])

    zone = 1 if side1 > 0 else 0
    direct_factor = data[layout.DIRECT_WEST + zone]
    image_factor = data[layout.IMAGE_WEST + zone]
    # In the tighter zone, G is at least what it would be across the interface. Close to that, the
    # well and its image nearly cancel, and that bound is the better one.
    if side1 * side2 <= 0 or (image_factor < 0 and touches_the_interface):
        return
    if image_factor > 0:
        _raise_to_the_logarithm(image)
    else:
        _lower_to_the_logarithm(across, along, data[layout.RADIUS_SQUARED], itself, image)
    for c in range(size):
        direct[c] = direct_factor * (reach - direct[c]) + image_factor * (reach - image[c])
    if image_factor >= 0 or _middle(direct) >= _middle(least):
        for c in range(size):
            least[c] = direct[c]
