"""The total-cost problem."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation import combined, disguised
from aquabench.evaluation import limits as limit_kernels
from aquabench.evaluation.kernels import Kernels
from aquabench.problems import published, well_problem
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.family import Family, Preset
from aquabench.problems.limits import TOLERANCE, Limits, checked_capacity, checked_drawdown_limits
from aquabench.problems.network import Network
from aquabench.problems.optimum import Findings, NoFeasibleDesign, Optimum
from aquabench.problems.subclasses import INEQUALITIES
from aquabench.problems.well_problem import WellProblem

if TYPE_CHECKING:
    from aquabench.proofs.combined.total_minima import TotalMinima
    from aquabench.proofs.objectives import LimitedObjective

_LIMITS = ("capacity", "drawdown_limits")


class TotalCost(WellProblem):
    """The problem of the least pumping cost plus the price of the pipes, under optional limits.

    The value is K + `pipe_price` · D, where K is that of `PumpingCost` and D the length of the
    network over the same wells and a tank. The variables are those of `PumpingCost`.

    Parameters
    ----------
    wells : array_like
        The existing wells, one (x, y) row each, in m.
    new_wells : int
        How many wells to place.
    area : array_like
        (xmin, ymin, xmax, ymax), which holds all wells and the tank.
    interface_x : float
        The x at which the two zones meet.
    transmissivity : array_like
        (T1, T2) in m²/s, for x below and above the interface.
    total_flow : float
        What all wells pump together, in l/s.
    well_radius, influence_radius : float
        A well's radius r0, and the distance R at which its drawdown ends, in m.
    cost_factor : float
        The factor A of the cost.
    tank : array_like
        The tank's (x, y).
    pipe_price : float
        What a metre of pipe costs, in the units of K.
    capacity : float or array_like, optional
        The most that a well may give, in l/s: one number, or one for each well with the new ones
        last. Infinity means no limit.
    drawdown_limits : array_like, optional
        Rows of (x, y, metres). The drawdown at that point of the area must not exceed that.
    constraint, sense : str
        Only "repair" and "min" are possible.

    Examples
    --------
    >>> round(TotalCost(pipe_price=0.3).optimum.value, 2)
    2823.82
    >>> TotalCost(capacity=12, drawdown_limits=[(500, 500, 17.5)]).n_inequalities
    13
    """

    family = Family(
        name="total-cost",
        presets={
            "total-cost": Preset("pumping cost plus the price of the pipes (minimise)"),
            "total-cost-limited": Preset(
                "the same under limits on pumps and drawdown, as inequalities",
                {
                    "capacity": 12,
                    "drawdown_limits": ((500, 500, 17.5), (600, 900, 14.5), (900, 250, 14.5)),
                },
            ),
        },
        generator_options=("n_wells", "clearance", "seed"),
        fixed=("constraint", "sense"),
        form=lambda options: ["limited"] if options.keys() & _LIMITS else [],
    )
    _kernels = Kernels(
        value=combined.total_value,
        values=combined.total_values,
        slope=combined.total_slope,
        value_and_constraints=limit_kernels.total_and_limits,
        disguised_value=disguised.total_value,
        disguised_value_and_constraints=disguised.total_and_limits,
    )
    limits: Limits
    aquifer: Aquifer
    network: Network
    pipes = well_problem.pipes
    flows = well_problem.flows
    drawdown = well_problem.drawdown

    def __init__(
        self,
        *,
        wells: ArrayLike = published.PUMPING_WELLS,
        new_wells: int = 2,
        area: ArrayLike = published.AREA,
        interface_x: float = 500,
        transmissivity: ArrayLike = (0.001, 0.002),
        total_flow: float = 100,
        well_radius: float = 0.25,
        influence_radius: float = 2000,
        cost_factor: float = 1000,
        tank: ArrayLike = published.TANK,
        pipe_price: float = 1.0,
        capacity: ArrayLike | None = None,
        drawdown_limits: ArrayLike | None = None,
        constraint: str = "repair",
        sense: str = "min",
    ) -> None:
        self._set(pipe_price=checks.not_negative("pipe_price", pipe_price))
        aquifer = self._set_aquifer(
            wells=wells,
            new_wells=new_wells,
            area=area,
            interface_x=interface_x,
            transmissivity=transmissivity,
            total_flow=total_flow,
            well_radius=well_radius,
            influence_radius=influence_radius,
            cost_factor=cost_factor,
            constraint=constraint,
            sense=sense,
        )
        self._set_network(tank)
        self._set_box(aquifer.variables, *aquifer.bounds)
        self._set(capacity=checked_capacity(capacity, self.n_flows, self.total_flow))
        self._set(drawdown_limits=checked_drawdown_limits(drawdown_limits, self.area))
        limits = Limits(
            capacities=checks.frozen(np.full(self.n_flows, self.capacity or np.inf)),
            points=checks.frozen(np.reshape(self.drawdown_limits or (), (-1, 3))),
        )
        self._set(limits=limits, inequality_tolerance=TOLERANCE)

    @cached_property
    def n_inequalities(self) -> int:  # type: ignore[override]
        """The number of limits on drawdowns and flows."""
        return self.limits.count

    @property
    def options(self) -> dict[str, Any]:
        # Stored studies compare the options, and hold only the limits that are set.
        return {name: value for name, value in super().options.items() if value is not None}

    @cached_property
    def _data(self) -> Floats:
        network = self.network.packed(self.new_wells)
        total = combined.pack_combined(self.aquifer.data, network, self.pipe_price)
        return self.limits.packed_with(total)

    def repair(self, x: ArrayLike) -> Floats:
        return self.aquifer.repair(self._checked(x))

    def inequalities(self, x: ArrayLike) -> Floats:
        points = self._checked(x)
        values = np.empty((*points.shape[:-1], self.limits.count))
        if values.size:
            rows = points.reshape(-1, self.dimension)
            limit_kernels.limit_values()(rows, self._data, values.reshape(len(rows), -1))
        return values

    def inequalities_gradient(self, x: ArrayLike) -> Floats:
        self._require_stock_gradient(x, INEQUALITIES, "inequalities_gradient")
        if not self.limits.count:
            return super().inequalities_gradient(x)
        return self._slopes(limit_kernels.limit_slopes(), x, (self.limits.count, self.dimension))

    @property
    def inequality_names(self) -> tuple[str, ...]:
        wells = [f"well {number}" for number in range(1, len(self.wells) + 1)]
        wells += [f"new {number}" for number in range(1, self.new_wells + 1)]
        return (
            *(f"drawdown at ({x:.10g}, {y:.10g})" for x, y, _ in self.limits.points),
            *(f"flow of {well}" for well in compress(wells, np.isfinite(self.limits.capacities))),
        )

    # Known answers

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The least cost, and a cost that no design exceeds."""
        return self.optimum.value, self._objective.dearest_possible

    def findings(self) -> Findings:
        designs = super().findings().designs
        return replace(cast("TotalMinima", self._answers).findings, designs=designs)

    @cached_property
    def _objective(self) -> LimitedObjective:
        from aquabench.proofs.objectives import LimitedObjective

        return LimitedObjective(self.aquifer, self.network, self.pipe_price, self.limits)

    @cached_property
    def _catalogue(self) -> TotalMinima:
        from aquabench.proofs.combined.limited_minima import LimitedMinima
        from aquabench.proofs.combined.total_minima import TotalMinima

        if not self.limits.count:
            return TotalMinima(self._objective, self._known_findings())
        minima = LimitedMinima(self._objective, self._known_findings(), self._without_limits)
        if not minima.optima:
            raise NoFeasibleDesign(self.name, minima.findings.proven)
        return minima

    def _without_limits(self) -> Optimum:
        options = {name: value for name, value in self.options.items() if name not in _LIMITS}
        return TotalCost._rebuild(options, self._generated).optimum
