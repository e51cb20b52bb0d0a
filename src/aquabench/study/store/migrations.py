"""Everything in the store that exists only for the files of earlier releases."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from aquabench.problems.optimum import SAME_LEVEL, within
from aquabench.study.store.format import FORMAT_VERSION, RUNS_TABLE, Row
from aquabench.study.store.records import BaselineDefinition, Definitions, Run
from aquabench.study.store.statuses import OK, UNKNOWN

# Format 1 charged pygmo's second call at one point of the equality form, for the constraint.
SECOND_CALL_CHARGED = 1
OLDER_COUNT = (
    "keeps an older count on {problem}, which also charged pygmo's second call at a point and so "
    "can double the runtimes; replace it to count once"
)
# For each earlier format, what its runs have in the columns that the next one added.
_ADDED_AFTER: dict[int, Row] = {
    1: ("", None, "", SECOND_CALL_CHARGED, 0),
    2: ("null",),
    3: (UNKNOWN, None),
    4: ("null",),
    5: ("{}", "[]"),
}


# These baselines are now part of larger ones. A study lists its rivals, and so keeps just those.
_NOW_PART_OF = {"interior-long": "interior-2", "limits": "limits-2"}


def current_baseline(stored: BaselineDefinition) -> BaselineDefinition:
    return replace(stored, sources=[_NOW_PART_OF.get(name, name) for name in stored.sources])


def current_row(row: Row, version: int) -> Row:
    for earlier in range(version, FORMAT_VERSION):
        row += _ADDED_AFTER[earlier]
    return row


def migrate(
    connection: sqlite3.Connection,
    version: int,
    read: Callable[[str], Iterable[Row]],
    insert: Callable[[str, Row], None],
) -> None:
    """Bring a store to the current format, within the caller's transaction.

    `read` and `insert` take a table's name.
    """
    connection.execute("ALTER TABLE runs RENAME TO earlier_runs")
    connection.execute(RUNS_TABLE)
    for row in read("earlier_runs"):
        insert("runs", current_row(row, version))
    connection.execute("DROP TABLE earlier_runs")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def may_have_paid_twice(run: Run, definitions: Definitions) -> bool:
    algorithm = definitions.algorithms[run.algorithm]
    return (
        run.counting == SECOND_CALL_CHARGED
        and definitions.problems[run.problem].options.get("constraint") == "equality"
        and (algorithm.is_pygmo or "function" in algorithm.fingerprint)
    )


def correction_since(run: Run, definitions: Definitions) -> str:
    """Return what we have corrected since this run was made, if that may have changed it."""
    algorithm, problem = definitions.algorithms[run.algorithm], definitions.problems[run.problem]
    is_own_under_limits = not algorithm.name and problem.family.endswith("-limited")
    if run.counting < 3:
        if algorithm.name == "pygmo.archipelago":
            return "before 0.4.0, an archipelago did not start again once its islands had converged"
        if algorithm.name == "scipy.cobyqa" and problem.is_constrained:
            return "before 0.4.0, COBYQA was given the constraints of wrongly scaled points"
        if is_own_under_limits:
            return "before 0.4.0, a design was paid for again at each further call for its limits"
    if run.counting < 4 and is_own_under_limits:
        return "before 0.5.0, a design's gradients could be paid for again with each of its limits"
    return ""


def comparable_result(run: Run) -> tuple[int, list[tuple[int, float]]]:
    """Return what two copies of a run must share. Format 1 kept no improvements of failed runs."""
    return run.evaluations, run.improvements if run.status == OK else []


def current_remark(text: str) -> str:
    """Return a stored remark without a piece of advice that the study would now refuse."""
    return text.replace("start from the seed, or pass restarts=False", "start it from the seed")


def false_maxima(definitions: Definitions) -> Iterator[str]:
    """Yield an alarm for each maximum that 0.1.0 stored too low, for a total flow below 1 l/s."""
    for label, problem in definitions.problems.items():
        stored = definitions.answers[label]
        if stored.sense == "max" and problem.options.get("total_flow", 1) < 1:
            true = problem.build().optimum.value
            if not within(stored.optimum, true, SAME_LEVEL):
                yield (
                    f"ALARM: {label} was judged against {stored.optimum:.10g}, but its maximum is "
                    f"{true:.10g}. Resume the study, which judges its runs again"
                )
