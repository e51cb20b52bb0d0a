"""Local workers, each with one run at a time, so that we know which run killed one."""

import math
import os
import re
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import LifoQueue

from aquabench.study.run.run import perform, warm_up
from aquabench.study.run.task import RunResult, Task, crashed, overdue
from aquabench.study.schedule.worker_process import Stuck, WorkerDied, WorkerProcess

# Seconds past its time limit after which a run that has not reported back is killed.
_GRACE = 3.0
# These usually come from outside, so the run gets a second chance.
OUTSIDE_SIGNALS = re.compile("SIGKILL|SIGTERM|SIGHUP|SIGINT|SIGUSR|SIGXCPU")
# It fixes the order of sets of strings. Dask's workers have the same.
HASH_SEED = 6640


def usable_cores(quota: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """Return the number of cores that this process may use, within a container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # there is no such file, or it says "max"
        allowed, period = map(int, quota.read_text("ascii").split())
        count = min(count or 1, math.ceil(allowed / period))
    return count or 1


class _Worker:
    """A place for a process, which is started again whenever it has had to end."""

    def __init__(self, hash_seed: int, uninterruptible: set[str]) -> None:
        self._hash_seed = hash_seed
        # The entries, shared by all workers, that did not return when a run was stopped.
        self._uninterruptible = uninterruptible
        # The entry whose own code has run here. It may have changed anything in the process.
        self._tenant: str | None = None
        self._process: WorkerProcess | None = None
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task, second_chance: bool = True) -> RunResult:
        if self._tenant not in (None, task.algorithm):
            self._stop(kill=False)
        self._tenant = task.algorithm if task.solver.names else None
        task = replace(task, ends_when_stopped=task.algorithm in self._uninterruptible)
        process = self._ready_for(task, second_chance)
        deadline = None if task.time_limit is None else task.time_limit + _GRACE
        try:
            result: RunResult = process.call(perform, task, deadline)
        except TimeoutError:
            result = RunResult(overdue(task), task.budget, left_a_mess=True)
        except Stuck:
            self._stop(kill=True)
            self._uninterruptible.add(task.algorithm)
            return self.perform(task, second_chance)
        except WorkerDied as death:
            self._stop(kill=True)
            if second_chance and OUTSIDE_SIGNALS.match(str(death)):
                return self.perform(task, second_chance=False)
            return crashed(task, str(death))
        if result.left_a_mess:
            self._stop(kill=True)
        return result

    def _ready_for(self, task: Task, second_chance: bool) -> WorkerProcess:
        try:
            with self._changing:
                if self._closed:
                    raise RuntimeError("the study has stopped")
                is_new = self._process is None
                process = self._process = self._process or WorkerProcess(self._hash_seed)
            if is_new:
                process.connect()
            if is_new or task.time_limit is not None:
                process.call(warm_up, task, None)  # a failure here is not the algorithm's
        except WorkerDied as death:
            self._stop(kill=True)
            if not (second_chance and OUTSIDE_SIGNALS.match(str(death))):
                raise
            return self._ready_for(task, second_chance=False)
        return process

    def _stop(self, kill: bool) -> None:
        with self._changing:
            process = self._process
            self._process = None
        if process is not None:
            process.end() if kill else process.close()

    def close(self, kill: bool) -> None:
        self._closed = True
        # Python takes a while to exit, and only the user's code can have anything to tidy up.
        self._stop(kill or self._tenant is None)


class LocalWorkers:
    def __init__(self, count: int | None, hash_seed: int = HASH_SEED) -> None:
        count = count or usable_cores()
        # So many tasks at hand keep the workers on quick runs busy through a slow commit.
        self.window = 16 * count
        uninterruptible: set[str] = set()
        self._workers = [_Worker(hash_seed, uninterruptible) for _ in range(count)]
        self._idle: LifoQueue[_Worker] = LifoQueue()  # the warmest first
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(count)

    def submit(self, task: Task) -> Future[RunResult]:
        return self._threads.submit(self._perform, task)

    def _perform(self, task: Task) -> RunResult:
        worker = self._idle.get()
        try:
            return worker.perform(task)
        finally:
            self._idle.put(worker)

    def close(self, kill: bool) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with ThreadPoolExecutor(min(len(self._workers), 256)) as closing:
            closing.map(lambda worker: worker.close(kill), self._workers)
