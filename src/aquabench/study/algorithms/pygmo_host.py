"""pygmo's algorithms, by name or as the user's objects."""

import copy
import math
import re
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from aquabench.core import checks
from aquabench.core.black_box import BlackBox
from aquabench.core.constraints import is_constrained
from aquabench.core.options import require_known
from aquabench.pygmo import PygmoProblem, import_pygmo
from aquabench.study.algorithms.entry import (
    ONE_GENERATION,
    Entry,
    Named,
    Options,
    Solver,
    require_population,
)
from aquabench.study.algorithms.fingerprint import Describe, describe

POPULATION = 50


class Stock(NamedTuple):
    summary: str
    options: tuple[str, ...]
    least_population: int = 1
    population: int = POPULATION
    takes_constraints: bool = False
    objectives: tuple[int, ...] = (1,)


_SWARM = ("gen", "omega", "eta1", "eta2", "max_vel", "variant", "neighb_type", "neighb_param")
_GAUSSIAN = ("gen", "sigma0", "ftol", "xtol", "force_bounds")
_NLOPT = ("xtol_rel", "xtol_abs", "ftol_rel", "ftol_abs", "maxeval")
_MOEAD = ("gen", "weight_generation", "decomposition", "neighbours", "CR", "F", "eta_m", "realb")
_NSPSO = ("gen", "omega", "c1", "c2", "chi", "v_coeff", "leader_selection_range")
STOCK = {
    "sga": Stock(
        "genetic algorithm",
        ("gen", "cr", "eta_c", "m", "param_m", "param_s", "crossover", "mutation", "selection"),
        2,
    ),
    "sea": Stock("(N+1) evolutionary algorithm", ("gen",)),
    "de": Stock("differential evolution", ("gen", "F", "CR", "variant", "ftol", "xtol"), 5),
    "sade": Stock(
        "self-adaptive differential evolution",
        ("gen", "variant", "variant_adptv", "ftol", "xtol"),
        7,
    ),
    "de1220": Stock(
        "differential evolution that also adapts its variant",
        ("gen", "allowed_variants", "variant_adptv", "ftol", "xtol"),
        7,
    ),
    "cmaes": Stock("CMA-ES", (*_GAUSSIAN, "cc", "cs", "c1", "cmu"), 5, 20),
    "xnes": Stock(
        "exponential natural evolution strategy",
        (*_GAUSSIAN, "eta_mu", "eta_sigma", "eta_b"),
        4,
        20,
    ),
    "pso": Stock("particle swarm", _SWARM, 2),
    "pso_gen": Stock("generational particle swarm", _SWARM, 2),
    "bee_colony": Stock("artificial bee colony", ("gen", "limit"), 2),
    "gwo": Stock("grey wolf optimiser", ("gen",), 3),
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
        2,
        63,
        True,
    ),
    "ihs": Stock(
        "improved harmony search (one or two objectives)",
        ("gen", "phmcr", "ppar_min", "ppar_max", "bw_min", "bw_max"),
        1,
        50,
        True,
        (1, 2),
    ),
    "simulated_annealing": Stock(
        "Corana's simulated annealing",
        ("Ts", "Tf", "n_T_adj", "n_range_adj", "bin_size", "start_range"),
        1,
        1,
    ),
    "compass_search": Stock(
        "compass search", ("max_fevals", "start_range", "stop_range", "reduction_coeff"), 1, 1, True
    ),
    "mbh": Stock("monotonic basin hopping over compass search", ("stop", "perturb"), 1, 1, True),
    "slsqp": Stock("NLopt's SQP", _NLOPT, 1, 1, True),
    "cobyla": Stock("NLopt's COBYLA", _NLOPT, 1, 1, True),
    "mma": Stock("NLopt's method of moving asymptotes", _NLOPT, 1, 1),
    "cstrs_self_adaptive": Stock("self-adaptive penalties around DE", ("iters",), 5, 50, True),
    "nlopt": Stock("any NLopt solver (default: solver=bobyqa)", ("solver", *_NLOPT), 1, 1),
    "ipopt": Stock("Ipopt's interior-point method", ("tol", "max_iter"), 1, 1, True),
    "nsga2": Stock(
        "NSGA-II (two objectives)", ("gen", "cr", "eta_c", "m", "eta_m"), 8, 64, objectives=(2,)
    ),
    "moead": Stock(
        "MOEA/D (two objectives)", (*_MOEAD, "limit", "preserve_diversity"), 2, 64, objectives=(2,)
    ),
    "nspso": Stock(
        "non-dominated sorting particle swarm (two objectives)",
        (*_NSPSO, "diversity_mechanism"),
        2,
        64,
        objectives=(2,),
    ),
    "maco": Stock(
        "hypervolume ant colony (two objectives)",
        ("gen", "ker", "q", "threshold", "n_gen_mark", "evalstop", "focus"),
        2,
        64,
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
_NLOPT_WITH_EQUALITIES = ("slsqp", "cobyla", "auglag", "auglag_eq")
_NLOPT_WITH_INEQUALITIES = (*_NLOPT_WITH_EQUALITIES, "mma", "ccsaq")
# The option `constraints`, and the method of `pygmo.unconstrain` that each value stands for.
_UNCONSTRAIN = {"kuri": "kuri", "death_penalty": "death penalty", "ignore": "ignore_c"}


def construct(short: str, options: Options, budget: int, population: int, seed: int) -> Any:
    """The algorithm, with enough generations for the budget unless the options say otherwise."""
    pg, options = import_pygmo(), dict(options)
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


def build(name: str, options: Options) -> Entry:
    short = name.removeprefix("pygmo.")
    stock = STOCK[short]
    for key, value in options.items():
        require_known(f"{name} option", key, ["pop_size", "constraints", *stock.options])
        if isinstance(value, float):
            checks.finite(f"{name} option {key}", value)
    options = dict(options)
    population = require_population(name, options.pop("pop_size", stock.population), 1)
    given = describe(options)
    method = options.pop("constraints", None)
    if method is not None:
        method = _UNCONSTRAIN[checks.one_of(f"{name} option constraints", method, [*_UNCONSTRAIN])]
    try:
        example = construct(short, options, 10**6, population, 1)
    except (TypeError, ValueError, RuntimeError) as error:
        reason = re.search(r"what: (.*)", str(error))
        cause = reason[1] if reason else "one is of the wrong kind"
        raise ValueError(f"pygmo refuses the options {options} of {name}: {cause}") from None
    example = import_pygmo().algorithm(example)
    settings = {"name": name, "options": {"pop_size": population, **given}}
    entry = _entry(
        name,
        example,
        population,
        partial(_solve_named, short, options, population, method),
        settings,
    )
    if method is not None:
        entry = replace(entry, takes_equality=True, takes_inequalities=True)
    return replace(entry, complete_settings=[population, _info(example), *filter(None, [method])])


NAMED = {
    f"pygmo.{short}": Named(
        stock.summary, build, stock.takes_constraints or short in _NLOPT_WITH_INEQUALITIES
    )
    for short, stock in STOCK.items()
}


def from_object(label: str, algorithm: Any, population: int | None, describe: Describe) -> Entry:
    pg = import_pygmo()
    algorithm = algorithm if isinstance(algorithm, pg.algorithm) else pg.algorithm(algorithm)
    if population is None:
        stock = _stock_of(algorithm)
        population = stock.population if stock else POPULATION
    settings = {
        "class": algorithm.get_name(),
        "pop_size": population,
        "info": _info(algorithm),
        "state": describe(algorithm.extract(object)),
    }
    return _entry(
        label, algorithm, population, partial(_solve_object, algorithm, population), settings
    )


def _entry(label: str, algorithm: Any, population: int, solve: Solver, settings: Options) -> Entry:
    stock, (takes_equality, takes_inequalities) = (
        _stock_of(algorithm),
        _check(label, algorithm, population),
    )
    return Entry(
        solve,
        settings,
        takes_equality,
        cautions=_cautions(algorithm),
        objectives=stock.objectives if stock else (1, 2),
        takes_inequalities=takes_inequalities,
        needs_constraints=stock is STOCK["cstrs_self_adaptive"],
    )


def _info(algorithm: Any) -> list[str]:
    lines = (line.strip() for line in algorithm.get_extra_info().splitlines())
    return [line for line in lines if line and not line.startswith(_NOT_SETTINGS)]


def _cautions(algorithm: Any) -> tuple[str, ...]:
    info = _info(algorithm)
    # A wrapper calls its inner algorithm again and again, so one generation there is as meant.
    own = takewhile(lambda line: not line.startswith("Inner algorithm"), info)
    cautions = [ONE_GENERATION.format(option=_ONE_STEP[line]) for line in own if line in _ONE_STEP]
    if "Solver: 'praxis'" in info:
        cautions.append(UNSEEDABLE)
    return tuple(cautions)


def _stock_of(algorithm: Any) -> Stock | None:
    pg = import_pygmo()
    known = (
        stock for s, stock in STOCK.items() if hasattr(pg, s) and algorithm.is_(getattr(pg, s))
    )
    return next(known, None)


def _check(label: str, algorithm: Any, population: int) -> tuple[bool, bool]:
    """Refuse too small a population; return whether it takes equalities, and inequalities."""
    pg, stock = import_pygmo(), _stock_of(algorithm)
    sized = re.search(
        r"(Kernel|Kernel size|Selection size|Tournament size|Neighbourhood size): (\d+)",
        algorithm.get_extra_info(),
    )
    needed = int(sized[2]) + (sized[1] == "Neighbourhood size") if sized else 1
    require_population(label, population, max(stock.least_population, needed) if stock else 1)
    if algorithm.is_(pg.nsga2) and population % 4:
        raise ValueError(f"the population (pop_size) of {label} must be a multiple of 4")
    if algorithm.is_(pg.mbh):
        return _check(label, algorithm.extract(pg.mbh).inner_algorithm, population)
    if algorithm.is_(pg.nlopt):
        solver = algorithm.extract(pg.nlopt).get_solver_name()
        return solver in _NLOPT_WITH_EQUALITIES, solver in _NLOPT_WITH_INEQUALITIES
    takes_both = stock.takes_constraints if stock else True
    return takes_both, takes_both


def seeds(seed: int) -> tuple[int, int]:
    """For an algorithm and its population, which under one seed would draw the same numbers."""
    return seed % 2**31, seed % 2**31 + 2**31


def _evolve(
    algorithm: Any, population: int, problem: BlackBox, seed: int, method: str | None = None
) -> None:
    pg = import_pygmo()
    pg.set_global_rng_seed(seed)
    udp = PygmoProblem(problem).to_pygmo()
    if method and is_constrained(problem):
        udp = pg.unconstrain(udp, method)
    algorithm.evolve(pg.population(udp, population, seed=seeds(seed)[1]))


def _solve_named(
    short: str, options: Options, population: int, method: str | None, problem: BlackBox, seed: int
) -> None:
    algorithm = construct(short, options, problem.remaining, population, seed)
    pg = import_pygmo()
    if short == "nsga2":  # it makes the same run in batches, which are much cheaper to count
        algorithm.set_bfe(pg.bfe(pg.member_bfe()))
    _evolve(pg.algorithm(algorithm), population, problem, seed, method)


def _solve_object(algorithm: Any, population: int, problem: BlackBox, seed: int) -> None:
    algorithm = copy.deepcopy(algorithm)
    _seed_all(algorithm, seed)
    _evolve(algorithm, population, problem, seed)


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
