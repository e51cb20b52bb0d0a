"""The calls that run something, with every named algorithm, the paper's included."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from aquabench import checks
from aquabench.lookup import as_problem
from aquabench.paper.algorithms import PAPER_ALGORITHMS
from aquabench.problems.problem import Problem
from aquabench.study.algorithms.defaults import default_algorithms
from aquabench.study.algorithms.registry import HOST_ALGORITHMS
from aquabench.study.analysis.baseline import require_comparable
from aquabench.study.analysis.bias import runs_to_show_a_bias
from aquabench.study.analysis.loading import as_baseline, as_remembered, load_results
from aquabench.study.analysis.ranking import MEASURES
from aquabench.study.analysis.results import Measure, Results
from aquabench.study.analysis.snapshot import Snapshot
from aquabench.study.analysis.study import Study
from aquabench.study.schedule.coordinator import run_study
from aquabench.study.schedule.plan import Plan, labelled_problems
from aquabench.study.schedule.resume import stored_settings
from aquabench.study.schedule.run_warnings import failure_text
from aquabench.study.schedule.unstored import run_here, run_unstored
from aquabench.study.store.accesses import remarks_on_looks
from aquabench.study.store.records import Run, checked_budget
from aquabench.warning import warn

ALGORITHMS = HOST_ALGORITHMS | PAPER_ALGORITHMS
DEFAULT_PROBLEMS = ("network-length", "pumping-cost")


def compare(
    problems: str | Problem | Iterable[str | Problem] | Mapping[str, str | Problem] | None = None,
    algorithms: Any = None,
    *,
    runs: int | None = None,
    budget: int | str | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] = "results",
    workers: int | None = None,
    executor: Executor | None = None,
    restarts: bool | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    replace: str | Iterable[str] | None = None,
    bias_check: bool = False,
    baseline: str | Results | bool | None = None,
    sealed: bool = False,
) -> Results:
    """A study: each algorithm is run on each problem, and the runs are stored.

    Runs that `out` already holds are kept, so the same call resumes or extends a study. An
    algorithm that has changed since then is refused. If you leave out `budget`, `seed` or
    `restarts`, the stored study supplies them.

    Parameters
    ----------
    problems : optional
        A name or a problem, several of them, or a dict from label to either. By default, the two
        published ones.
    algorithms : optional
        One or several, or a dict from label to one. Each is a name from `aquabench list`, a pymoo
        algorithm, a pygmo algorithm, a pair of that and a population size, or a function
        `f(problem, seed)` that calls `problem.evaluate` until it is stopped. By default, some of
        the hosts' algorithms that fit the problems, and the control `random`.
    runs : int, optional
        For each problem and algorithm. By default 30, and 1 on a suite.
    budget : int or str, optional
        The evaluations of a run, or so many for each variable, as in "500d". By default that of the
        baseline, or else that of the suite, or else 8000.
    seed : int, optional
        The study's seed, from which each run's derives. By default, 1.
    out : str or path
        The folder of the store.
    workers : int, optional
        The number of local processes. By default, one for each core.
    executor : optional
        A `concurrent.futures` executor or a Dask client, to use instead of local workers.
    restarts : bool, optional
        Whether an algorithm that stops early starts again with the rest of the budget. By default,
        it does.
    time_limit : float, optional
        The seconds after which a run counts as failed.
    progress : bool, optional
        Whether to show a progress bar. By default, only on a terminal.
    replace : str or list of str, optional
        The labels of algorithms whose stored runs are dropped and made afresh.
    bias_check : bool
        Whether to also make each run on a disguise of its problem, for `Results.bias`.
    baseline : str, Results or bool, optional
        Runs to rank yours among, such as a name that `load_baseline` takes. The study remembers
        them. True takes the suite's recommended baseline, or the one at the budget that you state.
        False returns the study's own runs alone.
    sealed : bool
        Whether looking inside the problem, as at its optimum, raises an `AttributeError`. The
        gradient and the variables' names stay open. This guards against accidents, and is no
        sandbox.

    Returns
    -------
    Results
        Everything that `out` then holds, with the baseline's runs on its problems.
    """
    problems = labelled_problems(DEFAULT_PROBLEMS if problems is None else problems)
    if stored := stored_settings(Path(out)):
        budget = stored.budget if budget is None else budget
        seed = stored.seed if seed is None else seed
        restarts = stored.restarts if restarts is None else restarts
    rivals = None
    if baseline is not None and baseline is not False:
        rivals = as_baseline(baseline, problems.values(), budget and checked_budget(budget))
        budget = rivals.settings.get("budget") if budget is None else budget
    plan = Plan(
        problems,
        default_algorithms(problems.values()) if algorithms is None else algorithms,
        ALGORITHMS,
        runs=runs,
        budget=budget,
        seed=1 if seed is None else seed,
        restarts=True if restarts is None else restarts,
        time_limit=time_limit,
        replace=() if replace is None else replace,
        bias_check=bias_check,
        sealed=sealed,
    )
    if rivals is not None:
        require_comparable(plan.definitions(), rivals.definitions)
        plan.baseline = as_remembered(rivals)
    if bias_check and plan.runs < (
        needed := runs_to_show_a_bias(len(problems) * len(plan.entries))
    ):
        warn(
            f"the bias check doubles the runs, and cannot flag anything with runs={plan.runs}; "
            f"it needs at least runs={needed} here"
        )
    run_study(plan, out, workers=workers, executor=executor, progress=progress)
    return load_results(out, baseline=baseline if rivals is None else Results(rivals))


def run_once(
    problem: str | Problem,
    algorithm: Any,
    *,
    budget: int | str = 8000,
    seed: int = 1,
    restarts: bool = True,
    sealed: bool = False,
) -> Run:
    """One run in this process, for trying and debugging.

    Nothing is stored, and the algorithm's exceptions come through.

    Parameters
    ----------
    problem : str or Problem
        The problem or its name.
    algorithm
        A name from `aquabench list`, a pymoo algorithm, a pygmo algorithm, a pair of that and a
        population size, or a function `f(problem, seed)` that calls `problem.evaluate` until it is
        stopped.
    budget : int or str
        The evaluations of the run, or so many for each variable, as in "500d".
    seed : int
        The run's own. The `seed` of a row of `Results.runs` gives that run again.
    restarts : bool
        Whether an algorithm that stops early starts again with the rest of the budget.
    sealed : bool
        Whether looking inside the problem, as at its optimum, raises an `AttributeError`. The
        gradient and the variables' names stay open. This guards against accidents, and is no
        sandbox.

    Returns
    -------
    Run
        The run.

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
    by: Measure = "final",
    sealed: bool = False,
) -> float:
    """One number for an algorithm on some problems, for tuning.

    It is what `compare` would give, but worked out in this process and not stored. Seeds derive
    from an algorithm's label, so give the settings that you compare one label, as in `score({"de":
    "pygmo.de:F=0.6"}, problems)`.

    Parameters
    ----------
    algorithm
        One algorithm, in any form that `compare` takes.
    problems
        As in `compare`.
    runs : int, optional
        For each problem and algorithm. By default 30, and 1 on a suite.
    budget : int or str, optional
        As in `compare`.
    seed : int
        The seed from which each run's derives.
    restarts : bool
        Whether an algorithm that stops early starts again with the rest of the budget.
    by : str
        "final", the share of the targets reached at the budget, or "score", which measures speed.
    sealed : bool
        Whether looking inside the problem, as at its optimum, raises an `AttributeError`. The
        gradient and the variables' names stay open. This guards against accidents, and is no
        sandbox.

    Returns
    -------
    float
        The mean over the problems, from 0 to 1. Higher is better.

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
    study = Study(Snapshot(Path(), definitions, made))
    for alarm in study.alarms():
        warn(alarm)
    if failed := study.failed_runs():
        warn(failure_text(failed[0], len(failed), len(made), is_stored=False))
    for text in remarks_on_looks(*next(iter(study.used.items()))):
        warn(text)
    return float(study.pooled_scores()[by].mean())
