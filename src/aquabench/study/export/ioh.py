"""A study in IOHprofiler's file format."""

import json
import re
from pathlib import Path
from typing import Any

from aquabench.study.analysis.cells import Cell
from aquabench.study.analysis.results import Results
from aquabench.study.store.records import Run

# The version of IOHexperimenter whose format this is.
FORMAT_VERSION = "0.3.18"


def file_name(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "-", label).strip("-")[:40] or "unnamed"


def write_ioh(results: Results, folder: Path) -> None:
    for function_id, label in enumerate(results.problems, 1):
        problem = results.problem(label)
        worst = 0.0 if problem.sense == "max" else problem.value_range[1]
        stem = f"f{function_id}_{file_name(label)}"
        data = f"data_{stem}/IOHprofiler_f{function_id}_DIM{problem.dimension}.dat"
        for cell in results.cells(label):
            number = list(results.algorithms).index(cell.algorithm) + 1
            home = folder / f"{number}-{file_name(cell.algorithm)}"
            (home / data).parent.mkdir(parents=True, exist_ok=True)
            (home / data).write_text("".join(_data(run, worst) for run in cell.runs))
            index = {
                "version": FORMAT_VERSION,
                "suite": "aquabench",
                "function_id": function_id,
                "function_name": label,
                "maximization": problem.sense == "max",
                "algorithm": {
                    "name": cell.algorithm,
                    "info": json.dumps(results.algorithms[cell.algorithm]),
                },
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [
                    {"dimension": problem.dimension, "path": data, "runs": _index(cell, worst)}
                ],
            }
            (home / f"IOHprofiler_{stem}.json").write_text(json.dumps(index, indent=1))


def _rows(run: Run, worst: float) -> list[tuple[int, float]]:
    """Readers tell runs apart by a row at evaluation 1; until one is feasible it holds `worst`."""
    rows = list(run.improvements)
    # iohinspector drops a row that repeats the value before it, and with it a whole failed run.
    placeholder = worst + 1e-9 * max(worst, 1) * (run.run % 2)
    return rows if rows and rows[0][0] == 1 else [(1, placeholder), *rows]


def _data(run: Run, worst: float) -> str:
    rows = _rows(run, worst)
    if run.evaluations > rows[-1][0]:
        rows.append((run.evaluations, rows[-1][1]))
    return "evaluations raw_y\n" + "".join(f"{count} {value!r}\n" for count, value in rows)


def _index(cell: Cell, worst: float) -> list[dict[str, Any]]:
    entries = []
    for run in cell.runs:
        count, value = _rows(run, worst)[-1]
        best = {"evals": count, "y": value, "x": run.x or []}
        entries.append({"instance": 1, "evals": max(run.evaluations, 1), "best": best})
    return entries
