"""Make the runs that ship with the package, and print the tables of docs/baseline.md.

Usage: python ship_baselines.py [--tables-only]
"""

import lzma
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import aquabench as ab
from aquabench.api import default_algorithms
from aquabench.study.analysis.baseline import path_of
from aquabench.study.analysis.overview import CONTROLS, Overview
from aquabench.study.report import tables
from aquabench.study.store.access import FILE_NAME


def ship(name: str, problems: dict[str, ab.Problem] | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ab.compare(problems, [*default_algorithms(), *CONTROLS], out=folder)
        with closing(sqlite3.connect(Path(folder, FILE_NAME))) as connection:
            connection.execute("VACUUM")
            content = connection.serialize()
    # The stores are mostly digits, which no position in a word helps to predict.
    digits = {"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "pb": 0}
    path_of(name).write_bytes(lzma.compress(content, filters=[digits | {"dict_size": 2**24}]))


def print_table(title: str, headings: tuple[str, ...], rows: list[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---", *["---:"] * (len(headings) - 1)], *rows):
        print(f"| {' | '.join(row)} |")


if "--tables-only" not in sys.argv:
    ship("suite", ab.suite())
    ship("published", None)

print_table("Ranking", *tables.ranking_table(Overview(ab.load_baseline("suite"))))
published = ab.load_baseline("published")
for problem, rows in tables.summary_rows(published).items():
    print_table(f"{problem}: {tables.optimum_text(published, problem)}", tables.HEADINGS, rows)
