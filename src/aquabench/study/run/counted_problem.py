"""The problem as an algorithm sees it during a run: counted, and cut off at the budget."""

import inspect
import math
import mmap
import os
import sys
import threading
import time
import weakref
from collections.abc import Callable
from itertools import repeat
from multiprocessing.dummy import DummyProcess
from operator import length_hint
from types import FrameType
from typing import Any, NoReturn, Self

from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core.checks import Floats, float_array
from aquabench.core.problem import FLOAT64, Problem
from aquabench.study.run.recorder import Recorder
from aquabench.study.run.signature import fill_hashes, sum_of_hashes

ESCAPED = (
    "a study's problem cannot go to another process, where its evaluations would not be counted. "
    "Evaluate in this process or its threads; give an archipelago udi=aquabench.pygmo.LocalIsland()"
)
# So many values are kept at a time, which bounds a run's memory whatever its budget.
_MOST_VALUES = 65_536
_TICKETS = 128
# Seconds for an algorithm to return: if it goes on evaluating or its threads do, and otherwise.
_GRACE, _TIDYING_UP = 2.0, 10.0
# An algorithm that has been stopped so often swallows the exception.
_SWALLOWED = 100
# It is then raised again after 0, 1, 2 and up to so many lines, until one lies outside any `try`.
_LINES = 200


class RunStopped(SystemExit):
    """Ends a run. It passes through `except Exception`, and ends a thread without a traceback."""


class RunStoppedInPool(Exception):
    """The same for multiprocessing's ThreadPool, which waits for ever after any other kind."""


def _raise_between_lines(skipped: int) -> None:
    """Raise `RunStopped` in the algorithm's own code, once it has run so many more lines."""

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal skipped
        skipped -= event == "line"
        if skipped < 0:
            raise RunStopped  # which also ends the tracing
        return trace

    if sys.gettrace() is _no_new_frames:  # the lines are still being counted
        return
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "aquabench.study.run.run":
        if frame.f_globals.get("__name__") != __name__:
            frame.f_trace = trace
        frame = frame.f_back
    sys.settrace(_no_new_frames)


def _no_new_frames(*_: object) -> None:
    return None


