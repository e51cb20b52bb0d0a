"""The study as files for spreadsheets, papers and IOHprofiler's tools."""

import csv
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aquabench.core.suites import are_of_the_suite
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results
from aquabench.study.export import latex
from aquabench.study.export.folder import replace_export
from aquabench.study.export.ioh import file_name, ioh_files, numbers
from aquabench.study.report import figures, overview_figures, tables


def export(results: Results, folder: str | os.PathLike[str] | None = None) -> Path:
    """Write CSV files, LaTeX tables, PDF figures and IOHprofiler files, by default to export/.

    They take the place of an earlier export there. Other files are left alone.
    """
    tables.require_runs(results)
    overview = Overview(results)
    only_pooled = _is_a_large_part_of_the_suite(overview)
    files = {f"{name}.csv": csv_bytes(table) for name, table in _tables(overview, only_pooled)}
    files["summary.tex"] = latex.summary_table(results).encode()
    files["ranking.tex"] = latex.ranking_table(overview).encode()
    files |= {f"figures/{name}.pdf": pdf for name, pdf in _figures(overview, only_pooled)}
    files |= {f"ioh/{name}": text.encode() for name, text in ioh_files(results)}
    target = results.folder / "export" if folder is None else Path(folder)
    replace_export(target, files)
    return target


def _is_a_large_part_of_the_suite(overview: Overview) -> bool:
    """Its problems are meant to be pooled; one by one they would make hundreds of figures."""
    problems = (overview.results.definitions.problems[k].build() for k in overview.problems)
    return len(overview.problems) > tables.MOST_IN_DETAIL and are_of_the_suite(problems)


def _tables(overview: Overview, only_pooled: bool) -> Iterator[tuple[str, Any]]:
    results = overview.results
    runs, summary = results.runs(), results.summary()
    if only_pooled:  # where most outcomes never occur
        shares = summary.filter(like="share: ")
        summary = summary.drop(columns=shares.columns[~shares.any()])
    yield "runs", runs.assign(x=[x and json.dumps(x) for x in runs["x"]])
    yield "summary", summary
    yield "tests", results.pairwise_tests()
    yield "improvements", results.improvements()
    yield "scores", overview.scores
    yield "ranking", overview.ranking
    yield "ioh-numbers", numbers(results)
    if results.disguised_runs:
        yield "bias", results.bias()


def _figures(overview: Overview, only_pooled: bool) -> Iterator[tuple[str, bytes]]:
    if len(overview.problems) >= tables.LEAST_POOLED:
        yield from overview_figures.rendered(overview, "pdf")
    if only_pooled:
        return
    for number, problem in enumerate(overview.results.problems, 1):
        if problem in overview.problems:
            for name, pdf in figures.rendered(overview.results, problem, "pdf"):
                yield f"{number}-{file_name(problem)}-{name}", pdf


def csv_bytes(table: Any) -> bytes:
    """An apostrophe keeps text from being a formula; the BOM tells Excel that this is UTF-8."""

    def defused(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r\n]", cell)
        return f"'{cell}" if is_formula else cell

    text = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{column: text[column].map(defused) for column in text})
    # Quoting all text stops a semicolon in a label from starting a new cell, and a formula.
    content: str = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    return content.encode("utf-8-sig")
