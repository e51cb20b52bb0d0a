"""The aquifer that a problem holds, with its wells."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench import checks
from aquabench.checks import Area, Floats
from aquabench.evaluation import pumping
from aquabench.evaluation.response import pack_pumping

_POSITIVE = ("total_flow", "well_radius", "influence_radius", "cost_factor")


@dataclass(frozen=True, eq=False)
class Aquifer:
    """A two-zone aquifer in which existing and new wells share a total flow.

    A design has each well's flow, the existing wells first, and then each new well's (x, y).
    """

    wells: Floats
    new_wells: int
    area: Area
    interface_x: float
    transmissivity: tuple[float, ...]
    total_flow: float
    well_radius: float
    influence_radius: float
    cost_factor: float
    constraint: str = "repair"
    sense: str = "min"

    @classmethod
    def checked(cls, **given: Any) -> Aquifer:
        """Return the aquifer of a user's options, which have the names of its fields."""
        area = checks.area_of(given["area"])
        wells = checks.wells_in(area, given["wells"])
        zones = checks.finite_numbers("transmissivity", given["transmissivity"], ("T1", "T2"))
        aquifer = cls(
            wells=wells,
            new_wells=checks.whole_number("new_wells", given["new_wells"], 1, checks.MAX_NEW_WELLS),
            area=area,
            interface_x=checks.finite("interface_x", given["interface_x"]),
            transmissivity=tuple(checks.positive("transmissivity", value) for value in zones),
            constraint=checks.one_of("constraint", given["constraint"], ("repair", "equality")),
            sense=checks.one_of("sense", given["sense"], ("max", "min")),
            **{name: checks.positive(name, given[name]) for name in _POSITIVE},
        )
        aquifer._require_influence_everywhere()
        return aquifer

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

    @property
    def options(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def data(self) -> Floats:
        """The aquifer as the one array that its kernels take."""
        return pack_pumping(**self.options)

    @property
    def n_flows(self) -> int:
        return len(self.wells) + self.new_wells

    @property
    def dimension(self) -> int:
        return self.n_flows + 2 * self.new_wells

    @property
    def variables(self) -> tuple[str, ...]:
        flows = [f"Q{number}" for number in range(1, self.n_flows + 1)]
        new = range(len(self.wells) + 1, self.n_flows + 1)
        return (*flows, *(f"{axis}{number}" for number in new for axis in "xy"))

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        lower = [0.0] * self.n_flows + [*self.area[:2]] * self.new_wells
        upper = [self.total_flow] * self.n_flows + [*self.area[2:]] * self.new_wells
        return checks.frozen(lower), checks.frozen(upper)

    def _inside(self, points: Floats) -> Floats:
        inside: Floats = np.minimum(np.maximum(points, self.bounds[0]), self.bounds[1], order="C")
        return inside

    def repair(self, points: Floats) -> Floats:
        """Return the nearest designs in the box, with their flows scaled to the total."""
        designs = self._inside(points)
        pumping.share_out_flows()(designs.reshape(-1, self.dimension), self.data)
        return designs

    def as_evaluated(self, x: Floats) -> Floats:
        return self._inside(x) if self.constraint == "equality" else self.repair(x)

    def drawdown(self, x: Floats, at: ArrayLike) -> Floats:
        """Return the drawdown in m that a design causes at rows of (x, y)."""
        places = checks.float_array("at", at)
        if places.ndim != 2 or places.shape[1] != 2 or not np.isfinite(places).all():
            raise ValueError(f"at must be rows of finite (x, y), got shape {places.shape}")
        drawdown = np.zeros(len(places))
        pumping.add_drawdown()(self.as_evaluated(x), self.data, places, drawdown)
        return drawdown


def farthest_reach(area: Area, interface_x: float, well_radius: float = 0.0) -> float:
    """Return the largest distance from a place in the area to a well or its image."""
    xmin, ymin, xmax, ymax = area
    to_image = 2 * max(abs(xmin - interface_x), abs(xmax - interface_x))
    return math.hypot(to_image, max(ymax - ymin, well_radius))


def distance_to_interface(area: Area, interface_x: float) -> float:
    return max(area[0] - interface_x, interface_x - area[2], 0.0)
