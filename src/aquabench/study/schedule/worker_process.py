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
from aquabench.study.run.threads import ONE_THREAD
from aquabench.study.schedule import connections as lines
from aquabench.study.schedule import guard
from aquabench.terminal import is_open

# The interpreter's flags that a worker shares, each with its letter.
_FLAGS = {
    "optimize": "-O",
    "bytes_warning": "-b",
    "dont_write_bytecode": "-B",
    "no_user_site": "-s",
    "no_site": "-S",
}
# Seconds for a worker to end by itself.
_TIME_TO_EXIT = 10.0


class WorkerDied(Exception):
    def __init__(self, exit_code: int) -> None:
        self.exit_code = exit_code
        signals = {-number: number.name for number in signal.Signals}
        super().__init__(f"{signals.get(exit_code, 'EXIT')}({exit_code})")


class Stuck(Exception):
    """A run was stopped, and its algorithm did not return."""


def _flags() -> list[str]:
    """Return the options with which this interpreter was started."""
    letters = [letter for name, letter in _FLAGS.items() for _ in range(getattr(sys.flags, name))]
    named = [name if value is True else f"{name}={value}" for name, value in sys._xoptions.items()]
    return [*letters, *(f"-X{text}" for text in named), *(f"-W{text}" for text in sys.warnoptions)]


def _python(code: str, *arguments: object, **variables: str) -> subprocess.Popen[bytes]:
    """Start Python with this process's flags and import path, out of the reach of Ctrl-C.

    What starts may be a launcher, as in a venv on Windows, so its pid is not that of the code.
    """
    path = [entry for entry in sys.path if isinstance(entry, str)]
    start = "import signal; signal.signal(signal.SIGINT, lambda *_: None)"
    start += f"; import runpy, sys; sys.path[:] = {path!a}"
    environment = dict(os.environ)
    if sys.flags.ignore_environment:  # to pass on -E would make it ignore our hash seed too
        environment = {k: v for k, v in environment.items() if not k.startswith("PYTHON")}
    return subprocess.Popen(
        [sys.executable, *_flags(), "-P", "-c", f"{start}; {code}", *map(str, arguments)],
        bufsize=0,
        env=environment | variables,
        stdin=subprocess.PIPE,
        stdout=None if is_open(sys.__stdout__) else subprocess.DEVNULL,
        stderr=None if is_open(sys.__stderr__) else subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


class WorkerProcess:
    """A process that is started afresh, so that it never runs the user's script.

    Another thread may end it at any time, also while `connect` waits for it.
    """

    def __init__(self, hash_seed: int) -> None:
        self._process = _python(
            f"lines = runpy.run_path({lines.__file__!a}, run_name='worker')['LINES']; "
            f"from {__name__} import serve; serve(*lines)",
            PYTHONHASHSEED=str(hash_seed),
            **ONE_THREAD,
        )
        self._worker = psutil.Process(self._process.pid)
        watch = f"runpy.run_path({guard.__file__!a}, run_name='__main__')"
        self._guard = _python(watch, os.getpid(), self._worker.pid)
        self._is_connected = False

    def connect(self) -> None:
        """Wait until the worker has called back, or raise `WorkerDied`."""
        try:
            # Notices have a line of their own, since any of a run's threads may send one.
            self._connection, self._notices = lines.accept(self._process)
            self._connection.send(sys.argv)
        except (EOFError, ConnectionError):
            self.end(patience=_TIME_TO_EXIT)
            raise WorkerDied(self._process.returncode) from None
        self._is_connected = True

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
        """End the worker, after letting it tidy up."""
        helpers = guard.descendants(self._worker)  # which cannot be found once it has gone
        if self._is_connected:
            with suppress(OSError):
                self._connection.send(None)
        self.end(patience=_TIME_TO_EXIT if self._is_connected else 0)
        guard.kill(helpers)

    def end(self, patience: float = 0) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        guard.kill_all_of(self._worker)
        self._process.wait()
        with self._guard:
            if self._guard.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    guard.kill_all_of(psutil.Process(self._guard.pid))


def serve(connection: Connection, notices: Connection) -> None:
    """Answer the study's calls in the worker, until the study sends None or has gone."""
    if sys.platform != "win32":
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    time_limits.notify_the_study = notices.send
    kernel_cache.is_quiet = True  # the terminal is the study's
    guard.ignore_signals_to_the_job()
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
