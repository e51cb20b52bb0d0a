"""What a run has reached. Runtimes, scores and rankings see only a recorder's improvements."""

import math
import threading
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.problem import Problem


class Recorder(ABC):
    """Turns a run's evaluations, numbered from 1, into improvements of one number."""

    def __init__(self, problem: Problem) -> None:
        # What counts is the stock problem's value, whatever a subclass gave the algorithm.
        self._problem = problem.stock() or problem
        self.improvements: list[tuple[int, float]] = []
        # It need not see a value that, minimised, is no lower than this. With NaN it sees all.
        self.to_beat = math.nan
        # The threads that found them.
        self.finders: set[int] = set()

    @abstractmethod
    def add(self, x: Floats, value: Any, evaluation: int) -> float:
        """Return one float that stands for the value in the run's signature."""

    @abstractmethod
    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        """The same for a batch."""

    @abstractmethod
    def finish(self) -> dict[str, Any]:
        """The fields of a `RunResult` that say what was found."""


class BestValue(Recorder):
    """Keeps the best feasible design."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._sign = problem.sign
        self.to_beat = math.inf
        self.best_x: Floats | None = None

    def add(self, x: Floats, value: float, evaluation: int) -> float:
        if self._sign * value < self.to_beat:
            self._consider(x, evaluation)
        return value

    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        for row in np.flatnonzero(self._sign * values < self.to_beat).tolist():
            self.add(points[row], values[row], first_evaluation + row)
        return list(values.tolist())

    def _consider(self, x: Floats, evaluation: int) -> None:
        problem = self._problem
        if (
            problem.n_equalities
            and np.abs(problem.equalities(x)).max() > problem.equality_tolerance
        ):
            return
        # Scoring the repaired design keeps the tolerance from buying a better value.
        design = problem.repair(x)
        value = problem.evaluate(design)
        if self._sign * value < self.to_beat:
            self.to_beat, self.best_x = self._sign * value, design
            self.improvements.append((evaluation, value))
            self.finders.add(threading.get_ident())

    def finish(self) -> dict[str, Any]:
        x = None if self.best_x is None else self.best_x.tolist()
        return {"x": x, "improvements": list(self.improvements)}
