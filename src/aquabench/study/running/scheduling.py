"""One dispatcher for local workers, any executor, and Dask."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any

from aquabench.study.running.run import Ending, Task, crashed, perform
from aquabench.study.running.workers import LocalWorkers

Record = Callable[[Task, Ending], None]
# Runs handed to an executor of unknown size at a time.
EXECUTOR_WINDOW = 256


class WorkerError(OSError):
    """The workers failed through no fault of an algorithm."""


def run_all(tasks: Iterable[Task], record: Record, workers: int | None, executor: Any) -> None:
    """Perform the tasks, calling `record` in this thread as each one ends."""
    tasks = iter(tasks)
    if executor is not None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        unfinished = _run_on(executor, tasks, record, 2 * workers if workers else EXECUTOR_WINDOW)
        if not unfinished:
            return
        warnings.warn("the executor broke; the other runs go to local workers", stacklevel=2)
        tasks, workers = chain(unfinished, tasks), None
    with LocalWorkers(workers) as local:
        _dispatch(local.submit, tasks, 2 * local.count, record, _give_up)


def _give_up(task: Task, error: BaseException) -> None:
    reason = " ".join(str(error).split())[:300]
    raise WorkerError(
        f"a worker could not take {task.algorithm} ({type(error).__name__}: {reason}). "
        "The finished runs are stored, and the same command resumes"
    ) from error


def _run_on(executor: Any, tasks: Iterator[Task], record: Record, window: int) -> list[Task]:
    """Return the tasks taken but not finished; there are some only if the executor broke."""
    suspects: list[Task] = []
    unfinished: list[Task] = []

    def sort_out(task: Task, error: BaseException, alone: bool) -> None:
        if isinstance(error, BrokenExecutor):
            unfinished.append(task)
        elif type(error).__name__ != "KilledWorker":
            _give_up(task, error)
        elif alone:
            record(task, crashed(task, "on each of the scheduler's attempts"))
        else:  # Dask blames every task that was on the worker, so try each again by itself
            suspects.append(task)

    def while_unbroken() -> Iterator[Task]:
        while not unfinished and (task := next(tasks, None)):
            yield task

    submit = partial(executor.submit, perform)
    _dispatch(submit, while_unbroken(), window, record, partial(sort_out, alone=False))
    for suspect in suspects:
        _dispatch(submit, iter([suspect]), 1, record, partial(sort_out, alone=True))
    return unfinished


def _dispatch(
    submit: Callable[[Task], Future[Ending]],
    tasks: Iterator[Task],
    window: int,
    record: Record,
    on_error: Callable[[Task, BaseException], None],
) -> None:
    """Keep at most `window` tasks in flight, so that memory does not grow with the study."""
    in_flight: dict[Future[Ending], Task] = {}
    finished: SimpleQueue[Future[Ending]] = SimpleQueue()
    try:
        while True:
            for task in islice(tasks, window - len(in_flight)):
                try:
                    future = submit(task)
                except RuntimeError as error:
                    on_error(task, error)
                else:
                    in_flight[future] = task
                    future.add_done_callback(finished.put)
            if not in_flight:
                return
            future = finished.get()
            task = in_flight.pop(future)
            failure = CancelledError() if future.cancelled() else future.exception()
            if failure is None:
                record(task, future.result())
            else:
                on_error(task, failure)
    finally:
        for future in in_flight:
            future.cancel()


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at that address; None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('a scheduler needs Dask: install the extra, ".[dask]"') from error
    with Client(address, timeout=10, set_as_default=False) as client:
        yield client
