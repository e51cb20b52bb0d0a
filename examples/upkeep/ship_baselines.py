"""Make the runs that ship with the package, and print the tables of docs/baseline.md.

Usage: python ship_baselines.py NAME ... [--work FOLDER]   makes these baselines again
       python ship_baselines.py --tables-only

The baselines on "interior" need `pip install minionpy`, and "sites" needs `pip install cmaes`.
"interior-short" needs the extra "test".
"""

import argparse
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "rivals"))

import library_rivals as library
import short_budget_rivals as short
from baseline_packing import packed
from basin_hopping import basin_hopping
from epsilon_shade import epsilon_shade
from flip_and_swap import flip_and_swap
from scan_and_step import scan_and_step
from well_mover import well_mover

import aquabench as ab
from aquabench.study.analysis.baseline import BASELINES, path_of
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import study_of
from aquabench.study.report import tables

USUAL = ["pymoo.ga", "pygmo.sga", "pymoo.de", "pygmo.de", "pygmo.cmaes", "pygmo.pso", "scipy.slsqp"]
BLIND = ["random", "corners", "centre"]
INTERIOR = [
    *USUAL,
    *("pymoo.bipop_cmaes", "pygmo.sade", "scipy.dual_annealing", "pygmo.compass_search"),
    *("minionpy.lshade", *BLIND, "lattice", "climber"),
]
FRONTS = [
    *(f"pymoo.{name}" for name in ("nsga2", "nsga3", "sms_emoa", "moead", "spea2", "rvea")),
    *("pymoo.age_moea", "pygmo.nsga2", "pygmo.moead", "pygmo.nspso", "pygmo.maco"),
    *(*BLIND, "climber"),
]
LIMITS = [
    *("scipy.slsqp", "pygmo.mma", "pygmo.cstrs_self_adaptive", "pygmo.gaco"),
    *("pygmo.ihs", "pygmo.compass_search", "pygmo.cmaes:constraints=kuri"),
    *("pygmo.sade:constraints=kuri", "pygmo.sade:constraints=ignore", *BLIND, "lattice", "climber"),
    *("scipy.slsqp:gradient=false", "pymoo.ga", "pymoo.de", "scipy.differential_evolution"),
    *("pymoo.sres", "epsilon_shade", "pycma.augmented_lagrangian"),
]
SITES = [
    *USUAL,
    *("pymoo.mixed_ga", "pygmo.sade", "pygmo.gaco", "pygmo.ihs", "scipy.differential_evolution"),
    *("scipy.dual_annealing", "pycma.integers", "cmaes.margin", "flip_and_swap"),
    *(*BLIND, "lattice", "climber"),
]
SHORT = [
    *("pymoo.pattern_search", "scipy.slsqp:gradient=false", "scipy.dual_annealing"),
    *("pymoo.nelder_mead", "pygmo.compass_search", "pygmo.simulated_annealing", "pymoo.cmaes"),
    *("pymoo.ga", "pymoo.ga:pop_size=5", "pymoo.de", "pymoo.de:pop_size=6"),
    *("scipy.cobyqa", "pygmo.pso:pop_size=10", *BLIND, "lattice", "climber"),
    *("spotpy.dds", "spotpy.sce_ua", "pycma.lq_cmaes", "optuna.tpe", "pysot.dycors"),
    "scan_and_step",
]
MINION = ("nlshade_rsp", "jso", "lsrtde", "arrde", "bipop_cmaes")
FUNCTIONS = {
    **{f"minionpy.{name}": getattr(library, name) for name in ("lshade", *MINION)},
    "pycma.augmented_lagrangian": library.augmented_lagrangian,
    "pycma.integers": library.integer_cmaes,
    "cmaes.margin": library.cmaes_with_margin,
    "spotpy.dds": short.dds,
    "spotpy.sce_ua": short.sce_ua,
    "pysot.dycors": short.dycors,
    "optuna.tpe": short.tpe,
    "pycma.lq_cmaes": short.lq_cmaes,
    "scan_and_step": scan_and_step,
    **{own.__name__: own for own in (well_mover, basin_hopping, epsilon_shade, flip_and_swap)},
}
# How many of the first places the manual shows of the longer baselines.
LEADERS = 6
# At 10000d each of these needs more than an hour of one core.
TOO_SLOW = ("pymoo.bipop_cmaes", "pymoo.moead")
ALGORITHMS = {
    "interior": INTERIOR,
    "interior-2": [
        *(name for name in INTERIOR if name not in TOO_SLOW),
        *(f"minionpy.{name}" for name in MINION),
        *("well_mover", "basin_hopping"),
    ],
    "interior-short": SHORT,
    "fronts": FRONTS,
    "fronts-long": [name for name in FRONTS if name not in TOO_SLOW],
    "limits-2": LIMITS,
    "sites": SITES,
    "published": [*USUAL, "random", "corners"],
}


