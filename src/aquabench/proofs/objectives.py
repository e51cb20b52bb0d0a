"""What the provers minimise, made of a problem's aquifer, its network and its limits."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.evaluation import combined, pumping
from aquabench.evaluation.kernels import Kernels
from aquabench.evaluation.kinks import slopes_with_a_side
from aquabench.evaluation.limits import limit_slopes, limit_values
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.limits import Limits
from aquabench.problems.network import Network

_COST = Kernels(pumping.pumping_value, pumping.pumping_slope, pumping.pumping_values)
_TOTAL = Kernels(combined.total_value, combined.total_slope, combined.total_values)
_PAIR = Kernels(combined.pair_value, combined.pair_slope, combined.pair_values, shape=(2,))


class PumpingObjective:
    """The cost K of an aquifer's designs, each of which is an array of floats."""

    _kernels = _COST

    def __init__(self, aquifer: Aquifer) -> None:
        self.aquifer = aquifer
        self.bounds = aquifer.bounds
        self.dimension = aquifer.dimension
        self.n_flows = aquifer.n_flows
        self.repair = aquifer.repair

    @cached_property
    def data(self) -> Floats:
        return self.aquifer.data

    def evaluate(self, x: Floats) -> Any:
        """Return the value of one design, or the values of rows."""
        call = self._kernels.of_point if x.ndim == 1 else self._kernels.of_rows
        return call(np.asarray(x, float), self.data)

    def slope(self, x: Floats) -> Floats:
        """Return the gradient. At a kink it takes no side, so that a descent can leave."""
        slope = np.empty((*self._kernels.shape, self.dimension))
        self._kernels.slope()(np.asarray(x, float), self.data, slope)
        return slope


class JoinedObjective(PumpingObjective):
    """The total K + `pipe_price` · D, or without a price the pair (D, K)."""

    def __init__(self, aquifer: Aquifer, network: Network, pipe_price: float | None = None) -> None:
        super().__init__(aquifer)
        self.network = network
        self.pipe_price = pipe_price or 0.0
        self.network_data = network.packed(aquifer.new_wells)
        self._kernels = _PAIR if pipe_price is None else _TOTAL

    @cached_property
    def data(self) -> Floats:
        return combined.pack_combined(self.aquifer.data, self.network_data, self.pipe_price)

    @cached_property
    def dearest_possible(self) -> float:
        """An upper bound on the total: the dearest pumping plus the longest network's price."""
        longest = self.network.longest_possible(self.aquifer.new_wells)
        return cost_at(self.aquifer, dearest_spot(self.aquifer)) + self.pipe_price * longest


class LimitedObjective(JoinedObjective):
    """A total cost with its limits, of which there may be none."""

    def __init__(
        self, aquifer: Aquifer, network: Network, pipe_price: float, limits: Limits
    ) -> None:
        super().__init__(aquifer, network, pipe_price)
        self.limits = limits
        self._count = limits.count

    @cached_property
    def data(self) -> Floats:
        return self.limits.packed_with(super().data)

    def inequalities(self, x: Floats) -> Floats:
        rows = x.reshape(-1, self.dimension)
        values = np.empty((len(rows), self._count))
        limit_values()(rows, self.data, values)
        return values.reshape(*x.shape[:-1], self._count)

    def inequalities_gradient(self, x: Floats) -> Floats:
        shape = self._count, self.dimension
        places = range(self.n_flows, self.dimension)
        return slopes_with_a_side(limit_slopes(), self.data, x, shape, self.bounds, places)


def dearest_spot(aquifer: Aquifer) -> Floats:
    """Return the middle of the area's edge in the zone of lower transmissivity."""
    west, east = aquifer.transmissivity
    xmin, ymin, xmax, ymax = aquifer.area
    return np.array([xmin if west <= east else xmax, (ymin + ymax) / 2])


def cost_at(aquifer: Aquifer, spot: Floats) -> float:
    """Return K where one new well on this spot gives the whole flow."""
    # One existing well and one new one suffice, however many there are.
    probe = replace(aquifer, wells=aquifer.wells[:1], new_wells=1, constraint="repair", sense="max")
    return float(_COST.of_point(np.array([0.0, aquifer.total_flow, *spot]), probe.data))
