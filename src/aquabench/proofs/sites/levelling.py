"""The shares of the flow that draw all pumping wells down equally."""

import math

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.compiler import INDICES, POINTS, VECTOR, allocating, kernel
from aquabench.evaluation.network import Indices

# A well is left idle if the wells before it explain all but this share of its response.
_DEPENDENT = 1e-12


@allocating
def level(matrix: Floats, added: Floats, sites: Indices, shares: Floats) -> float:
    """Fill in shares for these sites that make sᵀ (matrix + diag(added)) s small, and return that.

    It solves for equal drawdowns, and again without any wells that would have to inject. The shares
    are always feasible, and nearly always the best.
    """
    pumping = sites.copy()
    count = len(sites)
    factor = np.empty((count, count))
    flows = np.empty(count)
    while True:
        kept = 0
        for i in range(count):  # Cholesky's method, with the forward substitution
            site = pumping[i]
            own = matrix[site, site] + added[site]
            pivot = own
            flow = 1.0
            for j in range(kept):
                entry = matrix[site, pumping[j]]
                for k in range(j):
                    entry -= factor[kept, k] * factor[j, k]
                entry /= factor[j, j]
                factor[kept, j] = entry
                pivot -= entry * entry
                flow -= entry * flows[j]
            if pivot > _DEPENDENT * own and own > 0:
                factor[kept, kept] = math.sqrt(pivot)
                pumping[kept] = site
                flows[kept] = flow / factor[kept, kept]
                kept += 1
        for i in range(kept - 1, -1, -1):
            flows[i] /= factor[i, i]
            for j in range(i):
                flows[j] -= factor[i, j] * flows[i]
        count = 0
        total = 0.0
        for i in range(kept):
            if flows[i] > 0:
                pumping[count] = pumping[i]
                flows[count] = flows[i]
                total += flows[count]
                count += 1
        if count == kept:
            break
    shares.fill(0)
    if count == 0:  # no site has a response of its own
        shares[sites[0]] = 1
        return float(matrix[sites[0], sites[0]] + added[sites[0]])
    for i in range(count):
        shares[pumping[i]] = flows[i] / total
    return 1 / total


@kernel(POINTS, INDICES, VECTOR)
def level_shares(responses: Floats, sites: Indices, shares: Floats) -> float:
    return level(responses, np.zeros(len(shares)), sites, shares)
