"""What the user should know about an entry's runs. Remarks are stored, for the report."""

import re
from collections import Counter, defaultdict

from aquabench.problems.problem import Problem
from aquabench.study.algorithms.ownership import is_users_file
from aquabench.study.run.task import RunResult
from aquabench.study.run.traces import MOST_NAMES
from aquabench.study.schedule.plan import Plan
from aquabench.study.store.accesses import as_used, remarks_on_looks
from aquabench.study.store.database import Store
from aquabench.study.store.records import Definitions, Run
from aquabench.study.store.statuses import OK
from aquabench.warning import warn

REPLAYS_ITS_START = (
    "evaluates the same points again at each restart, which wastes its budget; "
    "start it from the seed"
)
FORGOT_THE_SIGN = (
    "steadily lowers the value of a problem that is maximised; "
    "it should minimise problem.sign * problem.evaluate(x)"
)
IDENTICAL_RUNS = (
    "made identical runs, which count as one, not as independent samples; "
    "if it is meant to be random, draw from the seed that it is given"
)
DROPPED_NAMES = (
    f"records more than {MOST_NAMES} names, and each run keeps only its first {MOST_NAMES}"
)
_FRAME = re.compile(r'File "(.+)", line (\d+), in (.+)\n(?: {4}(.+))?')


class Remarks:
    """The remarks on a study's entries.

    Each is given as a warning once per call, also on resuming.
    """

    def __init__(self, plan: Plan, study: Store) -> None:
        self._study = study
        self._stored = study.definitions().remarks
        self._said: set[tuple[str, str]] = set()
        for label, entry in plan.entries.items():
            for text in entry.cautions:
                self._said.add((label, text))  # when the entry was chosen
                self.add(label, text)
        self._plan = plan
        # By label, how many of this call's runs on maximised problems did and did not worsen.
        self._worsened: dict[str, Counter[bool]] = defaultdict(Counter)

    def observe(self, label: str, problem: Problem, result: RunResult) -> None:
        if result.replays_its_start:
            self.add(label, REPLAYS_ITS_START)
        if result.has_dropped_names:
            self.add(label, DROPPED_NAMES)
        if problem.sense == "max" and not self._plan.is_named(label):
            self._worsened[label][result.worsens] += 1

    def repeat(self, label: str) -> None:
        for text in self._stored.get(label, []):
            self.add(label, text)

    def add(self, label: str, text: str) -> None:
        stored = self._stored.setdefault(label, [])
        if text not in stored:
            stored.append(text)
            self._study.define(Definitions(remarks={label: stored}))
        if (label, text) not in self._said:
            self._said.add((label, text))
            # An edited entry is refused under its old label, so the advice needs this step.
            is_advice = text in (REPLAYS_ITS_START, FORGOT_THE_SIGN, IDENTICAL_RUNS)
            next_step = f". Then pass replace=[{label!r}]" if is_advice else ""
            warn(f"{label} {text}{next_step}")

    def review(self, label: str) -> None:
        """Look over an entry's stored runs for failures, copies and looks inside."""
        count = 0
        failed = 0
        example: Run | None = None
        finished: Counter[str] = Counter()
        first_seen: dict[str, object] = {}
        varied = set()
        used = set()
        for run in self._study.runs(algorithm=label):
            count += 1
            used.add(run.used)
            if run.status != OK:
                failed += 1
                if example is None or (run.traceback and not example.traceback):
                    example = run
            elif not run.disguise:
                finished[run.problem] += 1
                found = run.fingerprint
                if first_seen.setdefault(run.problem, found) != found:
                    varied.add(run.problem)
        if any(runs > 1 and problem not in varied for problem, runs in finished.items()):
            self.add(label, IDENTICAL_RUNS)
        if self._worsened[label][True] > 3 * self._worsened[label][False]:
            self.add(label, FORGOT_THE_SIGN)
        for text in remarks_on_looks(label, as_used(used)):
            warn(text)
        if example is not None:
            warn(failure_text(example, failed, count))


def users_line(traceback: str) -> str:
    """Return a traceback's last line of the user's code, to follow a message, or nothing."""
    own = [frame for frame in _FRAME.findall(traceback) if is_users_file(frame[0])]
    if not own:
        return ""
    file, line, function, source = own[-1]
    return f'\n  File "{file}", line {line}, in {function}\n    {source}'.rstrip()


def failure_text(run: Run, failed: int, count: int, is_stored: bool = True) -> str:
    text = (
        f"{run.algorithm} failed in {failed} of {count} runs. "
        f"On {run.problem}{run.in_disguise}, with seed {run.seed}: {run.status}"
    )
    text += users_line(run.traceback)
    if run.traceback and is_stored:
        text += (
            "\nThe tracebacks are in results.errors() and the report. "
            f"Once it is mended, pass replace=[{run.algorithm!r}]."
        )
    return text
