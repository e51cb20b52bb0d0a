"""The study as one HTML page that needs nothing else."""

import base64
import json
import os
import shlex
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from aquabench.study.analysis.results import Results
from aquabench.study.report import figures, tables
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import OK

SIGNIFICANCE = 0.05


def write_report(results: Results, path: str | os.PathLike[str] | None = None) -> Path:
    """Write the report, by default as report.html beside the store."""
    rows = tables.summary_rows(results)
    tests = results.pairwise_tests()
    sections = [
        {
            "label": problem,
            "optimum": tables.optimum_text(results, problem),
            "proven": results.definitions.answers[problem].proven,
            "rows": rows[problem],
            "figures": {
                name: base64.b64encode(svg).decode()
                for name, svg in figures.rendered(results, problem, "svg")
            },
            "tests": _test_matrix(tests[tests["problem"] == problem]),
        }
        for problem in rows
    ]
    source = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    page = template.render(
        results=results,
        sections=sections,
        headings=tables.HEADINGS,
        significance=SIGNIFICANCE,
        budget=tables.budget_text(results),
        failures=_failures(results),
        versions=_versions(results),
        commands=_commands(results),
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
    )
    target = results.folder / "report.html" if path is None else Path(path)
    # Under another name first, so that a full disk leaves the earlier report whole.
    draft = target.with_name(f".{target.name}.draft")
    try:
        draft.write_text(page, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
    return target


@dataclass
class _Failure:
    example: Run
    count: int = 0


def _failures(results: Results) -> list[_Failure]:
    """Each algorithm's distinct failures, the commonest first."""
    found: dict[tuple[str, str], _Failure] = {}
    for cell in results.cells():
        for run in cell.runs:
            if run.status != OK:
                found.setdefault((run.algorithm, run.status), _Failure(run)).count += 1
    return sorted(found.values(), key=lambda failure: -failure.count)


def _versions(results: Results) -> dict[str, list[str]]:
    libraries = dict.fromkeys(library for versions in results.versions for library in versions)
    return {
        library: sorted({versions[library] for versions in results.versions if library in versions})
        for library in libraries
    }


def _test_matrix(tests: Any) -> dict[tuple[str, str], tuple[float, float]]:
    matrix = {}
    for test in tests.itertuples():
        matrix[test.first, test.second] = test.effect, test.p_holm
        matrix[test.second, test.first] = 1 - test.effect, test.p_holm
    return matrix


def _commands(results: Results) -> list[str]:
    """Commands that repeat every pair whose labels are its names; seeds derive from the labels."""
    groups: dict[tuple[str, int, float | None], list[str]] = {}
    for cell in results.cells():
        problem = results.definitions.problems[cell.problem]
        algorithm = results.definitions.algorithms[cell.algorithm]
        is_named = cell.algorithm.partition(":")[0] == algorithm.name
        if is_named and cell.problem == problem.name and "#" not in cell.problem:
            key = cell.problem, cell.runs[-1].run, algorithm.time_limit
            groups.setdefault(key, []).append(cell.algorithm)
    merged: dict[tuple[tuple[str, ...], int, float | None], list[str]] = {}
    for (label, runs, time_limit), algorithms in groups.items():
        merged.setdefault((tuple(algorithms), runs, time_limit), []).append(label)

    settings, commands = results.settings, []
    for (names, runs, time_limit), problems in merged.items():
        words = ["aquabench", "compare", "--problems", *problems, "--algorithms", *names]
        words += ["--runs", str(runs), "--budget", str(settings["budget"])]
        words += ["--seed", str(settings["seed"])]
        if not settings["restarts"]:
            words.append("--no-restarts")
        if time_limit is not None:
            words += ["--time-limit", str(time_limit)]
        commands.append(shlex.join([*words, "--out", "repeat"]))
    return commands
