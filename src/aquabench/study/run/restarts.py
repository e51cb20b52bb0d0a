"""An algorithm spends its budget, in as many starts as that takes."""

import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from aquabench.study.algorithms.entry import Solver
from aquabench.study.run.counted_problem import ESCAPED, CountedProblem
from aquabench.study.run.task import RunResult, derive_seed
from aquabench.study.store.statuses import INFEASIBLE, OK

# Hosts and users' functions draw from global generators, so runs in one process take turns.
_ONE_RUN_AT_A_TIME = threading.RLock()


class NothingEvaluated(RuntimeError):
    pass


@contextmanager
def alone_in_this_process() -> Iterator[None]:
    with _ONE_RUN_AT_A_TIME:
        numpy_state, python_state = np.random.get_state(), random.getstate()
        try:
            # A host's remarks on its own numerics would repeat for every run.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


class Restarts:
    def __init__(self, solve: Solver, counted: CountedProblem, seed: int, restarts: bool) -> None:
        self.counted = counted
        self._solve, self._seed, self._restarts = solve, seed, restarts
        self._starts = self._replays = 0
        self._previous_values: list[float] = []

    def spend(self) -> None:
        """Return at the end of the run, and let the algorithm's exceptions through."""
        counted = self.counted
        counted.owner = threading.get_ident()
        try:
            self._start(self._seed)
            while self._restarts and counted.remaining and not counted.stopped:
                self._start(derive_seed(self._seed, self._starts))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if counted.escaped:
                raise TypeError(ESCAPED) from error
            if not counted.stopped:  # otherwise it is our signal, or a host's wrapping of it
                raise
        finally:
            counted.stop_after(0)  # for threads that the algorithm leaves behind
        if counted.escaped:
            raise TypeError(ESCAPED)

    def _start(self, seed: int) -> None:
        before = self.counted.evaluations
        np.random.seed(seed)
        random.seed(seed)
        try:
            self._solve(self.counted, seed)
        finally:
            self._starts += 1
            self._compare_with_previous_start()
        if self.counted.evaluations == before:
            raise NothingEvaluated("the algorithm returned without evaluating anything")

    def _compare_with_previous_start(self) -> None:
        """Distinct values stand for points; starts that merely end alike share only a few."""
        values = self.counted.take_values()
        if self._previous_values:
            distinct = set(values)
            if len(distinct.intersection(self._previous_values)) > len(distinct) / 2:
                self._replays += 1
        self._previous_values = values

    def result(self) -> RunResult:
        """The result of a run that raised nothing."""
        counted = self.counted
        return RunResult(
            f"{INFEASIBLE}: no design met the constraint" if counted.best_x is None else OK,
            counted.evaluations,
            None if counted.best_x is None else counted.best_x.tolist(),
            counted.improvements,
            signature=counted.signature(),
            threaded=counted.threaded,
            replays_its_start=self._replays > (self._starts - 1) / 2,
        )
