"""The study as one HTML page that needs nothing else."""

import base64
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from aquabench.study.analysis import frames, marks
from aquabench.study.analysis.cut import cut
from aquabench.study.analysis.measures import SIGNIFICANCE
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results, study_of
from aquabench.study.analysis.study import Study
from aquabench.study.plots import style
from aquabench.study.plots.charts import Convergence
from aquabench.study.report import (
    ablation,
    diagnosis,
    figures,
    overview_figures,
    provenance,
    tables,
    terminal,
    trace_figures,
    verdict,
)
from aquabench.study.store.records import Run
from aquabench.suites import NAMES, suite
from aquabench.text import command_line


def write_report(
    results: Results,
    path: str | os.PathLike[str] | None = None,
    *,
    details: bool | None = None,
    reference: str | None = None,
    budget: int | str | None = None,
) -> Path:
    """Write a study's report, as one HTML page that needs nothing else.

    Parameters
    ----------
    results : Results
        The study.
    path : str or path, optional
        The file. By default, report.html beside the store.
    details : bool, optional
        Whether each problem gets its own figures. By default it does in a study of up to twelve
        problems, or of up to two of a suite.
    reference : str, optional
        The algorithm that the others are compared with. By default, the first of your own.
    budget : int or str, optional
        Cut the runs at this budget, such as "10d". The report then holds only what is measured by
        targets, and its default name ends in the budget.

    Returns
    -------
    Path
        The file.
    """
    study = cut(study_of(results), budget)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    rows = tables.summary_rows(study)
    reference = ablation.reference_for(study, reference)
    in_detail = tables.is_in_detail(study) if details is None else details
    page = templates.get_template("report.html.jinja").render(
        study=study,
        rows=rows,
        optima={problem: tables.optimum_text(study, problem) for problem in rows},
        details=_details(study, rows) if in_detail and not study.cut_from else None,
        rankings=list(map(_ranking, tables.overviews(study))),
        changes=[_changes(part, reference) for part in study.by_objectives()],
        seconds=None if study.cut_from else tables.seconds_table(study),
        bias=tables.Bias(study) if study.disguised_runs else None,
        tables=tables,
        provenance=provenance,
        verdict=verdict,
        terminal=terminal,
        marks=marks,
        diagnosis=_diagnosis(study),
        own=marks.own_algorithms(study),
        kinds=dict.fromkeys(map(study.kind, rows)),
        significance=SIGNIFICANCE,
        failures=_failures(study),
        versions=_versions(study),
        commands=_commands(study_of(results)),
        as_json=lambda value: json.dumps(value, ensure_ascii=False),
    )
    name = f"report-{budget}.html" if study.cut_from else "report.html"
    target = study.folder / name if path is None else Path(path)
    # Under another name first, so that a full disk leaves the earlier report whole.
    draft = target.with_name(f".{target.name}.draft")
    try:
        if path is None:  # a baseline's folder does not exist yet
            target.parent.mkdir(exist_ok=True)
        draft.write_text(page, encoding="utf-8")
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
    return target


def _embedded(rendered: Iterable[tuple[str, bytes]]) -> dict[str, str]:
    return {name: base64.b64encode(svg).decode() for name, svg in rendered}


def _ranking(overview: Overview) -> dict[str, Any]:
    return {"overview": overview, "figures": _embedded(overview_figures.rendered(overview, "svg"))}


def _changes(part: Study, reference: str | None) -> dict[str, Any]:
    """Return the comparison with the reference and the traces, for one number of objectives."""
    found = ablation.of(part, reference)
    chart = _embedded(style.render({"chart": found.figure} if found else {}, "svg"))
    traces = _embedded(trace_figures.rendered(part, "svg"))
    return {"labels": part.groups()[0].kind.labels, "ablation": found, "traces": traces, **chart}


def _diagnosis(study: Study) -> dict[str, Any] | None:
    if (found := diagnosis.of(study)) is None:
        return None
    drawn = _embedded(diagnosis.rendered(found, "svg"))
    return {"found": found, "figures": drawn, "about_solved": diagnosis.ABOUT_SOLVED}


def _details(study: Study, problems: Iterable[str]) -> dict[str, dict[str, Any]]:
    tests = frames.tests_of_samples(study)
    return {
        problem: {
            "figures": _embedded(figures.rendered(study, problem, "svg")),
            "convergence": Convergence(study, problem),
            "tests": _test_matrix(tests[tests["problem"] == problem]),
        }
        for problem in problems
    }


@dataclass
class _Failure:
    example: Run
    count: int = 0


def _failures(study: Study) -> list[_Failure]:
    """Return each algorithm's distinct failures, the commonest first."""
    found: dict[tuple[str, str], _Failure] = {}
    for run in study.failed_runs():
        found.setdefault((run.algorithm, run.status), _Failure(run)).count += 1
    return sorted(found.values(), key=lambda failure: -failure.count)


def _versions(study: Study) -> dict[str, list[str]]:
    libraries = dict.fromkeys(library for versions in study.versions for library in versions)
    return {
        library: sorted({versions[library] for versions in study.versions if library in versions})
        for library in libraries
    }


def _test_matrix(tests: Any) -> dict[tuple[str, str], tuple[float, float]]:
    matrix = {}
    for test in tests.itertuples():
        matrix[test.first, test.second] = test.effect, test.p_holm
        matrix[test.second, test.first] = 1 - test.effect, test.p_holm
    return matrix


def _commands(study: Study) -> list[str]:
    """Return commands that repeat each pair whose labels are its names.

    Seeds derive from the labels.
    """
    groups: dict[tuple[str, int, float | None], list[str]] = {}
    for group in study.groups():
        problem = study.definitions.problems[group.problem]
        algorithm = study.definitions.algorithms[group.algorithm]
        is_named = group.algorithm.partition(":")[0] == algorithm.name
        is_own = group.algorithm not in study.from_baseline
        if is_own and is_named and group.problem == problem.name and "#" not in group.problem:
            key = group.problem, group.runs[-1].run, algorithm.time_limit
            groups.setdefault(key, []).append(group.algorithm)
    merged: dict[tuple[tuple[str, ...], int, float | None], list[str]] = {}
    for (label, runs, time_limit), algorithms in groups.items():
        merged.setdefault((tuple(algorithms), runs, time_limit), []).append(label)

    settings = study.settings
    commands = []
    for (names, runs, time_limit), problems in merged.items():
        chosen = _as_flags(study, problems)
        words = ["aquabench", "compare", *chosen, "--algorithms", *names]
        words += ["--runs", str(runs), "--budget", str(settings["budget"])]
        words += ["--seed", str(settings["seed"])]
        if not settings["restarts"]:
            words.append("--no-restarts")
        if study.disguised_runs:
            words.append("--bias-check")
        if time_limit is not None:
            words += ["--time-limit", str(time_limit)]
        commands.append(command_line([*words, "--out", "repeat"]))
    return commands


def _as_flags(study: Study, labels: list[str]) -> list[str]:
    for name in NAMES if "disguise" in labels[0] else ():
        if set(labels) == set(suite(name)):
            return ["--suite", name]
    return ["--problems", *map(study.shown, labels)]
