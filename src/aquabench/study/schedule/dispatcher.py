"""One dispatcher for local workers, any executor, and Dask."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import Any, Self

from aquabench import checks
from aquabench.study.run.run import perform
from aquabench.study.run.task import RunResult, Task, crashed, reason_for
from aquabench.study.schedule.connections import fill_closed_descriptors
from aquabench.study.schedule.worker_process import WorkerDied
from aquabench.study.schedule.workers import OUTSIDE_SIGNALS, LocalWorkers
from aquabench.warning import warn

# Takes the tasks that have ended since its last call.
Record = Callable[[list[tuple[Task, RunResult]]], None]
# Runs handed to an executor of unknown size at a time.
EXECUTOR_WINDOW = 256
MOST_WORKERS = 10_000
# Seconds between looks at whether a Dask client still has its scheduler.
_POLL = 1.0


class WorkerError(OSError):
    """The workers failed through no fault of an algorithm."""


class Dispatcher:
    """Performs tasks on the executor, or on local workers, which start when first needed."""

    def __init__(self, workers: int | None, executor: Any) -> None:
        if workers is not None:
            checks.whole_number("workers", workers, 1, MOST_WORKERS)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, got {executor!r}")
        self._client = executor if hasattr(executor, "get_executor") else None  # Dask's
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        self._window = 2 * workers if workers else EXECUTOR_WINDOW
        fill_closed_descriptors()
        self._local = LocalWorkers(workers if executor is None else None)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, error_type: type | None, error: object, traceback: TracebackType | None
    ) -> None:
        self._local.close(kill=error_type is not None)

    def run(self, tasks: Iterable[Task], record: Record, locally: bool = False) -> None:
        """Perform the tasks, calling `record` in this thread as soon as any has ended."""
        tasks = iter(tasks)
        if self._executor is not None and not locally:
            unfinished = _run_on(self._executor, tasks, record, self._window, self._is_lost)
            if not unfinished:
                return
            self._executor = None
            warn("the executor broke; the other runs go to local workers")
            tasks = chain(unfinished, tasks)
        _dispatch(self._local.submit, tasks, self._local.window, record, _give_up, lambda: False)

    def results(self, tasks: Iterable[Task], locally: bool = False) -> list[RunResult]:
        tasks = list(tasks)
        ended: dict[Task, RunResult] = {}
        self.run(tasks, ended.update, locally)
        return [ended[task] for task in tasks]

    def _is_lost(self) -> bool:
        return self._client is not None and self._client.status != "running"


def _give_up(task: Task, error: BaseException) -> None:
    is_killed = isinstance(error, WorkerDied) and OUTSIDE_SIGNALS.match(str(error))
    text = f"a worker could not take {task.algorithm} ({reason_for(error)}). "
    text += "Any finished runs are stored"
    # Any other cause would be there again.
    if is_killed or isinstance(error, MemoryError | BlockingIOError):
        text += ", and the same command resumes"
    raise WorkerError(text) from error


def _run_on(
    executor: Any, tasks: Iterator[Task], record: Record, window: int, is_lost: Callable[[], bool]
) -> list[Task]:
    """Perform tasks on an executor, and return those left unfinished if it breaks."""
    suspects: list[Task] = []
    unfinished: list[Task] = []

    def sort_out(task: Task, error: BaseException, alone: bool) -> None:
        # Dask cancels the tasks of a scheduler that is going away.
        if isinstance(error, BrokenExecutor | CancelledError) or is_lost():
            unfinished.append(task)
        elif type(error).__name__ != "KilledWorker":
            _give_up(task, error)
        elif alone:
            record([(task, crashed(task, "on each of the scheduler's attempts"))])
        else:  # Dask blames every task that was on the worker, so try each again by itself
            suspects.append(task)

    def while_unbroken() -> Iterator[Task]:
        while not unfinished and (task := next(tasks, None)):
            yield task

    submit = partial(executor.submit, perform)
    _dispatch(submit, while_unbroken(), window, record, partial(sort_out, alone=False), is_lost)
    for suspect in suspects:
        _dispatch(submit, iter([suspect]), 1, record, partial(sort_out, alone=True), is_lost)
    return unfinished


def _dispatch(
    submit: Callable[[Task], Future[RunResult]],
    tasks: Iterator[Task],
    window: int,
    record: Record,
    on_error: Callable[[Task, BaseException], None],
    is_lost: Callable[[], bool],
) -> None:
    """Keep at most `window` tasks in flight, so that memory does not grow with the study."""
    in_flight: dict[Future[RunResult], Task] = {}
    finished: SimpleQueue[Future[RunResult]] = SimpleQueue()
    try:
        while True:
            for task in islice(tasks, window - len(in_flight)):
                try:
                    if is_lost():
                        raise BrokenExecutor
                    future = submit(task)
                except Exception as error:  # Dask's errors share no base
                    on_error(task, error)
                else:
                    in_flight[future] = task
                    future.add_done_callback(finished.put)
            if not in_flight:
                return
            try:
                done = [finished.get(timeout=_POLL)]
            except Empty:
                if is_lost():
                    for task in in_flight.values():
                        on_error(task, BrokenExecutor())
                    in_flight.clear()
                continue
            done += [finished.get() for _ in range(finished.qsize())]
            results = []
            failures = []
            for future in done:
                if future not in in_flight:
                    continue
                task = in_flight.pop(future)
                failure = CancelledError() if future.cancelled() else future.exception()
                if failure is None:
                    results.append((task, future.result()))
                else:
                    failures.append((task, failure))
            if results:
                record(results)  # first, since a failure may end the study
            for task, failure in failures:
                on_error(task, failure)
    finally:
        for future in in_flight:
            future.cancel()


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """Give a client of the Dask scheduler at that address, or None without an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('a scheduler needs Dask: install the extra, ".[dask]"') from error
    with Client(address, timeout=10, set_as_default=False) as client:
        yield client
