"""A lower bound on the pipes and the sites' net costs, by dual ascent on directed cuts.

Every built site needs a path from the tank. So each set of nodes without the tank, if it holds a
built site, is entered by a pipe. The ascent charges such sets, and takes the charge off the cost of
each arc that enters them. A free site that pays its way is charged at most what it earns.
"""

import math

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation.compiler import allocating
from aquabench.evaluation.network import Indices


@allocating
def ascend(arcs: Floats, prizes: Floats) -> tuple[float, int]:
    """Return the sum of the charges, and the number of steps that it took.

    `arcs[i, j]` is the cost of entering site i from node j, where the last node is the tank.
    `prizes[i]` is what is lost without site i, and is infinite if it is built. Both are left with
    what remains of them, so that any design costs at least the charges, plus the remains of its
    arcs and of the prizes that it forgoes.
    """
    tank = len(arcs)
    charged = 0.0
    steps = 0
    # The size of the set that reaches each site for free, when last seen; 0 once it is done.
    sizes = np.zeros(tank, np.int64)
    for site in range(tank):
        sizes[site] = 1 if prizes[site] > 0 else 0
    # `nodes` starts with that set, and goes on with the nodes outside it.
    nodes = np.empty(tank + 1, np.int64)
    while True:
        site = -1
        for other in range(tank):
            if sizes[other] and (site < 0 or sizes[other] < sizes[site]):
                site = other
        if site < 0:
            return charged, steps
        size = _gather(site, arcs, prizes, sizes, nodes)
        steps += (2 + 3 * size) * tank
        if size != sizes[site]:  # the smallest set goes first, and this may no longer be it
            sizes[site] = size
            continue
        charge = prizes[site]
        for inner in nodes[:size]:
            for outer in nodes[size:]:
                charge = min(charge, arcs[inner, outer])
        for inner in nodes[:size]:
            for outer in nodes[size:]:
                arcs[inner, outer] -= charge
        prizes[site] -= charge
        charged += charge
        if prizes[site] == 0:
            sizes[site] = 0


@allocating
def _gather(site: int, arcs: Floats, prizes: Floats, sizes: Indices, nodes: Indices) -> int:
    """List the nodes that reach a site for free, and return their number.

    Return 0 if the tank is among them, or a built site that is still being charged for.
    """
    tank = len(arcs)
    for node in range(tank + 1):
        nodes[node] = node
    nodes[0], nodes[site] = site, 0
    size = 1
    done = 0
    while done < size:
        inner = nodes[done]
        done += 1
        for place in range(size, tank + 1):
            outer = nodes[place]
            if arcs[inner, outer] == 0:
                if outer == tank or (sizes[outer] and prizes[outer] == math.inf):
                    return 0
                nodes[place], nodes[size] = nodes[size], outer
                size += 1
    return size


@allocating
def cheapest_paths(arcs: Floats, costs: Floats, parents: Indices) -> None:
    """Fill in each site's cheapest path from the tank, by Dijkstra's algorithm."""
    tank = len(arcs)
    waiting = np.arange(tank)
    last = tank
    costs.fill(math.inf)
    reached = 0.0
    for left in range(tank, 0, -1):
        nearest = 0
        for place in range(left):
            site = waiting[place]
            if reached + arcs[site, last] < costs[site]:
                costs[site] = reached + arcs[site, last]
                parents[site] = last
            if costs[site] < costs[waiting[nearest]]:
                nearest = place
        last = waiting[nearest]
        reached = costs[waiting[nearest]]
        waiting[nearest] = waiting[left - 1]
