"""The total-cost problem."""

from __future__ import annotations

from functools import cached_property
from typing import Self, Unpack

from numpy.typing import ArrayLike

from aquabench.core import checks, published
from aquabench.core.combined.model import DEFAULTS, SHARED, CombinedModel
from aquabench.core.family import Family, Kernels, Preset
from aquabench.core.hints import OneObjective, TotalOptions
from aquabench.core.kernels import combined, disguised
from aquabench.core.plain import Catalogue
from aquabench.core.pumping.problem import generated_field


class TotalCost(OneObjective, CombinedModel):
    """Place new wells and share the flow so that K + `pipe_price` · D is least.

    K is `PumpingCost`'s, and D the length of the network over the same wells and a tank. The
    variables are `PumpingCost`'s.

    Parameters
    ----------
    tank : the tank's (x, y).
    pipe_price : what a metre of pipe costs, in the units of K.
    options : `PumpingCost`'s. The form is always "repair", and the sense "min".

    Examples
    --------
    >>> round(TotalCost(pipe_price=0.3).optimum.value, 2)
    2823.82
    """

    family = Family(
        name="total-cost",
        defaults={**DEFAULTS, "pipe_price": 1},
        presets={"total-cost": Preset("pumping cost plus the price of the pipes (minimise)")},
        kernels=Kernels(
            combined.total_value,
            combined.total_values,
            combined.total_slope,
            disguised_value=disguised.total_value,
        ),
        **SHARED,
    )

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
        constraint: str = "repair",
        sense: str = "min",
    ) -> None:
        if checks.finite("pipe_price", pipe_price) < 0:
            raise ValueError(f"pipe_price must not be negative, got {pipe_price!r}")
        self._set(pipe_price=abs(float(pipe_price)))
        self._join(
            tank,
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

    @classmethod
    def generate(
        cls,
        *,
        n_wells: int = 10,
        clearance: float = 100,
        seed: int = 0,
        **options: Unpack[TotalOptions],
    ) -> Self:
        """An instance on the field of `PumpingCost.generate`."""
        return cls._rebuild(*generated_field(n_wells, clearance, seed, **options))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The top is a bound, since one design is seldom both the dearest and the longest."""
        dearest = self.pumping.with_options(sense="max").optimum.value
        longest = self.network.field.longest_possible(self.new_wells)
        return self.optimum.value, dearest + self.pipe_price * longest

    @cached_property
    def _catalogue(self) -> Catalogue:
        # Imported late: SciPy's optimisers take longer to load than a whole pygmo run.
        from aquabench.core.combined.total_minima import TotalMinima

        return TotalMinima(self, self._findings)
