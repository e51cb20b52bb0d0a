"""Everything in the store that exists only for the files of earlier releases."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from aquabench.problems.optimum import SAME_LEVEL, within
from aquabench.study.store.format import FORMAT_VERSION, RUNS_TABLE, Row
from aquabench.study.store.records import (
    REVISION,
    AlgorithmDefinition,
    Definitions,
    ProblemDefinition,
    Run,
)
from aquabench.study.store.statuses import GRADIENT, OK, UNKNOWN

# For each earlier format, what its runs have in the columns that the next one added.
_ADDED_AFTER: dict[int, Row] = {
    1: ("", None, "", 1, 0),  # traceback, seconds, signature, counting, disguise
    2: ("null",),  # front
    3: (UNKNOWN, None),  # used, violation
    4: ("null",),  # closest
    5: ("{}", "[]"),  # traces, restarted_at
}
# Up to format 6, this column numbered the rules that a run was made under. That of `used` follows.
_RULES = 16
_USED = 19
# These baselines are now part of larger ones. A study lists its rivals, and so keeps just those.
_NOW_PART_OF = {"interior-long": "interior-2", "limits": "limits-2"}


def _in_format_6(row: Row, version: int) -> Row:
    for earlier in range(version, 6):
        row += _ADDED_AFTER[earlier]
    return row


def current_row(row: Row, version: int) -> Row:
    """Return a row of the runs of any format in the current one."""
    if version == FORMAT_VERSION:
        return row
    row = _in_format_6(row, version)
    return row[:_RULES] + row[_RULES + 1 :]


def update_definitions(stored: Definitions, rows: Iterable[Row], version: int) -> None:
    """Bring the definitions of an earlier format up to date, given the rows of its runs.

    An entry with runs from older rules gets the reason as its revision, which keeps them apart
    from new runs.
    """
    if stored.baseline:
        sources = [_NOW_PART_OF.get(name, name) for name in stored.baseline.sources]
        stored.baseline = replace(stored.baseline, sources=sources)
    reasons = {}
    for row in (_in_format_6(row, version) for row in rows):
        problem, label = row[:2]
        entry = stored.algorithms[label]
        if reason := _older_rule(entry, stored.problems[problem], row[_RULES], row[_USED]):
            reasons[label] = reason
    for label, reason in reasons.items():
        entry = stored.algorithms[label]
        fingerprint = {**entry.fingerprint, REVISION: reason}
        stored.algorithms[label] = replace(entry, fingerprint=fingerprint)
        stored.remarks.setdefault(label, []).append(f"has runs from older rules: {reason}")


def _older_rule(
    entry: AlgorithmDefinition, problem: ProblemDefinition, rules: int, used: str
) -> str:
    """Return the rule that has changed since a run was made, if it may have shaped that run."""
    is_limited = problem.family.endswith("-limited")
    has_equality = problem.options.get("constraint") == "equality"
    is_pygmo = (entry.name or "").startswith("pygmo.") or "info" in entry.fingerprint
    if rules < 2 and has_equality and (is_pygmo or "function" in entry.fingerprint):
        return "before 0.2.0, pygmo's second call at a point of the equality form was charged"
    if rules < 3 and entry.name == "pygmo.archipelago":
        return "before 0.4.0, an archipelago did not start again once its islands had converged"
    if rules < 3 and entry.name == "scipy.cobyqa" and (is_limited or has_equality):
        return "before 0.4.0, COBYQA was given the constraints of wrongly scaled points"
    if rules < 3 and not entry.name and is_limited:
        return "before 0.4.0, a design was paid for again at each further call for its limits"
    if rules < 4 and not entry.name and is_limited and GRADIENT in used:
        return "before 0.5.0, a design's gradients could be paid for again with each of its limits"
    if entry.name == "scipy.slsqp" and is_limited and GRADIENT in used:
        return "before 0.6.0, SLSQP under limits paid for gradients that it had not asked for"
    return ""


def migrate_runs(
    connection: sqlite3.Connection,
    version: int,
    read: Callable[[str], Iterable[Row]],
    insert: Callable[[str, Row], None],
) -> None:
    """Bring the runs to the current format, within the caller's transaction.

    `read` and `insert` take a table's name.
    """
    connection.execute("ALTER TABLE runs RENAME TO earlier_runs")
    connection.execute(RUNS_TABLE)
    for row in read("earlier_runs"):
        insert("runs", current_row(row, version))
    connection.execute("DROP TABLE earlier_runs")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def comparable_result(run: Run) -> tuple[int, list[tuple[int, float]]]:
    """Return what two copies of a run must share. Format 1 kept no improvements of failed runs."""
    return run.evaluations, run.improvements if run.status == OK else []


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
