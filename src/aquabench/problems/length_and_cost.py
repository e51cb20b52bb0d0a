"""The length-and-cost problem."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from aquabench.checks import Floats
from aquabench.evaluation import combined, disguised
from aquabench.evaluation.kernels import Kernels
from aquabench.problems import published, well_problem
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.family import Family, Preset
from aquabench.problems.front import NO_CONFLICT, Front
from aquabench.problems.network import Network
from aquabench.problems.problem import evaluate_pair
from aquabench.problems.well_problem import WellProblem

if TYPE_CHECKING:
    from aquabench.proofs.objectives import JoinedObjective

# The front that a study stores lists so many designs.
STORED_DESIGNS = 200


class LengthAndCost(WellProblem):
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
        presets={"length-and-cost": Preset("pipe length and pumping cost (minimise both)")},
        generator_options=("n_wells", "clearance", "seed"),
        fixed=("constraint", "sense"),
    )
    _kernels = Kernels(
        value=combined.pair_value,
        values=combined.pair_values,
        slope=combined.pair_slope,
        disguised_value=disguised.pair_value,
        shape=(2,),
    )
    n_objectives = 2
    evaluate = evaluate_pair  # type: ignore[assignment]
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
        constraint: str = "repair",
        sense: str = "min",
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
        self._set_network(tank)
        self._set_box(aquifer.variables, *aquifer.bounds)

    @cached_property
    def _data(self) -> Floats:
        return combined.pack_combined(self.aquifer.data, self.network.packed(self.new_wells), 0.0)

    def repair(self, x: ArrayLike) -> Floats:
        return self.aquifer.repair(self._checked(x))

    # Known answers

    @cached_property
    def _objective(self) -> JoinedObjective:
        from aquabench.proofs.objectives import JoinedObjective

        return JoinedObjective(self.aquifer, self.network)

    @cached_property
    def front(self) -> Front:
        self._require_stock_answer()
        if type(self) is not self._stock_class:
            return self._stock_twin.front
        front: Front = self._findings or self._find_front()
        if not np.allclose(self.evaluate(front.designs), front.values, rtol=1e-9, atol=0):
            raise RuntimeError(f"the designs of the front of {self.name} have other values")
        if front.is_single_point and not self._findings:
            scale = "Its gaps are measured in hundredths of that point's values"
            warnings.warn(f"{NO_CONFLICT.format(name=self.name)}. {scale}", stacklevel=3)
        return front

    def _find_front(self) -> Front:
        from aquabench.proofs.combined import published_front

        if self.name in self.family.presets:
            return published_front.load(self._objective)
        from aquabench.proofs.blas import on_one_thread
        from aquabench.proofs.combined.front_proof import prove_front

        with on_one_thread():
            return prove_front(self._objective)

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
