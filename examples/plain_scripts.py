"""Both objectives as one would write them without aquabench: the speed benchmark's yardstick."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import aquabench as ab

NODES = np.vstack([ab.NetworkLength().wells, ab.NetworkLength().tank])
WELLS = ab.PumpingCost().wells
T1, T2, R, R0, INTERFACE = 0.001, 0.002, 2000.0, 0.25, 500.0


def network_length(x: NDArray[np.float64]) -> float:
    points = np.vstack([NODES, x.reshape(-1, 2)])
    return float(minimum_spanning_tree(squareform(pdist(points))).sum())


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
