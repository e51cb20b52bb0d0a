"""Local worker processes, each with one run at a time, so that we know which run killed one."""

import os
import queue
import re
import signal
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import loky

from aquabench.study.run.run import perform, warm_up
from aquabench.study.run.task import RunResult, Task, crashed, overdue
from aquabench.study.run.time_limits import STUCK

# The runs already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Seconds past its time limit after which a run that has not reported back is killed.
_GRACE = 3.0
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
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task, second_chance: bool = True) -> RunResult:
        if self._tenant not in (None, task.algorithm):
            self._stop(kill=False)
        self._tenant = task.algorithm if task.solver.names else None
        task = replace(task, in_a_thread=task.algorithm in self._uninterruptible)
        pool = self._ready_for(task, second_chance)
        deadline = None if task.time_limit is None else task.time_limit + _GRACE
        try:
            result: RunResult = pool.submit(perform, task).result(deadline)
        except TimeoutError:
            result = RunResult(overdue(task), task.budget, left_a_mess=True)
        except loky.BrokenProcessPool as error:
            self._stop(kill=True)
            detail = _cause_of_death(error)
            if detail == f"EXIT({STUCK})" and not task.in_a_thread:
                self._uninterruptible.add(task.algorithm)
                return self.perform(task, second_chance)
            if second_chance and _OUTSIDE_SIGNALS.search(detail):
                return self.perform(task, second_chance=False)
            return crashed(task, detail)
        if result.left_a_mess:
            self._stop(kill=True)
        return result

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
            pool, self._pool = self._pool, None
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


class LocalWorkers:
    def __init__(self, count: int | None, hash_seed: int = HASH_SEED) -> None:
        self.count: int = count or loky.cpu_count()
        uninterruptible: set[str] = set()
        self._workers = [_Worker(hash_seed, uninterruptible) for _ in range(self.count)]
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()  # the warmest first
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(self.count)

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
        with ThreadPoolExecutor(self.count) as closing:
            closing.map(lambda worker: worker.close(kill), self._workers)
