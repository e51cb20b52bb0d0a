"""The site-selection problem."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aquabench import checks
from aquabench.checks import Floats
from aquabench.evaluation import disguised
from aquabench.evaluation.kernels import Kernels
from aquabench.evaluation.network import Indices
from aquabench.evaluation.sites import repair_sites, sites_slope, sites_value, sites_values
from aquabench.problems import published, well_problem
from aquabench.problems.family import Family, Preset
from aquabench.problems.generator import refuse_fixed_options, scatter_pairs, scatter_wells
from aquabench.problems.network import Network
from aquabench.problems.optimum import Catalogue
from aquabench.problems.sites import Sites
from aquabench.problems.well_problem import WellProblem, as_digest

if TYPE_CHECKING:
    from aquabench.proofs.sites.choices import Choices

MAX_SITES = 1000
_SITES = (*published.PUMPING_WELLS, *published.NETWORK_WELLS)


class SiteSelection(WellProblem):
    """The problem of which candidate sites to build wells on, and how much to pump from each.

    The value is K + `pipe_price` · D + the prices of the built sites, where K is their pumping cost
    and D the length of the network that joins them to the tank. The variables are each site's flow
    in l/s, and then for each site a switch of 0 or 1. A switch of at least 0.5 builds its site. If
    none does, the site with the largest flow is built.

    Parameters
    ----------
    wells : array_like
        The candidate sites, one (x, y) row each, in m. There may be up to 1,000.
    area : array_like
        (xmin, ymin, xmax, ymax), which holds all sites and the tank.
    interface_x : float
        The x at which the two zones meet.
    transmissivity : array_like
        (T1, T2) in m²/s, for x below and above the interface.
    total_flow : float
        What all built wells pump together, in l/s.
    well_radius, influence_radius : float
        A well's radius r0, and the distance R at which its drawdown ends, in m.
    cost_factor : float
        The factor A of the cost.
    tank : array_like
        The tank's (x, y).
    pipe_price : float
        What a metre of pipe costs, in the units of K.
    well_price : float or array_like
        What it costs to build a well, in the units of K: one number, or one for each site. A well
        that exists has a price of 0.
    constraint, sense : str
        Only "repair" and "min" are possible.

    Examples
    --------
    >>> problem = SiteSelection()
    >>> round(problem.optimum.value, 2), int(problem.built(problem.optimum.x).sum())
    (3377.14, 8)
    """

    family = Family(
        name="site-selection",
        presets={
            "site-selection": Preset("which sites to build wells on (minimise; with integers)")
        },
        generator_options=("n_wells", "seed", "pair_spread"),
        fixed=("constraint", "sense"),
        most_wells=MAX_SITES,
    )
    _kernels = Kernels(
        value=sites_value,
        values=sites_values,
        slope=sites_slope,
        disguised_value=disguised.sites_value,
    )
    network: Network
    sites: Sites

    def __init__(
        self,
        *,
        wells: ArrayLike = _SITES,
        area: ArrayLike = published.AREA,
        interface_x: float = 500,
        transmissivity: ArrayLike = (0.001, 0.002),
        total_flow: float = 100,
        well_radius: float = 0.25,
        influence_radius: float = 2000,
        cost_factor: float = 1000,
        tank: ArrayLike = published.TANK,
        pipe_price: float = 0.3,
        well_price: ArrayLike = 50,
        constraint: str = "repair",
        sense: str = "min",
    ) -> None:
        wells = checks.float_array("wells", wells)
        if wells.ndim == 2 and len(wells) > MAX_SITES:
            raise ValueError(f"wells has {len(wells):,} sites; the limit is {MAX_SITES:,}")
        aquifer = self._set_aquifer(
            wells=wells,
            new_wells=1,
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
        n = len(self.wells)
        self._set_network(tank)
        self._set(pipe_price=checks.not_negative("pipe_price", pipe_price))
        self._set(well_price=_checked_prices(well_price, n), n_flows=n, n_integers=n)
        prices = checks.frozen(np.full(n, self.well_price))
        self._set(sites=Sites(aquifer, self.network, self.pipe_price, prices))
        names = tuple(f"{word}{site}" for word in ("Q", "built") for site in range(1, n + 1))
        self._set_box(names, np.zeros(2 * n), [self.total_flow] * n + [1.0] * n)

    @classmethod
    def generate(
        cls,
        *,
        n_wells: int = 20,
        seed: int = 0,
        pair_spread: float | None = None,
        **options: Any,
    ) -> Self:
        """An instance whose sites are drawn uniformly from the published square.

        Parameters
        ----------
        n_wells : int
            The number of candidate sites.
        seed : int
            Which field. A seed gives the same sites everywhere and in every release.
        pair_spread : float, optional
            If given, the sites come in pairs. The second of each is drawn within so many metres
            of the first, on both axes.
        **options
            Any of the constructor's, except `wells` and `area`.

        Returns
        -------
        SiteSelection
            The instance.
        """
        refuse_fixed_options(options, "wells", "area")
        count = checks.whole_number("n_wells", n_wells, 1, MAX_SITES)
        generated: dict[str, Any] = {"n_wells": n_wells, "seed": seed}
        if pair_spread is None:
            wells = scatter_wells(count, seed)
        else:
            generated["pair_spread"] = checks.not_negative("pair_spread", pair_spread)
            wells = scatter_pairs(count, seed, generated["pair_spread"])
        return cls._rebuild({"wells": wells, **options}, generated)

    def _as_named(self, options: dict[str, Any]) -> dict[str, Any]:
        named = super()._as_named(options)
        if "wells" in named and isinstance(self.well_price, tuple):  # a digest, like the sites
            named["well_price"] = as_digest(self.well_price)
        return named

    @cached_property
    def _data(self) -> Floats:
        return self.sites.data

    def repair(self, x: ArrayLike) -> Floats:
        designs = super().repair(x)
        repair_sites()(designs.reshape(-1, self.dimension), self._data)
        return designs

    # A design's parts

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
        return self.repair(x)[..., self.n_flows :] > 0

    def flows(self, x: ArrayLike) -> Floats:
        return self.repair(self._one_design(x))[: self.n_flows]

    def pipes(self, x: ArrayLike) -> Indices:
        joined = np.append(np.flatnonzero(self.built(self._one_design(x))), self.n_flows)
        children, parents = Network(self.network.nodes[joined], self.area).tree()
        return np.array([(joined[child], joined[parents[child]]) for child in children[:-1]])

    def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        return self.sites.drawdown(self.flows(x), self.wells if at is None else at)

    flows.__doc__ = well_problem.flows.__doc__
    pipes.__doc__ = well_problem.pipes.__doc__
    drawdown.__doc__ = well_problem.drawdown.__doc__

    # Known answers

    def neighbours(self, x: Floats, steps: Sequence[int] | None = None) -> Floats:
        """Return this choice of sites and each that is one flip away, all with their best flows.

        `steps` selects rows: 0 is the choice itself, and k flips site k, unless none would be left.
        """
        built = self.built(x)
        numbers = np.arange(1, self.n_flows + 1)
        choices = (built ^ (numbers == step) for step in steps or [0, *numbers])
        return np.array([self._choices.best_design(c if c.any() else built) for c in choices])

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The least cost, and a cost that no design exceeds."""
        # A tree over some nodes is at most twice as long as the shortest over all.
        pipes = 2 * self.pipe_price * self.network.bare_length
        dearest = self.sites.responses.max() + pipes + self.sites.prices.sum()
        return self.optimum.value, float(dearest)

    @cached_property
    def _choices(self) -> Choices:
        from aquabench.proofs.sites.choices import Choices

        return Choices(self.sites)

    @cached_property
    def _catalogue(self) -> Catalogue:
        from aquabench.proofs.sites.catalogue import BestSites

        return BestSites(self.sites, self._known_findings())


def _checked_prices(given: Any, count: int) -> float | tuple[float, ...]:
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, str):
        raise ValueError(f"well_price {given!r} is no number, and a column needs a file of wells")
    if not hasattr(given, "__len__"):
        return checks.not_negative("well_price", given)
    prices = checks.float_array("well_price", given)
    if prices.shape != (count,):
        raise ValueError(
            f"well_price must be one number, or one for each of the {count} sites; "
            f"got shape {prices.shape}"
        )
    numbered = enumerate(prices.tolist(), 1)
    return tuple(checks.not_negative(f"well_price of site {n}", price) for n, price in numbered)
