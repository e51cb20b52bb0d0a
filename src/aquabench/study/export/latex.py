"""Tables for a paper."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from aquabench.core.text import printable
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results
from aquabench.study.report import tables

# More lines than these may not fit on one page, so they go into a table that can break.
_LINES_ON_A_PAGE = 36
_TITLE_WIDTH = 90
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


def _table(columns: int, head: Sequence[str], body: Sequence[str], notes: Sequence[str]) -> str:
    """The notes are rows, so that they come along wherever the table is pasted."""
    head = [r"\toprule", *head]
    foot = [r"\bottomrule"]
    foot += [rf"\multicolumn{{{columns}}}{{l}}{{{escaped(n)}}} \\" for n in notes]
    kind, packages, lines = "tabular", "booktabs", [*head, *body, *foot]
    if len(body) > _LINES_ON_A_PAGE:
        kind, packages = "longtable", "booktabs,longtable"
        lines = [*head, r"\endhead", *foot, r"\endfoot", *body]
    begin = rf"\begin{{{kind}}}{{l{'r' * (columns - 1)}}}"
    start = [
        rf"% Needs \usepackage{{{packages}}}.",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}",
        begin,
    ]
    return "\n".join([*start, *lines, rf"\end{{{kind}}}}}", ""])


def summary_table(results: Results) -> str:
    """Of problems with the same number of objectives."""
    headings = tables.headings(results, max(results.groups(), key=lambda g: len(g.runs)).problem)
    count = len(headings)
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
            body.append(rf"\multicolumn{{{count}}}{{l}}{{\emph{{{line}}}}} \\*")
        body += map(_row, rows)
    return _table(count, head, body, [tables.effort_text(results)])


def ranking_table(overview: Overview) -> str:
    headings, rows = tables.ranking_table(overview)
    # The families' names are long, so each takes two lines.
    first, dashes, second = zip(*(text.partition("-") for text in headings), strict=True)
    head = [_row(map(str.__add__, first, dashes)), *([_row(second)] if any(second) else [])]
    count = len(overview.problems)
    notes = [f"Means over {count} problem{'' if count == 1 else 's'}."]
    # On two lines, since one would be wider than the table.
    notes += re.split(r"(?<=,) ", tables.effort_text(overview.results))
    return _table(len(headings), [*head, r"\midrule"], list(map(_row, rows)), notes)


def gap_table(gaps: tables.GapTable, overview: Overview) -> str:
    body = [
        " & ".join(
            rf"\textbf{{{escaped(cell)}}}" if is_best else escaped(cell)
            for cell, is_best in zip(row, marks, strict=True)
        )
        + r" \\"
        for row, marks in zip(gaps.rows, gaps.is_best, strict=True)
    ]
    # On two lines, so that the table fits the width of a page.
    first, _, second = zip(*(text.partition(" ") for text in gaps.headings), strict=True)
    kind = "gaps in hypervolume" if overview.has_fronts else "scaled gaps"
    notes = [f"{gaps.title}: final {kind}; the least is bold."]
    notes.append(tables.effort_text(overview.results))
    return _table(len(first), [_row(first), _row(second), r"\midrule"], body, notes)
