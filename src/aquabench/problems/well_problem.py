"""What the problems on a field of wells share."""

from __future__ import annotations

import hashlib
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation.network import Indices
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.generator import generated_field
from aquabench.problems.network import Network
from aquabench.problems.plain import PlainProblem


class WellProblem(PlainProblem):
    """A problem on a field of wells, which holds an aquifer, a network or both.

    Any new wells' (x, y) are its last variables.
    """

    aquifer: Aquifer | None = None
    network: Network | None = None
    new_wells = 0

    def _set_aquifer(self, **given: Any) -> Aquifer:
        """Check and hold the aquifer, and make its options attributes."""
        for name in self.family.fixed:
            only = "min" if name == "sense" else "repair"
            checks.one_of(f"{name} of {self.family.name}", given[name], [only])
        aquifer = Aquifer.checked(**given)
        options = {k: v for k, v in aquifer.options.items() if k in self.family.defaults}
        self._set(aquifer=aquifer, n_flows=aquifer.n_flows, **options)
        return aquifer

    def _set_network(self, tank: ArrayLike) -> None:
        network = Network.to_tank(self.wells, tank, self.area)
        self._set(network=network, tank=network.tank)

    @classmethod
    def generate(
        cls, *, n_wells: int = 10, clearance: float = 100, seed: int = 0, **options: Any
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

    @property
    def _kinked(self) -> range:
        return range(self.dimension - 2 * self.new_wells, self.dimension)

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
        fixed = self.network.nodes if self.network else self.wells
        return np.concatenate([fixed, new_places(self, self._nearest_inside(self._one_design(x)))])

    @property
    def options(self) -> dict[str, Any]:
        return super().options | {"wells": tuple(map(tuple, self.wells.tolist()))}

    def _as_named(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return the options with the user's own wells as a digest, and without generated wells."""
        if self._generated or "wells" not in options:
            return {name: value for name, value in options.items() if name != "wells"}
        return options | {"wells": as_digest(options["wells"])}


def as_digest(values: tuple[Any, ...]) -> str:
    """Return what stands in a name for one value for each well."""
    return f"{len(values)}#{hashlib.sha256(repr(values).encode()).hexdigest()[:8]}"


def new_places(problem: WellProblem, designs: Floats) -> Floats:
    """Return the (x, y) of the new wells of one design, or of several one after another."""
    return np.asarray(designs)[..., problem.dimension - 2 * problem.new_wells :].reshape(-1, 2)


def well_places(problem: WellProblem, x: ArrayLike) -> Floats:
    """Return the (x, y) of a design's wells, the existing ones first and without the tank."""
    nodes = problem.nodes(x)
    return np.delete(nodes, len(problem.wells), axis=0) if problem.network else nodes


# A family takes those of these methods that its parts allow.


def pipes(self: Any, x: ArrayLike) -> Indices:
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
    network: Network = self.network
    return network.pipes(new_places(self, self._one_design(x)).ravel())


def flows(self: Any, x: ArrayLike) -> Floats:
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
    aquifer: Aquifer = self.aquifer
    return aquifer.as_evaluated(self._one_design(x))[: self.n_flows]


def drawdown(self: Any, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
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
    aquifer: Aquifer = self.aquifer
    return aquifer.drawdown(self._one_design(x), well_places(self, x) if at is None else at)
