"""The choice among sites by plain NumPy and SciPy, which share no code with the package."""

from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import linkage


def responses(problem):
    """G for the shares of the flow, from the paper's equations 2.9 and 2.10."""
    (west, east), wells, radius = problem.transmissivity, problem.wells, problem.influence_radius
    r = np.maximum(np.linalg.norm(wells[:, None] - wells, axis=2), problem.well_radius)
    offset = wells[:, 0] - problem.interface_x
    to_image = np.sqrt(r**2 + 4 * np.abs(np.outer(offset, offset)))
    own, other = np.where(offset < 0, [[west], [east]], [[east], [west]])[:, :, None]
    same = np.log(radius / r) + (own - other) / (own + other) * np.log(radius / to_image)
    across = np.log(radius / r) / (np.pi * (west + east))
    matrix = np.where(np.outer(offset, offset) > 0, same / (2 * np.pi * own), across)
    return problem.cost_factor * (problem.total_flow / 1000) ** 2 * matrix


def length(problem, sites):
    """Single linkage merges along the spanning tree, and takes pipes of no length."""
    return linkage(np.vstack([problem.wells[list(sites)], problem.tank]), "single")[:, 2].sum()


def fixed_costs(problem, sites):
    prices = np.broadcast_to(problem.well_price, len(problem.wells))
    return problem.pipe_price * length(problem, sites) + prices[list(sites)].sum()


def value(problem, x):
    n = len(problem.wells)
    inside = np.clip(x, *problem.bounds)
    sites = np.flatnonzero(inside[n:] >= 0.5)
    sites = sites if len(sites) else np.array([inside[:n].argmax()])
    flows = inside[sites] if inside[sites].any() else np.ones(len(sites))
    shares = flows / flows.sum()
    pumping = shares @ responses(problem)[np.ix_(sites, sites)] @ shares
    outside = (x - inside) / problem.bounds[1]
    return (pumping + fixed_costs(problem, sites)) * (1 + outside @ outside)


def every_choice(problem):
    """Each choice's least total. It assumes no convexity, and tries every set of pumping wells."""
    matrix, n, pumping, totals = responses(problem), len(problem.wells), {(): np.inf}, {}
    for size in range(1, n + 1):
        for sites in combinations(range(n), size):
            part, least = (
                matrix[np.ix_(sites, sites)],
                min(map(pumping.get, combinations(sites, size - 1))),
            )
            try:
                flows = np.linalg.solve(part, np.ones(size))
            except np.linalg.LinAlgError:
                flows = np.zeros(size)
            if (flows > 0).all():
                least = min(least, flows @ part @ flows / flows.sum() ** 2)
            pumping[sites], totals[sites] = least, least + fixed_costs(problem, sites)
    return totals
