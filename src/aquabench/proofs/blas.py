"""BLAS's number of threads, which proofs and runs limit, also from several threads at once."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import LibController, ThreadpoolController

_LOCK = threading.Lock()
# An item for each that is inside `on_one_thread`, and each library's threads before the first.
_INSIDE: list[None] = []
_BEFORE: dict[str, tuple[LibController, int]] = {}


def libraries(interface: str) -> list[LibController]:
    """Return the loaded libraries of "blas" or of "openmp"."""
    return [library for library in _loaded(len(sys.modules)) if library.user_api == interface]


@lru_cache(maxsize=1)
def _loaded(modules: int) -> list[LibController]:
    """Return the libraries with threads, cached by the number of modules, as a search is slow."""
    return list(ThreadpoolController().lib_controllers)


def _set(library: LibController, threads: int) -> None:
    # Newer releases of threadpoolctl silently ignore all but the first thread that sets OpenBLAS.
    release = getattr(library, "clear_controlling_thread", lambda force: None)
    release(force=True)
    library.set_num_threads(threads)
    release(force=False)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Keep BLAS to one thread meanwhile.

    A descent's matrices are tiny, and on a busy machine more threads make it ten times slower.
    The last thread to leave restores the numbers, since the others still count on the limit.
    """
    with _LOCK:
        for library in libraries("blas"):
            _BEFORE.setdefault(library.filepath, (library, library.num_threads))
            _set(library, 1)
        _INSIDE.append(None)
    try:
        yield
    finally:
        with _LOCK:
            _INSIDE.pop()
            while _BEFORE and not _INSIDE:
                library, threads = _BEFORE.popitem()[1]
                _set(library, threads)
