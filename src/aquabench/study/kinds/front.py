"""The result of a run with two objectives: all its non-dominated designs."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.front import NO_CONFLICT, Front, non_dominated, spread_evenly
from aquabench.problems.problem import Problem
from aquabench.study.kinds.archive import Archive
from aquabench.study.kinds.kind import Kind, Labels
from aquabench.study.kinds.recorder import Recorder
from aquabench.study.store.answers import FrontAnswers
from aquabench.study.store.records import FoundFront, Run
from aquabench.study.store.statuses import BEATS_THE_PROOF, NEAR_THE_FRONT, SHORT_OF_THE_FRONT

TARGETS = np.logspace(0, -3, 16)
SUCCESS_GAP = 1e-2
# Evaluations go to the archive at least so many at a time, since each visit sorts all of it.
_LEAST_PENDING = 2048
# A stored run keeps at most so many designs, and at most so many floats of them: 88 kB as text.
_MOST_DESIGNS = 200
_MOST_FLOATS = 8200
# It keeps its first and last improvement, and the first to reach each of these gaps.
_KEPT_GAPS = np.array([*TARGETS, SUCCESS_GAP, *np.logspace(3, -5, 161)])


class Hypervolume(Recorder):
    """Keeps every non-dominated design. Its improvements are those of COCO's indicator."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._is_subclass = problem is not self._problem
        self._front: Front = self._problem.findings()
        self._archive = Archive(problem.dimension)
        # The evaluations that it has yet to take in: their numbers, and their floats as bytes.
        self._pending: tuple[list[int], list[bytes], list[bytes]] = [], [], []
        self._most_pending = _LEAST_PENDING
        self._lock = threading.RLock()  # a watchdog may finish a run that is still going

    def add(self, x: Floats, value: Floats, evaluation: int) -> float:
        self._hold((evaluation,), x, value)
        length, cost = value.tolist()
        return float(length + cost)

    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        self._hold(range(first_evaluation, first_evaluation + len(points)), points, values)
        return list(values.sum(axis=1).tolist())

    def _hold(self, evaluations: Any, points: Floats, values: Any) -> None:
        with self._lock:
            numbers, held_points, held_values = self._pending
            numbers += evaluations
            held_points.append(points.tobytes())
            held_values.append(values.tobytes())
            self.finders.add(threading.get_ident())
            if len(numbers) >= self._most_pending:
                self._take_in_pending()

    def _take_in_pending(self) -> None:
        numbers, held_points, held_values = self._pending
        self._pending = ([], [], [])
        if not numbers:
            return
        problem = self._problem
        points = np.frombuffer(b"".join(held_points)).reshape(len(numbers), -1)
        if self._is_subclass:
            seen = problem.evaluate(points)
        else:
            seen = np.frombuffer(b"".join(held_values)).reshape(-1, 2)
        is_feasible = self._are_feasible(points)
        points, seen, evaluations = (a[is_feasible] for a in (points, seen, np.array(numbers)))
        # A point outside the box stands for the nearest one inside, which has no penalty.
        inside = np.clip(points, *problem.bounds)
        values = seen.copy()
        is_outside = (inside != points).any(axis=1)
        values[is_outside] = problem.evaluate(inside[is_outside])

        indicators = self._archive.add(self._front.scaled(seen), self._front.scaled(values), inside)
        rises = indicators[1:] > indicators[:-1]
        reached = indicators[1:][rises].tolist()
        self.improvements += zip(evaluations[rises].tolist(), reached, strict=True)
        self._most_pending = max(_LEAST_PENDING, len(self._archive.designs))

    def finish(self) -> dict[str, Any]:
        import moocore  # late, since runs with one objective do without it

        with self._lock:
            self._take_in_pending()
            if not self.improvements:
                return {"improvements": []}
            designs = self._problem.repair(self._archive.designs)
            milestones = self._milestones()
        values = self._problem.evaluate(designs)
        kept = non_dominated(values)
        scaled = self._front.scaled(values[kept])
        igd_plus = moocore.igd_plus(scaled, ref=self._front.scaled(self._front.values))
        most = int(np.clip(_MOST_FLOATS // (designs.shape[1] + 2), 1, _MOST_DESIGNS))
        kept = kept[spread_evenly(scaled, most)]
        front = FoundFront.of(values[kept], designs[kept], float(igd_plus))
        return {"improvements": milestones, "front": front}

    def _milestones(self) -> list[tuple[int, float]]:
        gaps = self._front.hypervolume - np.array([value for _, value in self.improvements])
        firsts = np.minimum(np.searchsorted(-gaps, -_KEPT_GAPS), len(gaps) - 1)
        return [self.improvements[i] for i in sorted({0, *firsts.tolist(), len(gaps) - 1})]


def _with_its_front(problem: Problem) -> Problem:
    """Return the problem with the front that measures its runs, unless that is one point."""
    front = (problem.stock() or problem).findings()
    if front.is_single_point:
        raise ValueError(
            f"{NO_CONFLICT.format(name=problem.name)}, by which no hypervolume can be scaled. "
            "Compare on total-cost with this field instead"
        )
    return problem.with_findings(front)


def _judged(problem: Problem, run: Run) -> Run:
    front = problem.front
    values = run.front.values if run.front else np.empty((0, 2))
    gap = front.hypervolume - run.improvements[-1][1]
    if gap < -2 * front.tolerance or front.beaten_by(values) > front.listed_tolerance:
        return replace(run, outcome=BEATS_THE_PROOF)
    is_near = gap <= SUCCESS_GAP
    return replace(run, outcome=NEAR_THE_FRONT if is_near else SHORT_OF_THE_FRONT, success=is_near)


FRONT = Kind(
    n_objectives=2,
    labels=Labels(
        objectives="two objectives",
        in_a_title=" with two objectives",
        in_a_file_name="-two-objectives",
        answer="front with the hypervolume {value:.4f}",
        gap="gap in hypervolume",
        scaled_gap="gap in hypervolume",
        gap_heading="gap",
        gap_factor=1,
        last_column=("median IGD+", "igd_plus_median", ".2g"),
        about_success="With two objectives a run is judged by all the designs that it evaluated, "
        "and succeeds if their hypervolume comes within 0.01 of the front's.",
        about_the_gap="The gap is the proven front's hypervolume less the run's.",
        about_targets="The 16 targets are gaps in hypervolume from 1 to 10⁻³, and a run has "
        "solved its problem if it succeeds.",
    ),
    answers=FrontAnswers,
    for_a_run=_with_its_front,
    recorder=Hypervolume,
    judge=_judged,
    shortfall=SHORT_OF_THE_FRONT,
    unit=lambda answers: 1.0,  # a hypervolume is scaled already
    scale=lambda problem, answers: 1.0,
    success_gap=lambda tolerance: SUCCESS_GAP,
    targets=TARGETS,
    ecdf_targets=TARGETS,
    is_solved=lambda reached_the_last_target, succeeded: succeeded,
    extras=(("igd_plus", "IGD+", lambda run: run.front.igd_plus if run.front else math.inf),),
    figures=("fronts", "convergence", "ecdf"),
    least_gaps=(1e-3, 3e-4),
    least_drawn=float(_KEPT_GAPS[-1]),
    has_natural_values=False,
)
