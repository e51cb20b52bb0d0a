"""The recorder for two objectives."""

import math
import threading
from typing import Any

import numpy as np

from aquabench.core.checks import Floats
from aquabench.core.front import Front, non_dominated, spread_evenly
from aquabench.core.kernels.hypervolume import add_pairs
from aquabench.core.problem import Problem
from aquabench.study.run.recorder import Recorder
from aquabench.study.store.records import FRONT_SUCCESS, FRONT_TARGETS, FoundFront

# Single evaluations go to the kernel so many at a time, which spares most of the cost of a call.
_PENDING = 2048
# A stored run keeps at most so many designs, and at most so many floats of them: 88 kB as text.
_MOST_DESIGNS, _MOST_FLOATS = 200, 8200
# It keeps its first and last improvement, and the first to reach each of these gaps.
_KEPT_GAPS = np.array([*FRONT_TARGETS, FRONT_SUCCESS, *np.logspace(3, -5, 161)])


class Hypervolume(Recorder):
    """Keeps every non-dominated design. Its improvements are those of COCO's indicator."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._is_subclass = problem is not self._problem
        self._front: Front = self._problem.findings()
        self._indicator = -math.inf
        # Four items for each evaluation: its number, its point, D and K.
        self._pending: list[Any] = []
        self._steps, self._designs = np.empty((0, 2)), np.empty((0, problem.dimension))
        self._rows, self._count = np.empty(0, np.int64), np.zeros(1, np.int64)
        self._lock = threading.Lock()  # a watchdog may finish a run that is still going

    def add(self, x: Floats, value: Floats, evaluation: int) -> float:
        length, cost = value.tolist()
        self._pending += (evaluation, x.tobytes(), length, cost)
        self.finders.add(threading.get_ident())
        if len(self._pending) >= 4 * _PENDING:
            self._take_in_pending()
        total: float = length + cost
        return total

    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        self._take_in_pending()
        self.finders.add(threading.get_ident())
        self._take_in(points, values, first_evaluation + np.arange(len(points)))
        return list(values.sum(axis=1).tolist())

    def _take_in_pending(self) -> None:
        pending, self._pending = self._pending, []
        if pending:
            evaluations, points, lengths, costs = (pending[item::4] for item in range(4))
            rows = np.frombuffer(b"".join(points)).reshape(len(points), -1)
            self._take_in(rows, np.transpose([lengths, costs]), np.array(evaluations))

    def _take_in(self, points: Floats, values: Floats, evaluations: Any) -> None:
        scaled = self._front.scaled(self._problem.evaluate(points) if self._is_subclass else values)
        with self._lock:
            self._make_room(int(self._count[0]) + len(points))
            indicators = np.full(len(points) + 1, self._indicator)
            staircase = self._steps, self._rows, self._designs, self._count
            add_pairs()(scaled, points, *staircase, indicators)
            rises = indicators[1:] > indicators[:-1]
            reached = indicators[1:][rises].tolist()
            self.improvements += zip(evaluations[rises].tolist(), reached, strict=True)
            self._indicator = indicators[-1]

    def _make_room(self, size: int) -> None:
        if size > (before := len(self._rows)):
            self._rows = np.append(self._rows, np.arange(before, 2 * size))
            more = (0, 2 * size - before), (0, 0)
            self._steps, self._designs = np.pad(self._steps, more), np.pad(self._designs, more)

    def finish(self) -> dict[str, Any]:
        import moocore  # late, since runs with one objective do without it

        self._take_in_pending()
        if not self.improvements:
            return {"improvements": []}
        with self._lock:
            designs = self._problem.repair(self._designs[self._rows[: self._count[0]]])
        values = self._problem.evaluate(designs)
        kept = non_dominated(values)
        scaled = self._front.scaled(values[kept])
        igd_plus = moocore.igd_plus(scaled, ref=self._front.scaled(self._front.values))
        most = int(np.clip(_MOST_FLOATS // (designs.shape[1] + 2), 1, _MOST_DESIGNS))
        kept = kept[spread_evenly(scaled, most)]
        front = FoundFront.of(values[kept], designs[kept], float(igd_plus))
        return {"improvements": self._milestones(), "front": front}

    def _milestones(self) -> list[tuple[int, float]]:
        gaps = self._front.hypervolume - np.array([value for _, value in self.improvements])
        firsts = np.minimum(np.searchsorted(-gaps, -_KEPT_GAPS), len(gaps) - 1)
        return [self.improvements[i] for i in sorted({0, *firsts.tolist(), len(gaps) - 1})]
