"""The joined problems, as far as their provers need to know them."""

from __future__ import annotations

from abc import abstractmethod

from aquabench.checks import Floats
from aquabench.problems.aquifer import PumpingModel
from aquabench.problems.new_wells import NewWellsWithFlows, NewWellsWithPipes


class JoinedModel(NewWellsWithPipes, NewWellsWithFlows):
    """A problem whose one field is both a network and an aquifer."""

    pumping: PumpingModel
    network: NewWellsWithPipes


class TotalModel(JoinedModel):
    # The two options for limits as arrays: one for each well, and rows of (x, y, metres).
    capacities: Floats
    control_points: Floats

    @property
    @abstractmethod
    def without_limits(self) -> TotalModel:
        """This problem without `capacity` and `drawdown_limits`."""

    @property
    @abstractmethod
    def dearest_possible(self) -> float:
        """An upper bound on the total: the dearest pumping plus the longest network's price."""
