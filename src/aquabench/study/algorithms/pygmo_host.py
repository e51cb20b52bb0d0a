"""pygmo's algorithms, by name or as the user's objects."""

import copy
import math
import re
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from itertools import takewhile
from typing import Any

from aquabench import checks
from aquabench.options import require_known
from aquabench.problems.black_box import BlackBox
from aquabench.problems.constraints import is_constrained
from aquabench.pygmo import PygmoProblem, import_pygmo
from aquabench.study.algorithms.entry import (
    ONE_GENERATION,
    Entry,
    Named,
    Options,
    Solver,
    require_population,
)
from aquabench.study.algorithms.fingerprint import TakeFingerprint, fingerprint

POPULATION = 50


@dataclass(frozen=True)
class Stock:
    """What is known of an algorithm beforehand. A trial finds out the rest."""

    summary: str
    options: tuple[str, ...]
    _: KW_ONLY
    least_population: int = 1
    population: int = POPULATION
    objectives: tuple[int, ...] = (1,)
    # Whether it takes such constraints. For NLopt that holds only of the default solver.
    equalities: bool = False
    inequalities: bool = False
    depends_on_solver: bool = False


_SWARM = ("gen", "omega", "eta1", "eta2", "max_vel", "variant", "neighb_type", "neighb_param")
_GAUSSIAN = ("gen", "sigma0", "ftol", "xtol", "force_bounds")
_NLOPT = ("xtol_rel", "xtol_abs", "ftol_rel", "ftol_abs", "maxeval")
_MOEAD = ("gen", "weight_generation", "decomposition", "neighbours", "CR", "F", "eta_m", "realb")
_NSPSO = ("gen", "omega", "c1", "c2", "chi", "v_coeff", "leader_selection_range")
STOCK = {
    "sga": Stock(
        "genetic algorithm",
        ("gen", "cr", "eta_c", "m", "param_m", "param_s", "crossover", "mutation", "selection"),
        least_population=2,
    ),
    "sea": Stock("(N+1) evolutionary algorithm", ("gen",)),
    "de": Stock(
        "differential evolution", ("gen", "F", "CR", "variant", "ftol", "xtol"), least_population=5
    ),
    "sade": Stock(
        "self-adaptive differential evolution",
        ("gen", "variant", "variant_adptv", "ftol", "xtol"),
        least_population=7,
    ),
    "de1220": Stock(
        "differential evolution that also adapts its variant",
        ("gen", "allowed_variants", "variant_adptv", "ftol", "xtol"),
        least_population=7,
    ),
    "cmaes": Stock(
        "CMA-ES", (*_GAUSSIAN, "cc", "cs", "c1", "cmu"), least_population=5, population=20
    ),
    "xnes": Stock(
        "exponential natural evolution strategy",
        (*_GAUSSIAN, "eta_mu", "eta_sigma", "eta_b"),
        least_population=4,
        population=20,
    ),
    "pso": Stock("particle swarm", _SWARM, least_population=2),
    "pso_gen": Stock("generational particle swarm", _SWARM, least_population=2),
    "bee_colony": Stock("artificial bee colony", ("gen", "limit"), least_population=2),
    "gwo": Stock("grey wolf optimiser", ("gen",), least_population=3),
    "gaco": Stock(
        "extended ant colony",
        (
            "gen",
            "ker",
            "q",
            "oracle",
            "acc",
            "threshold",
            "n_gen_mark",
            "impstop",
            "evalstop",
            "focus",
        ),
        least_population=2,
        population=63,
        equalities=True,
        inequalities=True,
    ),
    "ihs": Stock(
        "improved harmony search (one or two objectives)",
        ("gen", "phmcr", "ppar_min", "ppar_max", "bw_min", "bw_max"),
        objectives=(1, 2),
        equalities=True,
        inequalities=True,
    ),
    "simulated_annealing": Stock(
        "Corana's simulated annealing",
        ("Ts", "Tf", "n_T_adj", "n_range_adj", "bin_size", "start_range"),
        population=1,
    ),
    "compass_search": Stock(
        "compass search",
        ("max_fevals", "start_range", "stop_range", "reduction_coeff"),
        population=1,
        equalities=True,
        inequalities=True,
    ),
    "mbh": Stock(
        "monotonic basin hopping over compass search",
        ("stop", "perturb"),
        population=1,
        equalities=True,
        inequalities=True,
    ),
    "slsqp": Stock("NLopt's SQP", _NLOPT, population=1, equalities=True, inequalities=True),
    "cobyla": Stock("NLopt's COBYLA", _NLOPT, population=1, equalities=True, inequalities=True),
    "mma": Stock("NLopt's method of moving asymptotes", _NLOPT, population=1, inequalities=True),
    "cstrs_self_adaptive": Stock(
        "self-adaptive penalties around DE",
        ("iters",),
        least_population=5,
        equalities=True,
        inequalities=True,
    ),
    "nlopt": Stock(
        "any NLopt solver (default: solver=bobyqa)",
        ("solver", *_NLOPT),
        population=1,
        depends_on_solver=True,
    ),
    "ipopt": Stock(
        "Ipopt's interior-point method",
        ("tol", "max_iter"),
        population=1,
        equalities=True,
        inequalities=True,
    ),
    "nsga2": Stock(
        "NSGA-II (two objectives)",
        ("gen", "cr", "eta_c", "m", "eta_m"),
        least_population=8,
        population=64,
        objectives=(2,),
    ),
    "moead": Stock(
        "MOEA/D (two objectives)",
        (*_MOEAD, "limit", "preserve_diversity"),
        least_population=2,
        population=64,
        objectives=(2,),
    ),
    "nspso": Stock(
        "non-dominated sorting particle swarm (two objectives)",
        (*_NSPSO, "diversity_mechanism"),
        least_population=2,
        population=64,
        objectives=(2,),
    ),
    "maco": Stock(
        "hypervolume ant colony (two objectives)",
        ("gen", "ker", "q", "threshold", "n_gen_mark", "evalstop", "focus"),
        least_population=2,
        population=64,
        objectives=(2,),
    ),
}
_NOT_SETTINGS = ("Seed", "Pseudo-random", "Last optimisation", "Verbosity")
UNSEEDABLE = "cannot be seeded, since NLopt's PRAXIS draws from the clock; its runs do not repeat"
# How each algorithm says that it stops after one step, and the option that changes it.
_ONE_STEP = {
    "Generations: 1": "gen=",
    "Number of generations: 1": "gen=",
    "Maximum number of generations: 1": "gen=",
    "Maximum number of objective function evaluations: 1": "max_fevals=",
    "Iterations: 1": "iters=",
}
# The option `constraints`, and the method of `pygmo.unconstrain` that each value stands for.
_UNCONSTRAIN = {"kuri": "kuri", "death_penalty": "death penalty", "ignore": "ignore_c"}


