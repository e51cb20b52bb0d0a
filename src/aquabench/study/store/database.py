"""Records into and out of an open store."""

import json
import sqlite3
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from aquabench.study.store import migrations
from aquabench.study.store.format import (
    FORMAT_VERSION,
    Row,
    checksum,
    run_from_row,
    run_to_row,
)
from aquabench.study.store.records import (
    AlgorithmDefinition,
    Answers,
    Definitions,
    ProblemDefinition,
    Run,
    Settings,
)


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
        for kind, label, text in self._rows("definitions"):
            stored = json.loads(text)
            if kind == "study":
                found.settings = Settings(**stored)
            elif kind == "problem":
                found.problems[label] = ProblemDefinition.from_json(stored)
            elif kind == "answers":
                found.answers[label] = Answers.from_json(stored)
            elif kind == "algorithm":
                found.algorithms[label] = AlgorithmDefinition.from_json(stored)
            else:
                found.remarks[label] = stored
        return found

    def runs(self, **equal_to: Any) -> Iterator[Run]:
        """All runs, or those with the given values in some columns, in the order of storing."""
        for row in self._rows("runs", **equal_to):
            yield run_from_row(migrations.current_row(row, self.version))

    # Writing. Each public method is one transaction, so a kill leaves all of it or none.

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self.connection.execute("BEGIN IMMEDIATE")
        with self.connection:
            if self.version < FORMAT_VERSION:
                migrations.migrate(self.connection, self.version, self._rows, self._insert)
                self.version = FORMAT_VERSION
            yield

    def _insert(self, table: str, row: Row, on_conflict: str = "") -> None:
        slots = ", ".join("?" * (len(row) + 1))
        statement = f"INSERT INTO {table} VALUES ({slots}) {on_conflict}"
        self.connection.execute(statement, (*row, checksum(row)))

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
        rows: list[Row] = []
        if definitions.settings is not None:
            rows.append(("study", "settings", asdict(definitions.settings)))
        rows += [("problem", label, d.to_json()) for label, d in definitions.problems.items()]
        rows += [("algorithm", label, d.to_json()) for label, d in definitions.algorithms.items()]
        rows += [("answers", label, d.to_json()) for label, d in definitions.answers.items()]
        rows += [("remarks", label, texts) for label, texts in definitions.remarks.items()]
        if not rows:
            return
        # Updated in place, since the order of the rows is the order of the tables.
        overwrite = (
            "ON CONFLICT (kind, label) DO UPDATE "
            "SET definition = excluded.definition, checksum = excluded.checksum"
        )
        with self._transaction():
            for label in forgetting:
                self.connection.execute("DELETE FROM runs WHERE algorithm = ?", (label,))
            for kind, label, definition in rows:
                self._insert("definitions", (kind, label, json.dumps(definition)), overwrite)
            for problem, judge in (judges or {}).items():
                runs = [judge(run) for run in self.runs(problem=problem)]
                self.connection.execute("DELETE FROM runs WHERE problem = ?", (problem,))
                for run in runs:
                    self._insert("runs", run_to_row(run))

    def add_runs(self, *runs: Run) -> None:
        with self._transaction():
            for run in runs:
                self._insert("runs", run_to_row(run))
