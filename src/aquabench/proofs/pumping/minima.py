"""The minima of K that a seeded search finds, of which the best is then proven."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from aquabench.checks import Floats
from aquabench.problems.optimum import (
    BEST_FOUND,
    BEYOND_BEST_FOUND,
    Catalogue,
    Findings,
    Optimum,
    as_variant,
    within,
)
from aquabench.proofs.blas import on_one_thread
from aquabench.proofs.objectives import PumpingObjective
from aquabench.proofs.pumping.local_descent import descend
from aquabench.proofs.pumping.proof import Search, prove_minimum

# New wells stand "at" a minimum's places within this share of the area's diagonal.
SAME_PLACE = 0.05


class Minima(Catalogue):
    """The optima of the cheapest pumping, in the repair form."""

    # Descents end this near each other, relatively, when they have found the same level.
    same_level = 1e-8
    best_label = BEST_FOUND
    search: Callable[[Any], Search] = Search
    # By new well and new well, whether the two cannot stand in for each other.
    _unlike: Any = False

    def __init__(self, objective: PumpingObjective, findings: Findings | None) -> None:
        self._objective = objective
        xmin, ymin, xmax, ymax = objective.aquifer.area
        self._near = SAME_PLACE * float(np.hypot(xmax - xmin, ymax - ymin))
        if findings is None:
            with on_one_thread():
                findings = self._find()
        self.findings = findings
        ends = sorted(findings.designs, key=objective.evaluate)
        levels: list[list[Floats]] = []
        for end in ends:
            if any(self._same_places(end, known) for level in levels for known in level):
                continue
            if levels and within(
                objective.evaluate(end), objective.evaluate(levels[-1][0]), self.same_level
            ):
                levels[-1].append(end)
            else:
                levels.append([end])
        self.optima = tuple(
            Optimum(
                value=objective.evaluate(designs[0]),
                x=designs[0],
                label=f"local minimum {rank}" if rank else self.best_label,
                is_global=rank == 0,
                proven=rank == 0 and findings.proven,
                designs=np.array(designs),
                variant=self._name_places(designs[0]),
            )
            for rank, designs in enumerate(levels)
        )

    def _find(self) -> Findings:
        objective = self._objective
        no_flows = np.zeros(objective.n_flows)
        ends = [self._descend(np.append(no_flows, places)) for places in self._starts()]
        best = min(ends, key=objective.evaluate)
        best, proven = prove_minimum(objective, best, self._descend, self.search)
        return Findings(np.array([*ends, best]), proven)

    def _starts(self) -> list[Floats]:
        """Return starting places on the area's rim, since wells far apart cost least."""
        objective = self._objective
        xmin, ymin, xmax, ymax = objective.aquifer.area
        corners = [(xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax), (xmin, ymin)]
        per_side = 2 * objective.aquifer.new_wells
        rim = np.linspace(corners[:-1], corners[1:], per_side, endpoint=False).reshape(-1, 2)

        # One start is built well by well, each where the others draw the water down least.
        cheapest = np.concatenate(
            [np.ones(len(objective.aquifer.wells)), np.zeros(3 * objective.aquifer.new_wells)]
        )
        places = cheapest[objective.n_flows :].reshape(-1, 2)
        for new in range(objective.aquifer.new_wells):
            places[new] = rim[objective.aquifer.drawdown(cheapest, at=rim).argmin()]
            cheapest[len(objective.aquifer.wells) + new] = 1
        starts = [places]

        draw = random.Random(0).random
        effort = objective.n_flows * (objective.n_flows + 30 * objective.aquifer.new_wells)
        for index in range(int(np.clip(4e6 / effort, 1, 80))):
            choices = rim[:4] if index % 2 == 0 and objective.aquifer.new_wells <= 4 else rim
            starts.append(
                choices[np.argsort([draw() for _ in choices])[: objective.aquifer.new_wells]]
            )
        return list({start.tobytes(): start for start in starts}.values())

    def _descend(self, design: Floats) -> Floats:
        return descend(self._objective, design)

    def _places(self, design: Floats) -> Floats:
        return design[self._objective.n_flows :].reshape(-1, 2)

    def _name_places(self, design: Floats) -> str:
        places = sorted(np.rint(self._places(design)).tolist())
        return " + ".join(f"({x:.0f}, {y:.0f})" for x, y in places)

    def _same_places(self, first: Floats, second: Floats) -> bool:
        too_far = self._unlike | (cdist(self._places(first), self._places(second)) > self._near)
        return not too_far[linear_sum_assignment(too_far)].any()

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        for optimum in self.optima:
            if within(value, optimum.value, tolerance):
                for known in optimum.designs:
                    if self._same_places(design, known):
                        return as_variant(optimum, self._name_places(known), known)
        best = self.optima[0]
        feasible_value = self._objective.evaluate(design)
        if feasible_value < best.value and not best.proven:
            return as_variant(best, BEYOND_BEST_FOUND, design, feasible_value)
        if feasible_value <= best.value * (1 + self.same_level):  # a tie, wherever its wells are
            return as_variant(best, self._name_places(design), design, feasible_value)
        return None
