"""Brief runs that show, before a study starts, whether a host's algorithm works as it is set."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from aquabench.options import format_value, parse_spec
from aquabench.study.algorithms.entry import Entry
from aquabench.study.run.serialisation import pack
from aquabench.study.run.task import RunResult, Task
from aquabench.study.run.time_limits import STALLED
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.plan import Plan
from aquabench.study.schedule.run_warnings import users_line
from aquabench.study.store.statuses import CRASHED, ERROR

# Most options show within the first generations. Stopping rules need a run of the usual length.
_SHORT = 500
_LONG = 8000
# Seconds without an evaluation after which a trial hangs, and after which a slow one is enough.
_PATIENCE = 10.0
_TIME_LIMIT = 60.0


class Trials:
    """The trials of a plan's entries. They always run on local workers, which can be killed."""

    def __init__(self, plan: Plan, dispatcher: Dispatcher) -> None:
        self._plan = plan
        self._dispatcher = dispatcher
        largest_first = sorted(plan.problems.items(), key=lambda item: -item[1].dimension)
        smallest = {
            (p.family.name, p.n_equalities, bool(p.n_inequalities)): label
            for label, p in largest_first
        }
        self._problems = list(smallest.values())

    def remarks(self, labels: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Refuse an entry that fails or never searches; remark on options that do nothing."""
        untried = [label for label in labels if self._plan.needs_a_trial(label)]
        self._require_working(untried)
        for label in filter(self._plan.is_named, untried):
            name, options = parse_spec(self._plan.algorithms[label])
            for key, value in options.items():
                others = {other: v for other, v in options.items() if other != key}
                try:
                    without = self._plan.named[name].build(name, others)
                except ValueError:  # the other options need this one
                    continue
                is_default = without.in_effect == self._plan.entries[label].in_effect
                if not is_default and not self._differs(label, without):
                    option = f"{key}={format_value(value)}"
                    yield label, f"made the same trial runs without its option {option}"

    def _require_working(self, labels: list[str]) -> None:
        tasks = [self._task(label, p, _LONG) for label in labels for p in self._problems]
        for task, result in zip(tasks, self._run(tasks), strict=True):
            is_named = self._plan.is_named(task.algorithm)
            spec = self._plan.algorithms[task.algorithm] if is_named else task.algorithm
            # A worker that had to be killed gives no time.
            if result.status == STALLED or (result.seconds is None and not _failed(result)):
                raise ValueError(
                    f"{spec} hangs: it stopped evaluating in a trial on {task.problem}"
                )
            if _failed(result) and _failed(self._run([replace(task, seed=task.seed + 1)])[0]):
                cause = result.status.partition(": ")[2] + users_line(result.traceback)
                raise ValueError(f"{spec} fails in a trial on {task.problem}: {cause}")

    def _differs(self, label: str, other: Entry) -> bool:
        for evaluations in (_SHORT, _LONG):
            for problem in self._problems:
                task = self._task(label, problem, evaluations)
                first, second = self._run(
                    [task, replace(task, solver=pack(label, other.solve, True))]
                )
                same = (first.signature, first.evaluations) == (
                    second.signature,
                    second.evaluations,
                )
                if not same or not first.signature:
                    return True
        return False

    def _task(self, label: str, problem: str, evaluations: int) -> Task:
        task = self._plan.task(problem, self._plan.problems[problem], label, run=1)
        # The user's own object may think for long between evaluations, and still be sound.
        patience = _PATIENCE if self._plan.is_named(label) else 4 * _PATIENCE
        return replace(task, stop_after=evaluations, patience=patience, time_limit=_TIME_LIMIT)

    def _run(self, tasks: list[Task]) -> list[RunResult]:
        return self._dispatcher.results(tasks, locally=True)


def _failed(result: RunResult) -> bool:
    return result.status.startswith((ERROR, CRASHED))
