"""The problem as an algorithm sees it during a run: counted, and cut off at the budget."""

import math
import mmap
import os
import threading
import time
import weakref
from collections.abc import Callable
from multiprocessing.dummy import DummyProcess
from typing import Any, NoReturn, Self

from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core.checks import Floats, float_array
from aquabench.core.problem import Problem
from aquabench.study.run.recorder import Recorder

ESCAPED = (
    "a study's problem cannot go to another process, where its evaluations would not be counted. "
    "Evaluate in this process or its threads; give an archipelago udi=aquabench.pygmo.LocalIsland()"
)
# So many values are kept at a time, which bounds a run's memory whatever its budget.
_MOST_VALUES = 65_536


class RunStopped(SystemExit):
    """Ends a run. It passes through `except Exception`, and ends a thread without a traceback."""


class RunStoppedInPool(Exception):
    """The same for multiprocessing's ThreadPool, which waits for ever after any other kind."""


class Counter:
    """Charges each evaluation to the budget, and hands it to the recorder."""

    def __init__(
        self, problem: Problem, budget: int, recorder: Recorder, second_call_is_free: bool = True
    ) -> None:
        self.problem, self.recorder = problem, recorder
        self._stop_at = self.budget = budget
        self._pause_at = 0
        self._values: list[float] = []
        self._sum_of_hashes = 0
        self._second_call_is_free = second_call_is_free
        self._paid_for: dict[str, tuple[bytes, Any]] = {}
        self._lock = threading.Lock()
        self._process = os.getpid()
        self._escaped = mmap.mmap(-1, 1)  # memory that forked processes share
        self.evaluations = 0
        self.stopped = False
        # The algorithm's own thread.
        self.owner = threading.get_ident()
        # When another thread first met the end of the budget.
        self.stopped_elsewhere_at = math.inf
        _LIVE.add(self)

    @property
    def remaining(self) -> int:
        return max(self.budget - self.evaluations, 0) if self._stop_at else 0

    @property
    def escaped(self) -> bool:
        return bool(self._escaped[0])

    def stop_after(self, evaluations: int) -> None:
        """End the run early, without telling the algorithm beforehand."""
        self._stop_at, self._pause_at = min(evaluations, self._stop_at), 0

    def evaluate(self, x: ArrayLike) -> Any:
        if type(x) is ndarray and x.ndim == 1:
            with self._lock:
                if self.evaluations >= self._pause_at:
                    self._pause()
                value = self.problem.evaluate(x)
                self.evaluations += 1
                self._values.append(self.recorder.add(x, value, self.evaluations))
            return value

        points = float_array("x", x)
        if points.ndim != 2:
            return self.evaluate(points) if points.ndim == 1 else self.problem.evaluate(points)
        with self._lock:
            if self.evaluations >= self._pause_at:
                self._pause()
            values = self.problem.evaluate(points[: self._stop_at - self.evaluations])
            self._values += self.recorder.add_rows(points, values, self.evaluations + 1)
            self.evaluations += len(values)
            if len(points) > len(values):
                self._stop()
        return values

    def gradient(self, x: ArrayLike) -> Floats:
        """Charged as `dimension` evaluations, the price of forward differences."""
        slope = self.problem.gradient(x)
        with self._lock:
            affordable = max(self._stop_at - self.evaluations, 0)
            self.evaluations += min(slope.size, affordable)
            if slope.size > affordable:
                self._stop()
        return slope

    # pygmo asks once for the objective and again, at the same point, for the constraint.

    def value_and_equality(self, x: ArrayLike) -> tuple[float, float]:
        value = self._once_for_two("value", self.evaluate, x)
        return value, self.problem.equalities(x).item()

    def gradient_beside_equality(self, x: ArrayLike) -> Floats:
        slope: Floats = self._once_for_two("gradient", self.gradient, x)
        return slope

    def _once_for_two(self, kind: str, charged: Callable[[Floats], Any], x: ArrayLike) -> Any:
        """A third call is charged again, so that every loop reaches the budget."""
        point = float_array("x", x)
        paid_for, answer = self._paid_for.pop(kind, (None, None))
        if paid_for != point.tobytes():
            answer = charged(point)
            if self._second_call_is_free:
                self._paid_for[kind] = point.tobytes(), answer
        return answer

    def _pause(self) -> None:
        """The rare work, behind the one comparison that each evaluation pays for."""
        if self.evaluations >= self._stop_at:
            self._stop()
        if len(self._values) >= _MOST_VALUES:
            self.take_values()
        self._pause_at = min(self._stop_at, self.evaluations + _MOST_VALUES)

    def take_values(self) -> list[float]:
        """The latest values evaluated since the last call."""
        values, self._values = self._values, []
        self._sum_of_hashes += sum(map(hash, values))
        return values

    def signature(self) -> str:
        """A digest of all values evaluated, whatever their order and their batches."""
        self.take_values()
        return f"{self._sum_of_hashes % 2**64:016x}"

    def _stop(self) -> NoReturn:
        if os.getpid() != self._process:
            self.escape()
        self.stopped = True
        if threading.get_ident() != self.owner:
            self.stopped_elsewhere_at = min(self.stopped_elsewhere_at, time.monotonic())
            if isinstance(threading.current_thread(), DummyProcess):
                raise RunStoppedInPool("the budget is spent")
        raise RunStopped

    def escape(self) -> NoReturn:
        """Noted as well as raised, since hosts swallow errors."""
        self._escaped[0] = 1
        self.stopped_elsewhere_at = min(self.stopped_elsewhere_at, time.monotonic())
        self.stop_after(0)
        raise TypeError(ESCAPED)


class CountedProblem:
    """Stands in for a problem; whatever is not set here is the problem's own, and free.

    The count is in a class of its own, since `__getattr__` slows every attribute of this one.
    """

    def __init__(self, counter: Counter) -> None:
        self._counter, self._problem, self.budget = counter, counter.problem, counter.budget
        self.evaluate, self.gradient = counter.evaluate, counter.gradient
        self.value_and_equality = counter.value_and_equality
        self.gradient_beside_equality = counter.gradient_beside_equality

    @property
    def remaining(self) -> int:
        return self._counter.remaining

    @property
    def evaluations(self) -> int:
        return self._counter.evaluations

    def disguised(self, number: int) -> NoReturn:
        raise TypeError(
            "a disguise made during a run would not be counted; "
            "give the study a disguised problem, or pass bias_check=True"
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """pygmo copies its problems freely; all copies must share one count."""
        return self

    def __reduce__(self) -> NoReturn:
        self._counter.escape()


_LIVE: weakref.WeakSet[Counter] = weakref.WeakSet()


def _disarm_forked_copies() -> None:
    """A fork copies the problem without pickling it."""
    for counter in _LIVE:
        counter._lock = threading.Lock()
        counter.stop_after(0)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disarm_forked_copies)
