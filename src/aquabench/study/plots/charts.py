"""The charts of a study, as drawings on given axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from aquabench.checks import Floats
from aquabench.study.analysis.endings import ENDINGS
from aquabench.study.analysis.measures import SIGNIFICANCE, gaps_at, quartiles
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.ranking import Friedman
from aquabench.study.analysis.run_group import IMPROVEMENTS
from aquabench.study.analysis.study import Study
from aquabench.study.plots.style import dress, in_decades, line_styles, name_rows

# Dark for solved and light for nearly, with a warm colour for each way of missing the basin.
_ENDING_COLOURS = ("#0072B2", "#9FD3F2", "#D55E00", "#F2C879", "#6A3D9A", "#444444", "#E7298A")
GRID = "#eeeeee"
_MOST_BANDS = 3


def draw_endings(ax: Axes, endings: pd.DataFrame, algorithms: Sequence[str]) -> dict[str, Any]:
    """Draw a stacked bar for each algorithm, and return the legend's handles by ending."""
    counts = pd.crosstab(endings["algorithm"], endings["ending"])
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    shares = shares.reindex(index=algorithms, columns=ENDINGS, fill_value=0)
    starts = shares.cumsum(axis=1) - shares
    handles = {}
    for ending, colour in zip(ENDINGS, _ENDING_COLOURS, strict=True):
        if len(rows := shares[ending].to_numpy().nonzero()[0]):
            width, left = (table[ending].to_numpy()[rows] for table in (shares, starts))
            handles[ending] = ax.barh(rows, width, 0.78, left, color=colour, linewidth=0)
    ax.set(xlim=(0, 100), ylim=(len(algorithms) - 0.5, -0.5), xticks=[0, 50, 100])
    dress(ax, "% of runs")
    return handles


def draw_ecdf(
    ax: Axes, overview: Overview, problems: Sequence[str], ticks: int = 5, log: bool = True
) -> dict[str, Any]:
    """Draw the ECDFs pooled over these problems, and return the lines, the best first."""
    study = overview.study
    styles = line_styles(overview.study)
    lines = {}
    sizes = [study.definitions.problems[label].dimension for label in problems]
    last = max(2, *(study.budget(k) / size for k, size in zip(problems, sizes, strict=True)))
    per_variable = np.geomspace(1, last, 100) if log else np.linspace(0, last, 101)
    for label in overview.algorithms:
        if overview.groups(problems, label):
            curve = overview.ecdf(problems, label, per_variable)
            (lines[label],) = ax.plot(per_variable, curve, **styles[label])
    ax.set(ylim=(0, 1.02), yticks=[0, 0.5, 1])
    if log:
        ax.set(xscale="log", xlim=(1, last))
        in_decades(ax.xaxis, 1, last, ticks)
    else:
        ax.set_xlim(0, last)
        ax.locator_params(axis="x", nbins=ticks)
        ax.xaxis.set_major_formatter("{x:,g}")
    dress(ax, "evaluations per variable", "targets reached")
    ax.grid(color=GRID)
    return lines


def draw_ranks(ax: Axes, study: Study, test: Friedman, points: float) -> None:
    """Draw the mean ranks with bars that overlap where Nemenyi's test cannot tell two apart."""
    styles = line_styles(study)
    count = len(test.mean_ranks)
    ranks = np.array([*test.mean_ranks.values()])
    half = test.critical_difference / 2
    colours = [styles[label]["color"] for label in test.mean_ranks]
    ax.hlines(range(count), ranks - half, ranks + half, colors=colours, linewidth=1.5)
    ax.scatter(ranks, range(count), s=16, c=colours, zorder=3)
    name_rows(ax, study, list(test.mean_ranks), points)
    ax.set_xlim(min(1, ranks.min() - half) - 0.1, max(count, ranks.max() + half) + 0.1)
    ax.set_xticks(range(1, count + 1, math.ceil(count / 6)))
    verdict = "bars that overlap may tie" if test.p < SIGNIFICANCE else "none is shown to differ"
    dress(ax, f"mean rank by final;\n{verdict}")
    ax.grid(axis="x", color=GRID)


