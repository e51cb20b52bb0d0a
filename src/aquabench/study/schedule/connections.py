"""The two connections between a study and a worker, which are made alike on every platform.

The study listens on the loopback address, and gives the worker a ticket on its standard input.
The worker calls back, so it listens nowhere and inherits no handle. Each side shows a secret from
the ticket before the other unpickles anything.

A worker runs this as a file, so that it calls back before it loads the package.
"""

import os
import pickle
import secrets
import selectors
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

_SECRET_BYTES = 32
# Seconds between looks at whether a worker that has not called back still lives.
_POLL = 0.1


def fill_closed_descriptors() -> None:
    """Open the null device for each closed standard stream.

    Otherwise the next socket would take the stream's number, and receive whatever is printed.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


class Listener:
    """The study's side, while it waits for one worker."""

    def __init__(self) -> None:
        self._socket = socket.create_server(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._passwords = [secrets.token_bytes(_SECRET_BYTES) for _ in range(2)]
        self._reply = secrets.token_bytes(_SECRET_BYTES)
        self.address = self._socket.getsockname()

    def ticket(self) -> bytes:
        """Return what `call_back` reads from the worker's standard input."""
        return pickle.dumps((self.address, self._passwords, self._reply))

    def accept(self, has_ended: Callable[[], bool]) -> list[Connection]:
        """Wait for the worker's two lines and stop listening, or raise `EOFError` if it ends."""
        lines: dict[bytes, Connection] = {}
        # What each caller has said so far. A silent stranger must not hold the worker up.
        heard: dict[socket.socket, bytes] = {}
        with self._socket, selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            try:
                while len(lines) < len(self._passwords):
                    if has_ended():
                        raise EOFError
                    for key, _ in selector.select(_POLL):
                        if key.fileobj is self._socket:
                            self._let_in(selector, heard)
                        else:
                            self._hear(key.data, selector, heard, lines)
            finally:
                for stranger in heard:
                    stranger.close()
        return [lines[password] for password in self._passwords]

    def _let_in(self, selector: selectors.BaseSelector, heard: dict[socket.socket, bytes]) -> None:
        with suppress(BlockingIOError, ConnectionError):  # it has hung up already
            caller, _ = self._socket.accept()
            heard[caller] = b""
            selector.register(caller, selectors.EVENT_READ, caller)

    def _hear(
        self,
        caller: socket.socket,
        selector: selectors.BaseSelector,
        heard: dict[socket.socket, bytes],
        lines: dict[bytes, Connection],
    ) -> None:
        part = b""
        with suppress(OSError):
            part = caller.recv(_SECRET_BYTES - len(heard[caller]))
        heard[caller] += part
        if part and len(heard[caller]) < _SECRET_BYTES:
            return
        selector.unregister(caller)
        said = heard.pop(caller)
        with caller, suppress(OSError):
            if any(secrets.compare_digest(said, password) for password in self._passwords):
                caller.sendall(self._reply)
                lines[said] = _as_connection(caller)


def call_back() -> list[Connection]:
    """Open the worker's two lines to its study, and send its process id on the first.

    The process ends without a word if the study has gone, or if another program answers.
    """
    fill_closed_descriptors()
    lines = []
    try:
        address, passwords, reply = pickle.load(sys.stdin.buffer)
        for password in passwords:
            with socket.create_connection(address, timeout=None) as end:
                end.sendall(password)
                with end.makefile("rb") as answer:
                    if not secrets.compare_digest(answer.read(_SECRET_BYTES), reply):
                        sys.exit(1)
                lines.append(_as_connection(end))
        lines[0].send(os.getpid())
    except (EOFError, OSError):
        sys.exit(1)
    return lines


def _as_connection(end: socket.socket) -> Connection:
    end.setblocking(True)  # whatever `socket.setdefaulttimeout` says
    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)  # or a large task waits 40 ms
    return Connection(end.detach())


if __name__ == "worker":
    LINES = call_back()
