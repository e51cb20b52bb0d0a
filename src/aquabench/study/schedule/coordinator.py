"""A study from start to end: the checks, the missing runs, and a look over the results."""

import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from aquabench.core.problem import Problem
from aquabench.study.run.run import stored_run
from aquabench.study.run.task import RunResult, Task
from aquabench.study.schedule import resume
from aquabench.study.schedule.change_detection import DOES_NOT_REPEAT, ChangeDetector
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.option_checks import OptionChecks
from aquabench.study.schedule.plan import Plan
from aquabench.study.schedule.remarks import REPLAYS_ITS_START, Remarks
from aquabench.study.store import access
from aquabench.study.store.database import Store
from aquabench.study.store.migrations import OLDER_COUNT, SECOND_CALL_CHARGED, may_have_paid_twice
from aquabench.study.store.records import (
    SECOND_CALL_FREE,
    Definitions,
)
from aquabench.study.warning import warn


def run_study(
    plan: Plan,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> None:
    """Whatever is refused leaves the folder as it was."""
    folder = Path(out)
    with Dispatcher(workers, executor) as dispatcher:
        known = _known_entries(plan, folder)
        new = [label for label in plan.entries if label not in known]
        noted = list(OptionChecks(plan, dispatcher).remarks(new))
        with access.writing(folder) as study:
            stored = study.definitions()
            resume.require_same_setting(plan, stored, study.path)
            kept = [k for k in plan.entries if k in stored.algorithms and k not in plan.replace]
            noted += ChangeDetector(plan, study, dispatcher).require_unchanged(kept)
            added = resume.additions(plan, stored, study.path)
            study.define(added.definitions, forgetting=plan.replace, judges=added.judges)
            for notice in added.notices:
                warn(notice)

            remarks, missing = Remarks(plan, study), _MissingRuns(plan, study)
            for label, text in [*noted, *missing.remarks()]:
                remarks.add(label, text)
            replaying = _perform(missing, added.problems, study, dispatcher, progress)

            for label in replaying:
                remarks.add(label, REPLAYS_ITS_START)
            # The test suite holds the stock algorithms to repeating.
            untried = [label for label in new if not plan.is_stock(label)]
            for label in ChangeDetector(plan, study, dispatcher).not_repeating(untried):
                remarks.add(label, DOES_NOT_REPEAT)
            for label in plan.entries:
                remarks.repeat(label)
                remarks.review(label)


def _known_entries(plan: Plan, folder: Path) -> set[str]:
    stored = Definitions()
    if (folder / access.FILE_NAME).exists():
        with access.reading(folder) as study:
            stored = study.definitions()
        resume.require_same_setting(plan, stored, study.path)  # sooner than after the trials
    return stored.algorithms.keys() - set(plan.replace)


class _MissingRuns:
    def __init__(self, plan: Plan, study: Store) -> None:
        self._plan = plan
        self._stored = study.definitions()
        self._finished: set[tuple[str, str, int, int]] = set()
        # Pairs that go on under the count of their stored runs, since the two must not be pooled.
        self._older_count: set[tuple[str, str]] = set()
        for run in study.runs():
            self._finished.add(run.key)
            if may_have_paid_twice(run, self._stored):
                self._older_count.add((run.problem, run.algorithm))
        self.planned = sum(1 for _ in self._keys())
        self.count = sum(key not in self._finished for key in self._keys())

    def _keys(self) -> Iterator[tuple[str, str, int, int]]:
        """Run by run across all pairs, so that an interrupted study is evenly filled."""
        for run in range(1, self._plan.runs + 1):
            for problem, algorithm in product(self._plan.problems, self._plan.entries):
                for disguise in self._plan.disguises(problem, run):
                    yield problem, algorithm, run, disguise

    def tasks(self) -> Iterator[Task]:
        for problem, algorithm, run, disguise in self._keys():
            if (problem, algorithm, run, disguise) in self._finished:
                continue
            task = self._plan.task(problem, self._plan.problems[problem], algorithm, run, disguise)
            is_older = (problem, algorithm) in self._older_count
            yield replace(task, counting=SECOND_CALL_CHARGED if is_older else SECOND_CALL_FREE)

    def remarks(self) -> Iterator[tuple[str, str]]:
        for problem, algorithm in sorted(self._older_count):
            solver = self._plan.solvers.get(algorithm)
            if solver and any("pygmo" in module for module in solver.modules):
                yield algorithm, OLDER_COUNT.format(problem=problem)


def _perform(
    missing: _MissingRuns,
    problems: Mapping[str, Problem],
    study: Store,
    dispatcher: Dispatcher,
    progress: bool | None,
) -> list[str]:
    """Judge and commit each run as it ends. Return the entries whose restarts are replays."""
    replaying = set()
    with tqdm(
        total=missing.planned,
        initial=missing.planned - missing.count,
        unit="run",
        smoothing=0.02,
        disable=None if progress is None else not progress,
        mininterval=0.2 if sys.stderr.isatty() else 5,
    ) as bar:

        def record(task: Task, result: RunResult) -> None:
            study.add_runs(stored_run(task, result, problems[task.problem]))
            if result.replays_its_start:
                replaying.add(task.algorithm)
            bar.update()

        dispatcher.run(missing.tasks(), record)
    return sorted(replaying)
