"""The study as files for spreadsheets, papers and IOHprofiler's tools."""

import csv
import json
import os
import re
from pathlib import Path
from typing import Any

from aquabench.study.analysis.results import Results
from aquabench.study.export.ioh import file_name, write_ioh
from aquabench.study.report import figures, tables

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # Braced, since a row that starts with one of these would be read as an argument of \\.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def export(results: Results, folder: str | os.PathLike[str] | None = None) -> Path:
    """Write CSV files, a LaTeX table, PDF figures and IOHprofiler files, by default to export/."""
    rows = tables.summary_rows(results)
    target = results.folder / "export" if folder is None else Path(folder)
    (target / "figures").mkdir(parents=True, exist_ok=True)

    runs = results.runs()
    write_csv(runs.assign(x=[x and json.dumps(x) for x in runs["x"]]), target / "runs.csv")
    write_csv(results.summary(), target / "summary.csv")
    write_csv(results.pairwise_tests(), target / "tests.csv")
    write_csv(results.improvements(), target / "improvements.csv")
    (target / "summary.tex").write_text(_latex_table(results, rows), encoding="utf-8")
    for number, problem in enumerate(results.problems, 1):
        for name, pdf in figures.rendered(results, problem, "pdf") if problem in rows else ():
            (target / "figures" / f"{number}-{file_name(problem)}-{name}.pdf").write_bytes(pdf)
    write_ioh(results, target / "ioh")
    return target


def write_csv(table: Any, path: Path) -> None:
    """An apostrophe keeps text from being a formula; the BOM tells Excel that this is UTF-8."""

    def defused(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r\n]", cell)
        return f"'{cell}" if is_formula else cell

    text = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{column: text[column].map(defused) for column in text})
    # Quoting all text stops a semicolon in a label from starting a new cell, and a formula.
    safe.to_csv(path, index=False, encoding="utf-8-sig", quoting=csv.QUOTE_NONNUMERIC)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(c, c if c.isprintable() else " ") for c in text)


def _latex_table(results: Results, rows: dict[str, list[list[str]]]) -> str:
    def line(cells: Any) -> str:
        return " & ".join(map(_latex, cells)) + r" \\"

    count = len(tables.HEADINGS)
    lines = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{l{'r' * (count - 1)}}}"]
    split = [re.fullmatch(r"(.*?) ?(\(.*\))?", heading) for heading in tables.HEADINGS]
    lines += [r"\toprule", *(line(m[part] or "" for m in split if m) for part in (1, 2))]
    for problem, cells in rows.items():
        title = _latex(f"{problem}: {tables.optimum_text(results, problem)}")
        lines += [r"\midrule", rf"\multicolumn{{{count}}}{{l}}{{\emph{{{title}}}}} \\"]
        lines += map(line, cells)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
