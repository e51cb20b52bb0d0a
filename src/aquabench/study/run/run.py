"""One run, from its seed to its stored row.

`perform` is what a worker does with a `Task`. It makes an `Attempt`, which starts the algorithm
on a counted problem until the budget is spent. `stored_run` then judges the result.
"""

import threading
import time
import traceback
from dataclasses import replace
from typing import Any

from aquabench.problems.named_values import neutral_names
from aquabench.problems.problem import Problem
from aquabench.study.algorithms.entry import Solver
from aquabench.study.kinds import kind_of
from aquabench.study.run import threads, time_limits
from aquabench.study.run.counted_problem import CountedProblem
from aquabench.study.run.counter import Counter
from aquabench.study.run.generators import seed_all
from aquabench.study.run.isolation import alone_in_this_process
from aquabench.study.run.packed_problems import load_problem
from aquabench.study.run.restarts import Starts
from aquabench.study.run.stopping import COPIED
from aquabench.study.run.task import RunResult, Task, derive_seed, reason_for
from aquabench.study.run.traces import Traces
from aquabench.study.run.versions import versions_for
from aquabench.study.store.accesses import as_used
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import ERROR, FAILED, INFEASIBLE, NONE_FEASIBLE, OK, VARIABLES

NEVER_SEARCHED = "the algorithm stops before it has searched, right after its first designs"
_HIDDEN_NAMES = (
    "{name} is missing. A study hides the names of the variables from pymoo, where they are v1, v2 "
    "and so on, so take them from the vars of the pymoo problem"
)


class NothingEvaluated(RuntimeError):
    pass


class NeverSearched(ValueError):
    """The error for an algorithm that stops after its first designs, and so would only sample."""


def perform(task: Task) -> RunResult:
    """Make a task's run on a worker.

    What the algorithm does wrong is returned, and only trouble with the worker itself is raised.
    """
    with alone_in_this_process(), task.solver.unpacked() as solve:
        attempt = Attempt(task, load_problem(task.packed_problem, task.disguise), solve)
        with attempt.traces.receiving():
            return attempt.watched()


def perform_here(task: Task, problem: Problem, solve: Solver) -> RunResult:
    """Make a run with the user's own objects, and let the algorithm's exceptions through."""
    attempt = Attempt(task, problem, solve)
    with (
        alone_in_this_process(),
        attempt.traces.receiving(),
        time_limits.interrupted_if_stuck(attempt.counter),
    ):
        attempt.spend_budget()
    return attempt.result()


def warm_up(task: Task) -> None:
    with alone_in_this_process(), task.solver.unpacked():
        load_problem(task.packed_problem, task.disguise)


