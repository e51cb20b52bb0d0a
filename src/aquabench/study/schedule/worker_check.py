"""Whether a worker runs the user's entry as the user's own process would."""

import math
import pickle
from dataclasses import replace

from aquabench.lookup import get_problem
from aquabench.study.run.isolation import alone_in_this_process
from aquabench.study.run.packed_problems import load_problem
from aquabench.study.run.run import Attempt
from aquabench.study.run.task import RunResult, Task
from aquabench.study.schedule.dispatcher import Dispatcher
from aquabench.study.schedule.forked_copy import in_a_forked_copy
from aquabench.study.schedule.plan import Plan, form_for
from aquabench.study.schedule.workers import LocalWorkers
from aquabench.study.store.statuses import CRASHED, ERROR, TIMEOUT

DEPENDS_ON_SET_ORDER = (
    "depends on the order of a set of strings, which Python varies from process to process. "
    "Its runs repeat on workers, but not in run_once; loop over sorted(the_set) instead"
)
# A brief run ends after so many evaluations or seconds. A copy gets some more to report back.
_EVALUATIONS = 1000
_SECONDS = 4.0
_REPORTING = 4.0
# A set of two strings keeps its order under all these hash seeds once in a thousand times.
_HASH_SEEDS = range(1, 11)
# Stores hold the probes that were made with these, so they never change.
_PROBE_PROBLEMS = {1: "network-length", 2: "length-and-cost"}
_PROBE_SEED = 1
_PROBE_BUDGET = 8000


class WorkerCheck:
    def __init__(self, plan: Plan, dispatcher: Dispatcher) -> None:
        self._plan = plan
        self._dispatcher = dispatcher

    def remarks(self, label: str) -> list[str]:
        """Refuse an entry that repeats here and on a worker, but differs between the two."""
        plan = self._plan
        problem = min(plan.problems, key=lambda name: plan.problems[name].dimension)
        task = self._brief(plan.task(problem, plan.problems[problem], label, run=1))
        there = self._on_a_worker(task)
        here = self._here(task)
        if here is None or _agree(here, there):
            return []
        again = self._here(task)
        if again is None or not _agree(here, again) or not _agree(there, self._on_a_worker(task)):
            return []
        if here.status.startswith(ERROR) and there.status.startswith(ERROR):
            raise ValueError(f"{label} fails on {problem}: {here.status.partition(': ')[2]}")
        if _depends_on_set_order(task):
            return [DEPENDS_ON_SET_ORDER]
        raise ValueError(
            f"{label} runs differently on a worker than in this process: on {problem}, with seed "
            f"{task.seed}, {_difference(here, there)}. A worker imports your modules and gets "
            "their variables, but not a setting that was changed inside a library, an object that "
            "cannot be pickled, or a file or environment variable that only this machine has. "
            "Make such settings inside the entry, or in a module that it imports"
        )

    def probe(self, label: str) -> list[float]:
        """Return numbers from a brief run that every study makes, or none if they vary.

        They tell two versions of an entry apart even where their studies share no problem.
        """
        entry = self._plan.entries[label]
        objectives = min(problem.n_objectives for problem in self._plan.problems.values())
        name = "pumping-cost-equality" if entry.needs_constraints else _PROBE_PROBLEMS[objectives]
        problem = pickle.dumps(form_for(entry, get_problem(name)))
        solver = self._plan.solvers[label]
        task = Task("", label, 1, _PROBE_SEED, _PROBE_BUDGET, False, None, problem, solver)
        task = replace(task, sealed=self._plan.sealed)
        first = self._on_a_worker(self._brief(task))
        if _is_cut_short(first):
            return []
        second = self._on_a_worker(self._brief(task))
        if _is_cut_short(second) or not _agree(first, second):
            return []
        return [objectives, first.evaluations, math.fsum(first.values)]

    def _brief(self, task: Task) -> Task:
        return replace(task, stop_after=_EVALUATIONS, time_limit=_SECONDS)

    def _on_a_worker(self, task: Task) -> RunResult:
        return self._dispatcher.results([task])[0]

    def _here(self, task: Task) -> RunResult | None:
        problem = load_problem(task.packed_problem, 0)

        def brief_run() -> RunResult:
            with alone_in_this_process():
                return Attempt(task, problem, self._plan.entries[task.algorithm].solve).watched()

        return in_a_forked_copy(brief_run, _SECONDS + _REPORTING)


def _is_cut_short(result: RunResult) -> bool:
    return result.status.startswith((TIMEOUT, CRASHED))


def _agree(one: RunResult, other: RunResult) -> bool:
    """Return whether two runs agree as far as both got, up to rounding, which varies with BLAS."""
    is_whole = not (_is_cut_short(one) or _is_cut_short(other))
    ends = [(r.status.split(":")[:2], r.evaluations) for r in (one, other)]
    if is_whole and ends[0] != ends[1]:
        return False
    if one.threaded or other.threaded:  # the threads decide which evaluations fit in
        return True
    return all(map(math.isclose, one.values, other.values))


def _difference(here: RunResult, there: RunResult) -> str:
    if here.status != there.status:
        return f"it ends with {here.status!r} here and with {there.status!r} there"
    for number, (ours, theirs) in enumerate(zip(here.values, there.values, strict=False), 1):
        if not math.isclose(ours, theirs):
            return f"value {number} is {ours:.10g} here and {theirs:.10g} there"
    return f"it makes {here.evaluations} evaluations here and {there.evaluations} there"


def _depends_on_set_order(task: Task) -> bool:
    def under(hash_seed: int) -> RunResult:
        workers = LocalWorkers(1, hash_seed)
        try:
            return workers.submit(task).result()
        finally:
            workers.close(kill=True)

    first = under(_HASH_SEEDS[0])
    return any(not _agree(first, under(seed)) for seed in _HASH_SEEDS[1:])
