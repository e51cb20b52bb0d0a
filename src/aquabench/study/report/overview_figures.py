"""The figures that span a study's problems."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from aquabench.plots import INK
from aquabench.study.analysis.overview import Overview
from aquabench.study.report.style import add_legend, as_text, line_style, render

_COLUMNS = 4


def _styles(overview: Overview) -> dict[str, dict[str, Any]]:
    """Colours go by the study's order, and the controls are broad and grey."""
    others = [k for k in overview.results.algorithms if k in overview.algorithms]
    others = [label for label in others if label not in overview.controls]
    styles = {label: line_style(index) for index, label in enumerate(others)}
    for index, label in enumerate(sorted(overview.controls)):
        dash = (0, (1, 0.7)) if index % 2 else "-"
        styles[label] = {"color": "#bbbbbb", "linestyle": dash, "linewidth": 3, "zorder": 1.8}
    return {label: styles[label] for label in overview.algorithms}


def _panels(overview: Overview, count: int, width: float, height: float) -> tuple[Figure, Any]:
    columns = min(_COLUMNS, count)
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
        colour = "#777777" if label in overview.controls else INK
        ax.plot([rank, rank, edge], [0, depth, depth], color=colour, linewidth=0.8, clip_on=False)
        style: Any = {"textcoords": "offset points", "ha": side, "va": "center", "color": colour}
        ax.annotate(f"{as_text(label)} ({rank:.2f})", (edge, depth), (gap, 0), **style)
    for index, group in enumerate(groups):
        style = {"linewidth": 4, "solid_capstyle": "round", "clip_on": False}
        ax.plot(group, [0.6 + 0.45 * index] * 2, color="#0072B2", **style)
    ax.set(xlim=(1, count), ylim=(first_label + on_the_left - 0.5, 0), yticks=[])
    ax.set_xticks(range(1, count + 1, math.ceil(count / 20)))
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.set_title(f"mean rank; the critical difference is {test.critical_difference:.2f}", size=9)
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
    figure.supylabel("share of (run, target) pairs reached", size=9)
    add_legend(figure, lines, loc="outside upper center", ncols=_COLUMNS)
    return figure


def scaling_figure(overview: Overview) -> Figure | None:
    if len(overview.sizes) == len(overview.families):
        return None
    figure, axes = _panels(overview, len(overview.families), 3.0, 3.0)
    styles, lines = _styles(overview), {}
    for ax, family in zip(axes, overview.families, strict=True):
        sizes = {d: problems for (name, d), problems in overview.sizes.items() if name == family}
        for label, style in styles.items():
            scores = [overview.mean_score(problems, label) for problems in sizes.values()]
            (lines[label],) = ax.semilogx(list(sizes), scores, marker="o", markersize=3, **style)
        ticks = list(sizes)[:: math.ceil(len(sizes) / 6)]
        ax.set_xticks(ticks, map(str, ticks))
        ax.minorticks_off()
        ax.set_ylim(bottom=0)
        ax.set_title(family, size=9)
        ax.grid(color="#eeeeee")
    figure.supxlabel("variables", size=9)
    figure.supylabel("mean score", size=9)
    add_legend(figure, lines, loc="outside upper center", ncols=_COLUMNS)
    return figure


def rendered(overview: Overview, file_type: str) -> Iterator[tuple[str, bytes]]:
    drawings: dict[str, Callable[[], Figure | None]] = {
        "critical-difference": partial(critical_difference_figure, overview),
        "ecdfs": partial(ecdfs_figure, overview),
        "scaling": partial(scaling_figure, overview),
    }
    return render(drawings, file_type)
