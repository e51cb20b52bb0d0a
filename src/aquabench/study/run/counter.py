"""The counter that charges a run's evaluations to its budget."""

import os
import threading
import weakref
from typing import Any, NoReturn

from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.checks import FLOAT64, Floats
from aquabench.problems.named_values import as_designs, names_of
from aquabench.problems.problem import Problem
from aquabench.study.kinds.recorder import Recorder
from aquabench.study.run.shared_price import SharedPrice
from aquabench.study.run.stopping import Stopper

# So many values are kept at a time, which bounds a run's memory whatever its budget.
_MOST_VALUES = 65_536
# Empty batches are free, so a run ends when it has passed so many in a row.
_MOST_EMPTY = 10_000


class Counter:
    """Charges each evaluation to the budget, and hands it to the recorder."""

    def __init__(self, problem: Problem, budget: int, recorder: Recorder) -> None:
        self.problem = problem
        self.recorder = recorder
        self.stopper = Stopper()
        self._stop_at = self.budget = budget
        self.evaluations = 0
        self.knows_the_names = False
        self._values: list[float] = []
        self._sum_of_hashes = 0
        # The evaluations at the latest empty batch, and how many such batches have come since.
        self._empty_at = 0
        self._empty = 0
        self._lock = threading.Lock()
        self.values = SharedPrice(self.evaluate, self.as_array)
        self.slopes = SharedPrice(self.pay_for_gradients, self.as_array)
        _LIVE.add(self)

    @property
    def remaining(self) -> int:
        return self.budget - self.evaluations if self._stop_at else 0

    def stop_after(self, evaluations: int) -> None:
        """End the run early, without telling the algorithm beforehand."""
        self._stop_at = min(evaluations, self._stop_at)

    def refuse_a_copy(self) -> NoReturn:
        """End the run, since its algorithm is pickling the problem."""
        self.stop_after(0)
        self.stopper.refuse_a_copy()

    def evaluate(self, x: ArrayLike) -> Any:
        points = x if type(x) is ndarray and x.dtype is FLOAT64 else self.as_array(x)
        with self._lock:
            affordable = self._affordable()
            if points.ndim != 2:
                value = self.problem.evaluate(points)
                self.evaluations += 1
                self._values.append(self.recorder.add(points, value, self.evaluations))
                return value
            if not len(points):
                self._note_an_empty_batch()
            paid_for = points[:affordable]
            values = self.problem.evaluate(paid_for)
            self._values += self.recorder.add_rows(paid_for, values, self.evaluations + 1)
            self.evaluations += len(paid_for)
            if len(points) > affordable:
                self.stopper.stop()
        return values

    def pay_for_gradients(self, x: ArrayLike) -> None:
        """Charge each gradient one evaluation per real variable, as forward differences cost."""
        dimension = self.problem.dimension
        price = self.as_array(x).size * (dimension - self.problem.n_integers) // dimension
        with self._lock:
            affordable = self._affordable()
            if not price:
                self._note_an_empty_batch()
            self.evaluations += min(price, affordable)
            if price > affordable:
                self.stopper.stop()

    def gradient(self, x: ArrayLike) -> Floats:
        slope = self.problem.gradient(x)
        self.pay_for_gradients(x)
        return slope

    def as_array(self, x: ArrayLike) -> Floats:
        """Return designs as an array, and note if they came under the variables' real names."""
        if type(x) is ndarray and x.dtype is FLOAT64:
            return x
        points = as_designs(x, self.problem.variables)
        self.knows_the_names |= self.problem.variables[0] in names_of(x)
        return points

    def _affordable(self) -> int:
        """Return how many evaluations are left, or stop the run if there are none."""
        if self.evaluations >= self._stop_at:
            self.stopper.stop()
        if len(self._values) >= _MOST_VALUES:
            self.take_values()
        return self._stop_at - self.evaluations

    def _note_an_empty_batch(self) -> None:
        self._empty = self._empty + 1 if self._empty_at == self.evaluations else 1
        self._empty_at = self.evaluations
        if self._empty >= _MOST_EMPTY:
            self.stop_after(0)
            self.stopper.stop()

    def take_values(self) -> list[float]:
        """Return the latest values evaluated since the last call."""
        values = self._values
        self._values = []
        self._sum_of_hashes += sum(map(hash, values))
        return values

    def signature(self) -> str:
        """Return a digest of all values evaluated, whatever their order. Stores hold it."""
        self.take_values()
        return f"{self._sum_of_hashes % 2**64:016x}"


_LIVE: weakref.WeakSet[Counter] = weakref.WeakSet()


def _disarm_forked_copies() -> None:
    """Stop each counter in a forked child, which has copied the problem without pickling it."""
    for counter in _LIVE:
        counter._lock = threading.Lock()
        counter.stop_after(0)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disarm_forked_copies)
