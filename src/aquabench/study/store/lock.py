"""The locks that allow a study one writer at a time. Both end with the process that holds them."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from aquabench.study.store.database import StoreError

_LOCKED_FOLDERS: set[int] = set()


@contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Hold a study's folder against other writers.

    SQLite's lock on a file works across machines, and one on the folder needs no permission.
    """
    with ExitStack() as held:
        try:
            has_folder = _lock_folder(folder, held)
            problem = _lock_file(folder / ".lock", held)
        except BlockingIOError:
            raise StoreError(f"another study is already writing to {folder}") from None
        if problem and not has_folder:
            raise StoreError(f"cannot lock {folder / '.lock'}: {problem}")
        yield


def _lock_file(path: Path, held: ExitStack) -> str:
    """Lock a file, and return what kept it from being locked, if anything."""
    try:
        lock = held.enter_context(closing(sqlite3.connect(path, timeout=0, isolation_level=None)))
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        # SQLite opens a file that it may not write for reading, and then takes no lock until this.
        lock.execute("SELECT * FROM sqlite_master").fetchall()
        lock.execute("PRAGMA user_version = 1")  # never committed
    except sqlite3.Error as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise BlockingIOError from None
        return str(error)
    return ""


def _lock_folder(folder: Path, held: ExitStack) -> bool:
    try:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        _LOCKED_FOLDERS.add(descriptor)
        held.callback(os.close, descriptor)
        held.callback(_LOCKED_FOLDERS.discard, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except (ImportError, OSError):  # on Windows, and on some network drives
        return False
    return True


def _let_go_in_a_child() -> None:
    """Release the locked folders in a forked child, which would otherwise keep them."""
    while _LOCKED_FOLDERS:
        os.close(_LOCKED_FOLDERS.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_in_a_child)
