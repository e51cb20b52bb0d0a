"""What all of a study's figures share: their style, their labels and their files."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from aquabench.core.text import printable
from aquabench.plots import PALETTE

_DASHES = ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (9, 3))]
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


def line_style(index: int) -> dict[str, Any]:
    dash, colour = divmod(index, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": _DASHES[dash % len(_DASHES)], "linewidth": 1.3}


def add_legend(figure: Figure, lines: Mapping[str, Any], **options: Any) -> None:
    # The space stops matplotlib from hiding a label that starts with an underscore.
    labels = [f" {as_text(label)}" for label in lines]
    figure.legend(list(lines.values()), labels, frameon=False, handlelength=3, **options)


def render(
    drawings: Mapping[str, Callable[[], Figure | None]], file_type: str
) -> Iterator[tuple[str, bytes]]:
    """Each figure's name and file content, as "svg" or "pdf"."""
    for name, draw in drawings.items():
        content = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            if file_type == "svg":  # the browser draws the text, with all its fonts
                warnings.filterwarnings("ignore", "Glyph .* missing")
            if (figure := draw()) is None:
                continue
            undated = {"Date" if file_type == "svg" else "CreationDate": None}
            figure.savefig(content, format=file_type, bbox_inches="tight", metadata=undated)
        yield name, content.getvalue()
