"""A call of a function in a copy of this process, where it can do no harm."""

import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, TypeVar

Result = TypeVar("Result")


def in_a_forked_copy(function: Callable[[], Result], seconds: float) -> Result | None:
    """Return what a function returns in a fork, or None if that fails or is too slow."""
    if not hasattr(os, "fork") or sys.platform == "darwin":  # whose libraries crash after one
        return None
    receiver, sender = Pipe(duplex=False)
    with receiver, sender:
        try:
            # Python warns that another thread's lock may hang the copy. It is then killed.
            with warnings.catch_warnings(action="ignore"):
                child = os.fork()
        except OSError:
            return None
        if child == 0:
            _be_the_copy(function, sender)
        sender.close()
        try:
            result: Result | None = receiver.recv() if receiver.poll(seconds) else None
        except (EOFError, OSError, pickle.UnpicklingError):
            result = None
        finally:
            for kill in (os.killpg, os.kill):  # with whatever it has started
                with suppress(OSError):
                    kill(child, signal.SIGKILL)
            with suppress(ChildProcessError):
                os.waitpid(child, 0)
    return result


def _be_the_copy(function: Callable[[], object], sender: Connection) -> NoReturn:
    try:
        os.setsid()
        gc.freeze()  # collecting the user's garbage could delete their temporary files
        signal.set_wakeup_fd(-1)
        streams = sys.stdin, sys.stdout, sys.stderr  # held, so that none is flushed or closed
        with open(os.devnull, "r+") as nowhere:
            for number in range(len(streams)):
                os.dup2(nowhere.fileno(), number)
            sys.stdin = sys.stdout = sys.stderr = nowhere
            sender.send(function())
    finally:
        os._exit(0)
