"""One run, as it happens on a worker."""

import functools
import pickle
import time
import traceback
from dataclasses import replace

from aquabench.core.problem import Problem
from aquabench.study.run import time_limits
from aquabench.study.run.counted_problem import CountedProblem
from aquabench.study.run.restarts import NothingEvaluated, Restarts, alone_in_this_process
from aquabench.study.run.task import RunResult, Task
from aquabench.study.run.versions import versions_for
from aquabench.study.store.statuses import ERROR


@functools.lru_cache(maxsize=32)
def _load_problem(packed: bytes, disguise: int) -> Problem:
    """With its kernels compiled, which then counts neither as a run's time nor to its limit."""
    problem: Problem = pickle.loads(packed)
    if disguise:
        problem = problem.disguised(disguise)
    x = problem.repair(problem.bounds[1])
    problem.evaluate(x), problem.evaluate([x]), problem.gradient(x)
    return problem


def warm_up(task: Task) -> None:
    task.solver.unpack()
    _load_problem(task.packed_problem, task.disguise)


def perform(task: Task) -> RunResult:
    """What the algorithm does wrong is returned; only trouble with the worker itself is raised."""
    with alone_in_this_process():
        problem = _load_problem(task.packed_problem, task.disguise)
        counted = CountedProblem(problem, task.budget, task.counting)
        if task.stop_after is not None:
            counted.stop_after(task.stop_after)
        starts = Restarts(task.solver.unpack(), counted, task.seed, task.restarts)
        started = time.perf_counter()
        # The main thread is preferred: signal handlers and some plotting work only there.
        if task.time_limit is None and time_limits.can_be_interrupted():
            with time_limits.interrupted_if_stuck(counted):
                result = _attempt(starts)
        else:
            result = time_limits.in_a_thread(functools.partial(_attempt, starts), starts, task)
        seconds = time.perf_counter() - started
    return replace(result, seconds=seconds, versions=versions_for(task.solver.modules))


def _attempt(starts: Restarts) -> RunResult:
    counted = starts.counted
    try:
        starts.spend()
    except NothingEvaluated as error:
        return RunResult(
            f"{ERROR}: {error}", counted.evaluations, improvements=counted.improvements
        )
    except BaseException as error:  # workers ignore Ctrl-C, so even that is the algorithm's doing
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        return RunResult(
            _storable(f"{ERROR}: {reason}"),
            counted.evaluations,
            improvements=counted.improvements,
            traceback=_storable(_from_the_algorithm_on(error)),
            left_a_mess=counted.escaped,  # pygmo's process pool would restart without end
        )
    return starts.result()


def _from_the_algorithm_on(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", " ")
