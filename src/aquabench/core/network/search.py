"""Short networks for instances too large to enumerate: seeded, and never called proven."""

import random
from itertools import combinations

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import Delaunay, KDTree

from aquabench.core.checks import Floats
from aquabench.core.network.field import Field
from aquabench.core.network.junctions import Points, as_designs, as_points, crossing, fermat

NEIGHBOURS = 6


def settle(field: Field, design: Floats) -> Floats:
    """The local minimum that SciPy's L-BFGS-B reaches from a design."""
    if design.size == 0:
        return design
    # The first step is one unit long. A short one keeps each well in the basin where it starts.
    unit = field.mean_pipe / 100
    start = field.length(design)

    def length(shift: Floats) -> tuple[float, Floats]:
        x = design + shift * unit
        return (field.length(x) - start) / unit, field.slope(x)

    options = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 300}
    result = minimize(length, np.zeros(design.size), jac=True, method="L-BFGS-B", options=options)
    low, high = np.reshape(field.area, (2, 2))
    settled: Floats = np.clip((design + result.x * unit).reshape(-1, 2), low, high).ravel()
    return settled


def _junctions_around(centres: Floats, nodes: Floats) -> Points:
    """The three- and four-pipe junctions of each centre with its nearest nodes."""
    count = min(NEIGHBOURS + 1, len(nodes))
    nearest = KDTree(nodes).query(centres, k=list(range(1, count + 1)))[1]
    centre, *around = as_points(nodes)[nearest.T]
    places = [fermat(centre, a, b) for a, b in combinations(around, 2)]
    for a, b, c in combinations(around, 3):
        places += [crossing(centre, *ends) for ends in ((a, b, c), (b, a, c), (c, a, b))]
    found = np.concatenate([np.empty(0, np.complex128), *places])
    return np.unique(np.round(found[np.isfinite(found)], 6))


def _junctions_between(nodes: Floats) -> Points:
    """The junctions of the Delaunay triangles, which also span the gaps between clusters."""
    if len(nodes) < 4:
        return np.empty(0, np.complex128)
    triangles = Delaunay(nodes - nodes[0], qhull_options="QJ").simplices
    places = fermat(*as_points(nodes)[triangles.T])
    return np.unique(np.round(places[np.isfinite(places)], 6))


class Search:
    """Add the best junction until all wells are placed; then take a few out and refill."""

    def __init__(self, field: Field, new_wells: int) -> None:
        self._field, self._new_wells = field, new_wells
        self._draw = random.Random(0).random
        nodes = field.nodes
        pool = as_designs(np.union1d(_junctions_around(nodes, nodes), _junctions_between(nodes)))
        self._pool = pool[np.argsort(field.lengths(pool), kind="stable")[: 300 + 10 * new_wells]]

    def designs(self) -> list[Floats]:
        """The designs that the search ended in. They hold only wells that shorten the network."""
        best = self._fill(np.empty(0), choices=1)
        found = [best]
        rounds = int(np.clip(2e5 / (len(self._field.nodes) * self._new_wells), 0, 150))
        for _ in range(rounds):
            wells = best.reshape(-1, 2)
            dropped = 1 + int(3 * self._draw())
            kept = wells[np.argsort([self._draw() for _ in wells])[dropped:]]
            found.append(self._fill(settle(self._field, kept.ravel()), choices=12))
            best = min(found[-1], best, key=self._field.length)
        return found

    def _fill(self, design: Floats, choices: int) -> Floats:
        """The first well added is drawn from the best `choices`; the others are the best."""
        field = self._field
        while design.size < 2 * self._new_wells:
            nodes = field.with_new_wells(design)
            near_new = as_designs(_junctions_around(design.reshape(-1, 2), nodes))
            places = np.vstack([self._pool, near_new])
            if len(places) == 0:
                break
            # Placed wells count as fixed here, which makes each trial O(n) instead of O(n k).
            ranked = np.argsort(Field(nodes, field.area).lengths(places), kind="stable")
            picks = [int(self._draw() * min(choices, len(ranked)))] if choices > 1 else [0, 1, 2]
            if len(nodes) > 500:
                picks = picks[:1]
            trials = [np.append(design, places[ranked[i]]) for i in picks if i < len(ranked)]
            better = min((settle(field, trial) for trial in trials), key=field.length)
            if field.length(better) < field.length(design) - 1e-9 * field.mean_pipe:
                design = better
            elif choices == 1:
                break
            choices = 1
        return design