def construct(short: str, options: Options, budget: int, population: int, seed: int) -> Any:
    """Return the algorithm, by default with enough generations for the budget."""
    pg = import_pygmo()
    options = dict(options)
    if short in ("slsqp", "cobyla", "mma", "nlopt"):
        algorithm = pg.nlopt(options.pop("solver", "bobyqa" if short == "nlopt" else short))
        for key, value in options.items():
            setattr(algorithm, key, value)
        return algorithm
    if short == "ipopt":
        algorithm = pg.ipopt()
        algorithm.set_string_option("sb", "yes")  # no banner
        algorithm.set_numeric_options({k: v for k, v in options.items() if k == "tol"})
        algorithm.set_integer_options({k: v for k, v in options.items() if k == "max_iter"})
        return algorithm
    if short == "compass_search":
        return pg.compass_search(**{"max_fevals": budget, **options})
    if short == "mbh":
        return pg.mbh(pg.compass_search(max_fevals=budget), **options, seed=seed)
    if short == "cstrs_self_adaptive":
        options.setdefault("iters", max(math.ceil(budget / population), 2))
        return pg.cstrs_self_adaptive(algo=pg.de(gen=1, seed=seed + 1), **options, seed=seed)
    if "gen" in STOCK[short].options:
        # Some schedule their parameters over the generations, so the number has to be right.
        per_generation = {"sea": 1, "ihs": 1, "bee_colony": 2 * population}.get(short, population)
        options.setdefault("gen", max(math.ceil((budget - population) / per_generation), 1))
    return getattr(pg, short)(**options, seed=seed)


