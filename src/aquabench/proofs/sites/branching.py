"""The branch and bound over sites that are built, left out or still free.

With G = diag(d) + R and R positive definite, any shares p and any level μ give

    K ≥ 2 μ - pᵀ R p - the sum over the built sites of their worth,

where a site's worth is the most of 2 (μ - (R p)_i) s - d_i s² for a share s from 0 to 1. So the
sites interact only through the pipes, which `cuts.py` bounds. The choice of p and μ decides how
tight the bound is, and never whether it holds.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from aquabench.checks import Floats
from aquabench.evaluation.compiler import MATRIX, VECTOR, allocating, kernel, record
from aquabench.evaluation.network import Indices
from aquabench.proofs.sites.cuts import ascend, cheapest_paths
from aquabench.proofs.sites.levelling import level

OUT = 0.0
FREE = 0.5
BUILT = 1.0
# A node is bounded so many times. After each, a free site's weight moves by this share towards
# being built or not, and stays above the least.
_ROUNDS = 4
_STEP = 0.15
_LEAST_WEIGHT = 1e-3
# The bound is lowered by this share of its terms, which can be far larger than their sum.
_ROUNDING = 1e-12


class Costs(NamedTuple):
    """What a choice of sites costs."""

    # R by site and site, and d by site.
    rest: Floats
    own: Floats
    prices: Floats
    # The price of a pipe between any two nodes, of which the tank is the last.
    pipes: Floats


_COSTS = record(Costs, MATRIX, VECTOR, VECTOR, MATRIX)


@allocating
def _net_costs(
    rest: Floats,
    own: Floats,
    prices: Floats,
    sites: Indices,
    weights: Floats,
    shares: Floats,
    net: Floats,
) -> float:
    """Fill in p, and each site's price less its worth. Return 2 μ - pᵀ R p."""
    added = np.zeros(len(own))
    for site in sites:
        added[site] = max(own[site], 0.0) / weights[site]
    height = level(rest, added, sites, shares)
    constant = 2 * height
    for place, site in enumerate(sites):
        from_all = 0.0
        for other in sites:
            from_all += rest[site, other] * shares[other]
        constant -= shares[site] * from_all
        room = height - from_all
        if 0 < room < own[site]:
            net[place] = prices[site] - room * (room / own[site])
        else:  # the best share is 0 or 1
            net[place] = prices[site] - max(2 * room - own[site], 0.0)
    return constant


@allocating
def _tighten(
    field: Costs,
    state: Floats,
    weights: Floats,
    shares: Floats,
    threshold: float,
) -> tuple[bool, int]:
    """Bound a node once, fix the sites that the bound decides, and move the weights.

    Return whether the node may hold a choice at or below the threshold, and the steps taken.
    """
    rest, own, prices, pipes = field
    sites = np.flatnonzero(state != OUT)
    count = len(sites)
    tank = len(state)
    if count == 0:
        return False, 1
    net = np.empty(count)
    prizes = np.zeros(count)
    arcs = np.empty((count, count + 1))
    bound = _net_costs(rest, own, prices, sites, weights, shares, net)
    magnitude = abs(bound)
    for i, site in enumerate(sites):
        entry = 0.0
        if state[site] == BUILT or net[i] < 0:
            bound += net[i]
            magnitude += abs(net[i]) + prices[site]
            prizes[i] = math.inf if state[site] == BUILT else -net[i]
        else:
            entry = net[i]
        for j, other in enumerate(sites):
            arcs[i, j] = pipes[site, other] + entry
        arcs[i, count] = pipes[site, tank] + entry
    charged, steps = ascend(arcs, prizes)
    bound += charged - _ROUNDING * (magnitude + charged)
    steps += count**3 // 6 + 6 * count**2 + 500
    if bound > threshold:
        return False, steps

    costs = np.empty(count)
    parents = np.empty(count, np.int64)
    cheapest_paths(arcs, costs, parents)
    is_in_the_tree = np.zeros(count, np.bool_)
    for i in range(count):
        node = i
        while prizes[i] > 0 and node < count and not is_in_the_tree[node]:
            is_in_the_tree[node] = True
            node = parents[node]
    for i, site in enumerate(sites):
        if state[site] != FREE:
            continue
        if bound + costs[i] > threshold:
            state[site] = OUT
        elif bound + prizes[i] > threshold:
            state[site] = BUILT
            weights[site] = 1
        else:
            goal = 1.0 if is_in_the_tree[i] else _LEAST_WEIGHT
            weights[site] += _STEP * (goal - weights[site])
    return True, steps


@allocating
def _branching_site(prices: Floats, pipes: Floats, state: Floats, shares: Floats) -> int:
    """Return the free site with the most flow times cost of joining it, or -1 if none is free."""
    chosen = -1
    most = -1.0
    for site in range(len(state)):
        if state[site] == FREE:
            nearest = pipes[site, len(state)]
            for other in range(len(state)):
                if state[other] == BUILT:
                    nearest = min(nearest, pipes[site, other])
            if chosen < 0 or shares[site] * (nearest + prices[site]) > most:
                chosen = site
                most = shares[site] * (nearest + prices[site])
    return chosen


@kernel(_COSTS, MATRIX, MATRIX, types.int64, types.float64, types.int64)
def explore(
    field: Costs,
    states: Floats,
    weights: Floats,
    waiting: int,
    threshold: float,
    most_steps: int,
) -> tuple[int, int, bool]:
    """Work depth first through the nodes in the first `waiting` rows of `states` and `weights`.

    It returns after `most_steps`, or at a whole choice that no bound rules out. The results are the
    number of nodes still waiting, the steps taken, and whether the next row holds such a choice.
    """
    _, own, prices, pipes = field
    shares = np.empty(len(own))
    steps = 0
    while waiting and steps < most_steps:
        waiting -= 1
        state = states[waiting]
        weight = weights[waiting]
        is_open = True
        for _ in range(_ROUNDS):
            if is_open:
                is_open, more = _tighten(field, state, weight, shares, threshold)
                steps += more
        if not is_open:
            continue
        site = _branching_site(prices, pipes, state, shares)
        if site < 0:
            return waiting, steps, True
        for other in range(len(own)):
            states[waiting + 1, other] = state[other]
            weights[waiting + 1, other] = weight[other]
        built, left = (waiting + 1, waiting) if weight[site] > 0.5 else (waiting, waiting + 1)
        states[built, site] = BUILT
        weights[built, site] = 1
        states[left, site] = OUT
        waiting += 2
    return waiting, steps, False
