"""Runs in this process, which are not stored: for trying, debugging and tuning."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from aquabench import checks
from aquabench.problems.problem import Problem
from aquabench.study.algorithms.entry import Named
from aquabench.study.algorithms.registry import entry_for
from aquabench.study.kinds import kind_of
from aquabench.study.run.run import NEVER_SEARCHED, perform, perform_here, stored_run, unjudged_run
from aquabench.study.run.task import Task
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.plan import Plan, form_for, labelled, require_fit
from aquabench.study.schedule.run_warnings import DROPPED_NAMES, FORGOT_THE_SIGN, REPLAYS_ITS_START
from aquabench.study.schedule.trials import Trials
from aquabench.study.store.accesses import remarks_on_looks
from aquabench.study.store.records import Definitions, Run, budget_for, checked_budget
from aquabench.study.store.statuses import ALARM, BEATS_THE_PROOF, ERROR
from aquabench.warning import warn

# The names whose options have passed their trials, each with its problem and budget.
_TRIED: set[tuple[str, Problem, int]] = set()


def run_here(
    problem: Problem,
    algorithm: Any,
    named: Mapping[str, Named],
    *,
    budget: int | str,
    seed: int,
    restarts: bool,
    sealed: bool,
) -> Run:
    seed = checks.whole_number("seed", seed, 0, 2**31 - 1)
    evaluations = budget_for(checked_budget(budget, problem.dimension), problem.dimension)
    (label, algorithm), *others = labelled("algorithm", algorithm).items()
    if others:
        raise ValueError("run_once takes one algorithm; compare takes several")
    if (
        isinstance(algorithm, str)
        and problem.stock()
        and (algorithm, problem, evaluations) not in _TRIED
    ):
        given = {label: algorithm}
        plan = Plan(problem, given, named, runs=1, budget=evaluations, seed=seed, restarts=restarts)
        with Dispatcher(1, None) as dispatcher:
            for _, text in Trials(plan, dispatcher).remarks([label]):
                warn(f"{label} {text}")
        _TRIED.add((algorithm, problem, evaluations))
        entry = plan.entries[label]
    else:
        entry = entry_for(label, algorithm, named)
        require_fit(problem.name, problem, label, entry)

    restarts = restarts and entry.restarts
    task = Task(problem.name, label, 1, seed, evaluations, restarts, None, sealed=sealed)
    task = replace(task, first_designs=entry.first_designs)
    result = perform_here(task, form_for(entry, problem), entry.solve)
    if result.replays_its_start:
        warn(f"{label} {REPLAYS_ITS_START}")
    if result.has_dropped_names:
        warn(f"{label} {DROPPED_NAMES}")
    if result.worsens and problem.sense == "max" and not isinstance(algorithm, str):
        warn(f"{label} {FORGOT_THE_SIGN}")
    run = stored_run(task, result, problem)
    for text in remarks_on_looks(label, run.used):
        warn(text)
    if run.outcome == BEATS_THE_PROOF:
        warn(ALARM.format(algorithm=label, problem=problem.name))
    return run


def run_unstored(plan: Plan) -> tuple[Definitions, list[Run]]:
    """Make the runs that a study would make, without naming the optima that they reach."""
    (label,) = plan.entries
    runs = []
    for (name, problem), run in product(plan.problems.items(), range(1, plan.runs + 1)):
        task = plan.task(name, problem, label, run)
        runs.append(unjudged_run(task, perform(task)))
        if (cause := runs[-1].status.removeprefix(f"{ERROR}: ")).startswith(NEVER_SEARCHED):
            raise ValueError(f"{label} fails on {name}: {cause}")
    definitions = plan.definitions()
    definitions.answers = {
        k: kind_of(v).answers.of(v.stock() or v) for k, v in plan.problems.items()
    }
    return definitions, runs