def unconstraining(name: str, given: Any) -> str | None:
    """Return pygmo's name for the value of the option `constraints`."""
    if given is None:
        return None
    return _UNCONSTRAIN[checks.one_of(f"{name} option constraints", given, [*_UNCONSTRAIN])]


def as_pygmos(problem: BlackBox, method: str | None) -> Any:
    udp = PygmoProblem(problem).to_pygmo()
    return import_pygmo().unconstrain(udp, method) if method and is_constrained(problem) else udp


def why_it_stopped(algorithm: Any) -> str:
    """Return NLopt's reason for stopping, since it raises nothing when it rejects a problem."""
    nlopt = algorithm.extract(import_pygmo().nlopt)
    if nlopt is None:
        return ""
    reason = f"NLopt's {_solver_of(algorithm)} returned the code {nlopt.get_last_opt_result()}"
    if nlopt.get_solver_name().startswith("auglag") and nlopt.local_optimizer is None:
        reason += ", since it has no local optimiser; pass a pygmo.nlopt with a local_optimizer"
    return reason


def build(name: str, options: Options) -> Entry:
    short = name.removeprefix("pygmo.")
    stock = STOCK[short]
    for key, value in options.items():
        require_known(f"{name} option", key, ["pop_size", "constraints", *stock.options])
        if isinstance(value, float):
            checks.finite(f"{name} option {key}", value)
    options = dict(options)
    population = require_population(name, options.pop("pop_size", stock.population), 1)
    given = fingerprint(options)
    method = unconstraining(name, options.pop("constraints", None))
    try:
        example = construct(short, options, 10**6, population, 1)
    except (TypeError, ValueError, RuntimeError) as error:
        reason = re.search(r"what: (.*)", str(error))
        cause = reason[1] if reason else "one is of the wrong type"
        raise ValueError(f"pygmo refuses the options {options} of {name}: {cause}") from None
    example = import_pygmo().algorithm(example)
    settings = {"name": name, "options": {"pop_size": population, **given}}
    solve = partial(_solve_named, short, options, population, method)
    entry = _entry(name, example, stock, population, solve, settings)
    entry = replace(entry, about_inequalities=", or give it the option constraints=kuri")
    if method is not None:
        entry = replace(entry, takes_equality=True, takes_inequalities=True)
    return replace(entry, complete_settings=[population, _info(example), *filter(None, [method])])


NAMED = {
    f"pygmo.{k}": Named(stock.summary, build, stock.inequalities) for k, stock in STOCK.items()
}


def from_object(
    label: str, algorithm: Any, population: int | None, fingerprint: TakeFingerprint
) -> Entry:
    pg = import_pygmo()
    algorithm = algorithm if isinstance(algorithm, pg.algorithm) else pg.algorithm(algorithm)
    stock = _stock_of(algorithm)
    # A wrapper hands its population to the algorithm inside it.
    layers = [stock, _stock_of(_innermost(algorithm))]
    if population is None:
        population = max(layer.population if layer else POPULATION for layer in layers)
    require_population(label, population, layers[1].least_population if layers[1] else 1)
    settings = {
        "class": algorithm.get_name(),
        "pop_size": population,
        "info": _info(algorithm),
        "state": fingerprint(algorithm.extract(object)),
    }
    solve = partial(_solve_object, algorithm, population)
    return _entry(label, algorithm, stock, population, solve, settings)


