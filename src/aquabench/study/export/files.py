"""The study as files for spreadsheets, papers and IOHprofiler's tools."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from aquabench import checks
from aquabench.study.analysis import frames, marks
from aquabench.study.analysis.cut import cut
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.ranking import NO_RANKING
from aquabench.study.analysis.results import Results, study_of
from aquabench.study.analysis.run_group import DESIGNS, IMPROVEMENTS
from aquabench.study.analysis.study import LEAST_POOLED, Study
from aquabench.study.export import latex
from aquabench.study.export.example import example
from aquabench.study.export.folder import replace_export
from aquabench.study.export.ioh import file_name, ioh_files, numbers
from aquabench.study.plots import style
from aquabench.study.report import (
    ablation,
    diagnosis,
    figures,
    overview_figures,
    provenance,
    tables,
    trace_figures,
)
from aquabench.study.store.records import Run
from aquabench.text import printable
from aquabench.warning import warn

_NARROWEST = 2.5
_WIDEST = 20
_ROWS_AT_A_TIME = 20_000


def export(
    results: Results,
    folder: str | os.PathLike[str] | None = None,
    *,
    width: float = 7.0,
    reference: str | None = None,
    budget: int | str | None = None,
) -> Path:
    """Write a study as CSV files, LaTeX tables, PDF figures and IOHprofiler files.

    They take the place of an earlier export in the folder. Files that you have added or edited
    are left alone.

    Parameters
    ----------
    results : Results
        The study.
    folder : str or path, optional
        By default, export/ beside the store.
    width : float
        Every figure's width in inches, such as 3.3 for one column of two. Use them unscaled.
    reference : str, optional
        The algorithm that the others are compared with in ablation.tex. By default, the first of
        your own.
    budget : int or str, optional
        Cut the runs at this budget, such as "10d". The export then holds only what is measured by
        targets, and its default name ends in the budget.

    Returns
    -------
    Path
        The folder.
    """
    study = cut(study_of(results), budget)
    if not _NARROWEST <= checks.finite("width", width) <= _WIDEST:
        raise ValueError(f"width must be from {_NARROWEST} to {_WIDEST} inches, got {width!r}")
    tables.require_runs(study)
    reference = ablation.reference_for(study, reference)
    name = f"export-{budget}" if study.cut_from else "export"
    target = study.folder / name if folder is None else Path(folder)
    if kept := replace_export(target, _files(study, reference, width)):
        warn(
            f"you have edited {', '.join(kept)} in {target}, so that was kept and may be out of "
            "date; delete a file to have it written again"
        )
    if labels := [label for label in study.algorithms if not style.can_draw(label)]:
        warn(
            f"the figures' font lacks some signs of {', '.join(map(printable, labels))}; choose "
            'one that has them with matplotlib.rcParams["font.family"]'
        )
    return target


def _files(study: Study, reference: str | None, width: float) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name with its content, or with one piece of it after another."""
    parts = [Overview(part) for part in study.by_objectives()]
    only_pooled = all(_is_a_large_part_of_a_suite(overview) for overview in parts)
    sheets = {"scores": frames.scores(study)}
    if not study.cut_from:
        sheets |= _tables(study, only_pooled)
    pooled: dict[str, bytes] = {}
    for overview in parts:
        suffix = _suffix(overview, parts)
        compared = ablation.of(overview.study, reference)
        sheets |= _rankings(overview, suffix)
        if compared:
            sheets[f"ablation{suffix}"] = compared.table.assign(reference=reference)
        pooled |= _pooled_files(overview, reference, suffix, width)
    if "seconds" in sheets:
        pooled["seconds.tex"] = latex.seconds_table(study).encode()
    sourced = _sourcing(study)
    for name, table in sheets.items():
        yield f"{name}.csv", csv_bytes(sourced(table))
    yield from pooled.items()
    yield "example.tex", example(pooled, width, provenance.cut_text(study)).encode()
    if study.cut_from:  # the rest needs whole runs
        return
    begun = set()
    for name, table in _long_tables(study):
        yield f"{name}.csv", csv_bytes(sourced(table), header=name not in begun)
        begun.add(name)
    yield "summary.tex", "\n".join(latex.summary_table(o.study) for o in parts).encode()
    if not only_pooled:
        yield from ((f"figures/{name}.pdf", pdf) for name, pdf in _figures(study, width))
    yield from ((f"ioh/{name}", text.encode()) for name, text in ioh_files(study))
    if parts[0].study.suites and parts[0].kind.has_natural_values:
        scaled = ioh_files(parts[0].study, as_gaps=True)
        yield from ((f"ioh-gaps/{name}", text.encode()) for name, text in scaled)


def _is_a_large_part_of_a_suite(overview: Overview) -> bool:
    """Return whether the problems are so many of a suite's that only pooled figures are of use."""
    return len(overview.problems) > tables.MOST_IN_DETAIL and bool(overview.study.suites)


def _suffix(overview: Overview, parts: list[Overview]) -> str:
    return overview.kind.labels.in_a_file_name if len(parts) > 1 else ""


def _rankings(overview: Overview, suffix: str) -> dict[str, Any]:
    if overview.ranked.empty:
        warn(NO_RANKING.format(count=len(overview.problems)))
        return {}
    scopes = overview.ranking["algorithm"].map(overview.scopes)
    return {
        f"ranking{suffix}": frames.ranking(overview.study).assign(holds_on=scopes),
        f"duels{suffix}": overview.duels,
        f"leaderboard{suffix}": overview.ranking.assign(holds_on=scopes),
    }


