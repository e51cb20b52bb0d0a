"""The calls that run something, with every named algorithm, the paper's included."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from aquabench.core import checks
from aquabench.core.names import as_problem
from aquabench.core.problem import Problem
from aquabench.paper.algorithms import PAPER_ALGORITHMS
from aquabench.study.algorithms.registry import HOST_ALGORITHMS
from aquabench.study.analysis.baseline import require_comparable
from aquabench.study.analysis.bias import runs_to_show_a_bias
from aquabench.study.analysis.ranking import MEASURES
from aquabench.study.analysis.results import Measure, Results, as_baseline, load_results
from aquabench.study.analysis.snapshot import Snapshot
from aquabench.study.schedule.coordinator import run_study
from aquabench.study.schedule.plan import Plan, labelled_problems
from aquabench.study.schedule.remarks import failure_text
from aquabench.study.schedule.unstored import run_here, run_unstored
from aquabench.study.store.looks import remarks_on_looks
from aquabench.study.store.records import Run
from aquabench.study.warning import warn

ALGORITHMS = HOST_ALGORITHMS | PAPER_ALGORITHMS
DEFAULT_PROBLEMS = ("network-length", "pumping-cost")


def default_algorithms(n_objectives: int = 1) -> list[str]:
    """GA, DE, CMA-ES, PSO and SQP, or NSGA-II and its kin; without pygmo, only pymoo's."""
    if n_objectives == 2:
        more = ["pygmo.nsga2", "pygmo.moead"] if find_spec("pygmo") else ["pymoo.moead"]
        return ["pymoo.nsga2", "pymoo.sms_emoa", *more, "random"]
    if find_spec("pygmo") is None:
        return ["pymoo.ga", "pymoo.de", "pymoo.cmaes", "pymoo.pso", "scipy.slsqp"]
    return [
        "pymoo.ga",
        "pygmo.sga",
        "pymoo.de",
        "pygmo.de",
        "pygmo.cmaes",
        "pygmo.pso",
        "scipy.slsqp",
    ]


def compare(
    problems: str | Problem | Iterable[str | Problem] | Mapping[str, str | Problem] | None = None,
    algorithms: Any = None,
    *,
    runs: int | None = None,
    budget: int | str | None = None,
    seed: int = 1,
    out: str | os.PathLike[str] = "results",
    workers: int | None = None,
    executor: Executor | None = None,
    restarts: bool = True,
    time_limit: float | None = None,
    progress: bool | None = None,
    replace: str | Iterable[str] | None = None,
    bias_check: bool = False,
    baseline: str | Results | None = None,
    sealed: bool = False,
) -> Results:
    """Run each algorithm on each problem, and return everything that `out` then holds.

    Runs that are already stored in `out` are kept. One of each algorithm is made again, and an
    algorithm that has changed is refused.

    Parameters
    ----------
    problems : names or problems, or a dict from label to either. Default: both published ones.
    algorithms : names, or a dict from label to a name, a pymoo algorithm, a pygmo algorithm,
        a (pygmo algorithm, population size) pair, or a function `f(problem, seed)` that calls
        `problem.evaluate` until it is stopped.
    runs : per problem and algorithm. Default: 30, and 1 on a suite.
    budget : evaluations per run, or per run and variable as in "500d". Default: 8000, and
        "500d" on a suite.
    seed : the study's seed, from which each run's derives.
    out : the folder of the store.
    workers : local processes; by default one per core.
    executor : a `concurrent.futures` executor or a Dask client, to use instead of local workers.
    restarts : whether an algorithm that stops early starts again with the rest of the budget.
    time_limit : seconds after which a run fails.
    progress : whether to show a progress bar; by default only on a terminal.
    replace : labels of algorithms whose stored runs are dropped, and made afresh.
    bias_check : also make each run on a disguise of its problem, for `results.bias()`.
    baseline : a name for `load_baseline`; the results then hold the shipped runs too.
    """
    problems = labelled_problems(DEFAULT_PROBLEMS if problems is None else problems)
    baseline = None if baseline is None else as_baseline(baseline)
    if budget is None and baseline is not None:
        budget = baseline.settings.get("budget")
    n_objectives = max(problem.n_objectives for problem in problems.values())
    plan = Plan(
        problems,
        default_algorithms(n_objectives) if algorithms is None else algorithms,
        ALGORITHMS,
        runs=runs,
        budget=budget,
        seed=seed,
        restarts=restarts,
        time_limit=time_limit,
        replace=() if replace is None else replace,
        bias_check=bias_check,
        sealed=sealed,
    )
    if baseline is not None:
        require_comparable(plan.definitions(), baseline.definitions)
    if bias_check and plan.runs < (
        needed := runs_to_show_a_bias(len(problems) * len(plan.entries))
    ):
        warn(
            f"the bias check doubles the runs, and cannot flag anything with runs={plan.runs}; "
            f"it needs at least runs={needed} here"
        )
    run_study(plan, out, workers=workers, executor=executor, progress=progress)
    return load_results(out, baseline=baseline)


def run_once(
    problem: str | Problem,
    algorithm: Any,
    *,
    budget: int | str = 8000,
    seed: int = 1,
    restarts: bool = True,
    sealed: bool = False,
) -> Run:
    """One run in this process. Nothing is stored, and exceptions come through, for a debugger.

    `seed` is the run's own, so the `seed` of a row of `results.runs()` gives that run again.

    Examples
    --------
    >>> run = run_once("network-length", "scipy.slsqp", budget=2000)
    >>> round(run.best_value, 2), run.evaluations, run.outcome
    (2451.49, 2000, 'F1 with one of F4-F7')
    """
    return run_here(
        as_problem(problem),
        algorithm,
        ALGORITHMS,
        budget=budget,
        seed=seed,
        restarts=restarts,
        sealed=sealed,
    )


def score(
    algorithm: Any,
    problems: str | Problem | Iterable[str | Problem] | Mapping[str, str | Problem],
    *,
    runs: int | None = None,
    budget: int | str | None = None,
    seed: int = 1,
    restarts: bool = True,
    by: Measure = "score",
    sealed: bool = False,
) -> float:
    """The mean score that `compare` would give, worked out in this process and not stored.

    Seeds derive from an algorithm's label, so give settings that are to be compared one label,
    as in `score({"de": "pygmo.de:F=0.6"}, problems)`.

    Examples
    --------
    >>> from aquabench import suite
    >>> round(score("random", suite("interior", training=True, dimensions=8)), 1)
    0.2
    """
    checks.one_of("by", by, MEASURES)
    plan = Plan(
        problems,
        algorithm,
        ALGORITHMS,
        runs=runs,
        budget=budget,
        seed=seed,
        restarts=restarts,
        sealed=sealed,
    )
    if len(plan.entries) > 1:
        raise ValueError("score takes one algorithm; compare takes several")
    definitions, made = run_unstored(plan)
    results = load_results(Results(Snapshot(Path(), definitions, made)))
    if failed := results.failed_runs():
        warn(failure_text(failed[0], len(failed), len(made), is_stored=False))
    for text in remarks_on_looks(*next(iter(results.used.items()))):
        warn(text)
    return results.mean_score(by)
