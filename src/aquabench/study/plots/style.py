"""What all of a study's figures share: their lines, their labels and their files."""

import functools
import io
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure, FigureBase
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from aquabench.plots.shared import EMBEDDED_FONTS, VERMILION
from aquabench.study.analysis.marks import marks_of, own_algorithms
from aquabench.study.analysis.study import Study
from aquabench.text import printable

# The two sizes of type, in points. Journals take no less than the first.
SMALL = 7
USUAL = 8
# The three lengths have no common factor, so 715 lines pass before a style comes again.
_COLOURS = (
    *("#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6A3D9A"),
    *("#8C6D31", "#9BBB2F", "#17BECF", "#1B2A6B", "#B79FE0"),
)
_MARKERS = "os^vD<>Pp*Xhd"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (8, 2)))
# By role: the colours, the lines' width, and their layer.
_ROLES = {
    "own": ((VERMILION, "#000000", "#C2005F"), 2.1, 3),
    "rival": (_COLOURS, 0.9, 2),
    "control": (("#999999", "#666666", "#C2C2C2", "#7F8C99", "#ADA596"), 1.1, 1.8),
}
# In points: the room for a name in a legend's column, and for the line and the gaps beside it.
_NAME = 78
HANDLE = 22
_FILES: Any = {
    "font.size": 9,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "aquabench",
    **EMBEDDED_FONTS,
    "savefig.bbox": "standard",
}


@functools.cache
def _width_of_sign(sign: str) -> float:
    """Return the width of one sign at the small size, in points."""
    font = FontProperties(family=["DejaVu Sans"], size=SMALL)
    if not get_font(findfont(font)).get_char_index(ord(sign)):
        return SMALL
    twice, once = (
        text_to_path.get_text_width_height_descent(f"|{s}|", font, False)[0] for s in (sign, "")
    )
    return float(twice - once)


def fitted(text: str, points: float) -> str:
    """Fit a text on at most two lines of that width, keeping its end, where options differ."""

    def room_for(signs: str, points: float) -> int:
        used = 0.0
        for count, sign in enumerate(signs):
            if (used := used + _width_of_sign(sign)) > points:
                return count
        return len(signs)

    text = printable(text)
    first, last = room_for(text, points), room_for(text[::-1], points)
    if first == len(text):
        return text
    if first + last < len(text):
        return f"{text[: room_for(text, points - SMALL)]}…\n{text[-last:]}"
    breaks = [
        m.end()
        for m in re.finditer(r"[ ,:_/=-]|\.(?=\D)", text[:first])
        if m.end() >= len(text) - last
    ]
    cut = max(breaks, default=first)
    return f"{text[:cut].rstrip()}\n{text[cut:]}"


def can_draw(label: str) -> bool:
    """Return whether the chosen fonts have all signs of a label."""
    families = (FontProperties(family=[name]) for name in matplotlib.rcParams["font.family"])
    fonts = [get_font(findfont(family)) for family in families]
    return all(any(font.get_char_index(ord(sign)) for font in fonts) for sign in printable(label))


def _colours(study: Study) -> dict[str, str]:
    """Return each algorithm's colour, which is its usual one unless another has taken that."""
    usual = {k: _ROLES[role][0][n % len(_ROLES[role][0])] for k, (role, n) in study.roles.items()}
    spare = [colour for colour in _COLOURS if colour not in usual.values()]
    colours: dict[str, str] = {}
    for label, (role, index) in sorted(study.roles.items(), key=lambda item: item[1]):
        if usual[label] not in colours.values():
            colours[label] = usual[label]
        elif spare:
            colours[label] = spare.pop(0)
        else:  # among so many, at least the user's own differ from each other
            colours[label] = _COLOURS[index % len(_COLOURS)] if role == "own" else usual[label]
    return colours


def line_styles(study: Study) -> dict[str, dict[str, Any]]:
    """Return each algorithm's line style.

    The user's own are broad and on top, and the controls grey and below.
    """
    styles = {}
    colours = _colours(study)
    for label, (role, index) in study.roles.items():
        usual, width, layer = _ROLES[role]
        dash = index if role == "control" else index // len(usual)
        styles[label] = {
            "color": colours[label],
            "linestyle": _DASHES[dash % len(_DASHES)],
            "marker": _MARKERS[index % len(_MARKERS)],
            "markersize": 4 if role == "own" else 2.8,
            "markevery": (index * 7 % 30, 30),
            "linewidth": width,
            "zorder": layer,
        }
    return styles


