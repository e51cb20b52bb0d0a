"""Tables for a paper."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import compress, count

from aquabench.study.analysis import marks
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results
from aquabench.study.report import provenance, tables
from aquabench.text import printable

# More lines than these may not fit on one page, so they go into a table that can break.
_LINES_ON_A_PAGE = 36
_TITLE_WIDTH = 90
# The narrowest column in common use, and what three or four measures leave of it for the labels.
_COLUMN_WIDTH, _LABEL_WIDTHS = "7.8cm", {3: "3.3cm", 4: "2.5cm"}
# A label of so many signs needs no second line.
_SHORT_LABEL = 20
_MATHS = {
    **{"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "∞": r"\infty", "−": "-"},
    **{"√": r"\surd", "∇": r"\nabla", "∑": r"\Sigma", "∆": r"\Delta", "′": "'"},
    **{"ς": r"\varsigma", "ϕ": r"\phi", "φ": r"\varphi", "ε": r"\varepsilon", "ο": "o"},
    **{sign: f"{{}}_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    # TeX has no commands for the capitals that look like Latin ones.
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
}
_TEXT = {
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


def _maths(sign: str) -> str | None:
    if sign in _MATHS:
        return _MATHS[sign]
    if not unicodedata.name(sign, "").startswith("GREEK"):
        return None
    letter = unicodedata.normalize("NFKD", sign)[0]  # without its accents
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter))
    if letter in _MATHS or not greek or not "α" <= letter.lower() <= "ω":
        return _MATHS.get(letter)
    name = greek[2].lower().replace("lamda", "lambda")
    return f"\\{name if greek[1] == 'SMALL' else name.title()}"


def escaped(text: str) -> str:
    def command(sign: str) -> str:
        if maths := _maths(sign):
            return rf"\ensuremath{{{maths}}}"
        return _TEXT.get(sign, sign)

    return "".join(map(command, unicodedata.normalize("NFC", printable(text))))


def _row(cells: Iterable[str]) -> str:
    return " & ".join(map(escaped, cells)) + r" \\"


def _marked_row(results: Results, cells: Sequence[str], bold: Sequence[bool] = ()) -> str:
    """The first cell is an algorithm's label."""
    shown = list(map(escaped, cells))
    for index in compress(count(), bold):
        shown[index] = rf"\textbf{{{shown[index]}}}"
    shown[0] += _superscript(results, cells[0])
    return " & ".join(shown) + r" \\"


def _superscript(results: Results, algorithm: str) -> str:
    signs = marks.marks_of(results, algorithm)
    return rf"\textsuperscript{{{signs}}}" if signs else ""


def _table(
    results: Results,
    columns: str,
    head: Sequence[str],
    body: Sequence[str],
    notes: Sequence[str] = (),
    notes_width: str = "11cm",
) -> str:
    """The notes are a row, so that they come along wherever the table is pasted."""
    text = " ".join([*notes, provenance.source_text(results), marks.legend(results)]).strip()
    note = rf"\multicolumn{{{columns.count('r') + 1}}}{{@{{}}p{{{notes_width}}}@{{}}}}"
    head, foot = [r"\toprule", *head], [r"\bottomrule", rf"{note}{{{escaped(text)}}} \\"]
    kind, packages, lines = "tabular", "booktabs", [*head, *body, *foot]
    if len(body) > _LINES_ON_A_PAGE:
        kind, packages = "longtable", "booktabs,longtable"
        lines = [*head, r"\endhead", *foot, r"\endfoot", *body]
    start = [
        rf"% Needs \usepackage{{{packages}}}.",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{{kind}}}{{@{{}}{columns}@{{}}}}",
    ]
    return "\n".join([*start, *lines, rf"\end{{{kind}}}}}", ""])


def summary_table(results: Results) -> str:
    """Of problems with the same number of objectives."""
    headings = tables.headings(results, max(results.groups(), key=lambda g: len(g.runs)).problem)
    names, _, brackets = zip(*(text.partition(" (") for text in headings), strict=True)
    head = [_row(names)]
    if any(brackets):
        head.append(_row(f"({rest}" if rest else "" for rest in brackets))
    body = []
    for problem, rows in tables.summary_rows(results).items():
        title = f"{problem}: {tables.optimum_text(results, problem)}"
        body.append(r"\midrule")
        # The star keeps a title on the page of its first row.
        for line in map(escaped, textwrap.wrap(title, _TITLE_WIDTH)):
            body.append(rf"\multicolumn{{{len(names)}}}{{@{{}}l}}{{\emph{{{line}}}}} \\*")
        body += [_marked_row(results, row) for row in rows]
    return _table(results, "l" + "r" * (len(names) - 1), head, body)


def ranking_table(overview: Overview) -> str:
    """It fits one column of a two-column paper, so it has only the main measures."""
    results, (headings, rows) = overview.results, tables.ranking_table(overview)
    shown = [name for name in ("final", "solved", "feasible", "score") if name in headings]
    body, notes = [], ["Ranked by final, with its 95 % interval."]
    for row, ranked in zip(rows, overview.ranking.itertuples(), strict=True):
        label, cells = row[0], dict(zip(headings, row, strict=True))
        if math.isnan(ranked.final):
            notes.append(f"{label} {cells['final']} problems.")
            cells["final"] = "-"
        if cells.get("failed runs", "0") != "0":
            notes.append(f"{label} failed in {cells['failed runs']} runs.")
        interval = f"{ranked.final_low:.2f}--{ranked.final_high:.2f}"
        numbers = [cells[name] for name in shown]
        numbers.insert(1, "-" if math.isnan(ranked.final_low) else interval)
        # TeX breaks a long label after any sign, but rather after punctuation.
        name = escaped(label)
        if len(label) > _SHORT_LABEL:
            signs = unicodedata.normalize("NFC", label)
            name = "".join(escaped(sign) + _penalty_after(sign) for sign in signs[:-1])
            name += escaped(signs[-1])
        marked = rf"\raggedright {name}{_superscript(results, label)}"
        body.append(" & ".join([marked, *numbers]) + r" \\")
    head = _row(
        [
            "algorithm",
            "final",
            "interval",
            *(name.replace("feasible", "feas.") for name in shown[1:]),
        ]
    )
    columns = f"p{{{_LABEL_WIDTHS[len(shown)]}}}" + "r" * (len(shown) + 1)
    return _table(results, columns, [head, r"\midrule"], body, notes, _COLUMN_WIDTH)


def _penalty_after(sign: str) -> str:
    return r"\penalty0{}" if sign in ".,:_ " else r"\penalty900{}"


def gap_table(gaps: tables.GapTable, overview: Overview) -> str:
    results = overview.results
    body = [_marked_row(results, *pair) for pair in zip(gaps.rows, gaps.is_best, strict=True)]
    # On two lines, so that the table fits the width of a page.
    first, _, second = zip(*(text.partition(" ") for text in gaps.headings), strict=True)
    note = f"{gaps.title}: the final {overview.kind.labels.scaled_gap}; the least is bold."
    head = [_row(first), _row(second), r"\midrule"]
    return _table(results, "l" + "r" * (len(first) - 1), head, body, [note])
