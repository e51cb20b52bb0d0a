"""A study from start to end: the checks, the missing runs, and a look over the results."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from aquabench.problems.problem import Problem
from aquabench.study.kinds import kind_of
from aquabench.study.run.run import stored_run
from aquabench.study.run.task import RunResult, Task
from aquabench.study.run.user_modules import require_no_import
from aquabench.study.schedule import resume
from aquabench.study.schedule.change_detection import DOES_NOT_REPEAT, ChangeDetector
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.missing_runs import MissingRuns
from aquabench.study.schedule.plan import Plan
from aquabench.study.schedule.run_warnings import Remarks
from aquabench.study.schedule.trials import Trials
from aquabench.study.schedule.worker_check import WorkerCheck
from aquabench.study.store import access
from aquabench.study.store.database import Store
from aquabench.terminal import hides_progress, is_terminal
from aquabench.warning import warn


def run_study(
    plan: Plan,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> None:
    """Check a plan, and make its missing runs. Whatever is refused leaves the folder as it was."""
    require_no_import()
    folder = Path(out)
    with Dispatcher(workers, executor) as dispatcher:
        known, finished = _look_ahead(plan, folder)
        for problem in plan.problems.values():
            kind_of(problem).for_a_run(problem)  # which may refuse it
        new = [label for label in plan.entries if label not in known]
        noted = list(Trials(plan, dispatcher).remarks(new))
        check = WorkerCheck(plan, dispatcher)
        probes = {}
        for label in plan.entries:
            if not plan.is_named(label) and label not in finished:
                noted += [(label, text) for text in check.remarks(label)]
            if not plan.is_named(label) and label in new:
                probes[label] = check.probe(label)

        with access.writing(folder) as study:
            problems, unchecked = _take_up(plan, study, dispatcher, probes)
            remarks = Remarks(plan, study)
            missing = MissingRuns(plan, study, problems)
            for label, text in [*noted, *unchecked]:
                remarks.add(label, text)
            _perform(missing, study, dispatcher, remarks, progress)
            study.finish_replacing(study.definitions().replacing.keys() & plan.entries.keys())

            # The test suite holds the stock algorithms to repeating.
            untried = [label for label in new if not plan.is_stock(label)]
            for label in ChangeDetector(plan, study, dispatcher).not_repeating(untried):
                remarks.add(label, DOES_NOT_REPEAT)
            for label in plan.entries:
                remarks.repeat(label)
                remarks.review(label)


def _look_ahead(plan: Plan, folder: Path) -> tuple[set[str], set[str]]:
    """Return the entries whose stored runs stay, and those of them that lack none."""
    if not (folder / access.FILE_NAME).exists():
        return set(), set()
    with access.reading(folder) as study:
        stored = study.definitions()
        resume.require_same_setting(plan, stored, study.path)  # sooner than after the checks
        for label, problem in plan.problems.items():
            if label in stored.answers and stored.answers[label].is_final:  # a front is its scale
                plan.problems[label] = stored.answers[label].given_to(problem)
        unfinished = {key[1] for key in MissingRuns(plan, study, plan.problems).missing()}
    known = stored.algorithms.keys() - set(plan.replace)
    return known, known - unfinished


def _take_up(
    plan: Plan, study: Store, dispatcher: Dispatcher, probes: Mapping[str, list[float]]
) -> tuple[dict[str, Problem], list[tuple[str, str]]]:
    """Add the plan to the store. Return its problems with their answers, and any remarks."""
    stored = study.definitions()
    detector = ChangeDetector(plan, study, dispatcher)
    resume.require_same_setting(plan, stored, study.path)
    kept = [k for k in plan.entries if k in stored.algorithms and k not in plan.replace]
    remarks = list(detector.require_unchanged(kept))
    # A replacement that was cut off goes on, unless the entry has been edited once more.
    afresh = [k for k in plan.replace if not (k in stored.replacing and detector.is_unchanged(k))]
    added = resume.additions(plan, stored, afresh, probes)
    added.definitions.replacing = {k: resume.owed_runs(plan, study, k) for k in afresh}
    study.define(added.definitions, forgetting=afresh, judges=added.judges)
    for notice in added.notices:
        warn(notice)
    return added.problems, remarks


def _perform(
    missing: MissingRuns,
    study: Store,
    dispatcher: Dispatcher,
    remarks: Remarks,
    progress: bool | None,
) -> None:
    """Judge and commit each run as it ends; those that end during a commit share the next."""
    with tqdm(
        total=missing.planned,
        initial=missing.planned - sum(1 for _ in missing.missing()),
        unit="run",
        smoothing=0.02,
        disable=hides_progress(progress),
        mininterval=0.2 if is_terminal() else 5,
    ) as bar:

        def record(ended: list[tuple[Task, RunResult]]) -> None:
            runs = [
                stored_run(task, result, missing.problem(task.problem)) for task, result in ended
            ]
            study.add_runs(*runs)
            for task, result in ended:
                remarks.observe(task.algorithm, missing.problem(task.problem), result)
            bar.update(len(ended))

        dispatcher.run(missing.tasks(), record)
