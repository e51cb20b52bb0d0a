"""The means to get an algorithm out of its run, even one that swallows the exception."""

import inspect
import math
import mmap
import os
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.dummy import DummyProcess
from types import FrameType
from typing import Any, NoReturn

COPIED = (
    "a study's problem cannot go to another process, as in a process pool, or be pickled, as in "
    "saving a checkpoint, since a copy's evaluations would not be counted. Evaluate in this "
    "process or its threads, give an archipelago udi=aquabench.pygmo.LocalIsland(), and leave the "
    "problem out of what you save"
)
# Seconds for an algorithm to return: if it goes on evaluating or its threads do, and otherwise.
_GRACE = 2.0
TIDYING_UP = 10.0
# An algorithm that has been stopped so often swallows the exception.
_SWALLOWED = 100
# It is then raised again after 0, 1, 2 and up to so many lines, until one lies outside any `try`.
_LINES = 200


class RunStopped(SystemExit):
    """Ends a run. It passes through `except Exception`, and ends a thread without a traceback."""


class RunStoppedInPool(Exception):
    """Ends a run in multiprocessing's ThreadPool, which waits for ever after a `SystemExit`."""


class Stopper:
    def __init__(self) -> None:
        self.has_stopped = False
        # The algorithm's own thread.
        self.owner = threading.get_ident()
        # When the algorithm should have returned at the latest, once it has been stopped.
        self.due_at = math.inf
        # Whether the algorithm's thread has been left behind.
        self.is_abandoned = False
        # Called when the algorithm is first told to end.
        self.on_stop: Callable[[], None] = lambda: None
        self._process = os.getpid()
        self._is_copied = mmap.mmap(-1, 1)  # memory that forked processes share
        self._stops = 0
        self._tracer = sys.gettrace()

    @property
    def is_copied(self) -> bool:
        """Whether the algorithm has tried to copy its problem out of the count."""
        return bool(self._is_copied[0])

    def stop(self) -> NoReturn:
        if os.getpid() != self._process:
            self.refuse_a_copy()
        self.has_stopped = True
        if threading.get_ident() != self.owner:
            self._expect_return(_GRACE)
            if isinstance(threading.current_thread(), DummyProcess):
                raise RunStoppedInPool("the budget is spent")
            raise RunStopped
        self._stops += 1
        self._expect_return(_GRACE if self._stops > _SWALLOWED else TIDYING_UP)
        if self.is_abandoned and self._stops > _SWALLOWED:
            threading.Event().wait()  # for good, rather than spin for good
        if self._stops > _SWALLOWED:
            _raise_between_lines(self._stops % _LINES)
        raise RunStopped

    def refuse_a_copy(self) -> NoReturn:
        """Raise the refusal, and note it too, since hosts swallow errors."""
        self._is_copied[0] = True
        self._expect_return(_GRACE)
        raise TypeError(COPIED)

    def end(self) -> None:
        """Stop tracing the algorithm's lines. Its own thread calls this once it has returned."""
        if self._stops > _SWALLOWED:
            sys.settrace(self._tracer)

    def _expect_return(self, seconds: float) -> None:
        is_first = self.due_at == math.inf
        self.due_at = min(self.due_at, time.monotonic() + seconds)
        if is_first and os.getpid() == self._process:
            self.on_stop()


def _raise_between_lines(skipped: int) -> None:
    """Raise `RunStopped` in the algorithm's own code, once it has run so many more lines."""

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal skipped
        skipped -= event == "line"
        if skipped < 0:
            raise RunStopped  # which also ends the tracing
        return trace

    if sys.gettrace() is _no_new_frames:  # the lines are still being counted
        return
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "aquabench.study.run.run":
        if frame.f_globals.get("__package__") != __package__:
            frame.f_trace = trace
        frame = frame.f_back
    sys.settrace(_no_new_frames)


def _no_new_frames(*_: object) -> None:
    return None
