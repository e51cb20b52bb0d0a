"""Turning a study into a baseline that is small enough to ship, without changing a measure."""

import lzma
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from pathlib import Path

import numpy as np

from aquabench import Results, Run
from aquabench.problems.front import spread_evenly
from aquabench.study.analysis.measures import runtimes
from aquabench.study.analysis.overview import ERT_TARGETS
from aquabench.study.analysis.results import study_of
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.store import access
from aquabench.study.store.records import FoundFront

SHIPPED_DESIGNS = 5
# The stores are mostly digits, which no position in a word helps to predict.
FILTER = {"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "pb": 0, "dict_size": 2**24}


def times_to_targets(study: Study, group: RunGroup, run: Run) -> list[float]:
    """Return when the run first reached each target of any measure."""
    kind = group.kind
    scaled = group.course(run, study.scale(group.problem))
    relative = group.course(run, kind.unit(group.answers))
    return [
        *runtimes(scaled, [*kind.targets, *ERT_TARGETS]),
        *runtimes(relative, [*kind.ecdf_targets, study.success_gap(group.problem)]),
    ]


def milestones(study: Study, group: RunGroup, run: Run) -> list[tuple[int, float]]:
    """Return the first improvement, the last, and the first to reach each target."""
    if not run.improvements:
        return []
    kept = {run.improvements[0][0], run.improvements[-1][0], *times_to_targets(study, group, run)}
    return [step for step in run.improvements if step[0] in kept]


def few_designs(front: FoundFront) -> FoundFront:
    values = front.values
    kept = spread_evenly(values / np.maximum(np.ptp(values, axis=0), 1e-9), SHIPPED_DESIGNS)
    return FoundFront.of(values[kept], front.designs[kept], front.igd_plus)


def bare(study: Study, group: RunGroup, run: Run) -> Run:
    """Return a thinned run without design or signature, and with its earlier values rounded.

    A value is rounded up to four digits, or to as many more as it needs to reach its targets.
    """
    times = times_to_targets(study, group, run)
    steps = list(run.improvements)
    for index, (evaluation, value) in enumerate(run.improvements[:-1]):
        for digits in range(4, 19):
            rounded = float(Context(digits, ROUND_CEILING).create_decimal_from_float(value))
            steps[index] = (evaluation, rounded)
            is_in_order = index == 0 or rounded < steps[index - 1][1]
            if (
                is_in_order
                and times_to_targets(study, group, replace(run, improvements=steps)) == times
            ):
                break
    return replace(run, x=None, signature="", improvements=steps)


def packed(results: Results, is_bare: bool = False) -> bytes:
    study = study_of(results)
    runs = [
        replace(
            run,
            improvements=milestones(study, group, run),
            front=run.front and few_designs(run.front),
            seconds=None,  # the shipped runs' machine is not the user's
        )
        for group in study.groups()
        for run in group.runs
    ]
    if is_bare:
        groups = {(group.problem, group.algorithm): group for group in study.groups()}
        runs = [bare(study, groups[run.problem, run.algorithm], run) for run in runs]
    with tempfile.TemporaryDirectory() as folder:
        with access.writing(Path(folder)) as store:
            store.define(study.definitions)
            store.add_runs(*runs)
        with closing(sqlite3.connect(Path(folder, access.FILE_NAME))) as connection:
            connection.execute("VACUUM")
            return lzma.compress(connection.serialize(), filters=[FILTER])
