"""One run in this process, for trying and debugging."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aquabench.core import checks
from aquabench.core.problem import Problem
from aquabench.study.algorithms.entry import Named
from aquabench.study.algorithms.registry import entry_for
from aquabench.study.run.counted_problem import CountedProblem
from aquabench.study.run.outcome import judged, run_from
from aquabench.study.run.restarts import Restarts, alone_in_this_process
from aquabench.study.run.serialisation import PickledSolver
from aquabench.study.run.task import Task
from aquabench.study.run.time_limits import interrupted_if_stuck
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.option_checks import OptionChecks
from aquabench.study.schedule.plan import Plan, form_for, label_of, require_fit
from aquabench.study.schedule.remarks import REPLAYS_ITS_START
from aquabench.study.store.records import Run, budget_for, checked_budget
from aquabench.study.warning import warn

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
) -> Run:
    seed = checks.whole_number("seed", seed, 0, 2**31 - 1)
    evaluations = budget_for(checked_budget(budget), problem.dimension)
    label = label_of(algorithm)
    if isinstance(algorithm, str) and (label, problem, evaluations) not in _TRIED:
        plan = Plan(problem, label, named, runs=1, budget=evaluations, seed=seed, restarts=restarts)
        with Dispatcher(1, None) as dispatcher:
            for _, text in OptionChecks(plan, dispatcher).remarks([label]):
                warn(f"{label} {text}")
        _TRIED.add((label, problem, evaluations))
        entry = plan.entries[label]
    else:
        entry = entry_for(label, algorithm, named)
        require_fit(problem.name, problem, label, entry)

    counted = CountedProblem(form_for(entry, problem), evaluations)
    starts = Restarts(entry.solve, counted, seed, restarts and entry.restarts)
    started = time.perf_counter()
    with alone_in_this_process(), interrupted_if_stuck(counted):
        starts.spend()
    result = replace(starts.result(), seconds=time.perf_counter() - started)
    if result.replays_its_start:
        warn(f"{label} {REPLAYS_ITS_START}")
    nothing = PickledSolver(b"", frozenset(), "")
    task = Task(problem.name, label, 1, seed, evaluations, restarts, None, b"", nothing)
    return judged(problem, run_from(task, result))
