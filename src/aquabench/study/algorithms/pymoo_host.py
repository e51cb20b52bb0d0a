"""pymoo's algorithms, by name or as the user's objects."""

import importlib
import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from aquabench.problems.black_box import BlackBox
from aquabench.study.algorithms.entry import (
    ONE_GENERATION,
    Entry,
    Named,
    Options,
    require_population,
    with_defaults,
)
from aquabench.study.algorithms.fingerprint import TakeFingerprint, fingerprint, names_in
from aquabench.study.algorithms.ownership import is_users_module
from aquabench.study.store.records import REVISION


class _Stock(NamedTuple):
    path: str
    summary: str
    least_population: int = 2
    objectives: int = 1
    # By default, that of the algorithms with so many objectives.
    package: str = ""


_STOCK = {
    "ga": _Stock("ga.GA", "genetic algorithm"),
    "mixed_ga": _Stock(
        "mixed.MixedVariableGA",
        "genetic algorithm for mixed variables",
        package="pymoo.core",
    ),
    "niche_ga": _Stock("ga_niching.NicheGA", "niching genetic algorithm"),
    "brkga": _Stock("brkga.BRKGA", "biased random-key genetic algorithm"),
    "g3pcx": _Stock("g3pcx.G3PCX", "generalised generation gap, parent-centric crossover", 3),
    "de": _Stock("de.DE", "differential evolution", 4),
    "cmaes": _Stock("cmaes.CMAES", "CMA-ES"),
    "bipop_cmaes": _Stock("cmaes.BIPOPCMAES", "CMA-ES with its own two-population restarts"),
    "es": _Stock("es.ES", "evolution strategy", 1),
    "sres": _Stock("sres.SRES", "stochastic ranking evolution strategy", 1),
    "isres": _Stock("isres.ISRES", "improved stochastic ranking evolution strategy"),
    "pso": _Stock("pso.PSO", "particle swarm"),
    "eppso": _Stock("pso_ep.EPPSO", "particle swarm with evolving parameters"),
    "nrbo": _Stock("nrbo.NRBO", "Newton-Raphson-based optimiser", 3),
    "nelder_mead": _Stock("nelder.NelderMead", "Nelder-Mead simplex"),
    "pattern_search": _Stock("pattern.PatternSearch", "Hooke and Jeeves pattern search"),
    "direct": _Stock("direct.DIRECT", "dividing rectangles"),
    "nsga2": _Stock("nsga2.NSGA2", "NSGA-II (two objectives)", 2, 2),
    "nsga3": _Stock("nsga3.NSGA3", "NSGA-III (two objectives)", 2, 2),
    "sms_emoa": _Stock("sms.SMSEMOA", "SMS-EMOA (two objectives)", 2, 2),
    "moead": _Stock("moead.MOEAD", "MOEA/D (two objectives)", 2, 2),
    "spea2": _Stock("spea2.SPEA2", "SPEA2 (two objectives)", 2, 2),
    "rvea": _Stock("rvea.RVEA", "RVEA (two objectives)", 2, 2),
    "age_moea": _Stock("age.AGEMOEA", "AGE-MOEA (two objectives)", 2, 2),
}
_PACKAGES = {1: "pymoo.algorithms.soo.nonconvex", 2: "pymoo.algorithms.moo"}
# These need reference directions, and get one for each member of their population.
_DIRECTIONS = 100
# Passed on through **kwargs, so absent from the signatures.
_FURTHER_OPTIONS: dict[str, Options] = {
    "ga": {"repair": False},
    "de": {"repair": False, "F": 0.5, "CR": 0.2, "jitter": False, "prob_mut": 0.1},
}
# pymoo's default for these arguments is one object for the whole process, which learns as it runs.
_AFRESH: dict[str, Callable[[ModuleType], Options]] = {
    "spea2": lambda module: {"survival": module.SPEA2Survival(normalize=True)},
    "eppso": lambda module: {"swarm": module.Swarm()},
}
_CMAES_UNDER_LIMITS = (
    ". pymoo's CMA-ES gives all infeasible designs the same value, and then gives up; "
    "pygmo.cmaes:constraints=kuri does not"
)
# Revisions, which stores hold word for word.
_RVEA_TO_THE_END = "before 0.3.0, aquabench stopped RVEA a generation short of its budget"
_TOLD_THE_BUDGET = "before 0.6.0, a schedule that read termination.perc was not told the budget"
# These do not shape the search, or cannot be written as text.
_NOT_OPTIONS = {
    *("output", "display", "callback", "archive", "save_history", "verbose", "seed", "evaluator"),
    *("return_least_infeasible", "termination", "cmaes_verbose", "verb_log", "noise_handler"),
    *("x0", "initial", "survival", "selection", "bipop"),
}


