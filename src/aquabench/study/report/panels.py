"""Figures of several panels, as tall as their width and their algorithms make them."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from aquabench.study.analysis.study import Study
from aquabench.study.plots import style

# In inches: a figure's width in the report, and the height of a line of small text.
PAGE = 7.5
_LINE = 0.112


def _lines_of(study: Study, points: float) -> list[int]:
    """Return how many lines each algorithm's name takes."""
    text = Text()
    counts = []
    for label in study.algorithms:
        style.name_in(text, study, label, points)
        counts.append(text.get_text().count("\n") + 1)
    return counts


def height_of_rows(study: Study, width: float) -> float:
    lines = _lines_of(study, style.room_for_rows(width))
    tallest = sorted(lines)[-2:]  # which may be neighbours
    return len(lines) * (0.025 + _LINE * sum(tallest) / len(tallest))


def _grid(count: int, most: int) -> tuple[int, int]:
    """Return the rows and columns for some panels, giving each family a row if possible."""
    columns = 3 if count % 3 == 0 and most >= 3 and count % 4 else max(min(count, most, 4), 1)
    return math.ceil(count / columns), columns


def _figure(
    count: int, shape: tuple[int, int], size: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(*shape, index + 1) for index in range(count)]


def with_lines(study: Study, count: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """Return panels of that height, with room for a legend of all algorithms."""
    rows, columns = _grid(count, int(width / 1.5))
    in_legend = style.legend_columns(len(study.algorithms), width)
    lines = _lines_of(study, 72 * width / in_legend - style.HANDLE)
    legend = 1.3 * _LINE * math.ceil(sum(lines) / in_legend)
    return _figure(count, (rows, columns), (width, 0.3 + rows * height + legend))


def with_rows(
    study: Study, algorithms: Sequence[str], count: int, width: float
) -> tuple[Figure, list[Axes]]:
    """Return panels with a row for each algorithm, which the leftmost name."""
    rows, columns = _grid(count, int(width / 1.6))
    height = 0.55 + rows * (0.45 + height_of_rows(study, width))
    figure, axes = _figure(count, (rows, columns), (width, height))
    for index, ax in enumerate(axes):
        ax.set(ylim=(len(algorithms) - 0.5, -0.5), yticks=[])
        if index % columns == 0:
            style.name_rows(ax, study, algorithms, style.room_for_rows(width))
    return figure, axes


def label(figure: Figure, x: str, y: str = "") -> None:
    figure.supxlabel(x, fontsize=style.USUAL)
    if y:
        figure.supylabel(y, fontsize=style.USUAL)
