"""The figures that span a study's problems."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aquabench.plots import INK, VERMILION
from aquabench.study.analysis.overview import Overview
from aquabench.study.plots.style import add_legend, line_styles, marked, own_algorithms, render

_COLUMNS = 4
_SMALLEST_GAP = 1e-6


def _styles(overview: Overview) -> dict[str, dict[str, Any]]:
    """In the order of the ranking."""
    styles = line_styles(overview.results)
    return {label: styles[label] for label in overview.algorithms}


def _colour(overview: Overview, algorithm: str, usual: str) -> str:
    if algorithm in own_algorithms(overview.results):
        return VERMILION
    return "#999999" if algorithm in overview.controls else usual


def _columns(count: int) -> int:
    """Three, where that gives each family a row of its own."""
    return 3 if count % 3 == 0 and count % _COLUMNS else min(_COLUMNS, count)


def _panels(overview: Overview, count: int, width: float, height: float) -> tuple[Figure, Any]:
    columns = _columns(count)
    rows, legend_rows = math.ceil(count / columns), math.ceil(len(overview.algorithms) / _COLUMNS)
    size = max(0.6 + width * columns, 6.5), 0.5 + height * rows + 0.25 * legend_rows
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def critical_difference_figure(overview: Overview) -> Figure | None:
    """Demšar's diagram: each algorithm at its mean rank, and bars over those that are alike."""
    if (test := overview.friedman) is None:
        return None
    count, groups = len(test.mean_ranks), test.groups()
    on_the_left, first_label = math.ceil(count / 2), 1 + 0.45 * len(groups)
    figure = Figure(figsize=(8.6, 0.8 + 0.27 * (first_label + on_the_left)), layout="constrained")
    ax = figure.subplots()
    for index, (label, rank) in enumerate(test.mean_ranks.items()):
        is_left = index < on_the_left
        depth = first_label + (index if is_left else count - 1 - index)
        edge, gap, side = (1, -4, "right") if is_left else (count, 4, "left")
        colour = _colour(overview, label, INK)
        ax.plot([rank, rank, edge], [0, depth, depth], color=colour, linewidth=0.8, clip_on=False)
        style: Any = {"textcoords": "offset points", "ha": side, "va": "center", "color": colour}
        ax.annotate(
            f"{marked(overview.results, label)} ({rank:.2f})", (edge, depth), (gap, 0), **style
        )
    for index, group in enumerate(groups):
        style = {"linewidth": 4, "solid_capstyle": "round", "clip_on": False}
        ax.plot(group, [0.6 + 0.45 * index] * 2, color="#0072B2", **style)
    ax.set(xlim=(1, count), ylim=(first_label + on_the_left - 0.5, 0), yticks=[])
    ax.set_xticks(range(1, count + 1, math.ceil(count / 20)))
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.set_title(
        f"mean rank by final; the critical difference is {test.critical_difference:.2f}", size=9
    )
    return figure


def ecdfs_figure(overview: Overview) -> Figure:
    figure, axes = _panels(overview, len(overview.sizes), 2.3, 2.1)
    styles, lines = _styles(overview), {}
    for ax, ((family, dimension), problems) in zip(axes, overview.sizes.items(), strict=True):
        last = max(overview.results.budget(problems[0]), 2 * dimension)
        evaluations = np.geomspace(dimension, last, 100)
        for label, style in styles.items():
            curve = overview.ecdf(problems, label, evaluations)
            (lines[label],) = ax.semilogx(evaluations / dimension, curve, **style)
        ax.set(xlim=(1, last / dimension), ylim=(0, 1.02))
        ax.set_title(f"{family}\n{dimension} variables", size=9)
        ax.grid(color="#eeeeee")
    figure.supxlabel("evaluations per variable", size=9)
    figure.supylabel("targets reached", size=9)
    add_legend(figure, overview.results, lines, loc="outside upper center", ncols=_COLUMNS)
    return figure


def scaling_figure(overview: Overview) -> Figure | None:
    if len(overview.sizes) == len(overview.families):
        return None
    figure, axes = _panels(overview, len(overview.families), 3.0, 3.0)
    styles, lines = _styles(overview), {}
    for ax, family in zip(axes, overview.families, strict=True):
        sizes = {d: problems for (name, d), problems in overview.sizes.items() if name == family}
        for label, style in styles.items():
            finals = [overview.mean(problems, label) for problems in sizes.values()]
            (lines[label],) = ax.semilogx(list(sizes), finals, **style | {"markevery": 1})
        ticks = list(sizes)[:: math.ceil(len(sizes) / 6)]
        ax.set_xticks(ticks, map(str, ticks))
        ax.minorticks_off()
        ax.set_ylim(bottom=0)
        ax.set_title(family, size=9)
        ax.grid(color="#eeeeee")
    figure.supxlabel("variables", size=9)
    figure.supylabel("final", size=9)
    add_legend(figure, overview.results, lines, loc="outside upper center", ncols=_COLUMNS)
    return figure


def final_gaps_figure(overview: Overview) -> Figure:
    columns, count = _columns(len(overview.sizes)), len(overview.algorithms)
    rows = math.ceil(len(overview.sizes) / columns)
    size = 1.8 + 2.3 * columns, 0.4 + rows * (0.8 + 0.17 * count)
    figure = Figure(figsize=size, layout="constrained")
    for index, ((family, dimension), problems) in enumerate(overview.sizes.items()):
        ax = figure.add_subplot(rows, columns, index + 1)
        for place, label in enumerate(overview.algorithms):
            if groups := overview.groups(problems, label):
                # A failed run has an infinite gap, and lies beyond the right edge.
                gaps = np.clip(overview.final_gaps(groups), _SMALLEST_GAP, 1e3)
                least, low, median, high, most = np.quantile(gaps, [0, 0.25, 0.5, 0.75, 1])
                colour = _colour(overview, label, "#9ecae1")
                ax.plot([least, most], [place, place], color=INK, linewidth=0.6, zorder=1)
                ax.barh(place, high - low, 0.65, low, color=colour, zorder=2)
                ax.plot([median, median], [place - 0.33, place + 0.33], color=INK, linewidth=1.2)
        ax.set(xscale="log", xlim=(overview.kind.least_gaps[1] / 2, 5), ylim=(count - 0.4, -0.6))
        names = [marked(overview.results, label, 40) for label in overview.algorithms]
        ax.set_yticks(range(count), names if index % columns == 0 else [""] * count)
        ax.minorticks_off()
        ax.set_title(f"{family}\n{dimension} variables", size=9)
        ax.grid(axis="x", color="#eeeeee")
        ax.set_axisbelow(True)
    figure.supxlabel(f"final {overview.kind.labels.scaled_gap}", size=9)
    return figure


def rendered(overview: Overview, file_type: str) -> Iterator[tuple[str, bytes]]:
    drawings: dict[str, Callable[[], Figure | None]] = {
        "critical-difference": partial(critical_difference_figure, overview),
        "ecdfs": partial(ecdfs_figure, overview),
        "scaling": partial(scaling_figure, overview),
        "final-gaps": partial(final_gaps_figure, overview),
    }
    return render(drawings, file_type)
