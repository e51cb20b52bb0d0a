"""What the maps and the charts of a front share: colours, axes, labels and legends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from aquabench.checks import Floats
from aquabench.problems.problem import Problem
from aquabench.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    class Picture(Axes):
        """An Axes whose figure is a true Figure, so that type checkers accept `.figure.savefig`."""

        figure: Figure

else:
    Picture = Axes

# The existing wells' names. Without them the wells are numbered.
Names = Sequence[str] | None

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
INK = "#222222"
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MOST_NUMBERED_WELLS = 30
_LONGEST_NAME = 20
# matplotlib's default is Type 3 fonts, which IEEE and ACM reject.
EMBEDDED_FONTS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}
HALO = [withStroke(linewidth=2.5, foreground="white")]


def in_plain_terms(
    plot: str, fits: Callable[[Problem], bool], in_words: str, problem: Problem
) -> Any:
    """Return the problem without a disguise or a study's count, if it fits the plot.

    A picture must neither cost evaluations nor score.
    """
    if not (hasattr(problem, "plain") and fits(problem)):
        raise TypeError(f"{plot} needs {in_words}, got {problem!r}")
    return problem.plain


def or_new(ax: Axes | None, height: float) -> Picture:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(5.6, height), layout="compressed")[1]
    return cast(Picture, ax)


def map_axes(problem: Problem, ax: Axes | None) -> Picture:
    ax = or_new(ax, 5.4)
    xmin, ymin, xmax, ymax = problem.area
    longer = max(xmax - xmin, ymax - ymin)
    # A narrow field gets empty ground on both sides, which makes room for its labels.
    dx, dy = (max(0.04 * longer, (0.7 * longer - side) / 2) for side in (xmax - xmin, ymax - ymin))
    ax.set(xlim=(xmin - dx, xmax + dx), ylim=(ymin - dy, ymax + dy), aspect="equal")
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(nbins=6)
    if max(abs(xmin), abs(xmax)) > 1e4:
        ax.locator_params(axis="x", nbins=4)
    return ax


def draw_dots(ax: Axes, points: Floats, **style: Any) -> None:
    if len(points):
        ax.scatter(*points.T, edgecolors="white", linewidths=0.7, zorder=3, clip_on=False, **style)


def draw_network_nodes(
    ax: Axes, problem: Problem, new: Floats, names: Names, new_label: str = "new well"
) -> None:
    size = 42 if len(problem.wells) <= 100 else 12
    draw_dots(ax, problem.wells, s=size, color=INK, label="existing well")
    draw_dots(ax, new, s=55, marker="D", color=VERMILION, label=new_label)
    # Last, since spare wells wait on it.
    draw_dots(ax, np.array([problem.tank]), s=90, marker="s", color=BLUE, label="tank")
    label_wells(ax, problem.wells, np.full(len(problem.wells), size), names)


def label_wells(
    ax: Axes, wells: Floats, sizes: Floats, names: Names, shown: Any = None, *, drop: float = 8
) -> None:
    """Name all wells, or those for which `shown` is true, unless there are too many to read.

    A name's baseline is `drop` points below its well.
    """
    names = [""] * len(wells) if names is None else names
    if len(names) != len(wells):
        raise ValueError(f"names must have one for each of the {len(wells)} existing wells")
    shown = np.ones(len(wells), bool) if shown is None else shown
    if shown.sum() > MOST_NUMBERED_WELLS:
        return
    middle = np.mean(ax.get_xlim())
    numbered = enumerate(zip(wells, sizes, names, strict=True), 1)
    for number, ((x, y), size, name) in compress(numbered, shown):
        text = printable(str(name)) or str(number)
        text = text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"
        side = -1 if len(text) > 3 and x > middle else 1  # a long name points inwards
        style: dict[str, Any] = {"fontsize": "small", "path_effects": HALO, "zorder": 4}
        style |= {"ha": "left" if side > 0 else "right", "parse_math": False, "usetex": False}
        shift = (side * (2 + np.sqrt(size) / 2), -drop)
        ax.annotate(text, (x, y), shift, textcoords="offset points", **style)


def draw_zones(ax: Axes, problem: Problem) -> None:
    """Draw the interface, and label each zone outwards from it, so that the labels never meet."""
    xmin, _, xmax, _ = problem.area
    line = min(max(problem.interface_x, xmin), xmax)
    if line == problem.interface_x:
        ax.axvline(line, color=INK, linestyle="--", linewidth=1, label="interface")
    for zone, (is_there, shift, side) in enumerate(
        [(line > xmin, -5, "right"), (line < xmax, 5, "left")]
    ):
        if is_there:
            text = f"$T_{zone + 1}$ = {problem.transmissivity[zone]:g} m²/s"
            style: dict[str, Any] = {"ha": side, "fontsize": "small", "textcoords": "offset points"}
            ax.annotate(text, (line, 1), (shift, 4), xycoords=ax.get_xaxis_transform(), **style)


def colour_bar(ax: Axes, contours: Any, label: str, **options: Any) -> None:
    ax.figure.colorbar(contours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label, **options)


def add_legend(ax: Axes, title: str | None = None) -> None:
    below_the_label = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_the_label,
        ncols=3 if len(ax.get_legend_handles_labels()[0]) > 4 else 4,
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handletextpad=0.3,
        title=title,
        title_fontsize="small",
    )
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set_sizes([40])
