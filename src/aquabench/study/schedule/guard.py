"""A small process that ends a worker, and all that it started, once the study's process has gone.

It is run as a file, so that it need not load the package. A thread in the worker would not do,
since a loop in C can hold the GIL for good.
"""

import os
import signal
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import psutil

# Seconds between looks at whether the other side lives.
POLL = 0.5


def ignore_signals_to_the_job() -> None:
    """Ignore Ctrl-C, and what schedulers send to a whole job when its time is nearly up.

    Programs that this process starts get those signals as usual, which SIG_IGN would prevent.
    """
    for name in ("SIGINT", "SIGUSR1", "SIGUSR2", "SIGXCPU"):
        if number := getattr(signal, name, None):
            signal.signal(number, lambda *_: None)
            usual = signal.default_int_handler if name == "SIGINT" else signal.SIG_DFL
            if hasattr(os, "register_at_fork"):
                os.register_at_fork(after_in_child=partial(signal.signal, number, usual))


def descendants(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(process.children(recursive=True))
    return []


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def kill_all_of(leader: psutil.Process) -> None:
    """Kill a process, its descendants, and its process group with any orphans."""
    kill([*descendants(leader), leader])
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader.pid, signal.SIGKILL)


def _wait_for(study: int) -> None:
    # Neither a pipe nor the parent would tell: a fork of the study holds the pipe open, and
    # Windows gives an orphan no new parent.
    with suppress(psutil.Error):
        watched = psutil.Process(study)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(POLL)


if __name__ == "__main__":
    ignore_signals_to_the_job()
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(int(sys.argv[2]))
        _wait_for(int(sys.argv[1]))
        kill_all_of(worker)
