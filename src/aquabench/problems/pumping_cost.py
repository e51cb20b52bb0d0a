"""The pumping-cost problem."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench.checks import Floats
from aquabench.evaluation import disguised, pumping
from aquabench.evaluation.kernels import Kernels
from aquabench.problems import published, well_problem
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.family import Family, Preset
from aquabench.problems.optimum import Catalogue
from aquabench.problems.subclasses import EQUALITIES
from aquabench.problems.well_problem import WellProblem


def _form(options: Mapping[str, Any]) -> Iterator[str]:
    if options["sense"] == "min":
        yield "min"
    if options["constraint"] == "equality":
        yield "equality"


class PumpingCost(WellProblem):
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

    family = Family(
        name="pumping-cost",
        presets={
            "pumping-cost": Preset("pumping cost in a two-zone aquifer (maximise; bounds only)"),
            "pumping-cost-equality": Preset(
                "the same with the total flow as an equality constraint", {"constraint": "equality"}
            ),
            "pumping-cost-min": Preset(
                "the cheapest pumping instead of the dearest (minimise)", {"sense": "min"}
            ),
            "pumping-cost-easy": Preset(
                "the same as pumping-cost, without well 1", {"wells": published.PUMPING_WELLS[1:]}
            ),
        },
        generator_options=("n_wells", "clearance", "seed"),
        form=_form,
    )
    _kernels = Kernels(
        value=pumping.pumping_value,
        values=pumping.pumping_values,
        slope=pumping.pumping_slope,
        value_and_constraints=pumping.pumping_value_and_excess,
        disguised_value=disguised.pumping_value,
        disguised_value_and_constraints=disguised.pumping_value_and_excess,
    )
    has_simple_constraints = True
    aquifer: Aquifer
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
        constraint: str = "repair",
        sense: str = "max",
    ) -> None:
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
        self._set_box(aquifer.variables, *aquifer.bounds)
        self._set(equality_tolerance=self.total_flow / 1e6)  # as published, pymoo's own 1e-4

    @cached_property
    def n_equalities(self) -> int:  # type: ignore[override]
        """The number of equality constraints, which is 1 in the equality form."""
        return int(self.constraint == "equality")

    @cached_property
    def _data(self) -> Floats:
        return self.aquifer.data

    def repair(self, x: ArrayLike) -> Floats:
        return self.aquifer.repair(self._checked(x))

    def equalities(self, x: ArrayLike) -> Floats:
        if self.constraint != "equality":
            return super().equalities(x)
        points = self._checked(x)
        excess = np.empty((*points.shape[:-1], 1))
        pumping.excess_flows()(points.reshape(-1, self.dimension), self._data, excess.ravel())
        return excess

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        if self.constraint != "equality":
            return super().equalities_gradient(x)
        self._require_stock_gradient(x, EQUALITIES, "equalities_gradient")
        return self._slopes(pumping.excess_slope(), x, (self.dimension,))[..., np.newaxis, :]

    # Known answers

    def _meets_the_constraints(self, x: Floats, tolerance: float) -> bool:
        return not np.any(np.abs(self.equalities(x)) > max(tolerance, 1e-12) * self.total_flow)

    @property
    def value_range(self) -> tuple[float, float]:
        """The costs of the cheapest and of the dearest design."""
        self._require_stock_answer()
        cheapest, dearest = self._minima.optima[0], self._maxima.optima[0]
        return self._confirmed(cheapest).value, self._confirmed(dearest).value

    @property
    def has_answer_at_hand(self) -> bool:
        has_a_closed_form = self.sense == "max" and self.stock() is not None
        return has_a_closed_form or super().has_answer_at_hand

    def findings(self) -> Any:
        return None if self.sense == "max" else super().findings()

    @property
    def _catalogue(self) -> Catalogue:
        return self._maxima if self.sense == "max" else self._minima

    @cached_property
    def _maxima(self) -> Catalogue:
        from aquabench.proofs.pumping.maxima import Maxima

        dearest = self._in_repair_form("max")
        return Maxima(self.aquifer, is_published=dearest.name in self.family.presets)

    @cached_property
    def _minima(self) -> Catalogue:
        from aquabench.proofs.objectives import PumpingObjective
        from aquabench.proofs.pumping.minima import Minima

        if (self.constraint, self.sense) == ("repair", "min"):
            return Minima(PumpingObjective(self.aquifer), self._known_findings())
        cheapest = self._in_repair_form("min")
        cheapest._set(_findings=self._findings if self.sense == "min" else None)
        return cheapest._minima

    def _in_repair_form(self, sense: str) -> PumpingCost:
        options = self.options | {"constraint": "repair", "sense": sense}
        return PumpingCost._rebuild(options, self._generated)
