"""The problem as an algorithm sees it during a run: counted, scored, and cut off at the budget."""

import math
from typing import Any, NoReturn, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from aquabench.core.checks import Floats, float_array
from aquabench.core.problem import Problem


class RunStopped(BaseException):
    """Ends a run. It is no `Exception`, so an algorithm's own error handling lets it through."""


class CountedProblem:
    """Stands in for a problem; whatever is not defined here is the problem's own."""

    def __init__(self, problem: Problem, budget: int) -> None:
        self._problem = problem
        self._evaluate = problem.evaluate
        self._sign = problem.sign
        self._to_beat = math.inf
        self._stop_at = self.budget = budget
        self.evaluations = 0
        self.stopped = False
        self.best_x: Floats | None = None
        self.improvements: list[tuple[int, float]] = []

    @property
    def remaining(self) -> int:
        return max(self._stop_at - self.evaluations, 0)

    def cut_short(self) -> None:
        self._stop_at = 0

    def evaluate(self, x: ArrayLike) -> Any:
        if type(x) is ndarray and x.ndim == 1:
            if self.evaluations >= self._stop_at:
                self._stop()
            value = self._evaluate(x)
            self.evaluations += 1
            if self._sign * value < self._to_beat:
                self._score(x, self.evaluations)
            return value

        points = float_array("x", x)
        if points.ndim != 2:
            return self.evaluate(points) if points.ndim == 1 else self._evaluate(points)
        affordable = self.remaining
        values = self._evaluate(points[:affordable])
        for row in np.flatnonzero(self._sign * values < self._to_beat).tolist():
            if self._sign * values[row] < self._to_beat:
                self._score(points[row], self.evaluations + row + 1)
        self.evaluations += len(values)
        if len(points) > affordable or not affordable:
            self._stop()
        return values

    def gradient(self, x: ArrayLike) -> Floats:
        """Charged as `dimension` evaluations, the price of forward differences."""
        slope = self._problem.gradient(x)
        affordable = self.remaining
        self.evaluations += min(slope.size, affordable)
        if slope.size > affordable:
            self._stop()
        return slope

    def _stop(self) -> NoReturn:
        self.stopped = True
        raise RunStopped

    def _score(self, x: Floats, evaluation: int) -> None:
        problem = self._problem
        if (
            problem.n_equalities
            and np.abs(problem.equalities(x)).max() > problem.equality_tolerance
        ):
            return
        # Scoring the repaired design keeps the tolerance from buying a better value.
        design = problem.repair(x)
        value = self._evaluate(design)
        if self._sign * value < self._to_beat:
            self._to_beat, self.best_x = self._sign * value, design
            self.improvements.append((evaluation, value))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """pygmo copies its problems freely; all copies must share one count."""
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a study's problem cannot leave its process: the count would be lost")
