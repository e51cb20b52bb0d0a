"""The objectives as one would write them without aquabench: the speed benchmark's yardstick."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import aquabench as ab

NODES = np.vstack([ab.NetworkLength().wells, ab.NetworkLength().tank])
WELLS = ab.PumpingCost().wells
T1 = 0.001
T2 = 0.002
R = 2000.0
R0 = 0.25
INTERFACE = 500.0


def network_length(x: NDArray[np.float64]) -> float:
    points = np.vstack([NODES, x.reshape(-1, 2)])
    return float(minimum_spanning_tree(squareform(pdist(points))).sum())


def responses(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.float64]:
    """G between points, which broadcast against each other along all but their last axis."""
    x0, y0 = np.moveaxis(first, -1, 0)
    x1, y1 = np.moveaxis(second, -1, 0)
    squared = np.maximum((x0 - x1) ** 2 + (y0 - y1) ** 2, R0**2)
    offsets = (x0 - INTERFACE) * (x1 - INTERFACE)
    direct = np.log(R**2 / squared)
    image = np.log(R**2 / (squared + 4 * np.abs(offsets)))
    own = np.where(x0 < INTERFACE, T1, T2)
    same = (direct + (2 * own / (T1 + T2) - 1) * image) / (4 * np.pi * own)
    return np.where(offsets > 0, same, direct / (2 * np.pi * (T1 + T2)))


class BatchedPumping:
    """What a good user would write: the existing wells' matrix once, then matrix products."""

    def __init__(self, wells: NDArray[np.float64]) -> None:
        self.wells = wells
        self.matrix = responses(wells[:, None], wells)

    def __call__(self, designs: NDArray[np.float64]) -> NDArray[np.float64]:
        flows = designs[:, :-4] * (0.1 / designs[:, :-4].sum(axis=1, keepdims=True))
        old = flows[:, :-2]
        new = flows[:, -2:]
        places = designs[:, -4:].reshape(-1, 2, 1, 2)
        among_old = np.einsum("di,di->d", old @ self.matrix, old)
        between = np.einsum("dk,dki,di->d", new, responses(places, self.wells), old)
        among_new = np.einsum("dk,dkl,dl->d", new, responses(places, places.swapaxes(1, 2)), new)
        return 1000 * (among_old + 2 * between + among_new)


SITES = np.vstack([ab.SiteSelection().wells, ab.SiteSelection().tank])
SITE_RESPONSES = 10 * responses(SITES[:-1, None], SITES[:-1])
SITE_DISTANCES = squareform(pdist(SITES))


def site_selection(x: NDArray[np.float64]) -> float:
    built = np.flatnonzero(x[20:] >= 0.5)
    shares = x[built] / x[built].sum()
    nodes = np.append(built, 20)
    pumping = shares @ SITE_RESPONSES[np.ix_(built, built)] @ shares
    length = minimum_spanning_tree(SITE_DISTANCES[np.ix_(nodes, nodes)]).sum()
    return float(pumping + 0.3 * length + 50 * len(built))


def pumping_cost(x: NDArray[np.float64]) -> float:
    flows = x[:12] / x[:12].sum() * 0.1
    points = np.vstack([WELLS, x[12:].reshape(-1, 2)])
    r = np.maximum(np.linalg.norm(points[:, None] - points[None, :], axis=2), R0)
    offset = points[:, 0] - INTERFACE
    to_image = np.sqrt(r**2 + 4 * np.abs(np.outer(offset, offset)))
    own = np.where(offset < 0, T1, T2)[:, None]
    other = np.where(offset < 0, T2, T1)[:, None]
    same = (np.log(R / r) + (own - other) / (own + other) * np.log(R / to_image)) / (
        2 * np.pi * own
    )
    across = np.log(R / r) / (np.pi * (T1 + T2))
    return float(1000 * flows @ np.where(np.outer(offset, offset) > 0, same, across) @ flows)
