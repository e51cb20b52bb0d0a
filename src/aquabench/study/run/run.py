"""One run, from its seed to its stored row.

`perform` is what a worker does with a `Task`. It makes an `Attempt`, which starts the algorithm
on a counted problem until the budget is spent. `stored_run` then judges the result.
"""

import functools
import pickle
import random
import threading
import time
import traceback
from dataclasses import replace

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.front import Front
from aquabench.core.kernels.hypervolume import add_pairs
from aquabench.core.optimum import beats_a_proof
from aquabench.core.problem import Problem
from aquabench.study.algorithms.entry import Solver
from aquabench.study.run import time_limits
from aquabench.study.run.counted_problem import ESCAPED, CountedProblem, Counter
from aquabench.study.run.hypervolume import Hypervolume
from aquabench.study.run.isolation import alone_in_this_process
from aquabench.study.run.recorder import BestValue
from aquabench.study.run.restarts import Starts
from aquabench.study.run.signature import fill_hashes
from aquabench.study.run.task import RunResult, Task, derive_seed
from aquabench.study.run.versions import versions_for
from aquabench.study.store.records import FRONT_SUCCESS, SECOND_CALL_FREE, Run
from aquabench.study.store.statuses import (
    BEATS_THE_PROOF,
    ERROR,
    FAILED,
    INFEASIBLE,
    NEAR_THE_FRONT,
    NO_OPTIMUM,
    OK,
    SHORT_OF_THE_FRONT,
)


class NothingEvaluated(RuntimeError):
    pass


def perform(task: Task) -> RunResult:
    """What the algorithm does wrong is returned; only trouble with the worker itself is raised."""
    with alone_in_this_process(), task.solver.unpacked() as solve:
        attempt = Attempt(task, load_problem(task.packed_problem, task.disguise), solve)
        started = time.perf_counter()
        result = attempt.watched()
        seconds = time.perf_counter() - started
    return replace(result, seconds=seconds, versions=versions_for(task.solver.modules))


def perform_here(task: Task, problem: Problem, solve: Solver) -> RunResult:
    """The same with the user's own objects, and with the algorithm's exceptions let through."""
    attempt, started = Attempt(task, problem, solve), time.perf_counter()
    with alone_in_this_process(), time_limits.interrupted_if_stuck(attempt.counter):
        attempt.spend_budget()
    return replace(attempt.result(), seconds=time.perf_counter() - started)


def warm_up(task: Task) -> None:
    with alone_in_this_process(), task.solver.unpacked():
        load_problem(task.packed_problem, task.disguise)


@functools.lru_cache(maxsize=32)
def load_problem(packed: bytes, disguise: int) -> Problem:
    """With its kernels compiled, which then counts neither as a run's time nor to its limit."""
    problem: Problem = pickle.loads(packed)
    if disguise:
        problem = problem.redisguised(disguise)
    x = problem.repair(problem.bounds[1])
    problem.evaluate(x), problem.evaluate([x]), problem.gradient(x)
    fill_hashes()
    if problem.n_objectives > 1:
        add_pairs()
    return problem


