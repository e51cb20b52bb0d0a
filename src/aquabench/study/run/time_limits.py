"""Ending a run whose algorithm does not end: at a time limit, or stuck waiting for its threads."""

import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from aquabench.study.run.counted_problem import ESCAPED, CountedProblem, RunStopped
from aquabench.study.run.restarts import Restarts
from aquabench.study.run.task import RunResult, Task, overdue
from aquabench.study.store.statuses import ERROR, TIMEOUT

STALLED = f"{TIMEOUT}: it stopped evaluating"
# Seconds for an algorithm to return, once one of its threads has met the end of the budget.
_GRACE = 2.0
_POLL = 0.1


def _is_stuck(counted: CountedProblem) -> bool:
    return time.monotonic() > counted.stopped_elsewhere_at + _GRACE


def can_be_interrupted() -> bool:
    return hasattr(signal, "pthread_kill") and threading.current_thread() is threading.main_thread()


@contextmanager
def interrupted_if_stuck(counted: CountedProblem) -> Iterator[None]:
    """Only a signal wakes a thread that waits for others, and only the main thread gets one."""
    if not can_be_interrupted():
        yield
        return
    done, main = threading.Event(), threading.get_ident()

    def stop(*_: object) -> None:
        if _is_stuck(counted) and not done.is_set():
            raise RunStopped

    def watch() -> None:
        while not done.wait(_GRACE / 2):
            if _is_stuck(counted):
                signal.pthread_kill(main, signal.SIGURG)  # ignored by default, should it come late

    previous = signal.signal(signal.SIGURG, stop)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with suppress(RunStopped):
            done.set()
        signal.signal(signal.SIGURG, previous)


def in_a_thread(attempt: Callable[[], RunResult], starts: Restarts, task: Task) -> RunResult:
    """Make the attempt in a thread that can be left behind."""
    counted = starts.counted
    results: list[RunResult] = []
    thread = threading.Thread(target=lambda: results.append(attempt()), daemon=True)
    started = last_progress = time.monotonic()
    evaluations = 0
    thread.start()
    while True:
        thread.join(min(_POLL, task.time_limit or _POLL))
        now = time.monotonic()
        if results:
            return results[0]
        if counted.evaluations > evaluations:
            evaluations, last_progress = counted.evaluations, now
        if _is_stuck(counted) and counted.escaped:
            return _give_up(f"{ERROR}: TypeError: {ESCAPED}", thread, counted)
        if _is_stuck(counted):
            return replace(starts.result(), left_a_mess=True)
        if task.patience is not None and now - last_progress > task.patience:
            return _give_up(STALLED, thread, counted)
        if task.time_limit is not None and now - started >= task.time_limit:
            return _give_up(overdue(task), thread, counted)


def _give_up(status: str, thread: threading.Thread, counted: CountedProblem) -> RunResult:
    frame = sys._current_frames().get(thread.ident or 0)
    where = "".join(traceback.format_stack(frame)) if frame else ""
    counted.stop_after(0)
    thread.join(0.5)  # it stops at its next evaluation, if there is one
    stack = f"Stack when it was stopped (most recent call last):\n{where}"
    reached = list(counted.improvements)
    return RunResult(status, counted.evaluations, None, reached, traceback=stack, left_a_mess=True)
