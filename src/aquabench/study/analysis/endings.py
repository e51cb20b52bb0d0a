"""The endings, which tell from a descent from its best design why a run missed the optimum."""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from aquabench.problems.problem import Problem
from aquabench.proofs.blas import on_one_thread
from aquabench.study.analysis.descent import settled_value
from aquabench.study.analysis.measures import Course, runtimes
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.kinds.best_value import BEST_VALUE
from aquabench.study.store.records import Definitions, Run
from aquabench.study.store.statuses import FAILED, INFEASIBLE, OK
from aquabench.terminal import hides_progress

SOLVED = "solved"
UNFINISHED = "unfinished"
TRAPPED = "trapped"
ADRIFT = "adrift"
# The run beats the proven answer, so one of the two is wrong.
DISPUTED = "disputed"
ENDINGS = (SOLVED, UNFINISHED, TRAPPED, ADRIFT, INFEASIBLE, FAILED, DISPUTED)
COLUMNS = ["problem", "algorithm", "run", "ending", "gap", "settled_gap", "x", "broken"]
COLUMNS += ["last_target_at"]
_NEAR = float(BEST_VALUE.targets[-1])
# Seconds before the progress bar appears.
_QUIET_FOR = 2


def ending_of(gap: float, settled_gap: float) -> str:
    """Return a feasible design's ending, from its scaled gap before and after the descent."""
    if gap <= _NEAR:
        return SOLVED
    if settled_gap <= _NEAR:
        return UNFINISHED
    return TRAPPED if gap - settled_gap <= max(_NEAR, gap / 10) else ADRIFT


def endings_table(
    groups: Sequence[RunGroup],
    definitions: Definitions,
    scale: Callable[[str], float],
    settle: Callable[..., float] = settled_value,
) -> pd.DataFrame:
    """Return a row for each run of these groups, which must have one objective."""
    problems = {label: definitions.problems[label].build() for label in {g.problem for g in groups}}
    runs = [(group, run) for group in groups for run in group.runs]
    rows = []
    with on_one_thread():
        bar = tqdm(runs, "endings", delay=_QUIET_FOR, leave=False, disable=hides_progress())
        for group, run in bar:
            found = _row(group, run, problems[run.problem], scale(run.problem), settle)
            budget = definitions.budget(run.problem)
            last = _last_target_at(group.course(run, scale(run.problem))) / budget
            rows.append((run.problem, run.algorithm, run.run, *found, last))
    return pd.DataFrame(rows, columns=COLUMNS)


def _last_target_at(course: Course) -> float:
    """Return the evaluation at which a run reached the finest target that it reached at all."""
    times = runtimes(course, BEST_VALUE.targets)
    return max(filter(math.isfinite, times), default=math.nan)


def _row(
    group: RunGroup, run: Run, problem: Problem, scale: float, settle: Callable[..., float]
) -> tuple[Any, ...]:
    """Return the run's ending, gap, settled gap, design and broken limits."""
    x = None if run.x is None else list(run.x)
    # As in the leaderboard, a run keeps what it had reached before it failed or beat the answer.
    earned = group.course(run, scale)[:, 1]
    gap = float(earned[-1]) if len(earned) else math.inf
    if gap <= _NEAR:
        return SOLVED, gap, gap, x, []
    if run.status != OK:
        return FAILED, math.inf, math.inf, None, []
    if run.beats(group.answers):
        return DISPUTED, math.inf, math.inf, x, []
    if x is None:
        excess = problem.inequalities(run.closest) if run.closest else ()
        is_broken = (amount > problem.inequality_tolerance for amount in excess)
        broken = list(compress(problem.inequality_names, is_broken))
        return INFEASIBLE, math.inf, math.inf, run.closest and list(run.closest), broken
    plain = problem.plain
    if plain.options.get("constraint") == "equality":  # the stored design is repaired
        plain = plain.with_options(constraint="repair")
    settled = settle(plain, tuple(problem.reveal(x).tolist()), scale)
    settled_gap = min(group.worse_by(settled) / scale, gap)
    return ending_of(gap, settled_gap), gap, settled_gap, x, []
