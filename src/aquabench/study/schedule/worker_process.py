"""One worker process: starting it, calling a function in it, and ending it."""

import faulthandler
import gc
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

from aquabench.evaluation import kernel_cache
from aquabench.evaluation.compiler import load_numba
from aquabench.study.run import time_limits
from aquabench.study.run.task import reason_for
from aquabench.study.schedule import connections as lines
from aquabench.study.schedule import guard
from aquabench.terminal import is_open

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
    """Start Python with this process's import path, out of the reach of Ctrl-C.

    What starts may be a launcher, as in a venv on Windows, so its pid is not that of the code.
    """
    path = [entry for entry in sys.path if isinstance(entry, str)]
    start = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    start += f"; import runpy, sys; sys.path[:] = {path!a}"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"{start}; {code}", *map(str, arguments)],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=None if is_open(sys.__stdout__) else subprocess.DEVNULL,
        stderr=None if is_open(sys.__stderr__) else subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def _tell(process: subprocess.Popen[bytes], message: bytes) -> None:
    """Write to a process's standard input and close it, unless that has been done."""
    assert process.stdin
    with suppress(OSError, ValueError), process.stdin as stdin:
        stdin.write(message)


class WorkerProcess:
    """A process that is started afresh, so that it never runs the user's script.

    Making one raises `WorkerDied` if it ends before it has called back.
    """

    def __init__(self, hash_seed: int) -> None:
        listener = lines.Listener()
        self._process = _python(
            f"lines = runpy.run_path({lines.__file__!a}, run_name='worker')['LINES']; "
            f"from {__name__} import serve; serve(*lines)",
            env=os.environ | _ONE_THREAD | {"PYTHONHASHSEED": str(hash_seed)},
        )
        _tell(self._process, listener.ticket())
        try:
            # Notices have a line of their own, since any of a run's threads may send one.
            self._connection, self._notices = listener.accept(self._has_ended)
            self._worker = psutil.Process(self._connection.recv())
            self._connection.send(sys.argv)
        except (EOFError, ConnectionError, psutil.NoSuchProcess):
            raise WorkerDied(self._process.wait()) from None
        watch = f"runpy.run_path({guard.__file__!a}, run_name='__main__')"
        self._guard = _python(watch, os.getpid(), self._worker.pid)

    def _has_ended(self) -> bool:
        return self._process.poll() is not None

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float | None) -> Any:
        """Return what a function returns in the worker.

        It raises what the function raised, or `WorkerDied`, `Stuck` or `TimeoutError`.
        """
        limit = time.monotonic() + (seconds or math.inf)
        stuck_at = math.inf
        try:
            while self._notices.poll():  # of earlier calls
                self._notices.recv()
            self._connection.send((function, argument))
            # A process that the worker started may hold the line open after the worker's death.
            while not self._connection.poll(guard.POLL):
                if self._has_ended():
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
        """End the worker, after letting it tidy up."""
        with suppress(OSError):
            self._connection.send(None)
        self.end(patience=_TIME_TO_EXIT)

    def end(self, patience: float = 0) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        guard.kill_all_of(self._worker)
        _tell(self._guard, guard.DISMISSED)
        self._process.wait()
        self._guard.wait()


def serve(connection: Connection, notices: Connection) -> None:
    """Answer the study's calls in the worker, until the study sends None or has gone."""
    if sys.platform != "win32":
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        with suppress(PermissionError):  # it leads a process group already, unless a launcher does
            os.setsid()
    time_limits.notify_the_study = notices.send
    kernel_cache.is_quiet = True  # the terminal is the study's
    guard.ignore_warnings_of_schedulers()
    with suppress(RuntimeError, OSError):  # it may have no stderr
        faulthandler.enable()

    # Numba stays for good, so no collection need search it.
    gc.disable()
    load_numba()
    gc.freeze()
    gc.enable()

    with suppress(EOFError, OSError):  # the study has gone
        sys.argv = connection.recv()
        for function, argument in iter(connection.recv, None):
            try:
                answer: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:  # of the user's, it may not survive pickling
                answer = None, RuntimeError(reason_for(error))
            connection.send(answer)