class Counter:
    """Charges each evaluation to the budget, and hands it to the recorder."""

    def __init__(
        self, problem: Problem, budget: int, recorder: Recorder, second_call_is_free: bool = True
    ) -> None:
        self.problem, self.recorder = problem, recorder
        self._stop_at = self.budget = budget
        # A lock would take a tenth of a quick host's time. So evaluations are charged in blocks,
        # and one that is no improvement only takes a ticket, which no two threads can share.
        self._charged = 0
        self._tickets = repeat(True, 0)
        self._kernel, self._data = problem.point_kernel()
        self._sign, self._to_beat = problem.sign, math.nan
        self._values: list[float] = []
        self._sum_of_hashes = 0
        fill_hashes()  # compiled now, and not while the run is being stopped
        self._second_call_is_free = second_call_is_free
        self._paid_for: dict[str, tuple[bytes, Any]] = {}
        self._lock = threading.Lock()
        self._process = os.getpid()
        self._escaped = mmap.mmap(-1, 1)  # memory that forked processes share
        self.stopped = False
        # The algorithm's own thread.
        self.owner = threading.get_ident()
        # When the algorithm should have returned at the latest, once it has been stopped.
        self.due_at = math.inf
        self._stops = 0
        self._tracer = sys.gettrace()
        self._is_abandoned = False
        _LIVE.add(self)

    @property
    def evaluations(self) -> int:
        return self._charged - length_hint(self._tickets)

    @property
    def remaining(self) -> int:
        return max(self.budget - self.evaluations, 0) if self._stop_at else 0

    @property
    def escaped(self) -> bool:
        return bool(self._escaped[0])

    def stop_after(self, evaluations: int) -> None:
        """End the run early, without telling the algorithm beforehand."""
        self._stop_at = min(evaluations, self._stop_at)
        self._take_tickets_back()

    def _take_tickets_back(self) -> None:
        unused = sum(self._tickets)
        self._charged -= unused

    def evaluate(self, x: ArrayLike) -> Any:
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            kernel = self._kernel  # Python would first look for a method
            value = kernel(x, self._data)
            if self._sign * value >= self._to_beat and next(self._tickets, False):
                self._values.append(value)
                return value
            return self._evaluate_one(x)
        points = float_array("x", x)
        if points.ndim == 2:
            return self._evaluate_rows(points)
        return self._evaluate_one(points) if points.ndim == 1 else self.problem.evaluate(points)

    def evaluate_pair(self, x: ArrayLike) -> Any:
        """`evaluate` with two objectives, where the recorder sees every value."""
        if type(x) is ndarray and x.dtype is FLOAT64 and x.ndim == 1:
            with self._lock:
                if self._charged < self._stop_at and len(self._values) < _MOST_VALUES:
                    pair = self.problem.evaluate(x)
                    self._charged += 1
                    self._values.append(self.recorder.add(x, pair, self._charged))
                    return pair
        return self.evaluate(x)

    def _evaluate_one(self, x: Floats) -> Any:
        with self._lock:
            affordable = self._affordable()
            value = self.problem.evaluate(x)
            self._charged += 1
            self._values.append(self.recorder.add(x, value, self._charged))
            if not math.isnan(to_beat := self.recorder.to_beat):
                block = min(affordable - 1, _TICKETS)
                self._charged += block
                self._tickets, self._to_beat = repeat(True, block), to_beat
        return value

    def _evaluate_rows(self, points: Floats) -> Any:
        with self._lock:
            values = self.problem.evaluate(points[: self._affordable()])
            self._values += self.recorder.add_rows(points, values, self._charged + 1)
            self._charged += len(values)
            if len(points) > len(values):
                self._stop()
        return values

    def gradient(self, x: ArrayLike) -> Floats:
        """Charged as `dimension` evaluations, the price of forward differences."""
        slope = self.problem.gradient(x)
        price = slope.size // self.problem.n_objectives
        with self._lock:
            affordable = self._affordable()
            self._charged += min(price, affordable)
            if price > affordable:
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

    def _affordable(self) -> int:
        """How many evaluations are left. Without any, the run stops."""
        self._take_tickets_back()
        if self._charged >= self._stop_at:
            self._stop()
        if len(self._values) >= _MOST_VALUES:
            self.take_values()
        return self._stop_at - self._charged

    def take_values(self) -> list[float]:
        """The latest values evaluated since the last call."""
        values, self._values = self._values, []
        self._sum_of_hashes += sum_of_hashes(values)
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
            self._expect_return(_GRACE)
            if isinstance(threading.current_thread(), DummyProcess):
                raise RunStoppedInPool("the budget is spent")
            raise RunStopped
        self._stops += 1
        self._expect_return(_GRACE if self._stops > _SWALLOWED else _TIDYING_UP)
        if self._is_abandoned and self._stops > _SWALLOWED:
            threading.Event().wait()  # for good, rather than spin for good
        if self._stops > _SWALLOWED:
            _raise_between_lines(self._stops % _LINES)
        raise RunStopped

    def _expect_return(self, seconds: float) -> None:
        self.due_at = min(self.due_at, time.monotonic() + seconds)

    def abandon(self) -> None:
        """The algorithm's thread is left behind."""
        self._is_abandoned = True
        self.stop_after(0)

    def end(self) -> None:
        """Called in the algorithm's thread, when it has returned."""
        self.stop_after(0)  # for the threads that it leaves behind
        if self._stops > _SWALLOWED:
            sys.settrace(self._tracer)

    def escape(self) -> NoReturn:
        """Noted as well as raised, since hosts swallow errors."""
        self._escaped[0] = 1
        self._expect_return(_GRACE)
        self.stop_after(0)
        raise TypeError(ESCAPED)


class CountedProblem:
    """Stands in for a problem; whatever is not set here is the problem's own, and free.

    The count is in a class of its own, since `__getattr__` slows every attribute of this one.
    """

    def __init__(self, counter: Counter) -> None:
        self._counter, self._problem, self.budget = counter, counter.problem, counter.budget
        self.evaluate = counter.evaluate_pair if self.n_objectives > 1 else counter.evaluate
        self.gradient = counter.gradient
        self.value_and_equality = counter.value_and_equality
        self.gradient_beside_equality = counter.gradient_beside_equality

    @property
    def remaining(self) -> int:
        return self._counter.remaining

    @property
    def evaluations(self) -> int:
        return self._counter.evaluations

    def disguised(self, number: int, *, warp: bool = False) -> NoReturn:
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