def ship(name: str, folder: Path) -> None:
    suite, budget = BASELINES[name]
    entries = {k: FUNCTIONS.get(k, k) for k in ALGORITHMS[name]}
    problems = ab.suite(suite) if suite else None
    results = ab.compare(problems, entries, budget=budget, out=folder)
    path_of(name).write_bytes(packed(results, is_bare=name == "interior-short"))


def print_table(title: str, rows: list[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (rows[0], ["---", *["---:"] * (len(rows[0]) - 1)], *rows[1:]):
        print(f"| {' | '.join(row)} |")


def ranking(name: str, other: str | None) -> list[list[str]]:
    """Return a baseline's table, with each algorithm's `final` at 500d from the `other` one."""
    study = study_of(ab.load_baseline(name))
    headings, rows = tables.ranking_table(Overview(study))
    shown = range(1, headings.index("score") + 1)
    table = [[row[i] for i in shown] for row in (headings, *tables.with_marks(study, rows, 1))]
    before = ab.load_baseline(other).ranking().set_index("algorithm")["final"] if other else {}
    for cells, label in zip(table, ["", *(row[1] for row in rows)], strict=True):
        # All are borrowed, so that mark says nothing here.
        cells[0] = cells[0].replace(" [b]", "").replace("[b", "[")
        cells[2] = cells[2].replace(" to ", "–")
        if other:
            cells.append(f"{before[label]:.3f}" if label in before else "" if label else "at 500d")
    return table


def unsolved(names: list[str]) -> list[list[str]]:
    cells: dict[str, dict[int, str]] = {}
    for name in names:
        overview = Overview(study_of(ab.load_baseline(name)))
        for (family, size), problems in overview.sizes.items():
            cells.setdefault(family, {})[size] = f"{overview.unsolved(problems)} of {len(problems)}"
    sizes = sorted({size for row in cells.values() for size in row})
    rows = [[family, *(row.get(size, "-") for size in sizes)] for family, row in cells.items()]
    return [["variables", *map(str, sizes)], *rows]


def print_tables() -> None:
    pairs = {"interior-2": "interior", "fronts-long": "fronts", "limits-2": None, "sites": None}
    print_table('The baseline "interior-short"', ranking("interior-short", None))
    for name, other in pairs.items():
        headings, *rows = ranking(name, other)
        controls = [row for row in rows if row[0].endswith("[c]")]
        print_table(f'The baseline "{name}"', [headings, *rows[:LEADERS], controls[0]])
    print_table("The problems that none of these runs solved", unsolved(list(pairs)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(BASELINES)}")
    parser.add_argument("--tables-only", action="store_true", help="make no runs")
    parser.add_argument("--work", type=Path, help="keep the runs here, so that they can be resumed")
    arguments = parser.parse_args()
    for name in [] if arguments.tables_only else arguments.names:
        with tempfile.TemporaryDirectory() as scratch:
            ship(name, (arguments.work or Path(scratch)) / name)
    print_tables()
