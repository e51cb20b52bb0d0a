"""The ending of a run whose algorithm passes its time limit, or is stuck after its budget."""

import contextvars
import functools
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from aquabench.study.run.counter import Counter
from aquabench.study.run.stopping import COPIED, TIDYING_UP, RunStopped
from aquabench.study.run.task import RunResult, Task, overdue
from aquabench.study.store.statuses import ERROR, TIMEOUT

STALLED = f"{TIMEOUT}: it stopped evaluating"
_COPIED = f"{ERROR}: TypeError: {COPIED}"
# An executor's process ends with this code when no exception gets it out of an algorithm.
_STUCK = 75
# Seconds between looks at a run in a thread, and at one in the main thread; and until that ends.
_POLL = 0.1
_SLOW_POLL = 1.0
_LAST_CHANCE = 3.0
# Seconds after its stop at which a run on a local worker is ended from outside.
TIME_TO_RETURN = TIDYING_UP + _LAST_CHANCE
# A local worker sets this. It takes None when a run is stopped, or else the run's result.
notify_the_study: Callable[[RunResult | None], None] | None = None


def _is_stuck(counter: Counter, for_seconds: float = 0) -> bool:
    return time.monotonic() > counter.stopper.due_at + for_seconds


def _abandon(counter: Counter) -> None:
    counter.stopper.is_abandoned = True
    counter.stop_after(0)


def _can_be_interrupted() -> bool:
    return hasattr(signal, "pthread_kill") and threading.current_thread() is threading.main_thread()


class _Watchdog:
    """A thread that interrupts the main thread with a signal when its run is stuck.

    Only a signal wakes a thread that waits for others, and only the main thread gets one.
    """

    def __init__(self, may_exit: bool) -> None:
        self.counter: Counter | None = None
        self.dismissed = threading.Event()
        threading.Thread(target=self._watch, args=(may_exit,), daemon=True).start()

    def _watch(self, may_exit: bool) -> None:
        main = threading.main_thread().ident or 0
        while not self.dismissed.wait(_SLOW_POLL):
            if (counter := self.counter) and _is_stuck(counter):
                if may_exit and _is_stuck(counter, _LAST_CHANCE):
                    os._exit(_STUCK)
                signal.pthread_kill(main, signal.SIGURG)  # ignored by default, should it come late


@functools.cache
def _watchdog_of_worker(process: int) -> _Watchdog:
    """Return this worker's one watchdog, since a thread for each run would slow quick runs."""
    return _Watchdog(may_exit=notify_the_study is None)


@contextmanager
def interrupted_if_stuck(counter: Counter, on_a_worker: bool = False) -> Iterator[None]:
    if not _can_be_interrupted():
        yield
        return
    watchdog = _watchdog_of_worker(os.getpid()) if on_a_worker else _Watchdog(may_exit=False)

    def stop(*_: object) -> None:
        if watchdog.counter is counter and _is_stuck(counter):
            raise RunStopped

    previous = signal.signal(signal.SIGURG, stop)
    watchdog.counter = counter
    try:
        yield
    finally:
        watchdog.counter = None
        if not on_a_worker:
            watchdog.dismissed.set()
        signal.signal(signal.SIGURG, previous)


def watched(
    task: Task, counter: Counter, attempt: Callable[[], RunResult], so_far: Callable[..., RunResult]
) -> RunResult:
    """Return the attempt's result, or what it has reached so far if it has to be given up."""
    if notify_the_study:
        counter.stopper.on_stop = functools.partial(
            _notify, notify_the_study, task, counter, so_far
        )
    # The main thread is preferred: signal handlers and some plotting work only there.
    if task.time_limit is None and _can_be_interrupted():
        on_a_worker = bool(notify_the_study or multiprocessing.parent_process())
        with interrupted_if_stuck(counter, on_a_worker):
            return attempt()

    results: list[RunResult] = []
    context = contextvars.copy_context()  # it holds the numeric settings
    thread = threading.Thread(target=lambda: results.append(context.run(attempt)), daemon=True)
    started = last_progress = time.monotonic()
    evaluations = 0
    thread.start()
    while True:
        thread.join(min(_POLL, task.time_limit or _POLL))
        now = time.monotonic()
        if results:
            return results[0]
        if counter.evaluations > evaluations:
            evaluations = counter.evaluations
            last_progress = now
        is_overdue = task.time_limit is not None and now - started >= task.time_limit
        if _is_stuck(counter) and counter.stopper.is_copied:
            return _give_up(_COPIED, thread, counter, so_far)
        if _is_stuck(counter) or (is_overdue and counter.stopper.has_stopped):
            _abandon(counter)
            return replace(so_far(), left_a_mess=True)
        if task.patience is not None and now - last_progress > task.patience:
            return _give_up(STALLED, thread, counter, so_far)
        if is_overdue:
            return _give_up(overdue(task), thread, counter, so_far)


def _notify(
    send: Callable[[RunResult | None], None],
    task: Task,
    counter: Counter,
    so_far: Callable[..., RunResult],
) -> None:
    if not task.ends_when_stopped:
        send(None)
        return
    send(replace(so_far(_COPIED if counter.stopper.is_copied else ""), left_a_mess=True))
    threading.Event().wait()


def _give_up(
    status: str, thread: threading.Thread, counter: Counter, so_far: Callable[..., RunResult]
) -> RunResult:
    frame = sys._current_frames().get(thread.ident or 0)
    where = "".join(traceback.format_stack(frame)) if frame else ""
    _abandon(counter)
    thread.join(0.5)  # it stops at its next evaluation, if there is one
    stack = f"Stack when it was stopped (most recent call last):\n{where}"
    return replace(so_far(status), traceback=stack, left_a_mess=True)
