"""A paper of two columns that includes an export's pooled tables and figures."""

from collections.abc import Mapping

from aquabench.study.export.latex import MOST_FLOATS, escaped

# IEEE's widths of the page's text and of one column, in inches.
_PAGE = 7.16
_COLUMN = 3.5
_START = rf"""\documentclass[twocolumn]{{article}}
\usepackage{{booktabs,graphicx}}
\usepackage[textwidth={_PAGE}in,textheight=9.4in,columnsep={_PAGE - 2 * _COLUMN:.2f}in]{{geometry}}
\begin{{document}}
\section*{{The study's tables and figures}}
Each is a file beside this one, so copy the floats that you need."""

# By the start of a file's name; the first that fits.
_CAPTIONS = {
    "leaderboard": "The algorithms ranked by the share of targets reached, in detail",
    "ranking": "The algorithms ranked by the share of targets reached",
    "duels": "The problems that one algorithm won, tied and lost against each other",
    "ablation": "Each algorithm's difference from the reference",
    "seconds": "The time that one run took",
    "tables/": "The final gaps and the expected running times on one family and size",
    "figures/ranking": "The share of targets reached at the budget, with its 95 % interval",
    "figures/ablation": "Each algorithm's difference from the reference, with its 95 % interval",
    "figures/traces": "The numbers that the runs recorded, beside their gap",
    "figures/endings": "How each algorithm's runs ended",
    "figures/leaders": "The leaders' share of targets reached by runs cut at each budget",
    "figures/ecdf-linear": "The share of targets reached over the budget, on a linear axis",
    "figures/ecdfs": "The share of targets reached over the budget, by family and size",
    "figures/ecdf": "The share of targets reached over the budget",
    "figures/critical-difference": "The mean ranks, with Nemenyi's critical difference",
    "figures/scaling": "The share of targets reached at the budget, by the number of variables",
    "figures/final-gaps": "The final gaps, as their range, quartiles and median",
}


def _caption(name: str) -> str:
    text = next(text for start, text in _CAPTIONS.items() if name.startswith(start))
    return f"{text}, with two objectives." if "-two-objectives" in name else f"{text}."


def example(files: Mapping[str, bytes], width: float, note: str) -> str:
    """Return the paper's source for these pooled files, with a note in each figure's caption."""
    floats = []
    for name, content in files.items():
        text = _caption(name) if name.endswith(".tex") else f"{_caption(name)} {note}".strip()
        caption = rf"\caption{{{escaped(text)}}}"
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
