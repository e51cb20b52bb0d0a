"""SciPy's optimisers."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aquabench import checks
from aquabench.checks import Floats
from aquabench.problems.black_box import BlackBox
from aquabench.problems.constraints import is_constrained
from aquabench.study.algorithms.entry import Entry, Named, Options, with_defaults
from aquabench.study.algorithms.fingerprint import fingerprint

_STRATEGIES = [
    base + crossover
    for base in ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
    for crossover in ("bin", "exp")
]


def _objective(problem: BlackBox) -> Callable[[Floats], Any]:
    sign = problem.sign
    evaluate = problem.evaluate
    return lambda x: sign * evaluate(x)


def _constraints(problem: BlackBox, design: Callable[[Floats], Floats] = np.asarray) -> list[Any]:
    """Return the problem's constraints for SciPy.

    `design` turns SciPy's variables into the problem's.
    """
    from scipy.optimize import NonlinearConstraint

    equalities = NonlinearConstraint(lambda x: problem.equalities(design(x)), 0, 0)
    inequalities = NonlinearConstraint(lambda x: problem.inequalities(design(x)), -np.inf, 0)
    return _those_it_has(problem, equalities, inequalities)


def _those_it_has(problem: BlackBox, equalities: object, inequalities: object) -> list[Any]:
    constraints = []
    if problem.n_equalities:
        constraints.append(equalities)
    if problem.n_inequalities:
        constraints.append(inequalities)
    return constraints


def _start(problem: BlackBox, seed: int) -> Any:
    return np.random.default_rng(seed).uniform(*problem.bounds)


def slsqp(problem: BlackBox, seed: int, *, gradient: bool, **options: Any) -> None:
    """Descend once from a uniformly drawn start, by finite differences unless `gradient` is set."""
    from scipy.optimize import minimize

    def slope(x: Floats) -> Floats:
        return problem.sign * problem.gradient(x)

    equalities = {"type": "eq", "fun": problem.equalities}
    inequalities = {"type": "ineq", "fun": lambda x: -problem.inequalities(x)}
    if gradient:
        equalities["jac"] = problem.equalities_gradient
        inequalities["jac"] = lambda x: -problem.inequalities_gradient(x)
    minimize(
        _objective(problem),
        _start(problem, seed),
        jac=slope if gradient else None,
        method="SLSQP",
        bounds=np.transpose(problem.bounds),
        constraints=_those_it_has(problem, equalities, inequalities),
        options=options,
    )


def _cobyqa(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import minimize

    lower, upper = problem.bounds
    middle = np.zeros(problem.dimension)
    unit = np.ones(problem.dimension)
    if options["scale"] and is_constrained(problem):
        # SciPy would also ask for the constraints at points that it has not scaled back.
        middle = (lower + upper) / 2
        unit = (upper - lower) / 2
        options["scale"] = False

    def design(scaled: Floats) -> Floats:
        return middle + unit * scaled

    objective = _objective(problem)
    minimize(
        lambda scaled: objective(design(scaled)),
        (_start(problem, seed) - middle) / unit,
        method="COBYQA",
        bounds=np.transpose([(lower - middle) / unit, (upper - middle) / unit]),
        constraints=_constraints(problem, design),
        options=options,
    )


def _differential_evolution(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import differential_evolution

    options["constraints"] = _constraints(problem)
    if problem.n_integers:
        options["integrality"] = np.arange(problem.dimension, 0, -1) <= problem.n_integers
    with warnings.catch_warnings():
        # Its polish remarks on linear constraints, and on an infeasible end, at every start.
        warnings.filterwarnings("ignore", category=UserWarning, module="scipy")
        differential_evolution(
            _objective(problem), np.transpose(problem.bounds), rng=seed, **options
        )


def _dual_annealing(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import dual_annealing

    dual_annealing(_objective(problem), np.transpose(problem.bounds), rng=seed, **options)


def _named(
    summary: str,
    solve: Callable[..., None],
    *,
    equalities: bool,
    inequalities: bool,
    **defaults: Any,
) -> Named:
    def build(name: str, options: Options) -> Entry:
        settings = with_defaults(name, options, defaults)
        if "strategy" in settings:
            checks.one_of(f"{name} option strategy", settings["strategy"], _STRATEGIES)
            checks.whole_number(f"{name} option popsize", settings["popsize"], 1)
        stored = {"name": name, "options": fingerprint(settings)}
        return Entry(
            partial(solve, **settings),
            stored,
            takes_equality=equalities,
            objectives=(1,),
            takes_inequalities=inequalities,
        )

    return Named(summary, build, inequalities)


NAMED = {
    "scipy.slsqp": _named(
        "SQP with the analytic gradient",
        slsqp,
        equalities=True,
        inequalities=True,
        gradient=True,
        maxiter=100,
        ftol=1e-6,
    ),
    "scipy.cobyqa": _named(
        "derivative-free SQP in a trust region",
        _cobyqa,
        equalities=True,
        inequalities=True,
        scale=True,
        initial_tr_radius=1.0,
        final_tr_radius=1e-6,
    ),
    "scipy.differential_evolution": _named(
        "differential evolution, polished by L-BFGS-B",
        _differential_evolution,
        equalities=False,
        inequalities=True,
        strategy="best1bin",
        maxiter=1000,
        popsize=15,
        tol=0.01,
        atol=0.0,
        mutation=(0.5, 1),
        recombination=0.7,
        polish=True,
    ),
    "scipy.dual_annealing": _named(
        "generalised simulated annealing with local search",
        _dual_annealing,
        equalities=False,
        inequalities=False,
        maxiter=1000,
        initial_temp=5230.0,
        restart_temp_ratio=2e-5,
        visit=2.62,
        accept=-5.0,
        no_local_search=False,
    ),
}
