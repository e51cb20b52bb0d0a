"""The least total cost under limits: the descents, the search, and the catalogue."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import Bounds, minimize

from aquabench.checks import Floats
from aquabench.problems.limits import TOLERANCE
from aquabench.problems.optimum import Findings, Optimum
from aquabench.proofs.combined.search import CombinedSearch, descend_to_the_tank
from aquabench.proofs.combined.total_minima import TotalMinima
from aquabench.proofs.objectives import LimitedObjective
from aquabench.proofs.pumping.bounds import Boxes
from aquabench.proofs.pumping.limited_bounds import LimitedBound
from aquabench.proofs.pumping.proof import prove_minimum

# A descent keeps this far inside the limits, so that rounding leaves its end feasible.
_MARGIN = 1e-10
# Where the capacities just supply the total, there is no inside, and rounding must be forgiven.
_ROUNDING = 1e-14
# In guessing a design's worth, each unit of violation costs so many times its value.
_PENALTY = 10


def descend_within_limits(
    objective: LimitedObjective, design: Floats, held: Sequence[int] = (), margin: float = _MARGIN
) -> Floats:
    """Return where SLSQP ends from a design, with the variables in `held` kept.

    It may be infeasible.
    """
    lower, upper = objective.bounds
    n_flows = objective.n_flows
    points = len(objective.limits.points)
    start = objective.repair(design)
    most = upper.copy()
    room = objective.limits.capacities.sum() / objective.aquifer.total_flow - 1
    most[:n_flows] = np.minimum(
        objective.limits.capacities * (1 - min(margin, room / 2)), objective.aquifer.total_flow
    )
    # In these units every variable has about the same effect on the total.
    scale = upper - lower
    unit = objective.evaluate(start) / n_flows
    scale[:n_flows] /= n_flows
    is_free = ~np.isin(np.arange(objective.dimension), held)

    def design_at(scaled: Floats) -> Floats:
        x: Floats = start.copy()
        x[is_free] = lower[is_free] + scaled * scale[is_free]
        return np.clip(x, lower, upper)

    def cost(scaled: Floats) -> tuple[float, Floats]:
        x = design_at(scaled)
        return objective.evaluate(x) / unit, (objective.slope(x) * scale / unit)[is_free]

    is_flow = (np.arange(objective.dimension) < n_flows)[is_free] * 1.0
    constraints = [{"type": "eq", "fun": lambda u: is_flow @ u - n_flows, "jac": lambda u: is_flow}]
    if points:
        limits = {
            "fun": lambda u: -margin - objective.inequalities(design_at(u))[:points],
            "jac": lambda u: (
                -(objective.inequalities_gradient(design_at(u)) * scale)[:points, is_free]
            ),
        }
        constraints.append({"type": "ineq", **limits})
    first, last = (((x - lower) / scale)[is_free] for x in (np.minimum(start, most), most))
    how = {"method": "SLSQP", "options": {"ftol": 1e-12, "maxiter": 150}}
    end = minimize(cost, first, jac=True, bounds=Bounds(0, last), constraints=constraints, **how).x
    repaired: Floats = objective.repair(design_at(end)) if np.isfinite(end).all() else start
    return repaired


class LimitedSearch(CombinedSearch):
    bound: LimitedBound
    objective: LimitedObjective

    def __init__(self, objective: LimitedObjective) -> None:
        super().__init__(objective)
        new = objective.limits.capacities[len(objective.aquifer.wells) :]
        self.are_alike = new[:-1] == new[1:]
        self._nodes = np.vstack([self._nodes, objective.limits.points[:, :2]])

    def _bound(self) -> LimitedBound:
        limits = self.objective.limits
        return LimitedBound(self.objective.aquifer, limits.capacities, limits.points)

    @property
    def work_limit(self) -> int:
        """A box takes so many times as long, and longer with many points."""
        return super().work_limit // (4 + len(self.objective.limits.points) // 4)

    def _costs(self, boxes: Boxes, lengths: Floats, target: float) -> tuple[Floats, Floats]:
        return self.bound.raised(boxes, self.objective.pipe_price * lengths, target)


class LimitedMinima(TotalMinima):
    """The optima of a total cost under limits, of which there are none if nothing is feasible."""

    _objective: LimitedObjective

    def __init__(
        self,
        objective: LimitedObjective,
        findings: Findings | None,
        without_limits: Callable[[], Optimum],
    ) -> None:
        self._without_limits = without_limits
        new = objective.limits.capacities[len(objective.aquifer.wells) :]
        self._unlike = new[:, None] != new
        super().__init__(objective, findings)

    def _find(self) -> Findings:
        objective = self._objective
        free = self._without_limits()
        starts = [
            *free.designs,
            *(np.append(np.zeros(objective.n_flows), p) for p in self._starts()),
        ]
        ends = [*free.designs, *map(self._descend, starts)]
        best = min(free.designs, key=self._worth)
        proven = free.proven
        if not self._meets_the_limits(best):
            best, proven = self.proven_from(min(ends, key=self._worth))
        # A descent may beat a proof by a hair, but limits must never seem to pay.
        ends = [end for end in ends if objective.evaluate(end) >= free.value or not free.proven]
        designs = np.reshape(
            [*filter(self._meets_the_limits, [best, *ends])], (-1, objective.dimension)
        )
        return Findings(designs, proven, self._undercut(designs), free.value)

    def proven_from(self, design: Floats) -> tuple[Floats, bool]:
        how = self._descend, LimitedSearch, self._worth, self._prospects
        return prove_minimum(self._objective, design, *how)

    def _meets_the_limits(self, design: Floats) -> bool:
        return bool(self._objective.inequalities(design).max() <= _ROUNDING)

    def _worth(self, design: Floats) -> float:
        """Return a design's value, or more than any design's value if it is infeasible.

        So if that high value is proven to be the least, no design is feasible.
        """
        if self._meets_the_limits(design):
            return float(self._objective.evaluate(design))
        return float(1.01 * self._objective.dearest_possible)

    def _prospects(self, designs: Floats) -> Floats:
        excess = np.maximum(self._objective.inequalities(designs), 0).sum(axis=1)
        guesses: Floats = self._objective.evaluate(designs) * (1 + _PENALTY * excess)
        return guesses

    def _descend(self, design: Floats) -> Floats:
        return descend_to_the_tank(self._objective, design, self._descend_once, self._worth)

    def _descend_once(
        self, objective: LimitedObjective, design: Floats, held: Sequence[int] = ()
    ) -> Floats:
        """Descend within the limits, and then on the flows alone if SLSQP stalls outside."""
        end = descend_within_limits(objective, design, held)
        if self._meets_the_limits(end):
            return end
        return descend_within_limits(objective, end, range(objective.n_flows, objective.dimension))

    def _undercut(self, designs: Floats) -> float:
        """Return twice what the best designs gain when the limits give way by their tolerance."""
        objective = self._objective
        gains = [0.0]
        for design in sorted(designs, key=objective.evaluate)[:3]:
            for held in ((), range(objective.n_flows, objective.dimension)):
                eased = descend_within_limits(objective, design, held, -TOLERANCE)
                if objective.inequalities(eased).max() <= 2 * TOLERANCE:
                    gains.append(objective.evaluate(designs).min() - objective.evaluate(eased))
        return 2 * float(max(gains))
