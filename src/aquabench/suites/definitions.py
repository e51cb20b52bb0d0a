"""The problems that make each suite. Published results depend on every number here."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from aquabench.problems.limits import ACTIVE
from aquabench.problems.names import problem_named
from aquabench.problems.optimum import NoFeasibleDesign
from aquabench.problems.problem import Problem
from aquabench.problems.quantities import places_near_the_edge
from aquabench.suites.recipes import JOINED, LIMITED, NETWORK, SITES, TOTAL, Recipe
from aquabench.suites.uniform import median_of_uniform_designs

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
    families: Mapping[str, Recipe]
    dimensions: tuple[int, ...]
    instances: int
    # The numbers of its disguises and the seeds of its fields follow this one.
    numbers_after: int
    # Whether it takes a field. It passes over the others.
    accepts: Callable[[Problem], bool] = lambda problem: True
    budget: str = "500d"

    def members(self) -> list[Key]:
        instances = range(1, self.instances + 1)
        return [Key(*key) for key in product(self.families, self.dimensions, instances)]

    def first_seed(self, key: Key) -> int:
        """Return the first seed for a family and size.

        Each instance takes the next that is not passed over.
        """
        size = self.members().index(key) // self.instances
        return self.numbers_after + _SEEDS_PER_SIZE * size + 1

    def problem(self, key: Key, seed: int) -> Problem:
        """Return the problem at this place on the field of this seed, without its answers."""
        options = self.families[key.family].options(key.dimension, seed)
        disguise = self.numbers_after + self.members().index(key) + 1
        return problem_named(key.family, **options, disguise=disguise, warp=True)


def _is_off_the_edge(problem: Problem) -> bool:
    """Return whether the best new wells lie off the edge, where no disguise moves them."""
    plain = problem.plain
    return len(places_near_the_edge(plain, plain.optimum.designs, _EDGE)) == 0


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
    name: str,
    families: Mapping[str, Recipe],
    counts: tuple[int, int],
    after: int,
    dimensions: tuple[int, ...] = (8, 16, 32),
    **fields: Any,
) -> Iterator[Suite]:
    for title, count, start in zip(
        (name, f"{name}-training"), counts, (after, after + 1000), strict=True
    ):
        yield Suite(title, families, dimensions, count, start, **fields)


_INTERIOR = {"network-length": NETWORK, "total-cost": TOTAL}
SUITES = {
    suite.name: suite
    for suite in (
        *_with_training("interior", _INTERIOR, (20, 5), 1000, accepts=_is_off_the_edge),
        # A front nearly always reaches the edge, so no field is passed over.
        *_with_training("fronts", {"length-and-cost": JOINED}, (15, 3), 3000),
        *_with_training(
            "limits",
            {"total-cost": LIMITED},
            (15, 3),
            5000,
            accepts=_is_shaped_by_its_limits,
            budget="10000d",
        ),
        # Each site has two variables. Every field was proven, so none is passed over.
        *_with_training("sites", {"site-selection": SITES}, (15, 3), 7000, (32, 48, 64)),
    )
}
