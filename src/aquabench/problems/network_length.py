"""The network-length problem."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Self, Unpack

from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation import disguised
from aquabench.evaluation import network as kernels
from aquabench.problems import published
from aquabench.problems.family import Family, Kernels, Preset
from aquabench.problems.generator import refuse_fixed_options, scatter_wells
from aquabench.problems.hints import NetworkOptions, OneObjective
from aquabench.problems.new_wells import NewWellsWithPipes
from aquabench.proofs import preset_answers

if TYPE_CHECKING:
    from aquabench.proofs.network.catalogue import Catalogue


class NetworkLength(OneObjective, NewWellsWithPipes):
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
        defaults={
            "wells": published.NETWORK_WELLS,
            "tank": published.TANK,
            "new_wells": 2,
            "area": published.AREA,
        },
        presets={"network-length": Preset("shortest pipe network for two new wells (minimise)")},
        kernels=Kernels(
            kernels.network_value,
            kernels.network_values,
            kernels.network_slope,
            disguised_value=disguised.network_value,
        ),
        generator_options=("n_wells", "seed"),
        design_methods=("nodes", "pipes"),
    )

    sense = "min"

    def __init__(
        self,
        *,
        wells: ArrayLike = published.NETWORK_WELLS,
        tank: ArrayLike = published.TANK,
        new_wells: int = 2,
        area: ArrayLike = published.AREA,
    ) -> None:
        self._set_field(wells, new_wells, area)
        self._set(tank=checks.finite_numbers("tank", tank, ("x", "y")))
        checks.require_inside("tank", self.tank, self.area)
        self._set_variables(n_flows=0, most_flow=0.0, first_new_well=1)

    @classmethod
    def generate(
        cls, *, n_wells: int = 10, seed: int = 0, **options: Unpack[NetworkOptions]
    ) -> Self:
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
    def value_range(self) -> tuple[float, float]:
        """The shortest length, and a length that no design exceeds."""
        return self.optimum.value, self.field.longest_possible(self.new_wells)

    @cached_property
    def kernel_data(self) -> Floats:
        return self.field.packed(self.new_wells)

    @cached_property
    def _catalogue(self) -> Catalogue:
        # Imported late: SciPy's optimisers take longer to load than a whole pygmo run.
        from aquabench.proofs.network.catalogue import catalogue_for

        findings = self._findings or preset_answers.findings_for(self)
        return catalogue_for(self.field, self.new_wells, findings)
