"""Why a run missed the optimum, as a descent from its best design tells it."""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from aquabench.core.problem import Problem
from aquabench.core.proofs.blas import on_one_thread
from aquabench.core.terminal import hides_progress
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.settling import settled_value
from aquabench.study.kinds.best_value import BEST_VALUE
from aquabench.study.store.records import Definitions, Run
from aquabench.study.store.statuses import FAILED, INFEASIBLE, OK

SOLVED, UNFINISHED, TRAPPED, ADRIFT = "solved", "unfinished", "trapped", "adrift"
ENDINGS = (SOLVED, UNFINISHED, TRAPPED, ADRIFT, INFEASIBLE, FAILED)
COLUMNS = ["problem", "algorithm", "run", "ending", "gap", "settled_gap", "x", "broken"]
_NEAR = float(BEST_VALUE.targets[-1])
# Seconds before the progress bar appears.
_QUIET_FOR = 2


def ending_of(gap: float, settled_gap: float) -> str:
    """Of a feasible design, from its scaled gap before and after the descent."""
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
    """The groups have one objective."""
    problems = {label: definitions.problems[label].build() for label in {g.problem for g in groups}}
    runs = [(group, run) for group in groups for run in group.runs]
    rows = []
    with on_one_thread():
        bar = tqdm(runs, "endings", delay=_QUIET_FOR, leave=False, disable=hides_progress())
        for group, run in bar:
            found = _row(group, run, problems[run.problem], scale(run.problem), settle)
            rows.append((run.problem, run.algorithm, run.run, *found))
    return pd.DataFrame(rows, columns=COLUMNS)


def _row(
    group: RunGroup, run: Run, problem: Problem, scale: float, settle: Callable[..., float]
) -> tuple[Any, ...]:
    if run.x is None or run.best_value is None or run.beats(group.answers):
        is_infeasible = run.x is None and run.status.startswith((OK, INFEASIBLE))
        excess = problem.inequalities(run.closest) if run.closest else ()
        is_broken = (amount > problem.inequality_tolerance for amount in excess)
        broken = list(compress(problem.inequality_names, is_broken))
        x = run.closest and list(run.closest)
        return INFEASIBLE if is_infeasible else FAILED, math.inf, math.inf, x, broken
    gap = settled_gap = group.worse_by(run.best_value) / scale
    if gap > _NEAR:
        plain = problem.plain
        if plain.options.get("constraint") == "equality":  # the stored design is repaired
            plain = plain.with_options(constraint="repair")
        settled = settle(plain, tuple(problem.reveal(run.x).tolist()), scale)
        settled_gap = min(group.worse_by(settled) / scale, gap)
    return ending_of(gap, settled_gap), gap, settled_gap, list(run.x), []
