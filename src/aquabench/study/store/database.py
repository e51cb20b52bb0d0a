"""An open store, which reads and writes the records."""

import json
import sqlite3
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from aquabench.study.store import migrations
from aquabench.study.store.answers import answers_from_json
from aquabench.study.store.format import (
    FORMAT_VERSION,
    Row,
    checksum,
    run_from_row,
    run_to_row,
)
from aquabench.study.store.records import (
    AlgorithmDefinition,
    BaselineDefinition,
    Definitions,
    ProblemDefinition,
    Run,
    Settings,
)
from aquabench.warning import warn


class StoreError(ValueError):
    """The store cannot be used as asked. It has been left as it was."""


@dataclass
class Store:
    path: Path
    connection: sqlite3.Connection
    version: int

    # Reading

    def _rows(self, table: str, **equal_to: Any) -> Iterator[Row]:
        condition = " AND ".join(f"{column} = :{column}" for column in equal_to) or "1"
        query = f"SELECT * FROM {table} WHERE {condition} ORDER BY rowid"
        for row in self.connection.execute(query, equal_to):
            if any(isinstance(value, bytes) for value in row) or checksum(row[:-1]) != row[-1]:
                raise StoreError(f"{self.path} is damaged: a row of {table} fails its checksum")
            yield row[:-1]

    def definitions(self) -> Definitions:
        found = Definitions()
        for record_type, label, text in self._rows("definitions"):
            stored = json.loads(text)
            if record_type == "study":
                found.settings = Settings(**stored)
            elif record_type == "problem":
                found.problems[label] = ProblemDefinition.from_json(stored)
            elif record_type == "answers":
                found.answers[label] = answers_from_json(stored)
            elif record_type == "algorithm":
                found.algorithms[label] = AlgorithmDefinition.from_json(stored)
            elif record_type == "baseline":
                found.baseline = BaselineDefinition(**stored)
            elif record_type == "replacing":
                found.replacing[label] = list(map(tuple, stored))
            else:
                found.remarks[label] = stored
        self._require_complete(found)
        if self.version < FORMAT_VERSION:
            migrations.update_definitions(found, self._rows("runs"), self.version)
        return found

    def _require_complete(self, found: Definitions) -> None:
        pairs = self.connection.execute("SELECT DISTINCT problem, algorithm FROM runs").fetchall()
        problems = {*found.problems, *found.answers, *(problem for problem, _ in pairs)}
        algorithms = {*found.remarks, *(algorithm for _, algorithm in pairs)}
        missing = [
            *(f"the problem {label!r}" for label in problems - found.problems.keys()),
            *(f"the answers of {label!r}" for label in problems - found.answers.keys()),
            *(f"the algorithm {label!r}" for label in algorithms - found.algorithms.keys()),
        ]
        if found.settings is None and (problems or found.algorithms):
            missing.insert(0, "the settings")
        if missing:
            raise StoreError(f"{self.path} is damaged: it lacks {missing[0]}")

    def runs(self, **equal_to: Any) -> Iterator[Run]:
        """Yield the runs that have the given values in some columns, in the order of storing."""
        for row in self._rows("runs", **equal_to):
            yield run_from_row(migrations.current_row(row, self.version))

    # Writing. Each public method is one transaction, so a kill leaves all of it or none.

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._begin()
        with self.connection:
            if self.version < FORMAT_VERSION:
                self._overwrite(_rows_of(self.definitions()))
                migrations.migrate_runs(self.connection, self.version, self._rows, self._insert)
                self.version = FORMAT_VERSION
            yield

    def _begin(self) -> None:
        """Begin a transaction with the commit's lock, after waiting for any reader."""
        has_said_so = False
        while True:
            try:
                self.connection.execute("BEGIN EXCLUSIVE")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY":
                    raise
            if not has_said_so:
                warn(
                    f"a program is reading {self.path}, and the study waits until it lets go; "
                    "close its query, such as a table that is half read"
                )
            has_said_so = True

    def _insert(self, table: str, row: Row, on_conflict: str = "") -> None:
        slots = ", ".join("?" * (len(row) + 1))
        statement = f"INSERT INTO {table} VALUES ({slots}) {on_conflict}"
        self.connection.execute(statement, (*row, checksum(row)))

    def _overwrite(self, rows: list[Row]) -> None:
        # Updated in place, since the order of the rows is the order of the tables.
        overwrite = (
            "ON CONFLICT (kind, label) DO UPDATE "
            "SET definition = excluded.definition, checksum = excluded.checksum"
        )
        for record_type, label, definition in rows:
            self._insert("definitions", (record_type, label, json.dumps(definition)), overwrite)

    def define(
        self,
        definitions: Definitions,
        *,
        forgetting: Collection[str] = (),
        judges: Mapping[str, Callable[[Run], Run]] | None = None,
    ) -> None:
        """Add definitions, or overwrite those with the same labels.

        The runs of the algorithms in `forgetting` go, and those of each problem in `judges` are
        replaced by what its function makes of them.
        """
        if not (rows := _rows_of(definitions)):
            return
        with self._transaction():
            for label in forgetting:
                self.connection.execute("DELETE FROM runs WHERE algorithm = ?", (label,))
            self._overwrite(rows)
            for problem, judge in (judges or {}).items():
                runs = [judge(run) for run in self.runs(problem=problem)]
                self.connection.execute("DELETE FROM runs WHERE problem = ?", (problem,))
                for run in runs:
                    self._insert("runs", run_to_row(run))

    def finish_replacing(self, labels: Collection[str]) -> None:
        for label in labels:
            with self._transaction():
                statement = "DELETE FROM definitions WHERE kind = 'replacing' AND label = ?"
                self.connection.execute(statement, (label,))

    def add_runs(self, *runs: Run) -> None:
        with self._transaction():
            for run in runs:
                self._insert("runs", run_to_row(run))


def _rows_of(definitions: Definitions) -> list[Row]:
    """Return each definition's kind, label and plain data."""
    rows: list[Row] = []
    if definitions.settings is not None:
        rows.append(("study", "settings", asdict(definitions.settings)))
    if definitions.baseline is not None:
        rows.append(("baseline", "baseline", asdict(definitions.baseline)))
    rows += [("problem", label, d.to_json()) for label, d in definitions.problems.items()]
    rows += [("algorithm", label, d.to_json()) for label, d in definitions.algorithms.items()]
    rows += [("answers", label, d.to_json()) for label, d in definitions.answers.items()]
    rows += [("remarks", label, texts) for label, texts in definitions.remarks.items()]
    rows += [("replacing", label, owed) for label, owed in definitions.replacing.items()]
    return rows
