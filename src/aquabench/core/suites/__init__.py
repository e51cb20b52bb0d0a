"""The suite: 180 disguised problems with proven answers. It is the same in every release."""

import functools
import json
from collections.abc import Iterable, Sequence
from importlib import resources
from itertools import product
from typing import Any

import numpy as np

from aquabench.core.names import get_problem
from aquabench.core.optimum import Findings
from aquabench.core.problem import Problem

# Each family's existing and new wells, by dimension.
_PUMPING_SIZES = {4: (1, 1), 8: (2, 2), 16: (10, 2), 32: (26, 2)}
_SIZES = {
    "network-length": {4: (10, 2), 8: (15, 4), 16: (25, 8), 32: (40, 16)},
    "pumping-cost": _PUMPING_SIZES,
    "pumping-cost-min": _PUMPING_SIZES,
}
FAMILIES, DIMENSIONS, INSTANCES = tuple(_SIZES), tuple(_PUMPING_SIZES), tuple(range(1, 16))
RUNS, BUDGET = 1, "500d"
ANSWERS_FILE = "original.json"


def suite(
    *,
    families: str | Iterable[str] | None = None,
    dimensions: int | Iterable[int] | None = None,
    instances: int | Iterable[int] | None = None,
) -> dict[str, Problem]:
    """The suite's problems by label, or some of them. Each label is its problem's name.

    Parameters
    ----------
    families : of "network-length", "pumping-cost" and "pumping-cost-min".
    dimensions : of 4, 8, 16 and 32.
    instances : of 1 to 15; one number is that one instance.

    Examples
    --------
    >>> list(suite(families="network-length", dimensions=8, instances=3))
    ['network-length:n_wells=15,seed=3,new_wells=4,disguise=18']
    """
    wanted = product(
        _chosen("families", families, FAMILIES),
        _chosen("dimensions", dimensions, DIMENSIONS),
        _chosen("instances", instances, INSTANCES),
    )
    return {problem.name: problem for problem in map(_problems().__getitem__, wanted)}


def _chosen(name: str, given: Any, known: Sequence[Any]) -> list[Any]:
    if given is None:
        return list(known)
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    unknown = [value for value in values if isinstance(value, bool) or value not in known]
    if unknown or not values:
        got = repr(unknown[0]) if unknown else "none"
        raise ValueError(f"the suite's {name} are {', '.join(map(str, known))}; got {got}")
    return [value for value in known if value in values]


def without_answers() -> dict[tuple[str, int, int], Problem]:
    """An instance's number seeds its field. Each problem has a disguise of its own."""
    problems = {}
    for disguise, key in enumerate(product(FAMILIES, DIMENSIONS, INSTANCES), 1):
        family, dimension, instance = key
        n_wells, new_wells = _SIZES[family][dimension]
        problems[key] = get_problem(
            family, n_wells=n_wells, seed=instance, new_wells=new_wells, disguise=disguise
        )
    return problems


@functools.cache
def _problems() -> dict[tuple[str, int, int], Problem]:
    designs = json.loads(resources.files(__package__).joinpath(ANSWERS_FILE).read_text("utf-8"))
    problems = without_answers()
    for key, problem in problems.items():
        if problem.name in designs:  # the others have a closed form
            problems[key] = problem.with_findings(
                Findings(np.array(designs[problem.name]), proven=True)
            )
    return problems


def are_of_the_suite(problems: Iterable[Problem]) -> bool:
    # The first test spares other studies the loading.
    return all("disguise" in p.options and p in _as_a_set() for p in problems)


@functools.cache
def _as_a_set() -> frozenset[Problem]:
    return frozenset(_problems().values())
