"""The total-cost problem."""

from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from aquabench.core import checks, published
from aquabench.core.combined.model import DEFAULTS, SHARED, CombinedModel
from aquabench.core.family import Family, Kernels, Preset
from aquabench.core.kernels import combined, disguised
from aquabench.core.plain import Catalogue


class TotalCost(CombinedModel):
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
    pipe_price: float

    def __init__(
        self, *, tank: ArrayLike = published.TANK, pipe_price: float = 1.0, **options: Any
    ) -> None:
        if checks.finite("pipe_price", pipe_price) < 0:
            raise ValueError(f"pipe_price must not be negative, got {pipe_price!r}")
        self._set(pipe_price=abs(float(pipe_price)))
        super().__init__(tank=tank, **options)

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
