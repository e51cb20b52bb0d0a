"""Local worker processes, each with one run at a time, so that we know which run killed one."""

import gc
import os
import re
import signal
import threading
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import loky

from aquabench.study.run.run import perform, warm_up
from aquabench.study.run.signature import fill_hashes
from aquabench.study.run.task import RunResult, Task, crashed, overdue
from aquabench.study.run.time_limits import STUCK

# The runs already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Seconds past its time limit after which a run that has not reported back is killed.
_GRACE = 3.0
# Beside a run of fewer seconds, the way to the worker and back is worth saving.
_QUICK = 0.25
# These usually come from outside, so the run gets a second chance.
_OUTSIDE_SIGNALS = re.compile("SIGKILL|SIGTERM|SIGHUP|SIGINT|SIGUSR|SIGXCPU")
# Schedulers send these to a whole job, to warn that its time is nearly up.
_WARNINGS = ("SIGUSR1", "SIGUSR2", "SIGXCPU")
# It fixes the order of sets of strings. Dask's workers have the same.
HASH_SEED = 6640


def _start_worker(coordinator: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's business
    for name in _WARNINGS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)

    def die_with_coordinator() -> None:
        while os.getppid() == coordinator:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=die_with_coordinator, daemon=True).start()

    # The first kernel loads most of Numba. That stays for good, so no collection need search it.
    gc.disable()
    fill_hashes()
    gc.freeze()
    gc.enable()


def _cause_of_death(error: Exception) -> str:
    exit_code = re.search(r"\{(.+?)\}", str(error))
    return exit_code[1] if exit_code else "cause unknown"


class _Worker:
    def __init__(self, hash_seed: int, uninterruptible: set[str]) -> None:
        self._environment = _ONE_THREAD | {"PYTHONHASHSEED": str(hash_seed)}
        # The entries, shared by all workers, whose runs had to be ended by leaving the process.
        self._uninterruptible = uninterruptible
        # The entry whose own code has run here. It may have changed anything in the process.
        self._tenant: str | None = None
        self._pool: Any = None
        # The task that waits in the process behind the one that runs.
        self._queued: tuple[Task, Future[RunResult]] | None = None
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task, following: Task | None, second_chance: bool = True) -> RunResult:
        """`following` starts as soon as `task` ends, and must be the next one asked for.

        If `task` ends the process, `following` is not blamed, and starts afresh in the next one.
        """
        if self._tenant not in (None, task.algorithm):
            self._stop(kill=False)
        self._tenant = task.algorithm if task.solver.names else None
        pool = self._ready_for(task, second_chance)
        deadline = None if task.time_limit is None else task.time_limit + _GRACE
        try:
            task, running = self._queued or self._send(task, pool)
            self._queued = self._send(following, pool) if following else None
            result = running.result(deadline)
        except TimeoutError:
            result = RunResult(overdue(task), task.budget, left_a_mess=True)
        except loky.BrokenProcessPool as error:
            self._stop(kill=True)
            detail = _cause_of_death(error)
            if detail == f"EXIT({STUCK})" and not task.in_a_thread:
                self._uninterruptible.add(task.algorithm)
                return self.perform(task, following, second_chance)
            if second_chance and _OUTSIDE_SIGNALS.search(detail):
                return self.perform(task, following, second_chance=False)
            return crashed(task, detail)
        if result.left_a_mess:
            self._stop(kill=True)
        return result

    def _send(self, task: Task, pool: Any) -> tuple[Task, Future[RunResult]]:
        task = replace(task, in_a_thread=task.algorithm in self._uninterruptible)
        return task, pool.submit(perform, task)

    def _ready_for(self, task: Task, second_chance: bool) -> Any:
        with self._changing:
            if self._closed:
                raise RuntimeError("the study has stopped")
            is_new = self._pool is None
            if is_new:
                self._pool = loky.ProcessPoolExecutor(
                    1, initializer=_start_worker, initargs=(os.getpid(),), env=self._environment
                )
            pool = self._pool
        if is_new or task.time_limit is not None:
            try:
                pool.submit(warm_up, task).result()  # a failure here is not the algorithm's
            except loky.BrokenProcessPool as error:
                if not (second_chance and _OUTSIDE_SIGNALS.search(_cause_of_death(error))):
                    raise
                self._stop(kill=True)
                return self._ready_for(task, second_chance=False)
        return pool

    def _stop(self, kill: bool) -> None:
        with self._changing:
            pool, self._pool, self._queued = self._pool, None, None
        if pool is not None:
            feeder = getattr(getattr(pool, "_call_queue", None), "_thread", None)
            pool.shutdown(kill_workers=kill)
            # loky does not wait for it, and reports a leak if Python exits while it tidies up.
            if feeder is not None:
                feeder.join(1)

    def close(self, kill: bool) -> None:
        self._closed = True
        # Python takes a while to exit, and only the user's code can have anything to tidy up.
        self._stop(kill or self._tenant is None)


class _Job(NamedTuple):
    task: Task
    outcome: Future[RunResult]


def _may_queue(task: Task) -> bool:
    """A user's code must not start in a process that is about to be killed, nor a clock early."""
    return not task.solver.names and task.time_limit is None


class LocalWorkers:
    def __init__(self, count: int | None, hash_seed: int = HASH_SEED) -> None:
        count = count or loky.cpu_count()
        # So many tasks at hand keep the workers on quick runs busy through a slow commit.
        self.window = 16 * count
        uninterruptible: set[str] = set()
        self._workers = [_Worker(hash_seed, uninterruptible) for _ in range(count)]
        self._idle = list(self._workers)  # the warmest last
        self._waiting: deque[_Job] = deque()
        # Seconds that each algorithm's latest run on each problem took.
        self._seconds: dict[tuple[str, str], float | None] = {}
        self._assigning = threading.Lock()
        self._threads = ThreadPoolExecutor(count)

    def submit(self, task: Task) -> Future[RunResult]:
        job = _Job(task, Future())
        job.outcome.set_running_or_notify_cancel()  # only `close` withdraws a task
        with self._assigning:
            if self._idle:
                self._threads.submit(self._serve, self._idle.pop(), job)
            else:
                self._waiting.append(job)
        return job.outcome

    def _serve(self, worker: _Worker, job: _Job | None) -> None:
        while job:
            task, outcome = job
            following = self._take_behind(task)
            try:
                result = worker.perform(task, following.task if following else None)
            except BaseException as error:
                report = partial(outcome.set_exception, error)
            else:
                self._seconds[task.problem, task.algorithm] = result.seconds
                report = partial(outcome.set_result, result)
            job = following or self._take_or_rest(worker)
            report()  # last, so that a task submitted in answer finds this worker idle

    def _take_behind(self, task: Task) -> _Job | None:
        """Only behind a quick run: behind a long one, it could wait while other workers rest."""
        seconds = self._seconds.get((task.problem, task.algorithm))
        if seconds is None or seconds > _QUICK or not _may_queue(task):
            return None
        with self._assigning:
            if self._waiting and _may_queue(self._waiting[0].task):
                return self._waiting.popleft()
        return None

    def _take_or_rest(self, worker: _Worker) -> _Job | None:
        with self._assigning:
            if self._waiting:
                return self._waiting.popleft()
            self._idle.append(worker)
        return None

    def close(self, kill: bool) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(len(self._workers)) as closing:
            closing.map(lambda worker: worker.close(kill), self._workers)
