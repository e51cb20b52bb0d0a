"""Each problem's figures, for the report and for export."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aquabench.plots import plot_design
from aquabench.plots.shared import BLUE
from aquabench.problems.front import ranges
from aquabench.problems.optimum import COINCIDENT, shown_label
from aquabench.study.analysis import measures
from aquabench.study.analysis.run_group import DESIGNS, RunGroup
from aquabench.study.analysis.study import Study
from aquabench.study.plots import style
from aquabench.study.plots.charts import GRID, Convergence, checkpoints
from aquabench.study.report import panels

MOST_OUTCOMES = 16
# The least width of an outcome's column in points, and a map's width in the report in inches.
_COLUMN = 19
_MAP = 5.8


def outcomes_figure(study: Study, problem: str, width: float = panels.PAGE) -> Figure | None:
    groups = study.groups(problem)
    if all(len(group.runs) == 1 for group in groups):  # single runs have no shares
        return None
    counts = [Counter(group.column("outcome")) for group in groups]
    best, *others = study.outcome_labels(problem)
    overall = sum(counts, Counter())
    # Two columns are kept for the optimum and for the rarer outcomes.
    room = int((72 * width - style.room_for_rows(width)) / _COLUMN) - 2
    common = {label for label, _ in overall.most_common(min(room, MOST_OUTCOMES))}
    labels = [best, *(label for label in others if label in common)]
    shares = np.array([[count[label] / count.total() for label in labels] for count in counts])
    values = {label: f" ({value:.1f})" for label, value in groups[0].answers.levels.items()}
    values.pop(COINCIDENT, None)  # its value depends on the spot
    names = [
        style.fitted(shown_label(k, groups[0].answers.proven) + values.get(k, ""), 110)
        for k in labels
    ]
    if overall.keys() - set(labels):
        shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
        names = [*names, "rarer outcomes"]

    figure = Figure(figsize=(width, 2 + 0.28 * len(groups)), layout="constrained")
    ax = figure.subplots()
    rows = np.arange(len(groups) + 1) - 0.5
    ax.pcolormesh(
        range(len(names) + 1),
        rows,
        shares,
        cmap="Blues",
        vmin=0,
        vmax=1,
        edgecolors="#dddddd",
        linewidth=0.5,
    )
    for (row, column), share in np.ndenumerate(shares):
        if share > 1e-9:
            text = "<1" if share < 0.005 else f"{100 * share:.0f}"
            colour = "white" if share > 0.55 else "black"
            ax.text(
                column + 0.5,
                row,
                text,
                ha="center",
                va="center",
                color=colour,
                fontsize=style.SMALL,
            )
    ax.xaxis.tick_top()
    ax.set_xticks(
        np.arange(len(names)) + 0.5, names, rotation=90, fontsize=style.SMALL, linespacing=0.95
    )
    style.name_rows(ax, study, [group.algorithm for group in groups], style.room_for_rows(width))
    ax.set_xlabel("% of runs", fontsize=style.USUAL)
    ax.tick_params(length=0)
    return figure


def _panels(study: Study, groups: Sequence[RunGroup], width: float) -> tuple[Figure, list[Axes]]:
    columns = min(4, len(groups), int(width / 1.5))
    rows = math.ceil(len(groups) / columns)
    figure = Figure(figsize=(width, 0.4 + 1.6 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(groups))]
    for index, (ax, group) in enumerate(zip(axes, groups, strict=True)):
        style.name_in(ax.title, study, group.algorithm, 66 * (width - 0.6) / columns)
        ax.tick_params(labelleft=index % columns == 0, labelbottom=index >= len(groups) - columns)
    return figure, axes


def fronts_figure(study: Study, problem: str, width: float = panels.PAGE) -> Figure:
    groups = study.groups(problem)
    front = study.problem(problem).front
    figure, axes = _panels(study, groups, width)
    spans = ranges(front.ideal, front.nadir)
    left, bottom = front.ideal - 0.06 * spans
    right, top = front.nadir + 0.4 * spans
    for ax, group in zip(axes, groups, strict=True):
        ax.plot(*front.values.T, ".", color="#aaaaaa", markersize=2)
        is_thinned = DESIGNS in group.thinned
        if group.median.front and not is_thinned:
            ax.plot(*group.median.front.values.T, "o", color=BLUE, markersize=3, fillstyle="none")
        gap = group.gaps[group.runs.index(group.median)]
        text = f"gap {gap:.2g}, designs not shipped" if is_thinned else f"gap {gap:.2g}"
        ax.text(0.04, 0.04, text, transform=ax.transAxes, fontsize=style.SMALL)
        style.dress(ax)
        ax.set(xlim=(left, right), ylim=(bottom, top))
        ax.locator_params(nbins=4)
    panels.label(figure, "length D (m)", "cost K")
    return figure


def convergence_figure(study: Study, problem: str, width: float = panels.PAGE) -> Figure:
    """Draw the gaps with one panel per algorithm, since overlapping bands cannot be read."""
    groups = study.groups(problem)
    chart = Convergence(study, problem)
    # One path for all the medians keeps the file small when there are many.
    all_evaluations = np.tile(np.append(chart.evaluations, np.nan), len(groups))
    all_medians = np.concatenate([np.append(band[1], np.nan) for band in chart.bands.values()])
    figure, axes = _panels(study, groups, width)
    for ax, group in zip(axes, groups, strict=True):
        ax.plot(all_evaluations, all_medians, c="#dddddd", lw=0.6, zorder=1)
        chart.draw(ax, [group.algorithm], ticks=3)
        style.dress(ax)
    panels.label(figure, "evaluations", study.kind(problem).labels.gap)
    return figure


def ecdf_figure(study: Study, problem: str, width: float = panels.PAGE) -> Figure:
    groups = study.groups(problem)
    evaluations = checkpoints(study, problem)
    targets = study.kind(problem).ecdf_targets
    styles = style.line_styles(study)
    curves = {g.algorithm: measures.runtime_ecdf(g.courses, evaluations, targets) for g in groups}
    figure, (ax,) = panels.with_lines(study, 1, width, min(0.6 * width, 3))
    lines = {k: ax.step(evaluations, v, where="post", **styles[k])[0] for k, v in curves.items()}
    ax.set(xscale="log", xlim=(1, max(evaluations[-1], 2)), ylim=(0, 1.02))
    style.in_decades(ax.xaxis, *ax.get_xlim(), int(width) + 1)
    style.dress(ax, "evaluations", "targets reached")
    ax.grid(color=GRID)
    in_order = sorted(lines, key=lambda label: -curves[label][-1])
    style.name_lines(figure, study, {label: lines[label] for label in in_order}, width)
    return figure


def design_figure(study: Study, problem: str, width: float = _MAP) -> Figure | None:
    groups = [group for group in study.groups(problem) if group.has_endings]
    if not groups:
        return None
    best = min(groups, key=lambda group: min(group.gaps)).best
    if best.x is None or not study.definitions.problems[problem].has_wells:
        return None
    figure = Figure(figsize=(width, min(width + 0.6, _MAP)), layout="constrained")
    with rc_context({"font.size": min(9, 2.2 * width)}):
        ax = plot_design(study.problem(problem), best.x, figure.subplots())
    name = style.fitted(f"{best.algorithm}, run {best.run}", 35 * width)
    ax.title.set(text=f"{ax.get_title()}\n{name}", parse_math=False)
    return figure


_FIGURES: dict[str, Callable[..., Figure | None]] = {
    "outcomes": outcomes_figure,
    "convergence": convergence_figure,
    "ecdf": ecdf_figure,
    "design": design_figure,
    "fronts": fronts_figure,
}


def rendered(
    study: Study, problem: str, file_type: str, width: float | None = None
) -> Iterator[tuple[str, bytes]]:
    """Return each figure's name and file content, as "svg" or "pdf"."""
    names = study.kind(problem).figures
    size = {"width": width} if width else {}
    drawings = {name: partial(_FIGURES[name], study, problem, **size) for name in names}
    return style.render(drawings, file_type)
