"""Tables for a paper."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import compress, count

from aquabench.study.analysis import marks
from aquabench.study.analysis.measures import SIGNIFICANCE
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.ranking import least_signed_rank_p
from aquabench.study.analysis.study import Study
from aquabench.study.report import provenance, tables, verdict
from aquabench.study.report.ablation import Ablation
from aquabench.text import printable

# More lines than these may not fit on one page, so a further table begins.
_LINES_ON_A_PAGE = 36
# LaTeX can hold only so many floats back.
MOST_FLOATS = 12
_TITLE_WIDTH = 90
# A table with more columns than these spans the page.
_MOST_IN_A_COLUMN = 5
# What two or three further measures leave for the labels, of a column of 7.8 cm.
_LABEL_WIDTHS = {2: ("2.9cm", 16), 3: ("2.2cm", 12)}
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


def _marked_row(
    study: Study, cells: Sequence[str], bold: Sequence[bool] = (), name: int = 0, room: int = 22
) -> str:
    """Return a table's row in which the cell at `name` is an algorithm's label, with its marks.

    `room` is the number of signs that fit on one line of that cell.
    """
    shown = list(map(escaped, cells))
    for index in compress(count(), bold):
        shown[index] = rf"\textbf{{{shown[index]}}}"
    shown[name] = _name(study, cells[name], room)
    return " & ".join(shown) + r" \\"


def _superscript(study: Study, algorithm: str) -> str:
    signs = marks.marks_of(study, algorithm)
    return rf"\textsuperscript{{{signs}}}" if signs else ""


def _table(
    study: Study, columns: str, head: Sequence[str], body: Sequence[str], notes: Sequence[str]
) -> str:
    """Return a table with its notes below it, so that they come along wherever it is pasted."""
    text = " ".join([*notes, provenance.source_text(study), marks.legend(study)]).strip()
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"{\footnotesize\setlength{\tabcolsep}{3pt}%",
        rf"\sbox0{{\begin{{tabular}}{{@{{}}{columns}@{{}}}}",
        *(r"\toprule", *head, *body, r"\bottomrule"),
        r"\end{tabular}}%",
        rf"\noindent\parbox{{\wd0}}{{\raggedright\usebox0\par\smallskip {escaped(text)}}}}}",
    ]
    return "\n".join([*lines, ""])


def _wide_table(
    study: Study, columns: str, head: Sequence[str], body: Sequence[str], notes: Sequence[str]
) -> str:
    """Return a table that is a starred float, unless it is put into a float of the user's."""
    return "\n".join(
        [
            r"\ifcsname @captype\endcsname\def\aquabenchend{}\else",
            r"\def\aquabenchend{\end{table*}}\begin{table*}\centering\fi",
            _table(study, columns, head, body, notes) + r"\aquabenchend",
            "",
        ]
    )


def _name(study: Study, algorithm: str, room: int) -> str:
    """Return an algorithm's label for a narrow column, in which TeX breaks it between words."""
    words = re.split("(?<=[ -])", unicodedata.normalize("NFC", algorithm))
    name = "".join(_breakable(word, room) for word in words)
    return rf"\raggedright {name}{_superscript(study, algorithm)}"


def _breakable(word: str, room: int) -> str:
    """Return a word with places to break it, if it is too wide for a line."""
    # In units of an average sign, which `room` counts.
    width = sum(1.7 if sign in "MW" else 1.2 if sign.isupper() else 1 for sign in word)
    if width <= room:
        return escaped(word)
    fitting = int(room * len(word) / width)
    parts = re.findall(rf"[^.,:_=]{{1,{fitting - 1}}}[.,:_=]?|.", word)
    return r"\allowbreak{}".join(map(escaped, parts))


def _name_column(study: Study, most: float) -> str:
    """Return a column as wide as the longest label needs, up to so many centimetres."""
    return f"p{{{min(0.5 + 0.2 * max(map(len, study.algorithms)), most):.1f}cm}}"


def summary_table(study: Study) -> str:
    """Return the summary of problems that have the same number of objectives."""
    headings = tables.headings(study, max(study.groups(), key=lambda g: len(g.runs)).problem)
    names, _, brackets = zip(*(text.partition(" (") for text in headings), strict=True)
    head = [_row(names)]
    if any(brackets):
        head.append(_row(f"({rest}" if rest else "" for rest in brackets))
    bodies: list[list[str]] = [[]]
    for problem, rows in tables.summary_rows(study).items():
        if bodies[-1] and len(bodies[-1]) + len(rows) > _LINES_ON_A_PAGE:
            bodies.append([])
        title = f"{study.shown(problem)}: {tables.optimum_text(study, problem)}"
        bodies[-1].append(r"\midrule")
        for line in map(escaped, textwrap.wrap(title, _TITLE_WIDTH)):
            bodies[-1].append(rf"\multicolumn{{{len(names)}}}{{@{{}}l}}{{\emph{{{line}}}}} \\")
        bodies[-1] += [_marked_row(study, row) for row in rows]
    columns = _name_column(study, 4.6) + "r" * (len(names) - 1)
    text = ""
    for number, body in enumerate(bodies, 1):
        text += _wide_table(study, columns, head, body, [])
        if number % MOST_FLOATS == 0:
            text += "\\clearpage\n"
    return text


