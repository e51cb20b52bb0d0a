"""The SQLite file that holds a study. docs/measures.md describes the format."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from aquabench.study.store.records import (
    AlgorithmDefinition,
    Answers,
    Definitions,
    ProblemDefinition,
    Run,
    Settings,
)

FILE_NAME = "study.sqlite"
FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"aqua", "big")

RUN_COLUMNS = tuple(column.name for column in fields(Run))
_JSON_COLUMNS = ("x", "improvements", "versions")
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE definitions (
    kind TEXT NOT NULL, label TEXT NOT NULL, definition TEXT NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (kind, label)
);
CREATE TABLE runs (
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, run INTEGER NOT NULL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, evaluations INTEGER NOT NULL, best_value REAL, x TEXT NOT NULL,
    outcome TEXT NOT NULL, variant TEXT NOT NULL, success INTEGER NOT NULL,
    improvements TEXT NOT NULL, versions TEXT NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (problem, algorithm, run)
);
"""


class StoreError(ValueError):
    """The store cannot be used as asked. It has been left as it was."""


def _checksum(values: tuple[Any, ...]) -> int:
    return zlib.crc32(json.dumps(values).encode())


@dataclass
class Store:
    path: Path
    connection: sqlite3.Connection

    def _rows(self, table: str) -> Iterator[tuple[Any, ...]]:
        for row in self.connection.execute(f"SELECT * FROM {table} ORDER BY rowid"):
            if any(isinstance(value, bytes) for value in row) or _checksum(row[:-1]) != row[-1]:
                raise StoreError(f"{self.path} is damaged: a row of {table} fails its checksum")
            yield row[:-1]

    def _insert(self, table: str, values: tuple[Any, ...]) -> None:
        slots = ", ".join("?" * (len(values) + 1))
        self.connection.execute(
            f"INSERT INTO {table} VALUES ({slots})", (*values, _checksum(values))
        )

    def definitions(self) -> Definitions:
        found = Definitions()
        for kind, label, text in self._rows("definitions"):
            stored = json.loads(text)
            if kind == "study":
                found.settings = Settings(**stored)
            elif kind == "problem":
                found.problems[label] = ProblemDefinition.from_json(stored)
            elif kind == "answers":
                found.answers[label] = Answers.from_json(stored)
            else:
                found.algorithms[label] = AlgorithmDefinition.from_json(stored)
        return found

    def runs(self) -> Iterator[Run]:
        for row in self._rows("runs"):
            run = dict(zip(RUN_COLUMNS, row, strict=True))
            run |= {column: json.loads(run[column]) for column in _JSON_COLUMNS}
            run["success"] = bool(run["success"])
            yield Run(**run)

    def finished(self) -> dict[tuple[str, str], set[int]]:
        """The stored run numbers of each problem and algorithm."""
        found: dict[tuple[str, str], set[int]] = {}
        for problem, algorithm, run, *_ in self._rows("runs"):
            found.setdefault((problem, algorithm), set()).add(run)
        return found

    def define(self, definitions: Definitions) -> None:
        rows = []
        if definitions.settings is not None:
            rows.append(("study", "settings", asdict(definitions.settings)))
        rows += [("problem", label, d.to_json()) for label, d in definitions.problems.items()]
        rows += [("algorithm", label, d.to_json()) for label, d in definitions.algorithms.items()]
        rows += [("answers", label, d.to_json()) for label, d in definitions.answers.items()]
        with self.connection:
            for kind, label, definition in rows:
                self._insert("definitions", (kind, label, json.dumps(definition)))

    def add_run(self, record: Run) -> None:
        run = vars(record) | {"success": int(record.success)}
        run |= {column: json.dumps(run[column], separators=(",", ":")) for column in _JSON_COLUMNS}
        with self.connection:
            self._insert("runs", tuple(run[column] for column in RUN_COLUMNS))


@contextmanager
def _opened(path: Path) -> Iterator[Store]:
    try:
        # Read-write even for reading, so that SQLite can undo a commit that a kill cut in half.
        address = f"{path.resolve().as_uri()}?mode=rw"
        with closing(sqlite3.connect(address, uri=True, timeout=120)) as connection:
            _require_sound(path, connection)
            yield Store(path, connection)
    except sqlite3.Error as error:
        passing = (
            "SQLITE_BUSY",
            "SQLITE_FULL",
            "SQLITE_READONLY",
            "SQLITE_IOERR",
            "SQLITE_CANTOPEN",
        )
        is_sound = getattr(error, "sqlite_errorname", "").startswith(passing)
        raise StoreError(
            f"{path} {'cannot be used' if is_sound else 'is damaged'}: {error}"
        ) from None


def _require_sound(path: Path, connection: sqlite3.Connection) -> None:
    def pragma(name: str) -> Any:
        return connection.execute(f"PRAGMA {name}").fetchone()[0]

    if pragma("application_id") != APPLICATION_ID or pragma("user_version") < 1:
        raise StoreError(f"{path} is damaged, or is not an aquabench study")
    if pragma("user_version") > FORMAT_VERSION:
        raise StoreError(
            f"{path} has the newer format {pragma('user_version')}, and this aquabench reads "
            f"format {FORMAT_VERSION}; upgrade aquabench"
        )
    if (verdict := pragma("integrity_check(1)")) != "ok":
        raise StoreError(f"{path} is damaged: {' '.join(verdict.split())}")


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    path = folder if folder.is_file() else folder / FILE_NAME
    if not path.is_file():
        raise FileNotFoundError(f"no study in {folder}: {FILE_NAME} is missing")
    with _opened(path) as store:
        store.connection.execute("BEGIN")  # one snapshot, even while a study is writing
        yield store


@contextmanager
def writing(folder: Path) -> Iterator[Store]:
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file; the output must be a folder")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / FILE_NAME
    with ExitStack() as stack:
        # SQLite's lock on a file of its own: it ends with the process and no child inherits it.
        try:
            lock = stack.enter_context(closing(sqlite3.connect(folder / ".lock", timeout=0)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorname == "SQLITE_BUSY":
                raise StoreError(f"another study is already writing to {folder}") from None
            raise StoreError(f"cannot lock {folder / '.lock'}: {error}") from None
        if not path.exists():
            _create(path)
        yield stack.enter_context(_opened(path))


def _create(path: Path) -> None:
    """Under another name first, so that a kill never leaves half a store."""
    draft = path.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft)) as connection:
        connection.executescript(f"PRAGMA journal_mode = OFF; {_SCHEMA}")
    os.replace(draft, path)
