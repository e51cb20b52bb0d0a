"""The options that a field from a file needs besides its wells."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from aquabench import checks
from aquabench.checks import Area, Floats
from aquabench.problems import published
from aquabench.problems.aquifer import distance_to_interface, farthest_reach
from aquabench.problems.family import Family
from aquabench.problems.pumping_cost import PumpingCost
from aquabench.wells.outliers import far_from_the_rest

# New wells may stand this far outside the wells' bounding box, as a share of its longer side.
_MARGIN = 0.1
# The least such margin in m, which matters around a single well.
_LEAST_MARGIN = 10.0
_WHAT = {"tank": "the tank's place", "interface_x": "the x of the interface between the two zones"}


class MissingOption(ValueError):
    """The error for options that a user's field needs and lacks.

    `examples` has a value for each, in the middle of the wells.
    """

    def __init__(self, examples: Mapping[str, Any]) -> None:
        super().__init__(examples)
        self.examples = examples
        needed = " and ".join(_WHAT[name] for name in examples)
        self.cause = f"this field is not the published one, so give {needed}"

    def __str__(self) -> str:
        shown = ", ".join(f"{name}={value}" for name, value in self.examples.items())
        return f"{self.cause}; the middle of the wells would be {shown}"


def derived_options(family: Family, wells: Floats, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are not given, and whose published defaults do not suit the wells."""
    nodes = wells
    if "tank" in family.defaults and "tank" in given:
        nodes = np.vstack([wells, checks.finite_numbers("tank", given["tank"], ("x", "y"))])
    derived: dict[str, Any] = {}
    if "area" in given:
        area = checks.area_of(given["area"])
    elif _holds(published.AREA, nodes):
        area = checks.area_of(published.AREA)
    else:
        area = derived["area"] = _area_around(nodes)

    usual = wells[~far_from_the_rest(wells)]
    x, y = (round(float(middle)) for middle in (usual.min(axis=0) + usual.max(axis=0)) / 2)
    not_given = family.defaults.keys() - given.keys()
    missing = dict[str, Any]()
    if "tank" in not_given and (derived or not _holds(area, np.array([published.TANK]))):
        missing["tank"] = x, y
    if "interface_x" in family.defaults:
        derived |= _influence_radius(area, given)
    if "interface_x" in not_given and (derived or is_far(area, _default("interface_x"))):
        missing["interface_x"] = x
    if missing:
        raise MissingOption(missing)
    return derived


def _default(name: str) -> float:
    return float(PumpingCost.family.defaults[name])


def _holds(area: Area, points: Floats) -> bool:
    return bool(((area[:2] <= points) & (points <= area[2:])).all())


def _area_around(nodes: Floats) -> Area:
    margin = max(_MARGIN * float(np.ptp(nodes, axis=0).max()), _LEAST_MARGIN)
    low, high = np.floor(nodes.min(axis=0) - margin), np.ceil(nodes.max(axis=0) + margin)
    return checks.area_of([*low, *high])


def is_far(area: Area, interface_x: float) -> bool:
    return distance_to_interface(area, interface_x) > max(area[2] - area[0], 1000)


def _influence_radius(area: Area, given: Mapping[str, Any]) -> dict[str, float]:
    """Return the next whole kilometre as an option, if the published radius falls short."""
    interface_x = checks.finite("interface_x", given.get("interface_x", _default("interface_x")))
    reach = farthest_reach(area, interface_x)
    if "influence_radius" in given or reach <= _default("influence_radius"):
        return {}
    if is_far(area, interface_x):  # the problem then refuses, and names the interface
        return {}
    return {"influence_radius": 1000.0 * math.ceil(reach / 1000)}
