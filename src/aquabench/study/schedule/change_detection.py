"""Whether an entry is still the one that made its stored runs, found by making one again."""

from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import NoReturn

from aquabench.study.run.task import RunResult, Task
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.plan import Plan
from aquabench.study.store.database import Store, StoreError
from aquabench.study.store.records import Definitions, Run
from aquabench.study.store.statuses import CRASHED, ERROR, INFEASIBLE, OK, TIMEOUT

DOES_NOT_REPEAT = (
    "does not repeat: the same seed gave another run. Draw all random numbers from the seed; "
    "until then its results cannot be reproduced, and an edit may go unnoticed"
)
DIFFERS_BY_MACHINE = (
    "gave another run than the stored one, with the same options and library versions; "
    "its runs depend on the machine"
)
# These depend on the machine's load or health, so making them again shows nothing.
_ACCIDENTS = (TIMEOUT, CRASHED)


def same_run(run: Run | RunResult, result: RunResult) -> bool:
    if run.status.startswith(ERROR):  # the message may hold an address or a temporary path
        same_error = run.status.split(":")[:2] == result.status.split(":")[:2]
        return same_error and run.evaluations == result.evaluations
    if (run.status, run.evaluations) != (result.status, result.evaluations):
        return False
    if result.threaded:  # the threads' order decides which evaluation an improvement falls on
        return run.x == result.x
    same_values = run.signature in ("", result.signature)
    return same_values and (run.x, run.improvements) == (result.x, result.improvements)


def _other_traces(run: Run | RunResult, result: RunResult) -> set[str]:
    """Return the names under which two runs have recorded different numbers."""
    if result.threaded:
        return run.traces.keys() ^ result.traces.keys()
    names = run.traces.keys() | result.traces.keys()
    # As text, in which NaN equals NaN.
    return {name for name in names if repr(run.traces.get(name)) != repr(result.traces.get(name))}


class ChangeDetector:
    def __init__(self, plan: Plan, study: Store, dispatcher: Dispatcher) -> None:
        self._plan = plan
        self._study = study
        self._dispatcher = dispatcher
        self._stored: Definitions = study.definitions()

    def require_unchanged(self, labels: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Refuse an entry that has changed. Yield a remark on each that could not be checked."""
        samples = {label: run for label in labels if (run := self._sample(label))}
        changes = {label: self._change_of_fingerprint(label) for label in samples}
        for label, change in changes.items():
            if change and self._fingerprint_decides(label):
                self._refuse(label, change)
        for run, result in self._again(samples.values()):
            label = run.algorithm
            change = changes[run.algorithm]
            if same_run(run, result):
                # The edit may matter only on another problem, or in another run.
                if change:
                    self._require_the_same_runs(label, change)
            elif result.status.startswith(TIMEOUT) or not self._repeats(run, result):
                if change:
                    self._refuse(label, change)
                if not result.status.startswith(TIMEOUT):
                    yield label, DOES_NOT_REPEAT
            elif self._stored.algorithms[label].name and not _upgrades(run, result):
                yield label, DIFFERS_BY_MACHINE
            else:
                replayed = f"run {run.run} on {run.problem!r} now comes out differently"
                self._refuse(
                    label, "; ".join(filter(None, [replayed, change, _upgrades(run, result)]))
                )

    def is_unchanged(self, label: str) -> bool:
        if self._change_of_fingerprint(label):
            return False
        try:
            list(self.require_unchanged([label]))
        except StoreError:
            return False
        return True

    def not_repeating(self, labels: Iterable[str]) -> Iterator[str]:
        """Yield the new entries for which a stored run, made again, comes out differently."""
        samples = [run for label in labels if (run := self._sample(label)) and run.status == OK]
        for run, result in self._again(samples):
            if not result.status.startswith(_ACCIDENTS) and not same_run(run, result):
                yield run.algorithm

    def _sample(self, label: str) -> Run | None:
        """Return the run that says most for the least work: a whole one on a small problem."""

        def preference(run: Run) -> tuple[bool, bool, int]:
            size = self._stored.problems[run.problem].dimension
            return run.status.startswith(_ACCIDENTS), run.status != OK, size

        return min(self._study.runs(algorithm=label), key=preference, default=None)

    def _change_of_fingerprint(self, label: str) -> str:
        return self._stored.algorithms[label].difference_from(self._plan.definition(label))

    def _fingerprint_decides(self, label: str) -> bool:
        """Return whether a changed fingerprint is enough to refuse an entry.

        A name says everything, and an edit after a failure is meant to mend it.
        """
        stored, now = self._stored.algorithms[label], self._plan.definition(label)
        if stored.name or now.name or stored.time_limit != now.time_limit:
            return True
        if stored.revision != now.revision:
            return True
        runs = self._study.runs(algorithm=label)
        return any(not run.status.startswith((OK, INFEASIBLE)) for run in runs)

    def _repeats(self, run: Run, first: RunResult) -> bool:
        # A generator that an entry carries, and that starts elsewhere in every new process.
        then = self._stored.algorithms[run.algorithm].generators
        now = self._plan.solvers[run.algorithm].generators
        if now and now != then:
            return False
        if first.status.startswith(CRASHED):
            return True
        ((_, second),) = self._again([run])
        return same_run(first, second)

    def _require_the_same_runs(self, label: str, change: str) -> None:
        """Refuse an edited entry unless it repeats each stored run, with what that recorded."""
        runs = {(r.problem, r.run, r.disguise): r for r in self._study.runs(algorithm=label)}
        # Names such as the seconds so far, which differ even between two runs of the same code.
        unsteady: set[str] = set()
        while found := self._first_changed(runs, unsteady):
            run, result = found
            if not same_run(run, result):
                self._refuse(label, change)
            ((_, again),) = self._again([run])
            unsteady |= _other_traces(result, again) & run.traces.keys()
            if names := _other_traces(run, result) - unsteady:
                self._refuse(label, f"what it records as {min(names)!r} has changed")

    def _first_changed(
        self, runs: dict[tuple[str, int, int], Run], unsteady: set[str]
    ) -> tuple[Run, RunResult] | None:
        """Make runs again until one differs, and take those that do not out of `runs`."""
        changed = []

        def compare(ended: list[tuple[Task, RunResult]]) -> None:
            for task, result in ended:
                run = runs[key := (task.problem, task.run, task.disguise)]
                if same_run(run, result) and _other_traces(run, result) <= unsteady:
                    del runs[key]
                else:
                    changed.append((run, result))

        tasks = takewhile(lambda _: not changed, map(self._task, list(runs.values())))
        self._dispatcher.run(tasks, compare)
        return changed[0] if changed else None

    def _again(self, runs: Iterable[Run]) -> list[tuple[Run, RunResult]]:
        runs = [run for run in runs if not run.status.startswith(_ACCIDENTS)]
        return list(zip(runs, self._dispatcher.results(map(self._task, runs)), strict=True))

    def _task(self, run: Run) -> Task:
        problem = self._plan.problems.get(run.problem) or self._stored.problem(run.problem)
        return self._plan.task(run.problem, problem, run.algorithm, run.run, run.disguise)

    def _refuse(self, label: str, change: str) -> NoReturn:
        raise StoreError(
            f"{self._study.path} holds the algorithm {label!r} with different settings or code "
            f"({change}); pass replace=[{label!r}] (--replace) to run it afresh, "
            "or use another label"
        )


def _upgrades(run: Run, result: RunResult) -> str:
    return ", ".join(
        f"{library} was {version} and is {result.versions[library]}"
        for library, version in run.versions.items()
        if library not in ("aquabench", "platform")
        and result.versions.get(library, version) != version
    )