class Attempt:
    def __init__(self, task: Task, problem: Problem, solve: Solver) -> None:
        self._task = task
        self._solve = solve
        self._starts = Starts(problem.sign)
        self._started = 0
        self._began_at = time.perf_counter()
        # The evaluations of its longest start, and why the last to end by itself did so.
        self._longest_start = 0
        self._why: str | None = None
        self._values: list[float] = []
        self._used: set[str] = set()
        self.counter = Counter(problem, task.budget, kind_of(problem).recorder(problem))
        self.traces = Traces(lambda: self.counter.evaluations)
        self._counted = CountedProblem(self.counter, self._used, task.sealed)
        if task.stop_after is not None:
            self.counter.stop_after(task.stop_after)

    def spend_budget(self) -> None:
        """Start the algorithm until the run ends, and let the algorithm's exceptions through."""
        task = self._task
        counter = self.counter
        stopper = self.counter.stopper
        stopper.owner = threading.get_ident()
        try:
            has_evaluated = self._start(task.seed)
            if not has_evaluated:
                raise NothingEvaluated("the algorithm returned without evaluating anything")
            # A restart that evaluates nothing has found the rest of the budget too small.
            while task.restarts and has_evaluated and counter.remaining and not stopper.has_stopped:
                self.traces.note_a_restart()
                has_evaluated = self._start(derive_seed(task.seed, self._started))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if stopper.is_copied:
                raise TypeError(COPIED) from error
            if not stopper.has_stopped:  # otherwise it is our signal, or a host's wrapping of it
                raise
        finally:
            counter.stop_after(0)  # for threads that the algorithm leaves behind
            stopper.end()
        if stopper.is_copied:
            raise TypeError(COPIED)
        if not self._starts.count and task.stop_after is None:
            raise NothingEvaluated(
                "the algorithm asked for gradients alone or for empty batches, and only a design "
                "that is passed to evaluate can score"
            )
        self._require_a_search()

    def _require_a_search(self) -> None:
        first = self._task.first_designs
        # NLopt evaluates its design once more when it returns.
        if first and self._why is not None and self._longest_start <= first + (first == 1):
            raise NeverSearched(": ".join(filter(None, [NEVER_SEARCHED, self._why])))

    def _start(self, seed: int) -> bool:
        before = self.counter.evaluations
        self.counter.values.forget()
        self.counter.slopes.forget()
        seed_all(seed)
        try:
            with threads.in_this_thread():
                said = self._solve(self._counted, seed)
            self._why = said if isinstance(said, str) else ""
        except KeyError as error:
            problem = self.counter.problem
            names = *problem.variables, *neutral_names(problem.dimension)
            if error.args and isinstance(error.args[0], str) and error.args[0] in names:
                raise KeyError(_HIDDEN_NAMES.format(name=error.args[0])) from error
            raise
        finally:
            self._longest_start = max(self._longest_start, self.counter.evaluations - before)
            self._add_start()
        return self.counter.evaluations > before

    def _add_start(self) -> None:
        values = self.counter.take_values()
        self._starts.add(values)
        self._started += 1
        if self._task.stop_after is not None:
            self._values += values

    def watched(self) -> RunResult:
        """Make the run under its time limit, and return a result whatever the algorithm does."""
        return time_limits.watched(self._task, self.counter, self._guarded, self.result)

    def _guarded(self) -> RunResult:
        try:
            self.spend_budget()
        except (NothingEvaluated, NeverSearched) as error:
            return self.result(f"{ERROR}: {error}")
        except BaseException as error:  # workers ignore Ctrl-C, so even that is the algorithm's
            return replace(
                self.result(_storable(f"{ERROR}: {reason_for(error)}")),
                traceback=_storable(_from_the_algorithm_on(error)),
                # pygmo's process pool would restart without end.
                left_a_mess=self.counter.stopper.is_copied,
            )
        return self.result()

    def result(self, failure: str = "") -> RunResult:
        """Return what the run has reached.

        A failed run keeps its improvements, but has no design.
        """
        counter = self.counter
        recorder = self.counter.recorder
        found = recorder.finish()
        account: dict[str, Any] = {
            "evaluations": counter.evaluations,
            "seconds": time.perf_counter() - self._began_at,
            "versions": versions_for(self._task.solver.modules),
            "used": as_used([*self._used.copy(), VARIABLES if counter.knows_the_names else ""]),
            "traces": self.traces.kept(),
            "restarted_at": self.traces.restarted_at,
            "has_dropped_names": self.traces.has_dropped_names,
            "values": self._values + counter.take_values() if self._task.stop_after else [],
        }
        if failure:
            return RunResult(failure, improvements=found["improvements"], **account)
        # To miss a constraint that `repair` would have met is a failure, and otherwise a result.
        has_failed = not found["improvements"] and counter.problem.has_simple_constraints
        return RunResult(
            f"{INFEASIBLE}: no design met the constraint" if has_failed else OK,
            **found,
            **account,
            violation=recorder.least_violation,
            closest=recorder.closest,
            signature=counter.signature(),
            threaded=bool(recorder.finders - {counter.stopper.owner}),
            replays_its_start=self._starts.are_replays,
            worsens=self._starts.are_worsening,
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
    is_ok = result.status == OK
    return Run(
        problem=task.problem,
        algorithm=task.algorithm,
        run=task.run,
        seed=task.seed,
        status=result.status,
        evaluations=result.evaluations,
        best_value=result.improvements[-1][1] if is_ok and result.improvements else None,
        x=result.x,
        outcome=NONE_FEASIBLE if is_ok else FAILED,
        variant="",
        success=False,
        improvements=result.improvements,
        versions=result.versions,
        traceback=result.traceback,
        seconds=result.seconds,
        signature=result.signature,
        disguise=task.disguise,
        front=result.front,
        used=result.used,
        violation=result.violation,
        closest=result.closest,
        traces=result.traces,
        restarted_at=result.restarted_at,
    )


def judged(problem: Problem, run: Run) -> Run:
    """Return the run, labelled with the optimum that it reached."""
    return run if run.best_value is None else kind_of(problem).judge(problem, run)
