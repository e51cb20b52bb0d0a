"""SciPy's optimisers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aquabench.core import checks
from aquabench.study.algorithms.entry import Entry, Named, Options, with_defaults
from aquabench.study.algorithms.fingerprint import describe

_STRATEGIES = [
    base + crossover
    for base in ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
    for crossover in ("bin", "exp")
]


def _minimised(problem: Any) -> tuple[Callable[..., Any], Any]:
    """The objective and bounds as SciPy wants them."""
    sign = problem.sign
    return lambda x: sign * problem.evaluate(x), np.transpose(problem.bounds)


def slsqp(problem: Any, seed: int, *, gradient: bool, **options: Any) -> None:
    """One descent from a uniformly drawn start; without `gradient`, by finite differences."""
    from scipy.optimize import minimize

    objective, bounds = _minimised(problem)
    equality = {"type": "eq", "fun": problem.equalities}
    if gradient:
        equality["jac"] = problem.equalities_gradient
    minimize(
        objective,
        np.random.default_rng(seed).uniform(*problem.bounds),
        jac=(lambda x: problem.sign * problem.gradient(x)) if gradient else None,
        method="SLSQP",
        bounds=bounds,
        constraints=[equality] if problem.n_equalities else [],
        options=options,
    )


def _global_optimiser(function: str, problem: Any, seed: int, **options: Any) -> None:
    from scipy import optimize

    getattr(optimize, function)(*_minimised(problem), rng=seed, **options)


def _named(
    summary: str, solve: Callable[..., None], takes_equality: bool, **defaults: Any
) -> Named:
    def build(name: str, options: Options) -> Entry:
        settings = with_defaults(name, options, defaults)
        if "strategy" in settings:
            checks.one_of(f"{name} option strategy", settings["strategy"], _STRATEGIES)
            checks.whole_number(f"{name} option popsize", settings["popsize"], 1)
        described = {"name": name, "options": describe(settings)}
        return Entry(partial(solve, **settings), described, takes_equality, objectives=(1,))

    return Named(summary, build)


NAMED = {
    "scipy.slsqp": _named(
        "SQP with the analytic gradient", slsqp, True, gradient=True, maxiter=100, ftol=1e-6
    ),
    "scipy.differential_evolution": _named(
        "differential evolution, polished by L-BFGS-B",
        partial(_global_optimiser, "differential_evolution"),
        False,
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
        partial(_global_optimiser, "dual_annealing"),
        False,
        maxiter=1000,
        initial_temp=5230.0,
        restart_temp_ratio=2e-5,
        visit=2.62,
        accept=-5.0,
        no_local_search=False,
    ),
}
