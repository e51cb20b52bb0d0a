"""Which optimum each run reached."""

from dataclasses import replace

from aquabench.core.problem import Problem
from aquabench.study.run.task import RunResult, Task
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import FAILED, NO_OPTIMUM


def run_from(task: Task, result: RunResult) -> Run:
    """The record of a run, yet to be judged."""
    return Run(
        problem=task.problem,
        algorithm=task.algorithm,
        run=task.run,
        seed=task.seed,
        status=result.status,
        evaluations=result.evaluations,
        best_value=None if result.x is None else result.improvements[-1][1],
        x=result.x,
        outcome=FAILED,
        variant="",
        success=False,
        improvements=result.improvements,
        versions=result.versions,
        traceback=result.traceback,
        seconds=result.seconds,
        signature=result.signature,
        counting=task.counting,
        disguise=task.disguise,
    )


def judged(problem: Problem, run: Run) -> Run:
    if run.x is None:
        return run
    if run.disguise:
        problem = problem.disguised(run.disguise)
    if reached := problem.classify(run.x):
        return replace(
            run, outcome=reached.label, variant=reached.variant, success=reached.is_global
        )
    return replace(run, outcome=NO_OPTIMUM, variant="", success=False)
