"""The pumping-cost problem."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.problems import published
from aquabench.problems.aquifer import PumpingModel
from aquabench.problems.hints import OneObjective
from aquabench.proofs import preset_answers
from aquabench.proofs.pumping.maxima import Maxima

if TYPE_CHECKING:
    from aquabench.proofs.pumping.minima import Minima


class PumpingCost(OneObjective, PumpingModel):
    """The problem of placing new wells and sharing a flow among all wells of a two-zone aquifer.

    The value is K = A · Σ Q_i · s_i, with Q in m³/s and the drawdown s in m. The variables are each
    well's flow in l/s, existing wells first, and then the (x, y) of each new well. The defaults are
    the published instance.

    Parameters
    ----------
    wells : array_like
        The existing wells, one (x, y) row each, in m.
    new_wells : int
        How many wells to place.
    area : array_like
        (xmin, ymin, xmax, ymax), which holds all wells.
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
    constraint : str
        "repair" scales the flows to their total inside the evaluation. "equality" takes them as
        given, and makes the total a constraint.
    sense : str
        "max" as published, or "min".

    Examples
    --------
    >>> pumping = PumpingCost()
    >>> round(pumping.optimum.value, 3)
    13935.842
    >>> pumping.classify([100] + [0] * 11 + [600, 100, 600, 900]).label
    'well 1'
    """

    family = PumpingModel.family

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
        constraint: str = "repair",
        sense: str = "max",
    ) -> None:
        self._set_field(wells, new_wells, area)
        zones = checks.finite_numbers("transmissivity", transmissivity, ("T1", "T2"))
        self._set(
            interface_x=checks.finite("interface_x", interface_x),
            transmissivity=tuple(checks.positive("transmissivity", value) for value in zones),
            total_flow=checks.positive("total_flow", total_flow),
            well_radius=checks.positive("well_radius", well_radius),
            influence_radius=checks.positive("influence_radius", influence_radius),
            cost_factor=checks.positive("cost_factor", cost_factor),
            constraint=checks.one_of("constraint", constraint, ("repair", "equality")),
            sense=checks.one_of("sense", sense, ("max", "min")),
            n_equalities=int(constraint == "equality"),
            n_flows=len(self.wells) + self.new_wells,
        )
        self._set(equality_tolerance=self.total_flow / 1e6)  # as published, pymoo's own 1e-4
        self._require_influence_everywhere()
        self._set_variables(self.n_flows, self.total_flow, first_new_well=len(self.wells) + 1)

    @property
    def value_range(self) -> tuple[float, float]:
        """The costs of the cheapest and of the dearest design."""
        cheapest, dearest = self._minima.optima[0], self._maxima.optima[0]
        return self._confirmed(cheapest).value, self._confirmed(dearest).value

    def findings(self) -> Any:
        return None if self.sense == "max" else super().findings()

    @property
    def _catalogue(self) -> Maxima | Minima:
        return self._maxima if self.sense == "max" else self._minima

    @cached_property
    def _maxima(self) -> Maxima:
        return Maxima(self)

    @cached_property
    def _minima(self) -> Minima:
        # Imported late: SciPy's optimisers take longer to load than a whole pygmo run.
        from aquabench.proofs.pumping.minima import Minima

        findings = self._findings if self.sense == "min" else None
        is_that_form = (self.constraint, self.sense) == ("repair", "min")
        cheapest = self if is_that_form else self.with_options(constraint="repair", sense="min")
        return Minima(cheapest, findings or preset_answers.findings_for(cheapest))
