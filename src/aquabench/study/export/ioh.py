"""A study in IOHprofiler's file format: a function per family, and an instance per field."""

import json
import re
import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd

from aquabench.options import parse_spec
from aquabench.study.analysis.run_group import IMPROVEMENTS, RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.store.records import Run

# The version of IOHexperimenter whose format this is.
FORMAT_VERSION = "0.3.18"
# Fixed, so that the exports of different studies can be loaded together.
_FUNCTION_IDS = {
    "network-length": 1,
    "pumping-cost": 2,
    "pumping-cost-min": 3,
    "pumping-cost-equality": 4,
    "pumping-cost-min-equality": 5,
    "total-cost": 6,
    "length-and-cost": 7,
    "total-cost-limited": 8,
    "site-selection": 9,
}
# Stands for the gap of a run that has evaluated nothing feasible yet.
_WORST_GAP = 1000.0
_LARGEST_ID = 2**15 - 1
# The names that mean something else to IOHanalyzer or iohinspector.
_TAKEN = re.compile(
    r"evaluations|evals|raw_y|best_y|violation|suite|dimension|instance|x\d+"
    r"|(data|run|function)_id|(algorithm|function)_name|algorithm_info"
)


def _function_id(family: str) -> int:
    return _FUNCTION_IDS.get(family, 100 + zlib.crc32(family.encode()) % (_LARGEST_ID - 100))


def file_name(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "-", label).strip("-")[:40] or "unnamed"


def ioh_files(study: Study, as_gaps: bool = False) -> Iterator[tuple[str, str]]:
    """Return each file's path and text. IOHanalyzer cannot mix senses, so two get a tree each.

    `as_gaps` writes scaled gaps, so that a target means the same on every instance. A problem with
    two objectives always has its gap as the value.
    """
    problems = study.definitions.problems
    instances = _instances(study)
    functions: dict[tuple[str, str, str], dict[int, list[RunGroup]]] = defaultdict(dict)
    for group in study.groups():
        problem = problems[group.problem]
        sense = group.answers.sense if group.kind.has_natural_values and not as_gaps else "min"
        by_dimension = functions[sense, group.algorithm, problem.family]
        by_dimension.setdefault(problem.dimension, []).append(group)
    has_both_senses = len({sense for sense, _, _ in functions}) > 1

    for (sense, algorithm, family), by_dimension in functions.items():
        home = f"{list(study.algorithms).index(algorithm) + 1}-{file_name(algorithm)}"
        home = f"{sense}/{home}" if has_both_senses else home
        function_id = _function_id(family)
        scenarios = []
        columns = _parameters([group for groups in by_dimension.values() for group in groups])
        for dimension, groups in sorted(by_dimension.items()):
            path = f"data_f{function_id}_{family}/IOHprofiler_f{function_id}_DIM{dimension}.dat"
            text, runs = _scenario(study, groups, instances, columns, as_gaps)
            scenarios.append({"dimension": dimension, "path": path, "runs": runs})
            yield f"{home}/{path}", text
        index = {
            "version": FORMAT_VERSION,
            "suite": "aquabench",
            "function_id": function_id,
            "function_name": family,
            "maximization": sense == "max",
            "algorithm": {"name": algorithm, "info": json.dumps(study.algorithms[algorithm])},
            "attributes": ["evaluations", "raw_y", *columns.values()],
            "scenarios": scenarios,
        }
        yield f"{home}/IOHprofiler_f{function_id}_{family}.json", json.dumps(index, indent=1)


def numbers(study: Study) -> pd.DataFrame:
    """Return what each problem is called in those files."""
    instances = _instances(study)
    rows = [
        (label, _function_id(problem.family), problem.dimension, instances[label])
        for label, problem in study.definitions.problems.items()
    ]
    return pd.DataFrame(rows, columns=["problem", "function_id", "dimension", "instance"])


def _instances(study: Study) -> dict[str, int]:
    """Number each problem by its field's seed, or by its order where seeds repeat."""
    sizes = defaultdict(list)
    for label, problem in study.definitions.problems.items():
        sizes[problem.family, problem.dimension].append(label)
    instances: dict[str, int] = {}
    for labels in sizes.values():
        names = [study.definitions.problems[label].name for label in labels]
        seeds = [parse_spec(name)[1].get("seed", 0) for name in names]
        are_usable = len(set(seeds)) == len(seeds) and min(seeds) > 0 and max(seeds) <= _LARGEST_ID
        instances |= zip(labels, seeds if are_usable else range(1, len(labels) + 1), strict=True)
    return instances


