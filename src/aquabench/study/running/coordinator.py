"""The coordinator: it hands out the missing runs, judges each one, and commits it."""

import os
import sys
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from aquabench.core import checks
from aquabench.core.problem import Problem
from aquabench.study.running.plan import Plan
from aquabench.study.running.run import Ending, Task
from aquabench.study.running.scheduling import run_all
from aquabench.study.store import database
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import FAILED, NO_OPTIMUM


def run_study(
    plan: Plan,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> None:
    if workers is not None:
        checks.whole_number("workers", workers, 1)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, got {executor!r}")
    with database.writing(Path(out)) as study:
        finished = study.finished()
        study.define(plan.additions_to(study.definitions(), str(study.path)))
        total = plan.runs * len(plan.problems) * len(plan.entries)
        with tqdm(
            total=total,
            initial=total - plan.count_missing(finished),
            unit="run",
            smoothing=0.02,
            disable=None if progress is None else not progress,
            mininterval=0.2 if sys.stderr.isatty() else 5,
        ) as bar:

            def record(task: Task, ending: Ending) -> None:
                study.add_run(_judged(plan.problems[task.problem], task, ending))
                bar.update()

            run_all(plan.tasks(finished), record, workers, executor)


def _judged(problem: Problem, task: Task, ending: Ending) -> Run:
    reached = None if ending.x is None else problem.classify(ending.x)
    unreached = FAILED if ending.x is None else NO_OPTIMUM
    return Run(
        problem=task.problem,
        algorithm=task.algorithm,
        run=task.run,
        seed=task.seed,
        best_value=ending.improvements[-1][1] if ending.improvements else None,
        outcome=reached.label if reached else unreached,
        variant=reached.variant if reached else "",
        success=reached is not None and reached.is_global,
        **vars(ending),
    )
