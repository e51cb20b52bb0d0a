"""What the problems on a field of wells share."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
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


def has_wells(problem: Problem) -> bool:
    return isinstance(problem.plain, WellProblem)


def places_near_the_edge(problem: Any, designs: Floats, share: float) -> Floats:
    """The (x, y) of these designs' new wells that lie within that share of a side from the edge."""
    places = np.atleast_2d(designs)[:, -2 * problem.new_wells :].reshape(-1, 2)
    low, high = np.reshape(problem.area, (2, 2))
    is_near = np.minimum(places - low, high - places) <= share * (high - low)
    near: Floats = places[is_near.any(axis=1)]
    return near
