"""A small process that ends a worker, and all that it started, once the study's process has gone.

It is run as a file, so that it need not load the package. A thread in the worker would not do,
since a loop in C can hold the GIL for good.
"""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

# Seconds between looks at whether the other side lives.
POLL = 0.5


def ignore_warnings_of_schedulers() -> None:
    """They send these to a whole job, to warn that its time is nearly up."""
    for name in ("SIGUSR1", "SIGUSR2", "SIGXCPU"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)


def kill_all_of(worker: psutil.Process) -> None:
    """Its descendants, and its process group, which holds those that it has left as orphans."""
    with suppress(psutil.Error):
        for member in [*worker.children(recursive=True), worker]:
            with suppress(psutil.Error):
                member.kill()
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)


def _watch(study: int, worker: psutil.Process) -> None:
    """Windows gives an orphan no new parent, so this watches the process itself."""
    with suppress(psutil.Error):
        watched = psutil.Process(study)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(POLL)
    kill_all_of(worker)


if __name__ == "__main__":
    ignore_warnings_of_schedulers()
    with suppress(psutil.NoSuchProcess):
        _watch(int(sys.argv[1]), psutil.Process(int(sys.argv[2])))
