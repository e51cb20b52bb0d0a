"""The two connections between a study and a worker, which need no network.

The study listens on a Unix socket or a named pipe, and gives the worker the address and a key on
its standard input. The worker calls back, so it inherits no handle, which a launcher would lose.

A worker runs this as a file, so that it calls back before it loads the package.
"""

import os
import pickle
import secrets
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from multiprocessing.connection import Client, Connection, Listener


def fill_closed_descriptors() -> None:
    """Open the null device for each closed standard stream.

    Otherwise the next socket would take the stream's number, and receive whatever is printed.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def accept(worker: subprocess.Popen[bytes]) -> list[Connection]:
    """Return a new worker's two lines, or raise `EOFError` or `OSError` if it ends first."""
    key = secrets.token_bytes(32)
    with ExitStack() as stack:
        address = None
        if os.name == "posix":
            # A socket's path has about 100 bytes at most, and a cluster's TMPDIR can be longer.
            short = "/tmp" if os.access("/tmp", os.W_OK) else None
            address = stack.enter_context(tempfile.TemporaryDirectory(dir=short)) + "/study"
        listener = stack.enter_context(Listener(address, backlog=2, authkey=key))
        threading.Thread(target=_hang_up, args=(worker, listener.address), daemon=True).start()
        assert worker.stdin
        with worker.stdin as stdin:
            pickle.dump((listener.address, key), stdin)
        return [listener.accept(), listener.accept()]


def _hang_up(worker: subprocess.Popen[bytes], address: str) -> None:
    """Call and hang up once the worker has ended, since nothing else ends the wait for a call."""
    worker.wait()
    with suppress(OSError):
        Client(address).close()


def call_back() -> list[Connection]:
    """Open the worker's two lines to its study. The process ends quietly if the study has gone."""
    fill_closed_descriptors()
    try:
        address, key = pickle.load(sys.stdin.buffer)
        return [Client(address, authkey=key), Client(address, authkey=key)]
    except (EOFError, OSError):
        sys.exit(1)


if __name__ == "worker":
    LINES = call_back()
