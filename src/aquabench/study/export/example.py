"""A paper of two columns that includes an export's pooled tables and figures."""

from collections.abc import Mapping

from aquabench.study.export.latex import MOST_FLOATS, escaped

# IEEE's widths of the page's text and of one column, in inches.
_PAGE, _COLUMN = 7.16, 3.5
_START = rf"""\documentclass[twocolumn]{{article}}
\usepackage{{booktabs,graphicx}}
\usepackage[textwidth={_PAGE}in,textheight=9.4in,columnsep={_PAGE - 2 * _COLUMN:.2f}in]{{geometry}}
\begin{{document}}
\section*{{The study's tables and figures}}
Each is a file beside this one, so copy the floats that you need."""


def example(files: Mapping[str, bytes], width: float) -> str:
    """Return the paper's source for these pooled files, whose figures are `width` inches wide."""
    floats = []
    for name, content in files.items():
        caption = rf"\caption{{{escaped(name)}}}"
        if name.endswith(".tex"):
            environment = "table*" if b"{table*}" in content else "table"
            lines = [caption + r"\smallskip", rf"\input{{{name}}}"]
        else:
            size = r"[width=\textwidth]" if width > _PAGE else ""
            environment = "figure*" if width > _COLUMN else "figure"
            lines = [rf"\includegraphics{size}{{{name}}}", caption]
        start, end = rf"\begin{{{environment}}}[tp]\centering", rf"\end{{{environment}}}"
        floats.append("\n".join([start, *lines, end]))
    floats[MOST_FLOATS::MOST_FLOATS] = [
        f"\\clearpage\n{k}" for k in floats[MOST_FLOATS::MOST_FLOATS]
    ]
    return "\n\n".join([_START, *floats, "\\end{document}\n"])
