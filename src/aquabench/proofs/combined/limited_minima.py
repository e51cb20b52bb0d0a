"""The least total cost under limits: the descents, the search, and the catalogue."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, minimize

from aquabench.checks import Floats
from aquabench.problems.aquifer import PumpingModel
from aquabench.problems.joined import TotalModel
from aquabench.problems.limits import TOLERANCE
from aquabench.problems.optimum import Findings, NoFeasibleDesign
from aquabench.proofs.combined.search import CombinedSearch, descend_to_the_tank
from aquabench.proofs.combined.total_minima import TotalMinima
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
    problem: TotalModel, design: Floats, held: Sequence[int] = (), margin: float = _MARGIN
) -> Floats:
    """Return where SLSQP ends from a design, with the variables in `held` kept.

    It may be infeasible.
    """
    (lower, upper), n_flows, points = problem.bounds, problem.n_flows, len(problem.control_points)
    start, most = problem.repair(design), upper.copy()
    room = problem.capacities.sum() / problem.total_flow - 1
    most[:n_flows] = np.minimum(
        problem.capacities * (1 - min(margin, room / 2)), problem.total_flow
    )
    # In these units every variable has about the same effect on the total.
    scale, unit = upper - lower, problem.evaluate(start) / n_flows
    scale[:n_flows] /= n_flows
    is_free = ~np.isin(np.arange(problem.dimension), held)

    def design_at(scaled: Floats) -> Floats:
        x: Floats = start.copy()
        x[is_free] = lower[is_free] + scaled * scale[is_free]
        return np.clip(x, lower, upper)

    def cost(scaled: Floats) -> tuple[float, Floats]:
        x = design_at(scaled)
        return problem.evaluate(x) / unit, (problem.slope_for_descents(x) * scale / unit)[is_free]

    is_flow = (np.arange(problem.dimension) < n_flows)[is_free] * 1.0
    constraints = [{"type": "eq", "fun": lambda u: is_flow @ u - n_flows, "jac": lambda u: is_flow}]
    if points:
        limits = {
            "fun": lambda u: -margin - problem.inequalities(design_at(u))[:points],
            "jac": lambda u: (
                -(problem.inequalities_gradient(design_at(u)) * scale)[:points, is_free]
            ),
        }
        constraints.append({"type": "ineq", **limits})
    first, last = (((x - lower) / scale)[is_free] for x in (np.minimum(start, most), most))
    how = {"method": "SLSQP", "options": {"ftol": 1e-12, "maxiter": 150}}
    end = minimize(cost, first, jac=True, bounds=Bounds(0, last), constraints=constraints, **how).x
    repaired: Floats = problem.repair(design_at(end)) if np.isfinite(end).all() else start
    return repaired


class LimitedSearch(CombinedSearch):
    bound: LimitedBound
    _combined: TotalModel

    def __init__(self, problem: TotalModel) -> None:
        super().__init__(problem)
        new = problem.capacities[len(problem.wells) :]
        self.are_alike = new[:-1] == new[1:]
        self._nodes = np.vstack([self._nodes, problem.control_points[:, :2]])

    def _bound_for(self, problem: PumpingModel) -> LimitedBound:
        return LimitedBound(problem, self._combined.capacities, self._combined.control_points)

    @property
    def work_limit(self) -> int:
        """A box takes so many times as long, and longer with many points."""
        return super().work_limit // (4 + len(self._combined.control_points) // 4)

    def _costs(self, boxes: Boxes, lengths: Floats, target: float) -> tuple[Floats, Floats]:
        return self.bound.raised(boxes, self._combined.pipe_price * lengths, target)


class LimitedMinima(TotalMinima):
    """The optima of a total cost under limits.

    Making it raises `NoFeasibleDesign` if there are none.
    """

    _problem: TotalModel

    def __init__(self, problem: TotalModel, findings: Findings | None) -> None:
        new = problem.capacities[len(problem.wells) :]
        self._unlike = new[:, None] != new
        super().__init__(problem, findings)
        if not self.optima:
            raise NoFeasibleDesign(problem.name, self.findings.proven)

    def _find(self) -> Findings:
        problem, free = self._problem, self._problem.without_limits.optimum
        starts = [*free.designs, *(np.append(np.zeros(problem.n_flows), p) for p in self._starts())]
        ends = [*free.designs, *map(self._descend, starts)]
        best, proven = min(free.designs, key=self._worth), free.proven
        if not self._meets_the_limits(best):
            best, proven = self.proven_from(min(ends, key=self._worth))
        # A descent may beat a proof by a hair, but limits must never seem to pay.
        ends = [end for end in ends if problem.evaluate(end) >= free.value or not free.proven]
        designs = np.reshape(
            [*filter(self._meets_the_limits, [best, *ends])], (-1, problem.dimension)
        )
        return Findings(designs, proven, self._undercut(designs), free.value)

    def proven_from(self, design: Floats) -> tuple[Floats, bool]:
        how = self._descend, LimitedSearch, self._worth, self._prospects
        return prove_minimum(self._problem, design, *how)

    def _meets_the_limits(self, design: Floats) -> bool:
        return bool(self._problem.inequalities(design).max() <= _ROUNDING)

    def _worth(self, design: Floats) -> float:
        """Return a design's value, or more than any design's value if it is infeasible.

        So if that high value is proven to be the least, no design is feasible.
        """
        if self._meets_the_limits(design):
            return float(self._problem.evaluate(design))
        return float(1.01 * self._problem.dearest_possible)

    def _prospects(self, designs: Floats) -> Floats:
        excess = np.maximum(self._problem.inequalities(designs), 0).sum(axis=1)
        guesses: Floats = self._problem.evaluate(designs) * (1 + _PENALTY * excess)
        return guesses

    def _descend(self, design: Floats) -> Floats:
        return descend_to_the_tank(self._problem, design, self._descend_once, self._worth)

    def _descend_once(
        self, problem: TotalModel, design: Floats, held: Sequence[int] = ()
    ) -> Floats:
        """Descend within the limits, and then on the flows alone if SLSQP stalls
        just outside them.
        """
        end = descend_within_limits(problem, design, held)
        if self._meets_the_limits(end):
            return end
        return descend_within_limits(problem, end, range(problem.n_flows, problem.dimension))

    def _undercut(self, designs: Floats) -> float:
        """Return twice what the best designs gain when the limits give way by their tolerance."""
        problem, gains = self._problem, [0.0]
        for design in sorted(designs, key=problem.evaluate)[:3]:
            for held in ((), range(problem.n_flows, problem.dimension)):
                eased = descend_within_limits(problem, design, held, -TOLERANCE)
                if problem.inequalities(eased).max() <= 2 * TOLERANCE:
                    gains.append(problem.evaluate(designs).min() - problem.evaluate(eased))
        return 2 * float(max(gains))