def _entry(
    label: str,
    algorithm: Any,
    stock: Stock | None,
    population: int,
    solve: Solver,
    settings: Options,
) -> Entry:
    """Return the entry for a pygmo algorithm. Without a `stock`, it may take any problem."""
    require_population(label, population, stock.least_population if stock else 1)
    if stock is STOCK["nsga2"] and population % 4:
        raise ValueError(f"the population (pop_size) of {label} must be a multiple of 4")
    entry = Entry(solve, settings, cautions=_cautions(algorithm), first_designs=population)
    if stock is None:
        return entry
    is_open = stock.depends_on_solver and _solver_of(algorithm) != "bobyqa"
    return replace(
        entry,
        objectives=stock.objectives,
        takes_equality=stock.equalities or is_open,
        takes_inequalities=stock.inequalities or is_open,
        needs_constraints=stock is STOCK["cstrs_self_adaptive"],
    )


def _solver_of(algorithm: Any) -> str | None:
    nlopt = algorithm.extract(import_pygmo().nlopt)
    return None if nlopt is None else str(nlopt.get_solver_name())


def _info(algorithm: Any) -> list[str]:
    lines = (line.strip() for line in algorithm.get_extra_info().splitlines())
    return [line for line in lines if line and not line.startswith(_NOT_SETTINGS)]


def _cautions(algorithm: Any) -> tuple[str, ...]:
    info = _info(algorithm)
    # A wrapper calls its inner algorithm again and again, so one generation there is as meant.
    own = takewhile(lambda line: not line.startswith("Inner algorithm"), info)
    cautions = [ONE_GENERATION.format(option=_ONE_STEP[line]) for line in own if line in _ONE_STEP]
    if _solver_of(_innermost(algorithm)) == "praxis":
        cautions.append(UNSEEDABLE)
    return tuple(cautions)


def _innermost(algorithm: Any) -> Any:
    pg = import_pygmo()
    wrapper = algorithm.extract(pg.mbh) or algorithm.extract(pg.cstrs_self_adaptive)
    return _innermost(wrapper.inner_algorithm) if wrapper else algorithm


def _stock_of(algorithm: Any) -> Stock | None:
    pg = import_pygmo()
    known = (
        stock for s, stock in STOCK.items() if hasattr(pg, s) and algorithm.is_(getattr(pg, s))
    )
    return next(known, None)


def seeds(seed: int) -> tuple[int, int]:
    """Return seeds for an algorithm and its population, which under one seed would draw alike."""
    return seed % 2**31, seed % 2**31 + 2**31


def _evolve(
    algorithm: Any, population: int, problem: BlackBox, seed: int, method: str | None = None
) -> str:
    pg = import_pygmo()
    pg.set_global_rng_seed(seed)
    algorithm.evolve(pg.population(as_pygmos(problem, method), population, seed=seeds(seed)[1]))
    return why_it_stopped(algorithm)


def _solve_named(
    short: str, options: Options, population: int, method: str | None, problem: BlackBox, seed: int
) -> str:
    algorithm = construct(short, options, problem.remaining, population, seed)
    pg = import_pygmo()
    if short == "nsga2":  # it makes the same run in batches, which are much cheaper to count
        algorithm.set_bfe(pg.bfe(pg.member_bfe()))
    return _evolve(pg.algorithm(algorithm), population, problem, seed, method)


def _solve_object(algorithm: Any, population: int, problem: BlackBox, seed: int) -> str:
    algorithm = copy.deepcopy(algorithm)
    _seed_all(algorithm, seed)
    return _evolve(algorithm, population, problem, seed)


def _seed_all(algorithm: Any, seed: int) -> None:
    pg = import_pygmo()
    if algorithm.has_set_seed():
        algorithm.set_seed(seed)
    for local in (pg.nlopt, pg.ipopt, pg.compass_search, pg.simulated_annealing):
        if algorithm.is_(local):  # for selection="random"
            algorithm.extract(local).set_random_sr_seed(seed)
    for wrapper in (pg.mbh, pg.cstrs_self_adaptive):
        if algorithm.is_(wrapper):
            _seed_all(algorithm.extract(wrapper).inner_algorithm, seed + 1)
