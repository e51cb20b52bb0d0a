"""Wells that lie far from all the others."""

import numpy as np
from numpy.typing import NDArray

from aquabench.wells.listing import Floats, Listing

# How many times farther out than the rest, and how many metres: for a few wells, and for a group.
_FEW = (20, 2_000)
_GROUP = (10, 100_000)


def far_from_the_rest(points: Floats, are_metres: bool = True) -> NDArray[np.bool]:
    """Return which wells lie beyond a wide ring of empty ground around at least half of them.

    Clusters are ordinary, so a whole group counts only from as far as another UTM zone would be.
    """
    count = len(points)
    distances = np.linalg.norm(points - np.sort(points, axis=0)[(count - 1) // 2], axis=1)
    ordered = np.sort(distances)
    inside = np.arange(1, count)
    are_few = count - inside <= max(1, count // 20)
    times, metres = np.where(are_few[:, None], _FEW, _GROUP).T
    is_a_ring = ordered[1:] > np.maximum(times * ordered[:-1], are_metres * metres)
    is_a_ring &= (ordered[:-1] > 0) & (inside >= max(count / 2, 2))
    is_far: NDArray[np.bool] = distances >= ordered[1:][is_a_ring].min(initial=np.inf)
    return is_far


def in_the_bulk(points: Floats) -> NDArray[np.bool]:
    """Return which points are not far from the rest, whatever their unit."""
    return ~far_from_the_rest(points, are_metres=False)


def exchanged(listing: Listing, is_odd: NDArray[np.bool]) -> str:
    """Name any odd wells that would lie among the others with x and y exchanged."""
    rest = listing.points[~is_odd]
    swapped = listing.points[:, ::-1]
    if not len(rest):
        return ""
    span = np.ptp(rest, axis=0).max()
    fits = ((rest.min(axis=0) - span <= swapped) & (swapped <= rest.max(axis=0) + span)).all(axis=1)
    fits &= is_odd
    return f"x and y seem to be exchanged in {listing.named(fits)}" if fits.any() else ""
