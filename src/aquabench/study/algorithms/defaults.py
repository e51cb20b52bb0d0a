"""The algorithms that a study takes if it is given none."""

from collections.abc import Collection
from importlib.util import find_spec

from aquabench.problems.problem import Problem

_BOUNDS_ONLY = ("pymoo.ga", "pygmo.sga", "pymoo.de", "pygmo.de", "pygmo.cmaes", "pygmo.pso")
_LIMITS = ("pymoo.ga", "pymoo.de", "pygmo.ihs", "pygmo.cmaes:constraints=kuri")
# Without its repair, a population never meets the equality.
_EQUALITY = ("pymoo.ga:repair=true", "pymoo.de:repair=true")
_TWO_OBJECTIVES = ("pymoo.nsga2", "pymoo.sms_emoa", "pygmo.nsga2", "pygmo.moead")
_WITHOUT_PYGMO = {
    "pygmo.cmaes": "pymoo.cmaes",
    "pygmo.pso": "pymoo.pso",
    "pygmo.moead": "pymoo.moead",
}


def default_algorithms(problems: Collection[Problem]) -> list[str]:
    """Return the usual algorithms that take all of these problems, and the control `random`."""
    names = _optimisers(problems)
    if find_spec("pygmo") is None:
        names = [_WITHOUT_PYGMO.get(name, name) for name in names]
        names = [name for name in names if not name.startswith("pygmo.")]
    return [*names, "random"]


def _optimisers(problems: Collection[Problem]) -> list[str]:
    objectives = {problem.n_objectives for problem in problems}
    if objectives == {2}:
        return list(_TWO_OBJECTIVES)
    if objectives == {1, 2}:  # no optimiser here is meant for both
        return ["climber"]
    if any(problem.n_equalities for problem in problems):
        return [*_EQUALITY, "scipy.slsqp"]
    if any(problem.n_inequalities for problem in problems):
        return [*_LIMITS, "scipy.slsqp"]
    if all(problem.n_integers for problem in problems):
        return [*_BOUNDS_ONLY, "pymoo.mixed_ga", "scipy.slsqp"]
    return [*_BOUNDS_ONLY, "scipy.slsqp"]