def _defaults(cls: type) -> Options:
    """Return a class's plain parameters, with those that it passes on to its parents."""
    defaults: Options = {}
    for parent in cls.__mro__:
        if parent is cls or parent.__name__ in ("CMAES", "SRES", "ES", "LocalSearch"):
            for key, parameter in inspect.signature(parent).parameters.items():
                if (
                    isinstance(parameter.default, int | float | str | None)
                    and key not in _NOT_OPTIONS
                ):
                    defaults.setdefault(key, parameter.default)
    return defaults


def _build(name: str, options: Options) -> Entry:
    from aquabench.pymoo import FlowRepair

    short = name.removeprefix("pymoo.")
    module_name, _, class_name = _STOCK[short].path.partition(".")
    objectives = _STOCK[short].objectives
    package = _STOCK[short].package or _PACKAGES[objectives]
    module = importlib.import_module(f"{package}.{module_name}")
    cls = getattr(module, class_name)
    has_directions = "ref_dirs" in inspect.signature(cls).parameters
    defaults = _defaults(cls) | _FURTHER_OPTIONS.get(short, {})
    if has_directions:
        defaults = {k: v for k, v in defaults.items() if k != "ref_dirs"} | {
            "pop_size": _DIRECTIONS
        }
    settings = with_defaults(name, options, defaults)
    arguments = options | (_AFRESH[short](module) if short in _AFRESH else {})
    if arguments.pop("repair", False):
        arguments["repair"] = FlowRepair()
    if options.get("pop_size") is not None:
        require_population(name, options["pop_size"], _STOCK[short].least_population)
    if has_directions:
        shares = np.linspace(0, 1, arguments.pop("pop_size", _DIRECTIONS))
        arguments["ref_dirs"] = np.column_stack([shares, 1 - shares])
    try:
        algorithm = cls(**arguments)
    except Exception as error:  # pymoo raises plain Exception
        raise ValueError(f"pymoo refuses the options of {name}: {error}") from None
    entry = _entry(name, algorithm, {"name": name, "options": fingerprint(settings)})
    return replace(entry, objectives=(objectives,))


def _is_for_limits(short: str) -> bool:
    return _STOCK[short].objectives == 1 and "cmaes" not in short


NAMED = {
    f"pymoo.{short}": Named(stock.summary, _build, _is_for_limits(short))
    for short, stock in _STOCK.items()
}


def from_object(label: str, algorithm: Any, fingerprint: TakeFingerprint) -> Entry:
    if algorithm.problem is not None:
        raise ValueError(f"{label} is already set up on a problem; pass a fresh pymoo algorithm")
    state = {key: value for key, value in vars(algorithm).items() if key not in ("output", "seed")}
    settings = {"class": fingerprint(type(algorithm)), "state": fingerprint(state)}
    entry = _entry(label, algorithm, settings)
    # Under a rule that goes by convergence, a schedule would run several times or only in part.
    if not _is_a_count(algorithm.termination) and _reads_progress(algorithm):
        told = partial(solve, algorithm, has_schedule=True)
        return replace(entry, solve=told, settings=settings | {REVISION: _TOLD_THE_BUDGET})
    return entry


