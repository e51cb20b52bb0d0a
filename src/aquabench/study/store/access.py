"""The functions that find, create, lock and check a study's file."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from aquabench.study.store.database import Store, StoreError
from aquabench.study.store.format import (
    APPLICATION_ID,
    DEFINITIONS_TABLE,
    FORMAT_VERSION,
    RUNS_TABLE,
)
from aquabench.study.store.lock import only_writer

FILE_NAME = "study.sqlite"
# How long a writer waits for a reader before it says so.
_PATIENCE_MS = 3000
_NO_ROOM = ("SQLITE_FULL", "SQLITE_IOERR")
_NO_ACCESS = (
    "SQLITE_BUSY",
    "SQLITE_READONLY",
    "SQLITE_CANTOPEN",
    "SQLITE_LOCKED",
    "SQLITE_PERM",
    "SQLITE_PROTOCOL",
)


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """Open a study for reading as one snapshot, even while it is written. No file of it changes."""
    path = folder if folder.is_file() else folder / FILE_NAME
    if not path.is_file():
        raise FileNotFoundError(f"no study in {folder}: {FILE_NAME} is missing")
    with _explaining_errors(path), ExitStack() as stack:
        connection = stack.enter_context(_connect(path, "ro"))
        if _was_cut_in_half(connection):
            # SQLite must write to undo that commit, so it gets a copy.
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            shutil.copyfile(f"{path}-journal", Path(scratch, f"{path.name}-journal"))
            copy = shutil.copyfile(path, Path(scratch, path.name))
            connection = stack.enter_context(_connect(copy, "rw"))
        connection.execute("BEGIN")
        yield checked(path, connection)


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file; the output must be a folder")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / FILE_NAME
    with only_writer(folder), _explaining_errors(path):
        if not path.exists():
            _create(path)
        with _connect(path, "rw") as connection:
            study = checked(path, connection)
            connection.execute(f"PRAGMA busy_timeout = {_PATIENCE_MS}")
            yield study


def file_uri(path: PurePath) -> str:
    """Return a path as a URI for SQLite, which wants a network share's host in the path."""
    text = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{text}" if text.startswith("/") else f"file:///{text}"


def _connect(path: Path, mode: str) -> closing[sqlite3.Connection]:
    address = f"{file_uri(path.resolve())}?mode={mode}"
    return closing(sqlite3.connect(address, uri=True, timeout=120, isolation_level=None))


def _was_cut_in_half(connection: sqlite3.Connection) -> bool:
    try:
        connection.execute("PRAGMA user_version").fetchall()
    except sqlite3.Error as error:
        if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
            raise
        return True
    return False


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(_NO_ROOM):
            raise StoreError(
                f"{path} cannot be used: {error}. If the disk is full, make room; "
                "the finished runs are stored, and the same command resumes"
            ) from None
        state = "cannot be used" if name.startswith(_NO_ACCESS) else "is damaged"
        raise StoreError(f"{path} {state}: {error}") from None


def checked(path: Path, connection: sqlite3.Connection) -> Store:
    def pragma(name: str) -> Any:
        return connection.execute(f"PRAGMA {name}").fetchall()[0][0]

    version = pragma("user_version")
    if pragma("application_id") != APPLICATION_ID or version < 1:
        raise StoreError(f"{path} is damaged, or is not an aquabench study")
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has the newer format {version}, and this aquabench reads "
            f"format {FORMAT_VERSION}; upgrade aquabench"
        )
    try:
        verdict = pragma("integrity_check(1)")
    except UnicodeDecodeError:  # of SQLite's own complaint
        verdict = "its schema cannot be read"
    if verdict != "ok":
        raise StoreError(f"{path} is damaged: {' '.join(verdict.split())}")
    return Store(path, connection, version)


def _create(path: Path) -> None:
    """Create an empty store, under another name first so that a kill leaves no half of one."""
    draft = path.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    try:
        with _connect(draft, "rwc") as connection:
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            connection.execute(DEFINITIONS_TABLE)
            connection.execute(RUNS_TABLE)
        # SQLite would play a deleted study's journal back into this one.
        for suffix in ("-journal", "-wal", "-shm"):
            Path(f"{path}{suffix}").unlink(missing_ok=True)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
