"""A small process that ends a worker, and all that it started, once the study's process has gone.

It is run as a file, so that it need not load the package. A thread in the worker would not do,
since a loop in C can hold the GIL for good.
"""

import os
import signal
import sys
import threading
from contextlib import suppress

import psutil

# Seconds between looks at whether the other side lives.
POLL = 0.5
# The study writes this to the guard's standard input once it has ended the worker itself.
DISMISSED = b"."


def ignore_warnings_of_schedulers() -> None:
    """Ignore the signals that schedulers send to a whole job when its time is nearly up."""
    for name in ("SIGUSR1", "SIGUSR2", "SIGXCPU"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)


def kill_all_of(worker: psutil.Process) -> None:
    """Kill a worker, its descendants, and its process group with any orphans."""
    with suppress(psutil.Error):
        for member in [*worker.children(recursive=True), worker]:
            with suppress(psutil.Error):
                member.kill()
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)


def _watch(study: int, worker: psutil.Process) -> None:
    """Kill the worker when the study has gone, unless the study dismisses this guard first."""
    is_dismissed = threading.Event()

    def listen() -> None:
        if os.read(0, 1) == DISMISSED:
            is_dismissed.set()

    threading.Thread(target=listen, daemon=True).start()
    # Neither the pipe nor the parent would tell: a fork of the study holds the pipe open, and
    # Windows gives an orphan no new parent.
    with suppress(psutil.Error):
        watched = psutil.Process(study)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            if is_dismissed.wait(POLL):
                return
    kill_all_of(worker)


if __name__ == "__main__":
    ignore_warnings_of_schedulers()
    with suppress(psutil.NoSuchProcess):
        _watch(int(sys.argv[1]), psutil.Process(int(sys.argv[2])))
