"""BLAS's number of threads, which proofs and runs may change, also from several threads at once."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import LibController, ThreadpoolController

_LOCK = threading.Lock()
# An item for each that is inside `put_back`, and each library's threads before the first of them.
_INSIDE: list[None] = []
_BEFORE: dict[str, tuple[LibController, int]] = {}


@lru_cache(maxsize=1)
def _libraries(modules: int) -> list[LibController]:
    """Return the loaded BLAS libraries, cached by the number of modules, since a search is slow."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def put_back() -> Iterator[list[LibController]]:
    """Restore BLAS's numbers of threads on leaving.

    The last thread to leave does it, since one that overlaps another sees the other's limit.
    """
    with _LOCK:
        libraries = _libraries(len(sys.modules))
        for library in libraries:
            _BEFORE.setdefault(library.filepath, (library, library.num_threads))
        _INSIDE.append(None)
    try:
        yield libraries
    finally:
        with _LOCK:
            _INSIDE.pop()
            while _BEFORE and not _INSIDE:
                library, threads = _BEFORE.popitem()[1]
                if library.num_threads != threads:
                    library.set_num_threads(threads)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Keep BLAS to one thread meanwhile.

    A descent's matrices are tiny, and on a busy machine more threads make it ten times slower.
    """
    with put_back() as libraries:
        for library in libraries:
            library.set_num_threads(1)
        yield
