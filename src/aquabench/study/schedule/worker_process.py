"""One worker process: starting it, calling a function in it, and ending it."""

import faulthandler
import gc
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

import psutil
from loky.backend import get_context

from aquabench.core.kernels.compiler import load_numba

# The runs already fill the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Schedulers send these to a whole job, to warn that its time is nearly up.
_WARNINGS = ("SIGUSR1", "SIGUSR2", "SIGXCPU")
# Seconds between looks at whether the other side lives, and for a worker to end by itself.
_POLL, _TIME_TO_EXIT = 0.5, 10.0


class WorkerDied(Exception):
    def __init__(self, exit_code: int) -> None:
        self.exit_code = exit_code
        signals = {-number: number.name for number in signal.Signals}
        super().__init__(f"{signals.get(exit_code, 'EXIT')}({exit_code})")


class WorkerProcess:
    """loky starts it, since that takes an environment and does not run the user's script again."""

    def __init__(self, hash_seed: int) -> None:
        self._connection, theirs = Pipe()
        environment = _ONE_THREAD | {"PYTHONHASHSEED": str(hash_seed)}
        self._process = get_context("loky").Process(
            target=_serve, args=(theirs, os.getpid()), env=environment
        )
        self._process.start()
        theirs.close()
        self._tree = psutil.Process(self._process.pid)
        self._waiting = threading.Lock()  # an exit code can be collected only once

    def call(self, function: Callable[[Any], Any], argument: Any, seconds: float | None) -> Any:
        """Raises what the function raised, or `WorkerDied`, or `TimeoutError` after the seconds."""
        started = time.monotonic()
        try:
            self._connection.send((function, argument))
            # A process that the worker started may hold the pipe open after the worker's death.
            while not self._connection.poll(_POLL):
                if self._exit_code(0) is not None:
                    raise EOFError
                if seconds is not None and time.monotonic() - started > seconds:
                    raise TimeoutError
            result, error = self._connection.recv()
        except TimeoutError:
            raise
        except (EOFError, OSError):
            self.end(patience=_TIME_TO_EXIT)
            raise WorkerDied(self._exit_code(0) or 0) from None
        if error is not None:
            raise error
        return result

    def close(self) -> None:
        """Let it tidy up first."""
        with suppress(OSError):
            self._connection.send(None)
        self.end(patience=_TIME_TO_EXIT)

    def end(self, patience: float = 0) -> None:
        if self._exit_code(patience) is None:
            _kill_with_descendants(self._tree)
            self._exit_code(None)

    def _exit_code(self, seconds: float | None) -> int | None:
        deadline = None if seconds is None else time.monotonic() + seconds
        while True:
            with self._waiting:
                code: int | None = self._process.exitcode
            if code is not None or (deadline is not None and time.monotonic() >= deadline):
                return code
            time.sleep(0.005)


def _kill_with_descendants(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()


def _serve(connection: Connection, coordinator: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's business
    for name in _WARNINGS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    with suppress(RuntimeError, OSError):  # a program without a console has no stderr
        faulthandler.enable()
    threading.Thread(target=_die_with, args=(coordinator,), daemon=True).start()

    # Numba stays for good, so no collection need search it.
    gc.disable()
    load_numba()
    gc.freeze()
    gc.enable()

    with suppress(EOFError, OSError):  # the coordinator has gone
        for function, argument in iter(connection.recv, None):
            try:
                answer: tuple[Any, Exception | None] = function(argument), None
            except Exception as error:  # of the user's, it may not survive pickling
                answer = None, RuntimeError(f"{type(error).__name__}: {error}")
            connection.send(answer)


def _die_with(coordinator: int) -> None:
    """Windows gives an orphan no new parent, so this watches the process itself."""
    with suppress(psutil.Error):
        watched = psutil.Process(coordinator)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL)
    _kill_with_descendants(psutil.Process())
