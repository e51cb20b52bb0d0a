"""The result of a run with one objective: its best feasible design."""

import functools
import json
import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.disguised import redisguised
from aquabench.problems.problem import Problem
from aquabench.study.kinds.kind import Kind, Labels
from aquabench.study.kinds.recorder import Recorder
from aquabench.study.store.answers import Answers
from aquabench.study.store.records import ProblemDefinition, Run
from aquabench.study.store.statuses import BEATS_THE_PROOF, NO_OPTIMUM
from aquabench.suites.uniform import median_of_uniform_designs


class BestValue(Recorder):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._sign = problem.sign
        self._to_beat = math.inf
        self.best_x: Floats | None = None

    def add(self, x: Floats, value: float, evaluation: int) -> float:
        if self._sign * value < self._to_beat and self._are_feasible(x):
            self._consider(x, evaluation)
        return value

    def add_rows(self, points: Floats, values: Floats, first_evaluation: int) -> list[float]:
        better = np.flatnonzero(self._sign * values < self._to_beat)
        if len(better):
            for row in better[self._are_feasible(points[better])].tolist():
                self.add(points[row], values[row], first_evaluation + row)
        return list(values.tolist())

    def _consider(self, x: Floats, evaluation: int) -> None:
        # Scoring the repaired design keeps the tolerance from buying a better value.
        design = self._problem.repair(x)
        value = self._problem.evaluate(design)
        if self._sign * value < self._to_beat and self._are_feasible(design):
            self._to_beat = self._sign * value
            self.best_x = design
            self.improvements.append((evaluation, value))
            self.finders.add(threading.get_ident())

    def finish(self) -> dict[str, Any]:
        x = None if self.best_x is None else self.best_x.tolist()
        return {"x": x, "improvements": list(self.improvements)}


def _if_feasible(problem: Problem) -> Problem:
    if problem.n_inequalities and (stock := problem.stock()):
        stock.findings()  # which raises if no design meets them
    return problem


def _judged(problem: Problem, run: Run) -> Run:
    if run.disguise:
        problem = redisguised(problem, run.disguise)
    if (stock := problem.stock()) is None:
        return replace(run, outcome=NO_OPTIMUM, variant="", success=False)
    if Answers.of(stock).is_beaten_by(run.improvements[-1][1]):
        return replace(run, outcome=BEATS_THE_PROOF, variant="", success=False)
    if reached := stock.classify(np.array(run.x)):
        return replace(
            run, outcome=reached.label, variant=reached.variant, success=reached.is_global
        )
    return replace(run, outcome=NO_OPTIMUM, variant="", success=False)


@functools.lru_cache(maxsize=512)
def _median(family_name: str, options: str) -> float:
    return median_of_uniform_designs(
        ProblemDefinition(family_name, "", json.loads(options)).build()
    )


def _scale(problem: ProblemDefinition, answers: Answers) -> float:
    median = _median(problem.family_name, json.dumps(problem.options))
    best = answers.without_limits or answers.optimum
    # Where every design is as good as the optimum, rounding must not decide.
    return max(abs(median - best), 1e-9 * abs(best)) or 1.0


BEST_VALUE = Kind(
    n_objectives=1,
    labels=Labels(
        objectives="one objective",
        in_a_title="",
        in_a_file_name="",
        answer="{sense}imum {value:.3f}",
        gap="relative gap",
        scaled_gap="scaled gap",
        gap_heading="gap %",
        gap_factor=100,
        last_column=("best value", "best_value", ".3f"),
        about_success="A run succeeds if its best feasible design has the structure of the global "
        "optimum and a value within {tolerance:g} % of it.",
        about_the_gap="The gap is scaled, so that 1 is the median of uniform designs and 0 the "
        "optimum.",
        about_targets="The 21 targets lie from the median of uniform designs down to 10⁻⁴ of its "
        "distance from the optimum, and a run has solved its problem if it reaches the last.",
    ),
    answers=Answers,
    for_a_run=_if_feasible,
    recorder=BestValue,
    judge=_judged,
    shortfall=NO_OPTIMUM,
    unit=lambda answers: abs(answers.optimum) or 1.0,
    scale=_scale,
    success_gap=float,
    targets=np.logspace(0, -4, 21),
    ecdf_targets=np.logspace(0, -6, 31),
    is_solved=lambda reached_the_last_target, succeeded: reached_the_last_target,
    extras=(),
    figures=("outcomes", "convergence", "ecdf", "design"),
    least_gaps=(1e-8, 1e-6),
    least_drawn=1e-8,
    has_natural_values=True,
)
