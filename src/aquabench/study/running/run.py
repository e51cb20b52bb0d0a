"""One run, as it happens on a worker."""

import functools
import pickle
import time
import traceback
from dataclasses import replace

from aquabench.core.problem import Problem
from aquabench.study.running import watching
from aquabench.study.running.counting import CountedProblem
from aquabench.study.running.libraries import versions_for
from aquabench.study.running.spending import NothingEvaluated, Spending, alone_in_this_process
from aquabench.study.running.tasks import Ending, Task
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
    task.parcel.unpack()
    _load_problem(task.packed_problem, task.disguise)


def perform(task: Task) -> Ending:
    """What the algorithm does wrong is returned; only trouble with the worker itself is raised."""
    with alone_in_this_process():
        problem = _load_problem(task.packed_problem, task.disguise)
        counted = CountedProblem(problem, task.budget, task.counting)
        if task.stop_after is not None:
            counted.stop_after(task.stop_after)
        spending = Spending(task.parcel.unpack(), counted, task.seed, task.restarts)
        started = time.perf_counter()
        # The main thread is preferred: signal handlers and some plotting work only there.
        if task.time_limit is None and watching.can_be_interrupted():
            with watching.interrupted_if_stuck(counted):
                ending = _attempt(spending)
        else:
            ending = watching.in_a_thread(functools.partial(_attempt, spending), spending, task)
        seconds = time.perf_counter() - started
    return replace(ending, seconds=seconds, versions=versions_for(task.parcel.modules))


def _attempt(spending: Spending) -> Ending:
    counted = spending.counted
    try:
        spending.spend()
    except NothingEvaluated as error:
        return Ending(f"{ERROR}: {error}", counted.evaluations, improvements=counted.improvements)
    except BaseException as error:  # workers ignore Ctrl-C, so even that is the algorithm's doing
        reason = " ".join(f"{type(error).__name__}: {error}".split())[:500]
        return Ending(
            _storable(f"{ERROR}: {reason}"),
            counted.evaluations,
            improvements=counted.improvements,
            traceback=_storable(_from_the_algorithm_on(error)),
            left_a_mess=counted.escaped,  # pygmo's process pool would restart without end
        )
    return spending.ending()


def _from_the_algorithm_on(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", " ")
