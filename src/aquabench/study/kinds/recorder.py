"""What a run has reached. Runtimes, scores and rankings see only a recorder's improvements."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.constraints import is_constrained, violation
from aquabench.problems.problem import Problem


class Recorder(ABC):
    """Turns a run's evaluations, numbered from 1, into improvements of one number."""

    def __init__(self, problem: Problem) -> None:
        # What counts is the stock problem's value, whatever a subclass gave the algorithm.
        self._problem = problem.stock() or problem
        self._is_constrained = is_constrained(problem)
        self.improvements: list[tuple[int, float]] = []
        # The threads that found them.
        self.finders: set[int] = set()
        self.least_violation = math.inf if self._is_constrained else 0.0
        self._closest: Floats | None = None

    @property
    def closest(self) -> list[float] | None:
        """The design that broke the inequalities least, if none has met them."""
        if self._closest is None or not (self.least_violation and self._problem.n_inequalities):
            return None
        return list(self._problem.repair(self._closest).tolist())

    @abstractmethod
    def add(self, x: Floats, value: Any, evaluation: int) -> float:
        """Take in one evaluation, and return a float that stands for it in the run's signature."""

    @abstractmethod
    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        """Take in a batch, and return a float for each row as `add` does."""

    @abstractmethod
    def finish(self) -> dict[str, Any]:
        """Return the fields of a `RunResult` that say what was found."""

    def _are_feasible(self, points: Floats) -> Any:
        if not self._is_constrained:
            return np.ones(points.shape[:-1], bool)
        violations = violation(self._problem, points)
        if self.least_violation and violations.min(initial=math.inf) < self.least_violation:
            self.least_violation = float(violations.min())
            self._closest = np.atleast_2d(points)[violations.argmin()].copy()
        return violations == 0
