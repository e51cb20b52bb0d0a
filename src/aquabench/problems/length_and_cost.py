"""The length-and-cost problem."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from aquabench.evaluation import combined, disguised
from aquabench.problems import published
from aquabench.problems.combined_model import DEFAULTS, SHARED, CombinedModel
from aquabench.problems.family import Family, Kernels, Preset
from aquabench.problems.front import NO_CONFLICT, Front
from aquabench.problems.hints import CombinedOptions
from aquabench.problems.problem import TwoObjectives
from aquabench.proofs.combined import published_front

# The front that a study stores lists so many designs.
STORED_DESIGNS = 200


class LengthAndCost(TwoObjectives, CombinedModel):
    """The problem of both a short network and cheap pumping, as two objectives.

    The values are the length D and the cost K of `TotalCost`, and the variables are the same.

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
    constraint, sense : str
        Only "repair" and "min" are possible.

    Examples
    --------
    >>> front = LengthAndCost().front
    >>> front.ideal.round(1).tolist(), front.proven
    ([2046.4, 1995.4], True)
    """

    family = Family(
        name="length-and-cost",
        defaults=DEFAULTS,
        presets={"length-and-cost": Preset("pipe length and pumping cost (minimise both)")},
        kernels=Kernels(
            combined.pair_value,
            combined.pair_values,
            combined.pair_slope,
            disguised_value=disguised.pair_value,
        ),
        **SHARED,
    )
    _value_shape = (2,)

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
        constraint: str = "repair",
        sense: str = "min",
    ) -> None:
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

    if TYPE_CHECKING:  # it has more options

        @classmethod
        def generate(
            cls,
            *,
            n_wells: int = 10,
            clearance: float = 100,
            seed: int = 0,
            **options: Unpack[CombinedOptions],
        ) -> Self: ...

    @cached_property
    def front(self) -> Front:
        front: Front = self._findings or self._find_front()
        if not np.allclose(self.evaluate(front.designs), front.values, rtol=1e-9, atol=0):
            raise RuntimeError(f"the designs of the front of {self.name} have other values")
        if front.is_single_point and not self._findings:
            scale = "Its gaps are measured in hundredths of that point's values"
            warnings.warn(f"{NO_CONFLICT.format(name=self.name)}. {scale}", stacklevel=3)
        return front

    def _find_front(self) -> Front:
        stock = self.stock()
        if not isinstance(stock, LengthAndCost):
            raise RuntimeError(f"{type(self).__name__} has objectives of its own, and no front")
        if self.options == DEFAULTS:
            return published_front.load(stock)
        # Imported late: SciPy's optimisers take longer to load than a whole pygmo run.
        from aquabench.proofs.blas import on_one_thread
        from aquabench.proofs.combined.front_proof import prove_front

        with on_one_thread():
            return prove_front(stock)

    def findings(self) -> Front:
        return self._stored_front

    @cached_property
    def _stored_front(self) -> Front:
        return self.front.thinned(STORED_DESIGNS)

    @property
    def _catalogue(self) -> NoReturn:
        raise AttributeError(f"{self.name} has two objectives, and so no optimum; ask for `front`")

    @property
    def value_range(self) -> NoReturn:
        """An attribute that two objectives lack, since `front` gives their ranges."""
        raise AttributeError(f"{self.name} has two objectives; ask for `front`, with its ends")
