"""The maxima of K, in closed form.

No response G_ij exceeds the largest G_ii, so K is greatest when one spot gives the whole flow.
G_ii rises steadily towards the zone of lower transmissivity, so the best spot is on that edge.
"""

from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.options import format_value
from aquabench.problems.aquifer import Aquifer
from aquabench.problems.optimum import (
    COINCIDENT,
    SAME_LEVEL,
    Catalogue,
    Optimum,
    as_variant,
    within,
)
from aquabench.proofs.objectives import cost_at, dearest_spot

# A well counts as holding flow from this share of the total.
LEAST_SHARE = 0.005
# Wells this many well radii apart, or nearer, count as one spot.
SPOT_RADII = 4


class Maxima(Catalogue):
    def __init__(self, aquifer: Aquifer, is_published: bool) -> None:
        self._aquifer = aquifer
        self._n_wells = len(aquifer.wells)
        self._published = is_published
        self._uniform = aquifer.transmissivity[0] == aquifer.transmissivity[1]
        self._edge = dearest_spot(aquifer)
        self._cost_at = partial(cost_at, aquifer)

        self._global = self._global_family()
        self._of_well = self._existing_wells()
        self._trap = self._coincident_trap()
        levels = {self._global, *self._of_well.values(), *filter(None, [self._trap])}
        self.optima = tuple(sorted(levels, key=lambda o: (not o.is_global, -o.value, o.label)))

    def _design(self, holders: list[int], spot: Floats) -> Floats:
        """Return the design in which the holders pump, and all new wells stand on the spot."""
        flows = np.zeros(self._aquifer.n_flows)
        flows[holders] = self._aquifer.total_flow / len(holders)
        return np.concatenate([flows, np.tile(spot, self._aquifer.new_wells)])

    def _level(self, label: str, value: float, designs: list[Floats], **fields: Any) -> Optimum:
        fields = {"is_global": False, "infinite": True, "published": self._published} | fields
        return Optimum(
            label=label, value=value, x=designs[0], designs=np.array(designs), proven=True, **fields
        )

    def _global_family(self) -> Optimum:
        new = list(range(self._n_wells, self._aquifer.n_flows))
        holders = [[well] for well in new] + ([new] if len(new) > 1 else [])
        designs = [self._design(wells, self._edge) for wells in holders]
        label = f"new well on x = {format_value(float(self._edge[0]))}"
        label = "any single spot" if self._uniform else label
        variant = self._variant(holders[0])
        return self._level(
            label, self._cost_at(self._edge), designs, is_global=True, variant=variant
        )

    def _existing_wells(self) -> dict[int, Optimum]:
        wells = self._aquifer.wells
        costs = [self._cost_at(well) for well in wells]
        groups: list[list[int]] = []
        for well in sorted(range(len(wells)), key=lambda well: -costs[well]):
            if groups and within(costs[well], costs[groups[-1][0]], SAME_LEVEL):
                groups[-1].append(well)
            else:
                groups.append([well])
        levels = {}
        for group in map(sorted, groups):
            level = self._global
            if not within(costs[group[0]], level.value, SAME_LEVEL):
                designs = [self._design([well], self._edge) for well in group]
                variant = self._variant(group[:1])
                level = self._level(_name_wells(group), costs[group[0]], designs, variant=variant)
            levels.update(dict.fromkeys(group, level))
        return levels

    def _coincident_trap(self) -> Optimum | None:
        """Return the trap of two coincident new wells, shown at a spot halfway across the area."""
        if self._uniform or self._aquifer.new_wells < 2:
            return None
        xmin, ymin, xmax, ymax = self._aquifer.area
        spots = np.linspace(((xmin + xmax) / 2, ymin), ((xmin + xmax) / 2, ymax), 33)
        clearances = np.linalg.norm(spots[:, None] - self._aquifer.wells, axis=2).min(axis=1)
        spot = spots[clearances.argmax()]
        design = self._design([self._n_wells, self._n_wells + 1], spot)
        return self._level(COINCIDENT, self._cost_at(spot), [design], variant=_name_spot(spot))

    def _variant(self, holders: list[int]) -> str:
        first = holders[0]
        if first >= self._n_wells and len(holders) > 1:
            return "type c"
        paper_types = {self._n_wells: "type a", self._n_wells + 1: "type b"}
        return paper_types.get(first, f"well {first + 1}")

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        aquifer = self._aquifer
        shares = design[: aquifer.n_flows] / aquifer.total_flow
        nodes = np.vstack([aquifer.wells, design[aquifer.n_flows :].reshape(-1, 2)])
        spot = nodes[shares.argmax()]
        distances = np.hypot(*(nodes - spot).T)
        there = np.flatnonzero(distances <= SPOT_RADII * aquifer.well_radius)
        if shares[there].sum() <= 0.5:
            return None
        there = there[np.argsort(-shares[there], kind="stable")]
        existing = [int(well) for well in there if well < self._n_wells]
        new = [int(w) for w in there if w >= self._n_wells and shares[w] >= LEAST_SHARE]

        # An existing well that holds flow pins the spot; one that holds none only names it.
        pinned = bool(existing) and shares[existing[0]] >= LEAST_SHARE
        if new and not pinned and within(value, self._global.value, tolerance):
            on_edge = spot if self._uniform else np.array([self._edge[0], spot[1]])
            return as_variant(self._global, self._variant(new), self._design(new, on_edge))
        if existing and within(value, self._of_well[existing[0]].value, tolerance):
            x = self._design(existing[:1], self._edge)
            return as_variant(self._of_well[existing[0]], self._variant(existing[:1]), x)
        if self._trap and len(new) > 1 and within(value, self._cost_at(spot), tolerance):
            if np.array_equal(design, self._trap.x):
                return self._trap
            x = self._design(new, spot)
            return as_variant(self._trap, _name_spot(spot), x, self._cost_at(spot))
        return None


def _name_spot(spot: Floats) -> str:
    return f"at x = {spot[0]:.0f}"


def _name_wells(wells: list[int]) -> str:
    """Return a name for some wells, such as "well 1" or "wells 2-5, 9"."""
    spans = []
    for _, run in groupby(enumerate(wells), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (well + 1 for _, well in run)
        spans.append(f"{first}-{rest[-1]}" if rest else str(first))
    return f"well{'s' if len(wells) > 1 else ''} {', '.join(spans)}"
