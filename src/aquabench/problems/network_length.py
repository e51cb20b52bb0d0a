"""The network-length problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Self

from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation import disguised
from aquabench.evaluation.kernels import Kernels
from aquabench.evaluation.network import network_slope, network_value, network_values
from aquabench.problems import published, well_problem
from aquabench.problems.family import Family, Preset
from aquabench.problems.generator import refuse_fixed_options, scatter_wells
from aquabench.problems.network import Network
from aquabench.problems.optimum import Catalogue
from aquabench.problems.well_problem import WellProblem


class NetworkLength(WellProblem):
    """The problem of placing new wells so that the pipe network is shortest.

    The value D is the length in m of the minimum spanning tree over all wells and the tank. The
    variables are x1, y1, x2 and so on. The defaults are the published instance.

    Parameters
    ----------
    wells : array_like
        The existing wells, one (x, y) row each, in m.
    new_wells : int
        How many wells to place.
    area : array_like
        (xmin, ymin, xmax, ymax), which holds all wells and the tank.
    tank : array_like
        The tank's (x, y).

    Examples
    --------
    >>> network = NetworkLength()
    >>> round(network.evaluate([742.17, 500, 197.17, 52.83]), 2)
    2451.49
    >>> network.classify([742.17, 500, 197.17, 52.83]).variant
    'F1 + F6'
    """

    family = Family(
        name="network-length",
        presets={"network-length": Preset("shortest pipe network for two new wells (minimise)")},
        generator_options=("n_wells", "seed"),
    )
    _kernels = Kernels(
        value=network_value,
        values=network_values,
        slope=network_slope,
        disguised_value=disguised.network_value,
    )
    network: Network
    pipes = well_problem.pipes

    def __init__(
        self,
        *,
        wells: ArrayLike = published.NETWORK_WELLS,
        tank: ArrayLike = published.TANK,
        new_wells: int = 2,
        area: ArrayLike = published.AREA,
    ) -> None:
        self._set(area=checks.area_of(area))
        self._set(wells=checks.wells_in(self.area, wells))
        self._set(new_wells=checks.whole_number("new_wells", new_wells, 1, checks.MAX_NEW_WELLS))
        self._set_network(tank)
        names = tuple(f"{axis}{n}" for n in range(1, self.new_wells + 1) for axis in "xy")
        self._set_box(names, self.area[:2] * self.new_wells, self.area[2:] * self.new_wells)

    @classmethod
    def generate(cls, *, n_wells: int = 10, seed: int = 0, **options: Any) -> Self:
        """An instance whose wells are drawn uniformly from the published square.

        Parameters
        ----------
        n_wells : int
            The number of existing wells.
        seed : int
            Which field. A seed gives the same wells everywhere and in every release.
        **options
            Any of the constructor's, except `wells` and `area`.

        Returns
        -------
        NetworkLength
            The instance.
        """
        refuse_fixed_options(options, "wells", "area")
        wells = scatter_wells(n_wells, seed)
        return cls._rebuild({"wells": wells, **options}, {"n_wells": n_wells, "seed": seed})

    @cached_property
    def _data(self) -> Floats:
        return self.network.packed(self.new_wells)

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The shortest length, and a length that no design exceeds."""
        return self.optimum.value, self.network.longest_possible(self.new_wells)

    @cached_property
    def _catalogue(self) -> Catalogue:
        from aquabench.proofs.network.catalogue import catalogue_for

        return catalogue_for(self.network, self.new_wells, self._known_findings())