def _sourcing(study: Study) -> Callable[[Any], Any]:
    """Return a function that adds the marks and the source to a table, so they go with each row."""
    marked = {label: marks.marks_of(study, label) for label in study.algorithms}
    names = {"algorithm": "marks", "first": "first_marks", "second": "second_marks"}
    source = {
        "baseline": " ".join(study.baselines),
        "suite": " ".join(sorted(study.suites)),
        "budget": str(study.settings["budget"]),
        "version": metadata.version("aquabench"),
    }
    if study.cut_from:
        source["cut_from"] = str(study.cut_from)

    def sourced(table: Any) -> Any:
        added = {new: table[old].map(marked) for old, new in names.items() if old in table}
        return table.assign(**added, **source)

    return sourced


def _pooled_files(
    overview: Overview, reference: str | None, suffix: str, width: float
) -> dict[str, bytes]:
    texts = {}
    if ranked := overview.ranked["algorithm"].tolist():
        texts[f"leaderboard{suffix}.tex"] = latex.leaderboard_table(overview)
        texts[f"ranking{suffix}.tex"] = latex.ranking_table(overview)
    if len(ranked) > 1:
        subject = reference if reference in ranked else ranked[0]
        texts[f"duels{suffix}.tex"] = latex.duel_table(overview, str(subject))
    drawn = dict(trace_figures.rendered(overview.study, "pdf", width))
    if compared := ablation.of(overview.study, reference):
        texts[f"ablation{suffix}.tex"] = latex.ablation_table(compared)
        drawn |= style.render({"ablation": partial(compared.figure, width)}, "pdf")
    if found := diagnosis.of(overview.study):
        drawn |= style.render({"endings": partial(diagnosis.endings_figure, found, width)}, "pdf")
    if len(overview.problems) >= LEAST_POOLED and not overview.study.cut_from:
        for (family, size), gaps in zip(overview.sizes, tables.gap_tables(overview), strict=True):
            texts[f"tables/{family}-{size}.tex"] = latex.gap_table(gaps, overview)
    drawn |= overview_figures.rendered(overview, "pdf", width)
    files = {name: text.encode() for name, text in texts.items()}
    return files | {f"figures/{name}{suffix}.pdf": pdf for name, pdf in drawn.items()}


def _tables(study: Study, only_pooled: bool) -> Iterator[tuple[str, Any]]:
    runs = frames.runs(study)
    summary = frames.summary(study)
    if only_pooled:  # where most outcomes never occur
        shares = summary.filter(like="share: ")
        summary = summary.drop(columns=shares.columns[~shares.any()])
    yield "runs", runs.assign(x=[x and json.dumps(x) for x in runs["x"]])
    if len(endings := frames.endings(study)):
        designs = [x and json.dumps(x) for x in endings["x"]]
        yield "endings", endings.assign(x=designs, broken=endings["broken"].map("; ".join))
    yield "summary", summary
    yield "tests", frames.tests_of_samples(study)
    if len(seconds := tables.seconds(study)):
        yield "seconds", seconds
    if len(fronts := frames.fronts(study)):
        fronts = _with_thinning(fronts, study, DESIGNS)
        yield "fronts", fronts.assign(x=list(map(json.dumps, fronts["x"])))
    yield "ioh-numbers", numbers(study)
    if study.disguised_runs:
        yield "bias", frames.bias(study)


def _long_tables(study: Study) -> Iterator[tuple[str, Any]]:
    """Yield the tables that have many rows for each run, in pieces that take little memory."""
    for runs in _batches(study, lambda run: len(run.improvements)):
        yield "improvements", _with_thinning(frames.improvements(runs), study, IMPROVEMENTS)
    for runs in _batches(study, lambda run: sum(map(len, run.traces.values()))):
        if len(traces := frames.traces(runs)):
            yield "traces", traces


def _batches(study: Study, rows_of: Callable[[Run], int]) -> Iterator[list[Run]]:
    batch: list[Run] = []
    rows = 0
    for run in study.ordered_runs():
        batch.append(run)
        rows += rows_of(run)
        if rows >= _ROWS_AT_A_TIME:
            yield batch
            batch = []
            rows = 0
    yield batch


def _with_thinning(table: Any, study: Study, what: str) -> Any:
    """Add a column that marks the runs that a baseline has thinned, if there are any."""
    pairs = {(g.problem, g.algorithm) for g in study.groups() if what in g.thinned}
    rows = zip(table["problem"], table["algorithm"], strict=True)
    return table.assign(thinned=[pair in pairs for pair in rows]) if pairs else table


def _figures(study: Study, width: float) -> Iterator[tuple[str, bytes]]:
    for number, problem in enumerate(study.problems, 1):
        if study.groups(problem):
            for name, pdf in figures.rendered(study, problem, "pdf", width):
                yield f"{number}-{file_name(problem)}-{name}", pdf


def csv_bytes(table: Any, header: bool = True) -> bytes:
    """Return a table as a CSV file that spreadsheets open safely.

    An apostrophe keeps text from being a formula, and the BOM tells Excel that this is UTF-8.
    """

    def defused(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r\n]", cell)
        return f"'{cell}" if is_formula else cell

    text = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{column: text[column].map(defused) for column in text})
    # Quoting all text stops a semicolon in a label from starting a new cell, and a formula.
    content: str = safe.to_csv(index=False, header=header, quoting=csv.QUOTE_NONNUMERIC)
    return content.encode("utf-8-sig" if header else "utf-8")
