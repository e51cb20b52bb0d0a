"""What all of a study's figures share: their style, their labels and their files."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from aquabench.plots import VERMILION
from aquabench.study.analysis.marks import marks_of
from aquabench.study.analysis.results import Results
from aquabench.text import printable

# The three lengths have no common factor, so 715 lines pass before a style comes again.
_COLOURS = (
    *("#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A"),
    *("#8C6D31", "#9BBB2F", "#17BECF", "#1B2A6B", "#B79FE0"),
)
_MARKERS = "os^vD<>Pp*Xhd"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (8, 2)))
_OWN_COLOURS = (VERMILION, "#000000", "#C2005F")
_STYLE: Any = {
    "font.size": 9,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "aquabench",
    "pdf.fonttype": 42,
}


def as_text(label: str, width: int = 34) -> str:
    """A label as matplotlib must get it to draw it literally, on at most two lines."""
    text = printable(label)
    lines = textwrap.wrap(text, width)
    if len(lines) > 2:  # options differ at the end, so that is kept
        lines = [text[: width - 1] + "…", text[-width:]]
    return "\n".join(lines).replace("$", r"\$")


def can_draw(label: str) -> bool:
    """Whether the chosen fonts have all its signs."""
    families = (FontProperties(family=[name]) for name in matplotlib.rcParams["font.family"])
    fonts = [get_font(findfont(family)) for family in families]
    return all(any(font.get_char_index(ord(sign)) for font in fonts) for sign in printable(label))


def own_algorithms(results: Results) -> list[str]:
    """Those run beside a baseline; without one, those that have no name. Never the controls."""
    entries = results.definitions.algorithms
    own = [k for k in entries if k not in results.from_baseline and k not in results.controls]
    return own if results.from_baseline else [k for k in own if not entries[k].name]


def line_styles(results: Results) -> dict[str, dict[str, Any]]:
    """The user's own algorithms are broad and on top, and the controls grey and below."""
    own, controls = own_algorithms(results), results.controls
    others = [label for label in results.algorithms if label not in [*own, *controls]]
    styles = {}
    for labels, colours, width, layer in (
        (own, _OWN_COLOURS, 2.6, 3),
        (others, _COLOURS, 1.0 if own else 1.3, 2),
        (controls, ("#999999",), 1.6, 1.8),
    ):
        for index, label in enumerate(labels):
            turn = index if labels is controls else index // len(colours)
            styles[label] = {
                "color": colours[index % len(colours)],
                "linestyle": _DASHES[turn % len(_DASHES)],
                "marker": _MARKERS[index % len(_MARKERS)],
                "markersize": 5 if labels is own else 3.5,
                "markevery": (index * 7 % 30, 30),
                "linewidth": width,
                "zorder": layer,
            }
    return styles


def marked(results: Results, algorithm: str, width: int = 34) -> str:
    marks = marks_of(results, algorithm)
    return f"{as_text(algorithm, width)} [{marks}]" if marks else as_text(algorithm, width)


def add_legend(figure: Figure, results: Results, lines: Mapping[str, Any], **options: Any) -> None:
    # The space stops matplotlib from hiding a label that starts with an underscore.
    labels = [f" {marked(results, label)}" for label in lines]
    legend = figure.legend(list(lines.values()), labels, frameon=False, handlelength=3.5, **options)
    for label, text in zip(lines, legend.get_texts(), strict=True):
        text.set_fontweight("bold" if label in own_algorithms(results) else "normal")


def render(
    drawings: Mapping[str, Callable[[], Figure | None]], file_type: str
) -> Iterator[tuple[str, bytes]]:
    """Each figure's name and file content, as "svg" or "pdf"."""
    for name, draw in drawings.items():
        content = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # A browser draws with all its fonts, and an export says so once.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            if (figure := draw()) is None:
                continue
            undated = {"Date" if file_type == "svg" else "CreationDate": None}
            figure.savefig(content, format=file_type, bbox_inches="tight", metadata=undated)
        yield name, content.getvalue()
