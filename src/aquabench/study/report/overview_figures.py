"""The figures that span a study's problems, at any width."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from aquabench.plots.shared import INK
from aquabench.study.analysis.marks import own_algorithms
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.study import LEAST_POOLED
from aquabench.study.plots import style
from aquabench.study.plots.charts import GRID, draw_ecdf, draw_finals, draw_ranks
from aquabench.study.report import panels

_SMALLEST_GAP = 1e-6
_BEST = 4
# The axis of budgets reaches so much further, so that a lead taken at the very end shows.
_MARGIN = 1.15


def finals_figure(overview: Overview, width: float = panels.PAGE) -> Figure | None:
    if overview.ranked.empty:
        return None
    height = 0.55 + 1.15 * panels.height_of_rows(overview.study, width)
    figure = Figure(figsize=(width, height), layout="constrained")
    draw_finals(figure.subplots(), overview.study, overview.ranked, style.room_for_rows(width))
    return figure


def critical_difference_figure(overview: Overview, width: float = panels.PAGE) -> Figure | None:
    if overview.friedman is None:
        return None
    height = 0.6 + panels.height_of_rows(overview.study, width)
    figure = Figure(figsize=(width, height), layout="constrained")
    draw_ranks(figure.subplots(), overview.study, overview.friedman, style.room_for_rows(width))
    return figure


def ecdf_figure(overview: Overview, width: float = panels.PAGE, log: bool = True) -> Figure:
    figure, (ax,) = panels.with_lines(overview.study, 1, width, min(0.6 * width, 3))
    lines = draw_ecdf(ax, overview, overview.problems, log=log)
    style.name_lines(figure, overview.study, lines, width)
    return figure


def leaders_figure(overview: Overview, width: float = panels.PAGE) -> Figure | None:
    """Draw `final` over the budget for all that lead somewhere, the best and the user's own."""
    if len(overview.ranked) < 2 or (last := overview.per_variable()[-1]) <= 1:
        return None
    shown = {label for _, label in overview.leads} | set(overview.algorithms[:_BEST])
    shown |= set(own_algorithms(overview.study)[:_BEST])
    part = overview.study.select(algorithms=[k for k in overview.algorithms if k in shown])
    figure, (ax,) = panels.with_lines(part, 1, width, min(0.6 * width, 3))
    lines = draw_ecdf(ax, Overview(part), overview.problems)
    top = 1.2 * max(*(line.get_ydata()[-1] for line in lines.values()), 0.05)
    ends = [budget for budget, _ in overview.leads[1:]]
    for (start, label), end in zip(overview.leads, [*ends, _MARGIN * last], strict=True):
        ax.axvspan(start, end, 0.95, 1, facecolor=lines[label].get_color())
        ax.axvline(start, color=INK, linestyle=":", linewidth=0.7)
    ticks = overview.per_variable()[::-1][:: 1 + len(overview.per_variable()) // int(1.5 * width)]
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set(xlim=(1, _MARGIN * last), ylim=(0, top))
    ax.yaxis.set_major_locator(MaxNLocator(5))
    style.dress(ax, "budget, in evaluations per variable", "final")
    style.name_lines(figure, part, lines, width)
    return figure


def ecdfs_figure(overview: Overview, width: float = panels.PAGE) -> Figure:
    figure, axes = panels.with_lines(overview.study, len(overview.sizes), width, 1.5)
    lines: dict[str, Any] = {}
    for ax, ((family, dimension), problems) in zip(axes, overview.sizes.items(), strict=True):
        lines |= draw_ecdf(ax, overview, problems, ticks=3)
        style.dress(ax, title=f"{family}, {dimension}")
    panels.label(figure, "evaluations per variable", "targets reached")
    style.name_lines(figure, overview.study, lines, width)
    return figure


def scaling_figure(overview: Overview, width: float = panels.PAGE) -> Figure | None:
    if len(overview.sizes) == len(overview.families):
        return None
    figure, axes = panels.with_lines(overview.study, len(overview.families), width, 2.3)
    styles = style.line_styles(overview.study)
    lines = {}
    for ax, family in zip(axes, overview.families, strict=True):
        sizes = {d: problems for (name, d), problems in overview.sizes.items() if name == family}
        for label in overview.algorithms:
            finals = [overview.mean(problems, label) for problems in sizes.values()]
            (lines[label],) = ax.semilogx(list(sizes), finals, **styles[label] | {"markevery": 1})
        ticks = list(sizes)[:: math.ceil(len(sizes) / 5)]
        ax.set_xticks(ticks, map(str, ticks))
        ax.minorticks_off()
        ax.set(ylim=(0, 1.02), yticks=[0, 0.5, 1])
        style.dress(ax, title=family)
        ax.grid(color=GRID)
    panels.label(figure, "variables", "final")
    style.name_lines(figure, overview.study, lines, width)
    return figure


def final_gaps_figure(overview: Overview, width: float = panels.PAGE) -> Figure:
    study = overview.study
    algorithms = overview.algorithms
    figure, axes = panels.with_rows(study, algorithms, len(overview.families), width)
    styles = style.line_styles(study)
    least = overview.kind.least_gaps[1] / 2
    for ax, (family, problems) in zip(axes, overview.families.items(), strict=True):
        groups = {row: overview.groups(problems, label) for row, label in enumerate(algorithms)}
        if rows := [row for row in groups if groups[row]]:
            # A failed run has an infinite gap, and lies beyond the right edge.
            gaps = [np.clip(overview.final_gaps(groups[row]), _SMALLEST_GAP, 1e3) for row in rows]
            shares = [0, 0.25, 0.5, 0.75, 1]
            first, low, median, high, last = np.transpose([np.quantile(g, shares) for g in gaps])
            colours = [styles[algorithms[row]]["color"] for row in rows]
            ax.hlines(rows, first, last, color=INK, linewidth=0.6, zorder=1)
            ax.hlines(rows, low, high, colors=colours, linewidth=5, zorder=2)
            ax.scatter(median, rows, s=50, marker="|", color=INK, linewidths=1.2, zorder=3)
        ax.set(xscale="log", xlim=(least, 5))
        style.in_decades(ax.xaxis, least, 5, 3 if width < 5 else 7)
        style.dress(ax, title=family)
        ax.grid(axis="x", color=GRID)
    panels.label(figure, f"final {overview.kind.labels.scaled_gap}")
    return figure


FIGURES: dict[str, Callable[[Overview, float], Figure | None]] = {
    "ranking": finals_figure,
    "leaders": leaders_figure,
    "ecdf": ecdf_figure,
    "ecdf-linear": partial(ecdf_figure, log=False),
    "critical-difference": critical_difference_figure,
    "ecdfs": ecdfs_figure,
    "scaling": scaling_figure,
    "final-gaps": final_gaps_figure,
}


def rendered(
    overview: Overview, file_type: str, width: float | None = None
) -> Iterator[tuple[str, bytes]]:
    """Yield each figure's name and file content.

    Without a width they are for the report, whose other charts make the pooled curves needless.
    """
    names = [name for name in FIGURES if width or name not in ("ecdf", "ecdf-linear")]
    if overview.study.cut_from:
        names.remove("final-gaps")
    if len(overview.problems) < LEAST_POOLED:
        names = ["ranking"]
    drawings = {name: partial(FIGURES[name], overview, width or panels.PAGE) for name in names}
    return style.render(drawings, file_type)
