"""What the problems on a field of wells share."""

from __future__ import annotations

import hashlib
from abc import abstractmethod
from functools import cached_property
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.hints import AquiferOptions
from aquabench.core.kernels.network import Indices
from aquabench.core.models.field import Field
from aquabench.core.models.generator import generated_field
from aquabench.core.plain import PlainProblem
from aquabench.core.problem import Problem


class WellProblem(PlainProblem):
    """The variables are any flows, and then the (x, y) of each new well."""

    def _set_field(self, wells: ArrayLike, new_wells: int, area: ArrayLike) -> None:
        self._set(area=checks.area_of(area))
        self._set(
            wells=checks.wells_in(self.area, wells),
            new_wells=checks.whole_number("new_wells", new_wells, 1, checks.MAX_NEW_WELLS),
        )

    def _set_variables(self, n_flows: int, most_flow: float, first_new_well: int) -> None:
        numbers = range(first_new_well, first_new_well + self.new_wells)
        names = [f"Q{i + 1}" for i in range(n_flows)] + [f"{a}{i}" for i in numbers for a in "xy"]
        lower = [0.0] * n_flows + [*self.area[:2]] * self.new_wells
        upper = [most_flow] * n_flows + [*self.area[2:]] * self.new_wells
        self._set_box(tuple(names), lower, upper)

    @abstractmethod
    def nodes(self, x: ArrayLike) -> Floats:
        """The places of the existing wells, then the tank if there is one, then the new wells.

        Parameters
        ----------
        x : array_like
            One design.

        Returns
        -------
        ndarray
            One (x, y) row for each, in m.
        """

    @property
    def _kinked(self) -> range:
        return range(self.dimension - 2 * self.new_wells, self.dimension)

    @property
    def options(self) -> dict[str, Any]:
        return super().options | {"wells": tuple(map(tuple, self.wells.tolist()))}

    def _as_named(self, options: dict[str, Any]) -> dict[str, Any]:
        """Generated wells go by their generator's options, and the user's own by a digest."""
        if self._generated or "wells" not in options:
            return {name: value for name, value in options.items() if name != "wells"}
        digest = hashlib.sha256(repr(options["wells"]).encode()).hexdigest()[:8]
        return options | {"wells": f"{len(self.wells)}#{digest}"}


class WithPipes(WellProblem):
    """The wells and a tank are joined by the shortest network."""

    @cached_property
    def field(self) -> Field:
        """The existing wells and the tank, with their spanning tree."""
        return Field(checks.frozen([*self.wells, self.tank]), self.area)

    def nodes(self, x: ArrayLike) -> Floats:
        design = self._nearest_inside(self._one_design(x))
        return self.field.with_new_wells(design[-2 * self.new_wells :])

    def pipes(self, x: ArrayLike) -> Indices:
        """The pipes of a design's network.

        Parameters
        ----------
        x : array_like
            One design.

        Returns
        -------
        ndarray
            One row for each pipe, with the indices of its two ends in `nodes(x)`.
        """
        return self.field.pipes(self._one_design(x)[-2 * self.new_wells :])


class WithFlows(WellProblem):
    """The wells share a total flow, and draw an aquifer down."""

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

    @abstractmethod
    def flows(self, x: ArrayLike) -> Floats:
        """The wells' flows, as the evaluation sees them.

        Parameters
        ----------
        x : array_like
            One design.

        Returns
        -------
        ndarray
            One for each well in l/s, the existing wells first.
        """

    @abstractmethod
    def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        """How far a design lowers the water level.

        Parameters
        ----------
        x : array_like
            One design.
        at : array_like, optional
            Rows of (x, y). By default, the wells themselves.

        Returns
        -------
        ndarray
            The drawdown at each place, in m.
        """


def has_wells(problem: Problem) -> bool:
    return isinstance(problem.plain, WellProblem)


def places_near_the_edge(problem: WellProblem, designs: Floats, share: float) -> Floats:
    """The (x, y) of these designs' new wells that lie within that share of a side from the edge."""
    places = np.atleast_2d(designs)[:, -2 * problem.new_wells :].reshape(-1, 2)
    low, high = np.reshape(problem.area, (2, 2))
    is_near = np.minimum(places - low, high - places) <= share * (high - low)
    near: Floats = places[is_near.any(axis=1)]
    return near
