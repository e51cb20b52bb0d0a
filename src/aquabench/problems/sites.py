"""The candidate sites that a choice among them holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation.response import CUBIC_METRES_PER_LITRE
from aquabench.evaluation.sites import pack_sites
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.network import Network


@dataclass(frozen=True, eq=False)
class Sites:
    """The sites with their prices, and the tables of how they act on each other."""

    # Its existing wells are the sites. Its one new well never pumps.
    aquifer: Aquifer
    network: Network
    pipe_price: float
    prices: Floats

    def drawdown(self, flows: Floats, at: ArrayLike) -> Floats:
        return self.aquifer.drawdown(np.append(flows, (0, *self.network.tank)), at)

    @cached_property
    def responses(self) -> Floats:
        """The matrix G for which the pumping cost is sᵀ G s, with s the shares of the flow."""
        aquifer = self.aquifer
        alone = aquifer.total_flow * np.eye(len(self.prices))
        drawdowns = np.array([self.drawdown(flows, aquifer.wells) for flows in alone])
        factor = aquifer.cost_factor * aquifer.total_flow * CUBIC_METRES_PER_LITRE
        return checks.frozen(factor * (drawdowns + drawdowns.T) / 2)

    @cached_property
    def distances(self) -> Floats:
        """The distances between the sites, with the tank in the last row and column."""
        nodes = self.network.nodes
        return checks.frozen(np.sqrt(np.square(nodes[:, None] - nodes).sum(axis=2)))

    @cached_property
    def data(self) -> Floats:
        """The sites as the one array that their kernels take."""
        tables = self.prices, self.responses, self.distances
        return pack_sites(self.aquifer.total_flow, self.pipe_price, *tables)
