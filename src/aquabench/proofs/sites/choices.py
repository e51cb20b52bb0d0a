"""The best flows for a given choice of sites."""

import functools

import numpy as np
from numpy.typing import NDArray

from aquabench.checks import Floats
from aquabench.evaluation.kernels import Kernels
from aquabench.evaluation.sites import sites_slope, sites_value, sites_values
from aquabench.problems.sites import Sites
from aquabench.proofs.sites.levelling import level_shares

# One bool for each site.
Choice = NDArray[np.bool]

_KERNELS = Kernels(sites_value, sites_slope, sites_values)
# Shares count as the best if no others can lower K by this share of it.
_EXACT = 1e-10
# A scaled matrix counts as convex down to this eigenvalue, which rounding can cause.
_ROUNDING = -1e-12
# Where K is not convex, at most so many subsets of one choice's sites are tried.
_MOST_SUBSETS = 4096
# What a subset costs in steps: the first time, and whenever it is met.
_FIRST_STEPS = 200_000
_VISIT_STEPS = 5_000


def unit_scales(matrix: Floats) -> Floats:
    """Return the divisors that give a matrix a diagonal of ones, however unlike the zones are."""
    roots = np.sqrt(np.maximum(np.diag(matrix), 1e-100 * matrix.max()))
    return np.outer(roots, roots)


class Choices:
    """The designs of the choices of sites.

    K is convex in the flows, unless three or more sites crowd within a well's diameter or so.
    """

    def __init__(self, sites: Sites) -> None:
        self.sites = sites
        self.responses = sites.responses
        self._scaled = self.responses / unit_scales(self.responses)
        # The choices of a crowded field share most of their subsets.
        remembered = functools.lru_cache(maxsize=4 * _MOST_SUBSETS)
        self._is_convex = remembered(self._is_convex_on)
        self._crowd = remembered(self._crowd_in)
        self._convex_minimum = remembered(self._convex_minimum_on)
        # Each takes the longer, the more sites there are.
        self._most_subsets = max(_MOST_SUBSETS // max(len(self.responses) // 16, 1) ** 3, 1)
        # The work that `solve` has done, as `search.py` counts it.
        self.steps = 0
        self._everywhere = tuple(range(len(self.responses)))

    def value(self, design: Floats) -> float:
        return float(_KERNELS.of_point(design, self.sites.data))

    def good_design(self, choice: Choice) -> Floats:
        """Return the design with equal drawdowns, which is nearly always the choice's best."""
        return self._design(choice, self._level(tuple(np.flatnonzero(choice))))

    def best_design(self, choice: Choice) -> Floats:
        return self.solve(choice)[0]

    def solve(self, choice: Choice) -> tuple[Floats, bool]:
        """Return the choice's design with the best flows found, and whether they are proven."""
        waiting = [tuple(np.flatnonzero(choice).tolist())]
        seen = set()
        best = self._level(waiting[0])
        is_proven = True
        self.steps += _FIRST_STEPS
        while waiting:
            sites = waiting.pop()
            if sites in seen:
                continue
            seen.add(sites)
            self.steps += _VISIT_STEPS
            if len(seen) > self._most_subsets:
                return self._design(choice, best), False
            if self._is_convex(self._everywhere) or self._is_convex(sites):
                shares, is_exact = self._convex_minimum(sites)
                best = min(best, shares, key=self._cost)
                is_proven = is_proven and is_exact
            else:  # K is convex on the wells that pump at a minimum, so one of these is idle
                for idle in self._crowd(sites):
                    waiting.append(tuple(site for site in sites if site != idle))
        return self._design(choice, best), is_proven

    def _design(self, choice: Choice, shares: Floats) -> Floats:
        return np.concatenate([self.sites.aquifer.total_flow * shares, choice])

    def _cost(self, shares: Floats) -> float:
        return float(shares @ self.responses @ shares)

    def _level(self, sites: tuple[int, ...]) -> Floats:
        shares = np.empty(len(self.responses))
        level_shares()(self.responses, np.array(sites, np.int64), shares)
        return shares

    def _is_convex_on(self, sites: tuple[int, ...]) -> bool:
        return bool(np.linalg.eigvalsh(self._scaled[np.ix_(sites, sites)])[0] >= _ROUNDING)

    def _crowd_in(self, sites: tuple[int, ...]) -> tuple[int, ...]:
        """Return a few of these sites on which K is still not convex."""
        self.steps += _FIRST_STEPS + 10 * len(sites) ** 3
        direction = np.linalg.eigh(self._scaled[np.ix_(sites, sites)])[1][:, 0]
        in_order = [sites[index] for index in np.argsort(-np.abs(direction))]
        crowds = (tuple(sorted(in_order[:count])) for count in range(2, len(sites) + 1))
        return next(crowd for crowd in crowds if not self._is_convex(crowd))

    def _convex_minimum_on(self, sites: tuple[int, ...]) -> tuple[Floats, bool]:
        self.steps += _FIRST_STEPS + 10 * len(sites) ** 3
        shares = self._level(sites)
        if not self._is_minimum(sites, shares):
            shares = self._by_least_squares(sites)
        return shares, self._is_minimum(sites, shares)

    def _is_minimum(self, sites: tuple[int, ...], shares: Floats) -> bool:
        """Return whether no shares on these sites can give a lower K, which must be convex there.

        The best shares gain at most twice their mean of the drawdowns' shortfalls from K.
        """
        cost = self._cost(shares)
        shortfalls = np.maximum(cost - self.responses[list(sites)] @ shares, 0)
        mean = shortfalls.max()
        if self.responses.min() >= 0 and cost > 0:
            # No well's own part of K can then exceed K, so a far tighter zone gets small shares.
            largest_shares = np.sqrt(cost / np.maximum(np.diag(self.responses)[list(sites)], cost))
            mean = min(mean, shortfalls @ largest_shares)
        return bool(2 * mean <= _EXACT * cost)

    def _by_least_squares(self, sites: tuple[int, ...]) -> Floats:
        """Return the best shares, a multiple of the y ≥ 0 with the least yᵀ G y + (Σ y - 1)²."""
        from scipy.optimize import nnls

        values, vectors = np.linalg.eigh(self._scaled[np.ix_(sites, sites)])
        roots = np.sqrt(np.diag(unit_scales(self.responses))[list(sites)])
        weights = roots.min() / roots
        system = np.vstack([(vectors * np.sqrt(np.maximum(values, 0))).T, weights])
        shares = np.zeros(len(self.responses))
        shares[list(sites)] = weights * nnls(system, np.eye(len(system))[-1])[0]
        return np.asarray(shares / shares.sum())
