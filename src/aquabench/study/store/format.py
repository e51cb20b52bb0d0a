"""The tables of a store, and its rows. docs/store.md describes them."""

import json
import zlib
from dataclasses import fields
from typing import Any

from aquabench.study.store.records import FoundFront, Run
from aquabench.text import encodable

FORMAT_VERSION = 7
APPLICATION_ID = int.from_bytes(b"aqua", "big")

DEFINITIONS_TABLE = """
CREATE TABLE definitions (
    kind TEXT NOT NULL, label TEXT NOT NULL, definition TEXT NOT NULL, checksum INTEGER NOT NULL,
    PRIMARY KEY (kind, label)
)"""
RUNS_TABLE = """
CREATE TABLE runs (
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, run INTEGER NOT NULL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, evaluations INTEGER NOT NULL, best_value REAL, x TEXT NOT NULL,
    outcome TEXT NOT NULL, variant TEXT NOT NULL, success INTEGER NOT NULL,
    improvements TEXT NOT NULL, versions TEXT NOT NULL,
    traceback TEXT NOT NULL, seconds REAL, signature TEXT NOT NULL,
    disguise INTEGER NOT NULL, front TEXT NOT NULL, used TEXT NOT NULL, violation REAL,
    closest TEXT NOT NULL, traces TEXT NOT NULL, restarted_at TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    PRIMARY KEY (problem, algorithm, run, disguise)
)"""

_RUN_COLUMNS = tuple(column.name for column in fields(Run))
_JSON_COLUMNS = ("x", "improvements", "versions", "front", "closest", "traces", "restarted_at")

Row = tuple[Any, ...]


def checksum(row: Row) -> int:
    return zlib.crc32(json.dumps(row).encode())


def run_to_row(run: Run) -> Row:
    values = vars(run) | {"success": int(run.success)}
    values["front"] = run.front and run.front.to_json()
    for column in _JSON_COLUMNS:
        values[column] = json.dumps(values[column], separators=(",", ":"))
    return tuple(values[column] for column in _RUN_COLUMNS)


def run_from_row(row: Row) -> Run:
    values = dict(zip(_RUN_COLUMNS, row, strict=True))
    for column in _JSON_COLUMNS:
        values[column] = json.loads(values[column])
    values["improvements"] = list(map(tuple, values["improvements"]))
    values["traces"] = {encodable(k): list(map(tuple, v)) for k, v in values["traces"].items()}
    values["success"] = bool(values["success"])
    values["front"] = values["front"] and FoundFront.from_json(values["front"])
    return Run(**values)
