"""Each problem's figures, for the report and for export."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aquabench.core.checks import Floats
from aquabench.core.front import ranges
from aquabench.core.optimum import shown_label
from aquabench.core.proofs.pumping.maxima import COINCIDENT
from aquabench.plots import BLUE, DESIGN_PLOTS, plot_design
from aquabench.study.analysis import measures
from aquabench.study.analysis.results import Results
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.plots.style import add_legend, as_text, line_styles, marked, render

SMALLEST_GAP = 1e-8
MOST_OUTCOMES = 16


def _checkpoints(results: Results, problem: str) -> Floats:
    return np.unique(np.geomspace(1, results.budget(problem), 160).round())


def outcomes_figure(results: Results, problem: str) -> Figure:
    groups = results.groups(problem)
    counts = [Counter(group.column("outcome")) for group in groups]
    best, *others = results.outcome_labels(problem)
    overall = sum(counts, Counter())
    common = {label for label, _ in overall.most_common(MOST_OUTCOMES)}
    labels = [best, *(label for label in others if label in common)]
    shares = np.array([[count[label] / count.total() for label in labels] for count in counts])
    values = {label: f" ({value:.1f})" for label, value in groups[0].answers.levels.items()}
    values.pop(COINCIDENT, None)  # its value depends on the spot
    names = [
        as_text(shown_label(k, groups[0].answers.proven) + values.get(k, ""), 48) for k in labels
    ]
    if overall.keys() - set(labels):
        shares, names = (
            np.column_stack([shares, 1 - shares.sum(axis=1)]),
            [*names, "rarer outcomes"],
        )

    size = (4.2 + 0.45 * len(names), 1.9 + 0.32 * len(groups))
    figure = Figure(figsize=size, layout="constrained")
    ax = figure.subplots()
    ax.pcolormesh(shares, cmap="Blues", vmin=0, vmax=1, edgecolors="#dddddd", linewidth=0.5)
    for (row, column), share in np.ndenumerate(shares):
        if share > 1e-9:
            text = "<1" if share < 0.005 else f"{100 * share:.0f}"
            colour = "white" if share > 0.55 else "black"
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    ax.invert_yaxis()
    ax.xaxis.tick_top()
    ax.set_xticks(
        np.arange(len(names)) + 0.5, names, rotation=35, ha="left", rotation_mode="anchor"
    )
    ax.set_yticks(np.arange(len(groups)) + 0.5, [marked(results, g.algorithm) for g in groups])
    ax.set_xlabel("% of runs")
    ax.tick_params(length=0)
    return figure


def _panels(results: Results, groups: Sequence[RunGroup]) -> tuple[Figure, list[Axes]]:
    columns = min(4, len(groups))
    rows = math.ceil(len(groups) / columns)
    figure = Figure(figsize=(0.8 + 2.2 * columns, 0.6 + 1.9 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(groups))]
    for index, (ax, group) in enumerate(zip(axes, groups, strict=True)):
        ax.set_title(marked(results, group.algorithm, 26), fontsize=9)
        ax.tick_params(labelleft=index % columns == 0, labelbottom=index >= len(groups) - columns)
    return figure, axes


def fronts_figure(results: Results, problem: str) -> Figure:
    groups, front = results.groups(problem), results.problem(problem).front
    figure, axes = _panels(results, groups)
    spans = ranges(front.ideal, front.nadir)
    (left, bottom), (right, top) = front.ideal - 0.06 * spans, front.nadir + 0.4 * spans
    for ax, group in zip(axes, groups, strict=True):
        ax.plot(*front.values.T, ".", color="#aaaaaa", markersize=2)
        if group.median.front:
            ax.plot(*group.median.front.values.T, "o", color=BLUE, markersize=3, fillstyle="none")
        gap = group.gaps[group.runs.index(group.median)]
        ax.text(0.04, 0.04, f"gap {gap:.2g}", transform=ax.transAxes, fontsize=8)
        ax.set(xlim=(left, right), ylim=(bottom, top))
        ax.locator_params(nbins=4)
    figure.supxlabel("length D (m)", fontsize=9)
    figure.supylabel("cost K", fontsize=9)
    return figure


def convergence_figure(results: Results, problem: str) -> Figure:
    """One panel per algorithm, since overlapping bands cannot be read."""
    groups, evaluations = results.groups(problem), _checkpoints(results, problem)
    bands = [measures.quartiles(measures.gaps_at(c.traces, evaluations)) for c in groups]
    finite = np.concatenate([[1.0], *(band[np.isfinite(band)] for band in bands)])
    kind = results.kind(problem)
    top, bottom = 2 * finite.max(), max(min(kind.least_gaps[0], finite.min()), SMALLEST_GAP) / 2
    bands = [np.clip(band, SMALLEST_GAP, 10 * top) for band in bands]
    # One path for all the medians keeps the file small when there are many.
    all_evaluations = np.tile(np.append(evaluations, np.nan), len(bands))
    all_medians = np.concatenate([np.append(band[1], np.nan) for band in bands])
    figure, axes = _panels(results, groups)
    for ax, (low, median, high) in zip(axes, bands, strict=True):
        ax.loglog(all_evaluations, all_medians, c="#dddddd", lw=0.6)
        ax.fill_between(evaluations, low, high, color=BLUE, alpha=0.25, linewidth=0, zorder=2)
        ax.plot(evaluations, median, color=BLUE, linewidth=1.5)
        ax.axhline(results.success_gap(problem), color="black", linestyle=":", linewidth=0.7)
        ax.set(xlim=(1, max(evaluations[-1], 2)), ylim=(bottom, top))
        ax.minorticks_off()
    figure.supxlabel("evaluations", fontsize=9)
    figure.supylabel(kind.labels.gap, fontsize=9)
    return figure


def ecdf_figure(results: Results, problem: str) -> Figure:
    groups, evaluations = results.groups(problem), _checkpoints(results, problem)
    targets, styles = results.kind(problem).ecdf_targets, line_styles(results)
    curves = [measures.runtime_ecdf(group.traces, evaluations, targets) for group in groups]
    names = [as_text(group.algorithm) for group in groups]
    text_lines = sum(name.count("\n") + 1.3 for name in names)
    figure = Figure(figsize=(8.6, max(4.0, 0.5 + 0.17 * text_lines)), layout="constrained")
    ax = figure.subplots()
    lines = [
        ax.step(evaluations, curve, where="post", **styles[group.algorithm])[0]
        for group, curve in zip(groups, curves, strict=True)
    ]
    ax.set(xscale="log", xlim=(1, max(evaluations[-1], 2)), ylim=(0, 1.02))
    ax.set(xlabel="evaluations", ylabel="share of (run, target) pairs reached")
    ax.grid(color="#eeeeee")
    order = np.argsort([-curve[-1] for curve in curves], kind="stable")
    add_legend(
        figure, results, {groups[i].algorithm: lines[i] for i in order}, loc="outside right upper"
    )
    return figure


def design_figure(results: Results, problem: str) -> Figure | None:
    best = min(results.groups(problem), key=lambda group: min(group.gaps)).best
    if best.x is None or results.definitions.problems[problem].kind not in DESIGN_PLOTS:
        return None
    figure = Figure(figsize=(5.4, 5.2), layout="constrained")
    ax = plot_design(results.problem(problem), best.x, figure.subplots())
    ax.title.set_text(f"{ax.get_title()}\n{as_text(best.algorithm, 50)}, run {best.run}")
    return figure


_FIGURES: dict[str, Callable[[Results, str], Figure | None]] = {
    "outcomes": outcomes_figure,
    "convergence": convergence_figure,
    "ecdf": ecdf_figure,
    "design": design_figure,
    "fronts": fronts_figure,
}


def rendered(results: Results, problem: str, file_type: str) -> Iterator[tuple[str, bytes]]:
    """Each figure's name and file content, as "svg" or "pdf"."""
    names = results.kind(problem).figures
    drawings = {name: partial(_FIGURES[name], results, problem) for name in names}
    return render(drawings, file_type)