def draw_finals(ax: Axes, study: Study, table: pd.DataFrame, points: float) -> None:
    """Draw the rows of the leaderboard as bars, with their intervals."""
    styles = line_styles(study)
    rows = np.arange(len(table))
    colours = [styles[label]["color"] for label in table["algorithm"]]
    ax.barh(rows, table["final"], 0.7, color=colours, alpha=0.75, linewidth=0)
    ax.hlines(rows, table["final_low"], table["final_high"], colors="black", linewidth=1)
    name_rows(ax, study, table["algorithm"].tolist(), points)
    ax.set_xlim(0, 1)
    dress(ax, "final: targets reached")
    ax.grid(axis="x", color=GRID)


def draw_differences(ax: Axes, study: Study, table: pd.DataFrame, points: float) -> None:
    """Draw the rows of `Results.against` as intervals. Those that include zero are hollow."""
    styles = line_styles(study)
    rows = np.arange(len(table))
    colours = [styles[label]["color"] for label in table["algorithm"]]
    low, high = table["difference_low"], table["difference_high"]
    fills = np.where((low > 0) | (high < 0), colours, "white")
    ax.axvline(0, color="black", linewidth=0.7)
    ax.hlines(rows, low, high, colors=colours, linewidth=1.5)
    ax.scatter(table["difference"], rows, s=20, c=fills, edgecolors=colours, zorder=3)
    name_rows(ax, study, table["algorithm"].tolist(), points)
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x", color=GRID)


class Convergence:
    """The quartiles of each algorithm's gaps on one problem.

    Beside a thinned run, every gap is rounded up to the next target, and none is shown below the
    last, since that is all that is known of such a run.
    """

    def __init__(self, study: Study, problem: str) -> None:
        groups = study.groups(problem)
        self._kind = study.kind(problem)
        self._styles = line_styles(study)
        self._success = study.success_gap(problem)
        self.evaluations = checkpoints(study, problem)
        self.is_in_targets = any(IMPROVEMENTS in group.thinned for group in groups)
        self.least = self._kind.ecdf_targets[-1] if self.is_in_targets else self._kind.least_drawn
        bands = {}
        for group in groups:
            courses = group.courses_in_targets if self.is_in_targets else group.courses
            bands[group.algorithm] = quartiles(gaps_at(courses, self.evaluations))
        finite = np.concatenate([[1.0], *(band[np.isfinite(band)] for band in bands.values())])
        self._top = 2 * finite.max()
        self._bottom = max(min(self._kind.least_gaps[0], finite.min()), self.least) / 2
        self.bands = {k: np.clip(band, self.least, 10 * self._top) for k, band in bands.items()}

    def draw(self, ax: Axes, algorithms: Sequence[str], ticks: int = 5) -> dict[str, Any]:
        """Draw these algorithms' medians, and their quartiles if they are few."""
        lines = {}
        last = max(self.evaluations[-1], 2)
        for label in algorithms:
            low, median, high = self.bands[label]
            style = self._styles[label]
            (lines[label],) = ax.plot(self.evaluations, median, **style)
            if len(algorithms) <= _MOST_BANDS:
                band: Any = {"color": style["color"], "alpha": 0.2, "linewidth": 0}
                ax.fill_between(self.evaluations, low, high, **band)
        ax.axhline(self._success, color="black", linestyle=":", linewidth=0.7)
        ax.set(xscale="log", yscale="log", xlim=(1, last), ylim=(self._bottom, self._top))
        in_decades(ax.xaxis, 1, last, ticks)
        in_decades(ax.yaxis, self._bottom, self._top, 5)
        dress(ax, "evaluations", self._kind.labels.gap)
        return lines


def checkpoints(study: Study, problem: str) -> Floats:
    return np.unique(np.geomspace(1, study.budget(problem), 160).round())
