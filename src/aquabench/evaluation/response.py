"""An aquifer as one array, and how one of its points answers to pumping at another."""

import math
from typing import NamedTuple

import numpy as np
from numba import uintp

from aquabench.checks import Area, Floats
from aquabench.evaluation.box import (
    FIXED,
    HEADER,
    MOST_FLOW,
)
from aquabench.evaluation.compiler import (
    VECTOR,
    helper,
    kernel,
)
from aquabench.evaluation.lanes import LANES

TOTAL_FLOW = MOST_FLOW
# After the header come these constants, the wells' x, their y, each G_ii, and all of G.
(
    INTERFACE,
    RADIUS_SQUARED,
    LOG_INFLUENCE_SQUARED,
    COST_FACTOR,
    SCALES_FLOWS,
    MAXIMISES,
    ACROSS,
    DIRECT_WEST,
    DIRECT_EAST,
    IMAGE_WEST,
    IMAGE_EAST,
    WELLS,
) = range(HEADER, HEADER + 12)

CUBIC_METRES_PER_LITRE = 1e-3


class Source(NamedTuple):
    """A place, with the constants of its responses. Held in registers, they let loops vectorise."""

    x: float
    y: float
    interface: float
    radius_squared: float
    log_influence_squared: float
    across: float
    direct: float
    image: float


@helper
def source_at(x: float, y: float, data: Floats) -> Source:
    zone = 1 if x > data[INTERFACE] else 0
    return Source(
        x,
        y,
        data[INTERFACE],
        data[RADIUS_SQUARED],
        data[LOG_INFLUENCE_SQUARED],
        data[ACROSS],
        data[DIRECT_WEST + zone],
        data[IMAGE_WEST + zone],
    )


@helper
def squared_distances(source: Source, x: float, y: float) -> tuple[float, float]:
    """Return r² from the source to a point, and r'² to its image, or 0 if their zones differ."""
    squared = max((source.x - x) ** 2 + (source.y - y) ** 2, source.radius_squared)
    offsets = (source.x - source.interface) * (x - source.interface)
    return squared, squared + 4 * offsets if offsets > 0 else 0.0


@helper
def response_from_logs(source: Source, direct: float, image: float, same_zone: bool) -> float:
    """Return the response G from ln r² and ln r'², in m per m³/s (eq. 2.9, 2.10)."""
    direct = source.log_influence_squared - direct
    image = source.log_influence_squared - image
    return source.direct * direct + source.image * image if same_zone else source.across * direct


@helper
def response(source: Source, x: float, y: float) -> float:
    """Return the response G: the drawdown at one of two points per flow pumped at the other."""
    squared, to_image = squared_distances(source, x, y)
    if to_image > 0:
        return response_from_logs(source, math.log(squared), math.log(to_image), True)
    return response_from_logs(source, math.log(squared), 0.0, False)


@helper
def response_slope(x0: float, y0: float, x1: float, y1: float, data: Floats) -> tuple[float, float]:
    """Return the derivative of G with respect to the first point."""
    squared = (x0 - x1) ** 2 + (y0 - y1) ** 2
    along_x, along_y = 2 * (x0 - x1), 2 * (y0 - y1)
    if squared <= data[RADIUS_SQUARED]:
        squared = data[RADIUS_SQUARED]
        along_x = 0.0
        along_y = 0.0
    offsets = (x0 - data[INTERFACE]) * (x1 - data[INTERFACE])
    if offsets <= 0:
        return -data[ACROSS] * along_x / squared, -data[ACROSS] * along_y / squared
    zone = 1 if x0 > data[INTERFACE] else 0
    image = data[IMAGE_WEST + zone] / (squared + 4 * offsets)
    both = data[DIRECT_WEST + zone] / squared + image
    return -both * along_x - 4 * image * (x1 - data[INTERFACE]), -both * along_y


@helper
def has_a_kink(x0: float, y0: float, x1: float, y1: float, data: Floats) -> bool:
    """Return whether G has a kink at the first point.

    It has one on the interface, and at a well's radius from the other point.
    """
    is_on_the_rim = (x0 - x1) ** 2 + (y0 - y1) ** 2 == data[RADIUS_SQUARED]
    return bool((x0 == data[INTERFACE]) | is_on_the_rim)


# G is stored in panels of `LANES` wells, whose entries for one other well lie side by side. A panel
# holds first G_ij for j < i and then for j ≥ i. Where its own wells meet, each part has zeros in
# place of the other's entries, and adding a zero changes no sum.


@helper
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@helper
def earlier_part(first: int, data: Floats) -> int:
    """Return where the panel that starts with well `first` begins.

    Well j's entries are j lanes on.
    """
    n = int(data[FIXED])
    return padded(WELLS + 3 * n) + first * (n + LANES)


@helper
def later_part(first: int, data: Floats) -> int:
    return earlier_part(first, data) + LANES * LANES


@helper
def existing_well(well: int, data: Floats) -> tuple[float, float]:
    return data[uintp(WELLS + well)], data[uintp(WELLS + int(data[FIXED]) + well)]


@helper
def own_response(well: int, data: Floats) -> float:
    return float(data[uintp(WELLS + 2 * int(data[FIXED]) + well)])


@kernel(VECTOR)
def _fill_responses(data: Floats) -> None:
    n = int(data[FIXED])
    for i in range(n):
        x, y = existing_well(i, data)
        source = source_at(x, y, data)
        for j in range(i + 1):
            x, y = existing_well(j, data)
            entry = response(source, x, y)
            data[later_part(j - j % LANES, data) + i * LANES + j % LANES] = entry
            if j < i:
                data[earlier_part(i - i % LANES, data) + j * LANES + i % LANES] = entry
            else:
                data[WELLS + 2 * n + i] = entry


def aligned_zeros(size: int) -> Floats:
    """Return zeros that start on a cache line.

    Lanes across two lines load at half the speed.
    """
    room = np.zeros(size + LANES)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + size]


def pack_pumping(
    wells: Floats,
    *,
    new_wells: int,
    area: Area,
    interface_x: float,
    transmissivity: tuple[float, ...],
    total_flow: float,
    well_radius: float,
    influence_radius: float,
    cost_factor: float,
    constraint: str,
    sense: str,
) -> Floats:
    """Lay out the constants, the existing wells and the responses between them."""
    n = len(wells)
    west, east = transmissivity
    data = aligned_zeros(WELLS + 3 * n + LANES + (n + LANES) ** 2)
    data[:HEADER] = n, new_wells, *area, total_flow
    data[INTERFACE] = interface_x
    data[RADIUS_SQUARED] = well_radius**2
    data[LOG_INFLUENCE_SQUARED] = 2 * math.log(influence_radius)
    data[COST_FACTOR] = cost_factor * CUBIC_METRES_PER_LITRE**2
    data[SCALES_FLOWS] = constraint == "repair"
    data[MAXIMISES] = sense == "max"
    # Half the paper's coefficients, since the logarithms are taken of squared distances.
    data[ACROSS] = 1 / (2 * math.pi * (west + east))
    data[DIRECT_WEST] = 1 / (4 * math.pi * west)
    data[DIRECT_EAST] = 1 / (4 * math.pi * east)
    data[IMAGE_WEST] = data[DIRECT_WEST] * (west - east) / (west + east)
    data[IMAGE_EAST] = data[DIRECT_EAST] * (east - west) / (west + east)
    data[WELLS : WELLS + 2 * n] = wells.T.ravel()
    _fill_responses()(data)
    return data
