"""Local worker processes, each with one run at a time, so that a death has one suspect."""

import os
import queue
import re
import signal
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import loky

from aquabench.study.run.run import perform, warm_up
from aquabench.study.run.task import RunResult, Task, crashed, overdue

# The runs already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Seconds past its time limit after which a run that has not reported back is killed.
_GRACE = 3.0
# These usually come from outside, so the run gets a second chance.
_OUTSIDE_SIGNALS = re.compile("SIGKILL|SIGTERM|SIGHUP|SIGINT")


def _start_worker(coordinator: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's business

    def die_with_coordinator() -> None:
        while os.getppid() == coordinator:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=die_with_coordinator, daemon=True).start()


class _Worker:
    def __init__(self) -> None:
        self._pool: Any = None
        self._closed = False
        self._changing = threading.Lock()

    def perform(self, task: Task, second_chance: bool = True) -> RunResult:
        pool = self._ready_for(task)
        deadline = None if task.time_limit is None else task.time_limit + _GRACE
        try:
            result: RunResult = pool.submit(perform, task).result(deadline)
        except TimeoutError:
            result = RunResult(overdue(task), task.budget, left_a_mess=True)
        except loky.BrokenProcessPool as error:
            self._stop(kill=True)
            exit_code = re.search(r"\{(.+?)\}", str(error))
            detail = exit_code[1] if exit_code else "cause unknown"
            if second_chance and _OUTSIDE_SIGNALS.search(detail):
                return self.perform(task, second_chance=False)
            return crashed(task, detail)
        if result.left_a_mess:
            self._stop(kill=True)
        return result

    def _ready_for(self, task: Task) -> Any:
        with self._changing:
            if self._closed:
                raise RuntimeError("the study has stopped")
            is_new = self._pool is None
            if is_new:
                self._pool = loky.ProcessPoolExecutor(
                    1, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            pool = self._pool
        if is_new or task.time_limit is not None:
            pool.submit(warm_up, task).result()  # a failure here is not the algorithm's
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
        self._stop(kill)


class LocalWorkers:
    def __init__(self, count: int | None) -> None:
        self.count: int = count or loky.cpu_count()
        self._workers = [_Worker() for _ in range(self.count)]
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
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