class Attempt:
    def __init__(self, task: Task, problem: Problem, solve: Solver) -> None:
        self._task, self._solve, self._starts = task, solve, Starts(problem.sign)
        self._started = 0
        self._values: list[float] = []
        recorder = BestValue if problem.n_objectives == 1 else Hypervolume
        self._recorder = recorder(problem)
        is_free = task.counting == SECOND_CALL_FREE
        self.counter = Counter(problem, task.budget, self._recorder, is_free)
        self._counted = CountedProblem(self.counter)
        if task.stop_after is not None:
            self.counter.stop_after(task.stop_after)

    def spend_budget(self) -> None:
        """Return at the end of the run, and let the algorithm's exceptions through."""
        task, counter = self._task, self.counter
        counter.owner = threading.get_ident()
        try:
            has_evaluated = self._start(task.seed)
            if not has_evaluated:
                raise NothingEvaluated("the algorithm returned without evaluating anything")
            # A restart that evaluates nothing has found the rest of the budget too small.
            while task.restarts and has_evaluated and counter.remaining and not counter.stopped:
                has_evaluated = self._start(derive_seed(task.seed, self._started))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if counter.escaped:
                raise TypeError(ESCAPED) from error
            if not counter.stopped:  # otherwise it is our signal, or a host's wrapping of it
                raise
        finally:
            counter.end()  # for threads that the algorithm leaves behind
        if counter.escaped:
            raise TypeError(ESCAPED)

    def _start(self, seed: int) -> bool:
        before = self.counter.evaluations
        np.random.seed(seed)
        random.seed(seed)
        try:
            self._solve(self._counted, seed)
        finally:
            self._add_start()
        return self.counter.evaluations > before

    def _add_start(self) -> None:
        values = self.counter.take_values()
        self._starts.add(values)
        self._started += 1
        if self._task.stop_after is not None:
            self._values += values

    def watched(self) -> RunResult:
        """Whatever the algorithm does, this returns a result."""
        return time_limits.watched(self._task, self.counter, self._guarded, self.result)

    def _guarded(self) -> RunResult:
        try:
            self.spend_budget()
        except NothingEvaluated as error:
            return self.result(f"{ERROR}: {error}")
        except BaseException as error:  # workers ignore Ctrl-C, so even that is the algorithm's
            reason = " ".join(f"{type(error).__name__}: {error}".split())[:500]
            return replace(
                self.result(_storable(f"{ERROR}: {reason}")),
                traceback=_storable(_from_the_algorithm_on(error)),
                left_a_mess=self.counter.escaped,  # pygmo's process pool would restart without end
            )
        return self.result()

    def result(self, failure: str = "") -> RunResult:
        """A failed run keeps its improvements, but has no design."""
        counter, found = self.counter, self._recorder.finish()
        values = self._values + counter.take_values() if self._task.stop_after else []
        if failure:
            reached = found["improvements"]
            return RunResult(failure, counter.evaluations, improvements=reached, values=values)
        return RunResult(
            OK if found["improvements"] else f"{INFEASIBLE}: no design met the constraint",
            counter.evaluations,
            **found,
            signature=counter.signature(),
            threaded=bool(self._recorder.finders - {counter.owner}),
            replays_its_start=self._starts.are_replays,
            worsens=self._starts.are_worsening,
            values=values,
        )


def _from_the_algorithm_on(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode().replace("\0", " ")


def stored_run(task: Task, result: RunResult, problem: Problem) -> Run:
    return judged(problem, unjudged_run(task, result))


def unjudged_run(task: Task, result: RunResult) -> Run:
    return Run(
        problem=task.problem,
        algorithm=task.algorithm,
        run=task.run,
        seed=task.seed,
        status=result.status,
        evaluations=result.evaluations,
        best_value=result.improvements[-1][1] if result.status == OK else None,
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
        front=result.front,
    )


def judged(problem: Problem, run: Run) -> Run:
    """With the optimum that it reached."""
    if run.front is not None:
        return _judged_by_the_front(problem.front, run, run.front.values)
    if run.x is None:
        return run
    if run.disguise:
        problem = problem.redisguised(run.disguise)
    if (stock := problem.stock()) is None:
        return replace(run, outcome=NO_OPTIMUM, variant="", success=False)
    best = stock.optimum
    if best.proven and beats_a_proof(run.improvements[-1][1], best.value, stock.sense):
        return replace(run, outcome=BEATS_THE_PROOF, variant="", success=False)
    if reached := stock.classify(run.x):
        return replace(
            run, outcome=reached.label, variant=reached.variant, success=reached.is_global
        )
    return replace(run, outcome=NO_OPTIMUM, variant="", success=False)


def _judged_by_the_front(front: Front, run: Run, values: Floats) -> Run:
    gap = front.hypervolume - run.improvements[-1][1]
    if gap < -2 * front.tolerance or front.beaten_by(values) > front.listed_tolerance:
        return replace(run, outcome=BEATS_THE_PROOF)
    is_near = gap <= FRONT_SUCCESS
    return replace(run, outcome=NEAR_THE_FRONT if is_near else SHORT_OF_THE_FRONT, success=is_near)
