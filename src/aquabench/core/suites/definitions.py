"""Which problems make each suite. Published results depend on every number here."""

import math
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from aquabench.core.models.limits import ACTIVE
from aquabench.core.models.well_problem import places_near_the_edge
from aquabench.core.names import problem_named
from aquabench.core.optimum import NoFeasibleDesign
from aquabench.core.problem import Problem
from aquabench.core.suites.uniform import median_of_uniform_designs

# Existing and new wells, by dimension.
_NETWORKS = {4: (10, 2), 8: (15, 4), 16: (25, 8), 32: (40, 16)}
_AQUIFERS = {4: (1, 1), 8: (2, 2), 16: (10, 2), 32: (26, 2)}
# A field is passed over if a best new well is within this share of a side from the area's edge.
_EDGE = 0.01
# Limits must cost this share of the gap's scale, so that ignoring them does not pay.
_LEAST_COST = 0.02
# Each family and dimension has so many seeds of its own to draw fields from.
_SEEDS_PER_SIZE = 100


class Key(NamedTuple):
    family: str
    dimension: int
    instance: int


@dataclass(frozen=True)
class Suite:
    name: str
    families: tuple[str, ...]
    dimensions: tuple[int, ...]
    instances: int
    # Its disguises' numbers follow this one.
    disguises_after: int
    # The seeds of its fields follow this one. Without it, a field's seed is its instance's number.
    seeds_after: int | None = None
    is_warped: bool = True
    # Whether it takes a field. It passes over the others.
    accepts: Callable[[Problem], bool] = lambda problem: True
    has_limits: bool = False
    budget: str = "500d"
    answers_suffix: str = ".json.xz"

    def members(self) -> list[Key]:
        instances = range(1, self.instances + 1)
        return [Key(*key) for key in product(self.families, self.dimensions, instances)]

    def first_seed(self, key: Key) -> int:
        """An instance takes the next seed, from this one on, whose field is not passed over."""
        if self.seeds_after is None:
            return 1
        size = self.members().index(key) // self.instances
        return self.seeds_after + _SEEDS_PER_SIZE * size + 1

    def problem(self, key: Key, seed: int) -> Problem:
        """Without its answers."""
        n_wells, new_wells = (_NETWORKS if key.family == "network-length" else _AQUIFERS)[
            key.dimension
        ]
        options: dict[str, Any] = {"n_wells": n_wells, "seed": seed, "new_wells": new_wells}
        if key.family in ("total-cost", "length-and-cost"):
            options |= _varied(key.family, seed)
        if self.has_limits:
            options |= _limits(problem_named(key.family, **options), seed)
        disguise = self.disguises_after + self.members().index(key) + 1
        return problem_named(key.family, **options, disguise=disguise, warp=self.is_warped)


def _is_off_the_edge(problem: Problem) -> bool:
    """No disguise moves a design off a bound."""
    plain = problem.plain
    return len(places_near_the_edge(plain, plain.optimum.designs, _EDGE)) == 0


def _varied(family: str, seed: int) -> Mapping[str, Any]:
    """Rounded, so that a problem's name stays short and gives the same problem everywhere."""
    draw = random.Random(f"options {seed}").random

    def spread(low: float, high: float, decimals: int) -> float:
        return round(low * math.exp(draw() * math.log(high / low)), decimals)

    options = {
        "clearance": 20,
        "tank": (round(100 + 800 * draw()), round(100 + 800 * draw())),
        "interface_x": round(300 + 400 * draw()),
        "transmissivity": (spread(0.0007, 0.003, 5), spread(0.0007, 0.003, 5)),
    }
    return options | ({"pipe_price": spread(0.7, 3, 2)} if family == "total-cost" else {})


def _limits(free: Problem, seed: int) -> Mapping[str, Any]:
    """Three points that the best design without limits draws down too far, and unlike pumps."""
    draw = random.Random(f"limits {seed}").random
    points = [(round(50 + 900 * draw()), round(50 + 900 * draw())) for _ in range(3)]
    drawdowns = free.drawdown(free.optimum.x, at=points).tolist()
    metres = [round(drawdown * (0.94 + 0.06 * draw()), 2) for drawdown in drawdowns]
    mean_flow = free.total_flow / free.n_flows
    return {
        "capacity": [round(mean_flow * (1 + 1.2 * draw()), 1) for _ in range(free.n_flows)],
        "drawdown_limits": [(*point, most) for point, most in zip(points, metres, strict=True)],
    }


def _is_shaped_by_its_limits(problem: Problem) -> bool:
    plain = problem.plain
    try:
        best = plain.optimum
    except NoFeasibleDesign:
        return False
    free = plain.findings().without_limits
    return bool(
        best.proven
        and (plain.inequalities(best.x) >= -ACTIVE).sum() >= 2
        and _is_off_the_edge(plain)
        and best.value - free >= _LEAST_COST * (median_of_uniform_designs(plain) - free)
    )


def _with_training(
    name: str, families: tuple[str, ...], counts: tuple[int, int], after: int, **fields: Any
) -> Iterator[Suite]:
    for title, count, start in zip(
        (name, f"{name}-training"), counts, (after, after + 1000), strict=True
    ):
        yield Suite(title, families, _SIZES, count, start, start, **fields)


_SIZES = (8, 16, 32)
_ORIGINAL = ("network-length", "pumping-cost", "pumping-cost-min")
SUITES = {
    suite.name: suite
    for suite in (
        Suite("original", _ORIGINAL, (4, *_SIZES), 15, 0, is_warped=False, answers_suffix=".json"),
        *_with_training(
            "interior", ("network-length", "total-cost"), (20, 5), 1000, accepts=_is_off_the_edge
        ),
        # A front nearly always reaches the edge, so no field is passed over.
        *_with_training("fronts", ("length-and-cost",), (15, 3), 3000),
        *_with_training(
            "limits",
            ("total-cost",),
            (15, 3),
            5000,
            accepts=_is_shaped_by_its_limits,
            has_limits=True,
            budget="10000d",
        ),
    )
}
