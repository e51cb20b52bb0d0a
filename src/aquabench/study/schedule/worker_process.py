"""One worker process: starting it, calling a function in it, and ending it."""

import faulthandler
import gc
import math
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from aquabench.core.kernels import kernel_cache
from aquabench.core.kernels.compiler import load_numba
from aquabench.study.run import time_limits
from aquabench.study.run.task import reason_for
from aquabench.study.schedule import guard

# The runs already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Seconds for a worker to end by itself.
_TIME_TO_EXIT = 10.0


class WorkerDied(Exception):
    def __init__(self, exit_code: int) -> None:
        self.exit_code = exit_code
        signals = {-number: number.name for number in signal.Signals}
        super().__init__(f"{signals.get(exit_code, 'EXIT')}({exit_code})")


class Stuck(Exception):
    """A run was stopped, and its algorithm did not return."""


def _python(code: str, *arguments: object, **options: Any) -> subprocess.Popen[bytes]:
    """With this process's import path, and in a session of its own, which Ctrl-C does not reach."""
    path = [entry for entry in sys.path if isinstance(entry, str)]
    start = f"import sys; sys.path[:] = {path!a}; {code}"
    command = [sys.executable, "-P", "-c", start, *map(str, arguments)]
    return subprocess.Popen(command, start_new_session=True, **options)


class WorkerProcess:
    """It is started afresh, so that it has its own environment and never runs the user's script."""

    def __init__(self, hash_seed: int) -> None:
        ours, theirs = zip(socket.socketpair(), socket.socketpair(), strict=True)
        numbers = [end.fileno() for end in theirs]
        self._process = _python(
            f"from {__name__} import serve; serve()",
            env=os.environ | _ONE_THREAD | {"PYTHONHASHSEED": str(hash_seed)},
            stdin=subprocess.PIPE,
            pass_fds=() if sys.platform == "win32" else numbers,
        )
        self._tree = psutil.Process(self._process.pid)
        watch = f"import runpy; runpy.run_path({guard.__file__!a}, run_name='__main__')"
        self._guard = _python(watch, os.getpid(), self._process.pid, stdin=subprocess.DEVNULL)
        if sys.platform == "win32":
            numbers = [end.share(self._process.pid) for end in theirs]
        with suppress(OSError):  # if it has died, the first call says so
            assert self._process.stdin
            with self._process.stdin as stdin:
                pickle.dump((numbers, sys.argv), stdin)
        for end in theirs:
            end.close()
        # Notices have a line of their own, since any of a run's threads may send one.
        self._connection, self._notices = (Connection(end.detach()) for end in ours)

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float | None) -> Any:
        """Raises what the function raised, `WorkerDied`, `Stuck`, or `TimeoutError`."""
        limit, stuck_at = time.monotonic() + (seconds or math.inf), math.inf
        try:
            while self._notices.poll():  # of earlier calls
                self._notices.recv()
            self._connection.send((function, argument))
            # A process that the worker started may hold the line open after the worker's death.
            while not self._connection.poll(guard.POLL):
                if self._process.poll() is not None:
                    raise EOFError
                if self._notices.poll():
                    if (result := self._notices.recv()) is not None:
                        return result
                    stuck_at = time.monotonic() + time_limits.TIME_TO_RETURN
                if time.monotonic() > min(limit, stuck_at):
                    raise Stuck if stuck_at < math.inf else TimeoutError
            result, error = self._connection.recv()
        except TimeoutError:
            raise
        except (EOFError, OSError):
            self.end(patience=_TIME_TO_EXIT)
            raise WorkerDied(self._process.returncode) from None
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        """Let it tidy up first."""
        with suppress(OSError):
            self._connection.send(None)
        self.end(patience=_TIME_TO_EXIT)

    def end(self, patience: float = 0) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        guard.kill_all_of(self._tree)
        self._guard.kill()
        self._process.wait()
        self._guard.wait()


def serve() -> None:
    ends, sys.argv = pickle.load(sys.stdin.buffer)
    if sys.platform == "win32":
        ends = [socket.fromshare(end).detach() for end in ends]
    else:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    connection: Connection = Connection(ends[0])
    notices: Connection = Connection(ends[1])
    time_limits.notify_the_study = notices.send
    kernel_cache.is_quiet = True  # the terminal is the study's
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the study's business
    guard.ignore_warnings_of_schedulers()
    with suppress(RuntimeError, OSError):  # a program without a console has no stderr
        faulthandler.enable()

    # Numba stays for good, so no collection need search it.
    gc.disable()
    load_numba()
    gc.freeze()
    gc.enable()

    with suppress(EOFError, OSError):  # the study has gone
        for function, argument in iter(connection.recv, None):
            try:
                answer: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:  # of the user's, it may not survive pickling
                answer = None, RuntimeError(reason_for(error))
            connection.send(answer)
