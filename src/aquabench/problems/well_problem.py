"""What the problems on a field of wells share."""

from __future__ import annotations

import hashlib
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.plain import PlainProblem
from aquabench.problems.problem import Problem


class WellProblem(PlainProblem):
    """A problem on a field of wells, whatever its variables are."""

    new_wells = 0

    def _set_wells(self, wells: ArrayLike, area: ArrayLike) -> None:
        self._set(area=checks.area_of(area))
        self._set(wells=checks.wells_in(self.area, wells))

    def new_places(self, designs: Floats) -> Floats:
        """Return the (x, y) of the new wells of one design, or of several one after another."""
        return np.empty((0, 2))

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

    def well_places(self, x: Floats) -> Floats:
        """Return the (x, y) of a design's wells, the existing ones first and without the tank."""
        return np.concatenate([self.wells, self.new_places(self._nearest_inside(x))])

    @property
    def options(self) -> dict[str, Any]:
        return super().options | {"wells": tuple(map(tuple, self.wells.tolist()))}

    def _as_named(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return the options with the user's own wells as a digest, and without generated wells."""
        if self._generated or "wells" not in options:
            return {name: value for name, value in options.items() if name != "wells"}
        digest = hashlib.sha256(repr(options["wells"]).encode()).hexdigest()[:8]
        return options | {"wells": f"{len(self.wells)}#{digest}"}


class WithPipes(WellProblem):
    """A problem whose wells are joined to a tank by the shortest network."""

    @abstractmethod
    def network_length(self, x: Floats) -> float:
        """Return the length D of a design's network, in m."""

    @abstractmethod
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


class WithFlows(WellProblem):
    """A problem whose wells share a total flow, and draw an aquifer down."""

    @abstractmethod
    def pumping_cost(self, x: Floats) -> float:
        """Return the cost K of a design's pumping."""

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
        """Return how far a design lowers the water level.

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


class WithSites(WellProblem):
    """A problem whose wells are candidate sites, of which a design builds some."""

    @abstractmethod
    def building_cost(self, x: Floats) -> float:
        """Return the sum of the prices of a design's built sites."""

    @abstractmethod
    def built(self, x: ArrayLike) -> NDArray[np.bool]:
        """The sites that a design builds.

        Parameters
        ----------
        x : array_like
            One design, or rows of them.

        Returns
        -------
        ndarray
            For each design, one bool for each site, in the order of `wells`.
        """


def has_wells(problem: Problem) -> bool:
    return isinstance(problem.plain, WellProblem)


def places_near_the_edge(problem: WellProblem, designs: Floats, share: float) -> Floats:
    """Return the (x, y) of these designs' new wells that lie within that share of a side from the
    edge.
    """
    places = problem.new_places(designs)
    low, high = np.reshape(problem.area, (2, 2))
    is_near = np.minimum(places - low, high - places) <= share * (high - low)
    near: Floats = places[is_near.any(axis=1)]
    return near