def _scenario(
    study: Study,
    groups: Sequence[RunGroup],
    instances: dict[str, int],
    columns: dict[str, str],
    as_gaps: bool,
) -> tuple[str, list[dict[str, Any]]]:
    lines: list[str] = []
    entries: list[dict[str, Any]] = []
    best_before = None
    is_thinned = any(IMPROVEMENTS in group.thinned for group in study.groups())
    for group in groups:
        if is_thinned:
            group = _down_to_the_last_target(group, study.scale(group.problem))
        if as_gaps or not group.kind.has_natural_values:
            runs = _in_gaps(group, study.scale(group.problem))
            worst = _WORST_GAP
            worse = 1
        else:
            runs = group.runs
            worst = _worst(study, group)
            worse = 1 if group.answers.sense == "min" else -1
        for run in runs:
            rows = _rows(run, worst)
            best = {"evals": rows[-1][0], "y": rows[-1][1], "x": run.x or []}
            evaluations = max(run.evaluations, 1)
            entries.append(
                {"instance": instances[group.problem], "evals": evaluations, "best": best}
            )
            # iohinspector drops a first row that repeats the run before, and may lose the run.
            if rows[0][1] == best_before:
                rows[0] = 1, _unused_value(rows[0][1], worse, rows)
            best_before = rows[-1][1]
            if evaluations > rows[-1][0]:
                rows.append((evaluations, _unused_value(rows[-1][1], worse, rows)))
            lines.append(" ".join(["evaluations raw_y", *columns.values()]))
            lines += [_line(run, count, value, columns) for count, value in rows]
    return "\n".join([*lines, ""]), entries


def _parameters(groups: Sequence[RunGroup]) -> dict[str, str]:
    """Return a column's name for each name that these runs have recorded."""
    columns: dict[str, str] = {}
    for name in dict.fromkeys(n for group in groups for run in group.runs for n in run.traces):
        column = re.sub(r"[^A-Za-z0-9_]", "_", name) or "_"
        while column in columns.values() or _TAKEN.fullmatch(column):
            column += "_"
        columns[name] = column
    return columns


def _line(run: Run, evaluation: int, value: float, names: Iterable[str]) -> str:
    """Return a row of a data file, with the latest value of each name."""
    cells = [str(evaluation), repr(value)]
    for name in names:
        points = run.traces.get(name, [])
        before = bisect_right(points, evaluation, key=itemgetter(0))
        cells.append(repr(points[before - 1][1]) if before else "nan")
    return " ".join(cells)


def _down_to_the_last_target(group: RunGroup, scale: float) -> RunGroup:
    """Cut the runs off at the last target.

    Beyond it, a thinned run beside them would seem to stall.
    """
    kind = group.kind
    answers = group.answers
    least = min(kind.targets[-1] * scale, kind.ecdf_targets[-1] * kind.unit(answers))
    # A hair inside, so that rounding leaves that target reached.
    floor = answers.optimum + 0.999 * least * (1 if answers.sense == "min" else -1)

    def cut(run: Run) -> Run:
        steps = [step for step in run.improvements if group.worse_by(step[1]) > least]
        beyond = run.improvements[len(steps) :]
        return replace(run, improvements=[*steps, (beyond[0][0], floor)] if beyond else steps)

    return replace(group, runs=list(map(cut, group.runs)))


def _in_gaps(group: RunGroup, scale: float) -> list[Run]:
    """Return the runs with scaled gaps as their values.

    One that passes the answer has a gap of 0.
    """
    return [
        replace(
            run,
            improvements=[(int(n), max(gap, 0.0)) for n, gap in group.course(run, scale).tolist()],
        )
        for run in group.runs
    ]


def _starts_feasible(run: Run) -> bool:
    return bool(run.improvements) and run.improvements[0][0] == 1


def _worst(study: Study, group: RunGroup) -> float:
    """Return a value that no design is worse than, if a run needs one.

    Finding it can take a proof.
    """
    if group.answers.sense == "max" or all(map(_starts_feasible, group.runs)):
        return 0.0  # no value is negative
    return study.problem(group.problem).value_range[1]


def _rows(run: Run, worst: float) -> list[tuple[int, float]]:
    """Return a run's rows from evaluation 1, by which readers tell runs apart.

    Until a design is feasible, the value is `worst`. No value stands twice, since IOHanalyzer
    would then garble the recorded numbers of the whole file.
    """
    rows = run.improvements if _starts_feasible(run) else [(1, worst), *run.improvements]
    return [next(same) for _, same in groupby(rows, key=itemgetter(1))]


def _unused_value(value: float, worse: int, rows: list[tuple[int, float]]) -> float:
    """Return a value that is a hair worse, and that no row has."""
    taken = {each for _, each in rows}
    while value in taken:
        value += worse * 1e-12 * max(abs(value), 1)
    return value