def leaderboard_table(overview: Overview) -> str:
    study = overview.study
    headings, rows = tables.ranking_table(overview)
    body = [_marked_row(study, [*r[:3], r[3].replace(" to ", "--"), *r[4:]], name=1) for r in rows]
    columns = f"r{_name_column(study, 4.2)}" + "r" * (len(headings) - 2)
    # Families' names are long, so they take two lines.
    first, dashes, second = zip(*(text.partition("-") for text in headings), strict=True)
    head = [_row(map(str.__add__, first, dashes))]
    if any(second):
        head.append(_row(second))
    head.append(r"\midrule")
    has_families = len(overview.families) > 1
    note = "Ranked by final, also shown by family." if has_families else "Ranked by final."
    return _wide_table(study, columns, head, body, [note, verdict.about_intervals(overview)])


def ranking_table(overview: Overview) -> str:
    """Return the leaderboard for one column of two, and so without its families."""
    study = overview.study
    headings, rows = tables.ranking_table(overview)
    shown = [name for name in ("solved", "feasible", "score") if name in headings]
    width, room = _LABEL_WIDTHS[len(shown)]
    body = []
    notes = ["Ranked by final.", verdict.about_intervals(overview)]
    for row, ranked in zip(rows, overview.ranking.itertuples(), strict=True):
        cells = dict(zip(headings, row, strict=True))
        if math.isnan(ranked.final):
            notes.append(f"{ranked.algorithm} {cells['final']} problems.")
            cells["final"] = "-"
        if cells.get("failed runs", "0") != "0":
            notes.append(f"{ranked.algorithm} failed in {cells['failed runs']} runs.")
        interval = cells["95 % interval"] and f"{ranked.final_low:.2f}--{ranked.final_high:.2f}"
        first = cells["place"], ranked.algorithm, cells["final"], interval
        body.append(
            _marked_row(study, [*first, *(cells[name] for name in shown)], name=1, room=room)
        )
    names = [name.replace("feasible", "feas.") for name in shown]
    head = [_row(["", "algorithm", "final", "interval", *names]), r"\midrule"]
    columns = f"rp{{{width}}}" + "r" * (len(shown) + 2)
    return _table(study, columns, head, body, notes)


def duel_table(overview: Overview, algorithm: str) -> str:
    study = overview.study
    headings, rows = tables.duel_table(overview, algorithm)
    note = (
        f"The problems on which {algorithm} has a higher final than each rival, the same, and a "
        "lower one. The p is Wilcoxon's over the problems, so a verdict holds on problems like "
        f"these. It has Holm's correction over all {len(overview.duels)} pairs of algorithms."
    )
    if len(overview.duels) * least_signed_rank_p(len(overview.problems)) >= SIGNIFICANCE:
        note += " There are too few problems for any such verdict."
    body = [_marked_row(study, row, room=16) for row in rows]
    return _table(study, "p{2.9cm}rrrrr", [_row(headings), r"\midrule"], body, [note])


def ablation_table(ablation: Ablation) -> str:
    """Return the comparison with a reference, for one column of two."""
    study = ablation.study
    body = []
    for label, difference, interval, duel, p, _ in ablation.rows:
        numbers = [difference, interval and f"[{interval.replace(' to ', ', ')}]"]
        cells = [_name(study, label, 12), *(f"${text}$" if text else "" for text in numbers)]
        body.append(" & ".join([*cells, duel, escaped(p.replace(" ", ""))]) + r" \\")
    head = [_row(["algorithm", "diff.", *ablation.headings[2:5]]), r"\midrule"]
    return _table(study, "p{2cm}rrrr", head, body, [ablation.method, *ablation.sentences])


def seconds_table(study: Study) -> str:
    headings, rows = tables.seconds_table(study)
    body = [_marked_row(study, row, room=16) for row in rows]
    # The names take what the numbers leave of a column, so that the note below has room.
    columns = f"p{{{max(7.6 - len(headings), 2.9):.1f}cm}}" + "r" * (len(headings) - 1)
    head = [_row(headings), r"\midrule"]
    table = _table if len(headings) <= _MOST_IN_A_COLUMN else _wide_table
    return table(study, columns, head, body, [tables.ABOUT_SECONDS])


def gap_table(gaps: tables.GapTable, overview: Overview) -> str:
    study = overview.study
    body = [_marked_row(study, *pair) for pair in zip(gaps.rows, gaps.is_best, strict=True)]
    # On two lines, so that the table fits the width of a page.
    first, _, second = zip(*(text.partition(" ") for text in gaps.headings), strict=True)
    note = f"{gaps.title}: the final {overview.kind.labels.scaled_gap}; the least is bold."
    head = [_row(first), _row(second), r"\midrule"]
    columns = _name_column(study, 4.6) + "r" * (len(first) - 1)
    return _wide_table(study, columns, head, body, [note])
