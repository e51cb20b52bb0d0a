"""Make the runs that ship with the package, and print the tables of docs/baseline.md.

Usage: python ship_baselines.py [NAME ...] [--tables-only]

The baseline "interior" needs `pip install minionpy`, for L-SHADE.
"""

import argparse
import lzma
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

import aquabench as ab
from aquabench.api import ALGORITHMS, default_algorithms
from aquabench.core.front import spread_evenly
from aquabench.study.analysis.baseline import path_of
from aquabench.study.analysis.overview import CONTROLS, Overview
from aquabench.study.report import tables
from aquabench.study.store import access
from aquabench.study.store.records import Definitions, FoundFront, Run

# A shipped run keeps so many of its designs, which no score depends on.
SHIPPED_DESIGNS = 14
RIVALS = ["pymoo.bipop_cmaes", "pygmo.sade", "scipy.dual_annealing", "pygmo.compass_search"]


def lshade(problem: ab.Problem, seed: int) -> None:
    import minionpy

    def values(rows: list[list[float]]) -> list[float]:
        return (problem.sign * problem.evaluate(rows)).tolist()

    bounds = list(zip(*problem.bounds, strict=True))
    minionpy.LSHADE(values, bounds, maxevals=problem.remaining, seed=seed).optimize()


def study(name: str) -> tuple[dict[str, ab.Problem] | None, dict[str, object]]:
    if name == "fronts":
        names = [k for k, named in ALGORITHMS.items() if "two objectives" in named.summary]
        return ab.suite(name), {k: k for k in [*names, "random", "corners", "centre"]}
    if name == "interior":
        names = [*default_algorithms(), *RIVALS, *CONTROLS]
        return ab.suite(name), {k: k for k in names} | {"minionpy.lshade": lshade}
    names = [*default_algorithms(), "random", "corners"]
    return ab.suite() if name == "suite" else None, {k: k for k in names}


def with_fewer_designs(run: Run) -> Run:
    if run.front is None:
        return run
    values, designs = run.front.values, run.front.designs
    kept = spread_evenly(values / np.maximum(np.ptp(values, axis=0), 1e-9), SHIPPED_DESIGNS)
    return replace(run, front=FoundFront.of(values[kept], designs[kept], run.front.igd_plus))


def ship(name: str, folder: Path) -> None:
    results = ab.compare(*study(name), out=folder / name)
    with access.writing(folder / name) as store:
        judges = dict.fromkeys(results.problems, with_fewer_designs)
        store.define(Definitions(results.definitions.settings), judges=judges)
    with closing(sqlite3.connect(folder / name / access.FILE_NAME)) as connection:
        connection.execute("VACUUM")
        content = connection.serialize()
    # The stores are mostly digits, which no position in a word helps to predict.
    digits = {"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "pb": 0}
    path_of(name).write_bytes(lzma.compress(content, filters=[digits | {"dict_size": 2**24}]))


def print_table(title: str, headings: tuple[str, ...], rows: list[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---", *["---:"] * (len(headings) - 1)], *rows):
        print(f"| {' | '.join(row)} |")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["interior", "fronts", "suite", "published"])
parser.add_argument("--tables-only", action="store_true")
parser.add_argument("--work", type=Path, help="keep the runs here, so that they can be resumed")
arguments = parser.parse_args()

for name in arguments.names:
    if not arguments.tables_only:
        with tempfile.TemporaryDirectory() as scratch:
            ship(name, arguments.work or Path(scratch))
    baseline = ab.load_baseline(name)
    if name != "published":
        print_table(f'The baseline "{name}"', *tables.ranking_table(Overview(baseline)))
        continue
    for problem, rows in tables.summary_rows(baseline).items():
        title = f"{problem}: {tables.optimum_text(baseline, problem)}"
        print_table(title, tables.headings(baseline, problem), rows)