def _is_a_count(termination: Any) -> bool:
    """Return whether a stopping rule is a number of generations or evaluations."""
    has_count = hasattr(termination, "n_max_gen") or hasattr(termination, "n_max_evals")
    return has_count or isinstance(termination, tuple)


def _reads_progress(part: Any, depth: int = 3) -> bool:
    """Return whether the user's code in an algorithm or its operators mentions `perc`."""
    members = [part, *(member for cls in type(part).__mro__ for member in vars(cls).values())]
    for member in members:
        function = member.fget if isinstance(member, property) else member
        if not inspect.isfunction(function) or not is_users_module(function.__module__):
            continue
        if "perc" in names_in(function.__code__):
            return True
    inner = getattr(part, "__dict__", {}).values() if depth else ()
    return any(_reads_progress(value, depth - 1) for value in inner)


def _entry(label: str, algorithm: Any, settings: Options) -> Entry:
    ancestors = [parent.__name__ for parent in type(algorithm).__mro__]
    by_class = {stock.path.partition(".")[2]: stock for stock in _STOCK.values()}
    least = next((by_class[name].least_population for name in ancestors if name in by_class), 1)
    if "DE" in ancestors and hasattr(algorithm.mating, "n_diffs"):
        least = 2 + 2 * algorithm.mating.n_diffs.get()  # with fewer it looks for parents for ever
    population = getattr(algorithm, "pop_size", None)
    if population is not None:  # some hold it as a tunable variable
        population = require_population(label, getattr(population, "value", population), least)
    cautions = []
    if getattr(algorithm.termination, "n_max_gen", None) == 1:
        cautions.append(ONE_GENERATION.format(option="termination"))
    if _needs_an_end(algorithm):
        settings = settings | {REVISION: _RVEA_TO_THE_END}
    return Entry(
        partial(solve, algorithm),
        settings,
        takes_equality=not _is_cmaes(algorithm),
        takes_inequalities=not _is_cmaes(algorithm),
        about_inequalities=_CMAES_UNDER_LIMITS if _is_cmaes(algorithm) else "",
        first_designs=0 if cautions else population or 1,
        cautions=tuple(cautions),
        objectives=_objectives(algorithm),
    )


def _objectives(algorithm: Any) -> tuple[int, ...]:
    """Return the numbers of objectives that an algorithm takes.

    An unknown class is trusted with both.
    """
    if (directions := getattr(algorithm, "ref_dirs", None)) is not None:
        return (np.shape(directions)[1],)
    ancestors = type(algorithm).__mro__
    if any(parent.__name__ == "SMSEMOA" for parent in ancestors):
        return (2,)
    is_for_one = any(parent.__module__.startswith(_PACKAGES[1]) for parent in ancestors)
    return (1,) if is_for_one else (1, 2)


def _is_cmaes(algorithm: Any) -> bool:
    return any(parent.__name__ in ("CMAES", "SimpleCMAES") for parent in type(algorithm).__mro__)


def _needs_an_end(algorithm: Any) -> bool:
    """Return whether the algorithm must be told its last generation, as RVEA must."""
    return hasattr(algorithm, "adapt_freq") and algorithm.termination is None


def solve(algorithm: Any, problem: BlackBox, seed: int, has_schedule: bool = False) -> None:
    from pymoo.optimize import minimize

    from aquabench.pymoo import PymooProblem

    end = ("n_eval", problem.remaining) if has_schedule else None
    if _needs_an_end(algorithm):
        # The first generation is the random one. RVEA's own count from `n_eval` forgets that.
        offspring = math.ceil((problem.remaining - algorithm.pop_size) / algorithm.n_offsprings)
        end = "n_gen", 1 + max(offspring, 1)
    if seed == 0 and _is_cmaes(algorithm):  # which would take that for no seed
        seed = 2**31 - 1
    minimize(PymooProblem(problem), algorithm, end, seed=seed)
