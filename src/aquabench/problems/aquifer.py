"""The pumping problem as far as it can be evaluated. Its optima are worked out from this."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Area, Floats
from aquabench.evaluation import disguised
from aquabench.evaluation import pumping as kernels
from aquabench.evaluation.response import pack_pumping
from aquabench.problems import published
from aquabench.problems.family import Family, Kernels, Preset
from aquabench.problems.new_wells import NewWellsWithFlows


def farthest_reach(area: Area, interface_x: float, well_radius: float = 0.0) -> float:
    """Return the largest distance from a place in the area to a well or its image."""
    xmin, ymin, xmax, ymax = area
    to_image = 2 * max(abs(xmin - interface_x), abs(xmax - interface_x))
    return math.hypot(to_image, max(ymax - ymin, well_radius))


def distance_to_interface(area: Area, interface_x: float) -> float:
    return max(area[0] - interface_x, interface_x - area[2], 0.0)


def _form(options: Mapping[str, Any]) -> Iterator[str]:
    if options["sense"] == "min":
        yield "min"
    if options["constraint"] == "equality":
        yield "equality"


class PumpingModel(NewWellsWithFlows):
    """The pumping problem without its constructor and its known answers."""

    family = Family(
        name="pumping-cost",
        defaults={
            "wells": published.PUMPING_WELLS,
            "new_wells": 2,
            "area": published.AREA,
            "interface_x": 500,
            "transmissivity": (0.001, 0.002),
            "total_flow": 100,
            "well_radius": 0.25,
            "influence_radius": 2000,
            "cost_factor": 1000,
            "constraint": "repair",
            "sense": "max",
        },
        presets={
            "pumping-cost": Preset("pumping cost in a two-zone aquifer (maximise; bounds only)"),
            "pumping-cost-equality": Preset(
                "the same with the total flow as an equality constraint", {"constraint": "equality"}
            ),
            "pumping-cost-min": Preset(
                "the cheapest pumping instead of the dearest (minimise)", {"sense": "min"}
            ),
            "pumping-cost-easy": Preset(
                "the same as pumping-cost, without well 1", {"wells": published.PUMPING_WELLS[1:]}
            ),
        },
        kernels=Kernels(
            kernels.pumping_value,
            kernels.pumping_values,
            kernels.pumping_slope,
            kernels.pumping_value_and_excess,
            disguised.pumping_value,
            disguised.pumping_value_and_excess,
        ),
        generator_options=("n_wells", "clearance", "seed"),
        attributes=("n_flows",),
        design_methods=("nodes", "flows", "drawdown"),
        form=_form,
    )

    has_simple_constraints = True

    def _require_influence_everywhere(self) -> None:
        """Refuse an influence radius that does not reach every well and image.

        Beyond it the logarithm turns negative, and pumping would raise the water level.
        """
        farthest = farthest_reach(self.area, self.interface_x, self.well_radius)
        if self.influence_radius >= farthest:
            return
        xmin, _, xmax, _ = self.area
        if (distance := distance_to_interface(self.area, self.interface_x)) > xmax - xmin:
            raise ValueError(
                f"the interface, at interface_x={self.interface_x:.10g}, lies {distance:,.0f} m "
                f"outside the area, whose x is from {xmin:.10g} to {xmax:.10g}; give interface_x "
                "in the wells' coordinates, since influence_radius does not reach that far"
            )
        raise ValueError(
            f"influence_radius {self.influence_radius:g} is below the largest distance to a "
            f"well or its image, {farthest:.7g} m; raise it, or check area and interface_x "
            f"(now {self.interface_x:.10g})"
        )

    def repair(self, x: ArrayLike) -> Floats:
        designs = super().repair(x)
        kernels.share_out_flows()(designs.reshape(-1, self.dimension), self.kernel_data)
        return designs

    def equalities(self, x: ArrayLike) -> Floats:
        if not self.n_equalities:
            return super().equalities(x)
        points = self._checked(x)
        excess = np.empty((*points.shape[:-1], 1))
        kernels.excess_flows()(points.reshape(-1, self.dimension), self.kernel_data, excess.ravel())
        return excess

    def equalities_gradient(self, x: ArrayLike) -> Floats:
        if not self.n_equalities:
            return super().equalities_gradient(x)
        return self._slopes(kernels.excess_slope(), x, (self.dimension,))[..., np.newaxis, :]

    def _is_feasible(self, x: Floats, tolerance: float) -> bool:
        return not np.any(np.abs(self.equalities(x)) > max(tolerance, 1e-12) * self.total_flow)

    def nodes(self, x: ArrayLike) -> Floats:
        return self.well_places(self._one_design(x))

    def pumping_cost(self, x: Floats) -> float:
        return float(self.evaluate(x))

    def flows(self, x: ArrayLike) -> Floats:
        return self._as_evaluated(x)[: self.n_flows]

    def drawdown(self, x: ArrayLike, *, at: ArrayLike | None = None) -> Floats:
        places = self.nodes(x) if at is None else checks.float_array("at", at)
        if places.ndim != 2 or places.shape[1] != 2 or not np.isfinite(places).all():
            raise ValueError(f"at must be rows of finite (x, y), got shape {places.shape}")
        drawdown = np.zeros(len(places))
        kernels.add_drawdown()(self._as_evaluated(x), self.kernel_data, places, drawdown)
        return drawdown

    def _as_evaluated(self, x: ArrayLike) -> Floats:
        point = self._one_design(x)
        return self._nearest_inside(point) if self.n_equalities else self.repair(point)

    @cached_property
    def kernel_data(self) -> Floats:
        return pack_pumping(**{name: getattr(self, name) for name in self.family.defaults})
