"""The problems whose variables are any flows, and then the (x, y) of each new well."""

from __future__ import annotations

from functools import cached_property
from typing import Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.generator import generated_field
from aquabench.problems.hints import AquiferOptions
from aquabench.problems.network import Field
from aquabench.problems.well_problem import WellProblem, WithFlows, WithPipes


class NewWells(WellProblem):
    """A problem of placing one or more new wells among the existing ones."""

    def _set_field(self, wells: ArrayLike, new_wells: int, area: ArrayLike) -> None:
        self._set_wells(wells, area)
        self._set(new_wells=checks.whole_number("new_wells", new_wells, 1, checks.MAX_NEW_WELLS))

    def _set_variables(self, n_flows: int, most_flow: float, first_new_well: int) -> None:
        numbers = range(first_new_well, first_new_well + self.new_wells)
        names = [f"Q{i + 1}" for i in range(n_flows)] + [f"{a}{i}" for i in numbers for a in "xy"]
        lower = [0.0] * n_flows + [*self.area[:2]] * self.new_wells
        upper = [most_flow] * n_flows + [*self.area[2:]] * self.new_wells
        self._set_box(tuple(names), lower, upper)

    def new_places(self, designs: Floats) -> Floats:
        return np.asarray(designs)[..., -2 * self.new_wells :].reshape(-1, 2)

    @property
    def _kinked(self) -> range:
        return range(self.dimension - 2 * self.new_wells, self.dimension)


class NewWellsWithPipes(NewWells, WithPipes):
    """A problem of placing new wells in a network."""

    @cached_property
    def field(self) -> Field:
        """The existing wells and the tank, with their spanning tree."""
        return Field(checks.frozen([*self.wells, self.tank]), self.area)

    def nodes(self, x: ArrayLike) -> Floats:
        return self.field.with_new_wells(self.new_places(self._nearest_inside(self._one_design(x))))

    def pipes(self, x: ArrayLike) -> Indices:
        return self.field.pipes(self.new_places(self._one_design(x)).ravel())

    def network_length(self, x: Floats) -> float:
        return self.field.length(self.new_places(x))


class NewWellsWithFlows(NewWells, WithFlows):
    """A problem of placing new wells in an aquifer, and of sharing a flow among all wells."""

    @classmethod
    def generate(
        cls,
        *,
        n_wells: int = 10,
        clearance: float = 100,
        seed: int = 0,
        **options: Unpack[AquiferOptions],
    ) -> Self:
        """An instance whose wells are drawn uniformly from the published square.

        Parameters
        ----------
        n_wells : int
            The number of existing wells.
        clearance : float
            The x of well 1, in m. No well lies to the west of it.
        seed : int
            Which field. A seed gives the same wells everywhere and in every release.
        **options
            Any of the constructor's, except `wells` and `area`.

        Returns
        -------
        Problem
            The instance, of this class.
        """
        return cls._rebuild(*generated_field(n_wells, clearance, seed, **options))