def name_in(text: Text, study: Study, algorithm: str, points: float) -> None:
    """Set a text to an algorithm's name and marks, drawn literally, in bold for the user's."""
    marks = marks_of(study, algorithm)
    is_own = algorithm in own_algorithms(study)
    name = fitted(
        f"{algorithm} [{marks}]" if marks else algorithm, points / (1.15 if is_own else 1)
    )
    text.set(text=name, parse_math=False, usetex=False, fontsize=SMALL, linespacing=0.95)
    text.set(fontweight="bold" if is_own else "normal")


def name_rows(ax: Axes, study: Study, algorithms: Sequence[str], points: float) -> None:
    """Label the rows of a chart with the algorithms' names, the first at the top."""
    names = [Text() for _ in algorithms]
    for text, label in zip(names, algorithms, strict=True):
        name_in(text, study, label, points)
    ax.set_ylim(len(algorithms) - 0.5, -0.5)
    ax.set_yticks(range(len(algorithms)), [text.get_text() for text in names])
    for text, label in zip(ax.get_yticklabels(), algorithms, strict=True):
        name_in(text, study, label, points)
    ax.tick_params(axis="y", length=0)


def room_for_rows(inches: float) -> float:
    """Return the points that the rows' names may take in a chart of that width."""
    return min(0.38 * 72 * inches, 190)


def name_lines(owner: Axes | Figure, study: Study, lines: Mapping[str, Any], inches: float) -> None:
    """Label the algorithms' lines in a legend above the chart, of at most that width."""
    columns = legend_columns(len(lines), inches)
    legend = legend_above(owner, list(lines.values()), ["name"] * len(lines), columns)
    for text, label in zip(legend.get_texts(), lines, strict=True):
        name_in(text, study, label, 72 * inches / columns - HANDLE)


def legend_columns(count: int, inches: float) -> int:
    return max(min(int(72 * inches / (_NAME + HANDLE)), count), 1)


def legend_above(
    owner: Axes | FigureBase, handles: list[Any], texts: list[str], columns: int
) -> Any:
    how: Any = {"ncols": columns, "frameon": False, "fontsize": SMALL, "borderpad": 0}
    how |= {"handlelength": 1.9, "handletextpad": 0.4, "columnspacing": 0.8, "labelspacing": 0.25}
    if isinstance(owner, Axes):
        how |= {"loc": "lower right", "bbox_to_anchor": (1, 1.02), "borderaxespad": 0}
    else:
        how |= {"loc": "outside upper center", "borderaxespad": 0.3}
    return owner.legend(handles, texts, **how)


def dress(ax: Axes, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
    ax.tick_params(labelsize=SMALL, length=2.5, pad=2)
    ax.set_xlabel(xlabel, fontsize=USUAL, labelpad=2)
    ax.set_ylabel(ylabel, fontsize=USUAL, labelpad=2)
    if title:
        ax.set_title(title, fontsize=USUAL, pad=3, parse_math=False, y=1)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)


def in_decades(axis: Axis, low: float, high: float, most: int) -> None:
    """Put ticks on a logarithmic axis, without exponents in small type."""
    powers = range(math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9) + 1)
    step = max(math.ceil(len(powers) / most), 1)
    shown = [power for power in powers if power % step == 0]
    texts = [f"{10**power:,}" if 0 <= power <= 5 else f"1e{power}" for power in shown]
    axis.set_ticks([10.0**power for power in shown], texts)
    axis.set_ticks([], minor=True)


def render(
    drawings: Mapping[str, Callable[[], Figure | None]], file_type: str
) -> Iterator[tuple[str, bytes]]:
    """Yield each figure's name and content, as "svg" or "pdf" of exactly its size."""
    for name, draw in drawings.items():
        content = io.BytesIO()
        with matplotlib.rc_context(_FILES), warnings.catch_warnings():
            # A browser draws with all its fonts, and an export says so once.
            warnings.filterwarnings("ignore", "Glyph .* missing")
            if (figure := draw()) is None:
                continue
            undated = {"Date" if file_type == "svg" else "CreationDate": None}
            figure.savefig(content, format=file_type, metadata=undated)
        yield name, content.getvalue()
