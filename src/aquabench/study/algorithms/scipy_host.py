"""SciPy's optimisers."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aquabench.core import checks
from aquabench.core.black_box import BlackBox
from aquabench.core.checks import Floats
from aquabench.study.algorithms.entry import Entry, Named, Options, with_defaults
from aquabench.study.algorithms.fingerprint import describe

# So many designs, which is more than a population or a model's points.
_REMEMBERED = 4096
_STRATEGIES = [
    base + crossover
    for base in ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
    for crossover in ("bin", "exp")
]


class _Minimised:
    """The problem as SciPy wants it.

    SciPy asks for the objective and the constraints at different times, and for the constraints
    again and again. So both are worked out together, and a design is paid for once.
    """

    def __init__(self, problem: BlackBox) -> None:
        self._problem, self._sign = problem, problem.sign
        self.bounds = np.transpose(problem.bounds)
        # By design: the parts that SciPy may still ask for. Asking for the objective uses it up.
        self._remembered: dict[bytes, dict[str, Any]] = {}

    def objective(self, x: Floats) -> Any:
        if not self._problem.n_inequalities:
            return self._sign * self._problem.evaluate(x)
        return self._sign * self._parts(x, "value").pop("value")

    def gradient(self, x: Floats) -> Any:
        return self._sign * self._problem.gradient(x)

    def inequalities(self, x: Floats) -> Any:
        return self._parts(x, "inequalities")["inequalities"].copy()

    def _parts(self, x: Floats, wanted: str) -> dict[str, Any]:
        key, problem = x.tobytes(), self._problem
        if wanted not in self._remembered.get(key, ()):
            self._remembered[key] = {
                "value": problem.evaluate(x),
                "inequalities": problem.inequalities(x),
            }
            if len(self._remembered) > _REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
        return self._remembered[key]

    def constraints(self) -> list[Any]:
        from scipy.optimize import NonlinearConstraint

        problem = self._problem
        equalities = [NonlinearConstraint(problem.equalities, 0, 0)] * bool(problem.n_equalities)
        inequalities = [NonlinearConstraint(self.inequalities, -np.inf, 0)]
        return equalities + inequalities * bool(problem.n_inequalities)


def _start(problem: BlackBox, seed: int) -> Any:
    return np.random.default_rng(seed).uniform(*problem.bounds)


def slsqp(problem: BlackBox, seed: int, *, gradient: bool, **options: Any) -> None:
    """One descent from a uniformly drawn start; without `gradient`, by finite differences."""
    from scipy.optimize import minimize

    minimised = _Minimised(problem)
    equalities = {"type": "eq", "fun": problem.equalities}
    inequalities = {"type": "ineq", "fun": lambda x: -minimised.inequalities(x)}
    if gradient:
        equalities["jac"] = problem.equalities_gradient
        inequalities["jac"] = lambda x: -problem.inequalities_gradient(x)
    minimize(
        minimised.objective,
        _start(problem, seed),
        jac=minimised.gradient if gradient else None,
        method="SLSQP",
        bounds=minimised.bounds,
        constraints=[equalities] * bool(problem.n_equalities)
        + [inequalities] * bool(problem.n_inequalities),
        options=options,
    )


def _cobyqa(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import minimize

    minimised = _Minimised(problem)
    how = {"bounds": minimised.bounds, "constraints": minimised.constraints(), "options": options}
    minimize(minimised.objective, _start(problem, seed), method="COBYQA", **how)


def _differential_evolution(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import differential_evolution

    minimised = _Minimised(problem)
    options["constraints"] = minimised.constraints()
    with warnings.catch_warnings():
        # Its polish remarks on linear constraints, and on an infeasible end, at every start.
        warnings.filterwarnings("ignore", category=UserWarning, module="scipy")
        differential_evolution(minimised.objective, minimised.bounds, rng=seed, **options)


def _dual_annealing(problem: BlackBox, seed: int, **options: Any) -> None:
    from scipy.optimize import dual_annealing

    minimised = _Minimised(problem)
    dual_annealing(minimised.objective, minimised.bounds, rng=seed, **options)


def _named(
    summary: str, solve: Callable[..., None], takes: tuple[bool, bool], **defaults: Any
) -> Named:
    """`takes` says whether it takes equalities, and inequalities."""

    def build(name: str, options: Options) -> Entry:
        settings = with_defaults(name, options, defaults)
        if "strategy" in settings:
            checks.one_of(f"{name} option strategy", settings["strategy"], _STRATEGIES)
            checks.whole_number(f"{name} option popsize", settings["popsize"], 1)
        described = {"name": name, "options": describe(settings)}
        return Entry(
            partial(solve, **settings),
            described,
            takes[0],
            objectives=(1,),
            takes_inequalities=takes[1],
        )

    return Named(summary, build, takes[1])


NAMED = {
    "scipy.slsqp": _named(
        "SQP with the analytic gradient", slsqp, (True, True), gradient=True, maxiter=100, ftol=1e-6
    ),
    "scipy.cobyqa": _named(
        "derivative-free SQP in a trust region",
        _cobyqa,
        (True, True),
        scale=True,
        initial_tr_radius=1.0,
        final_tr_radius=1e-6,
    ),
    "scipy.differential_evolution": _named(
        "differential evolution, polished by L-BFGS-B",
        _differential_evolution,
        (False, True),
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
        (False, False),
        maxiter=1000,
        initial_temp=5230.0,
        restart_temp_ratio=2e-5,
        visit=2.62,
        accept=-5.0,
        no_local_search=False,
    ),
}
