"""Pictures of a front."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import ArrayLike

from aquabench.plots.shared import (
    INK,
    VERMILION,
    Names,
    Picture,
    add_legend,
    colour_bar,
    draw_network_nodes,
    draw_zones,
    in_plain_terms,
    map_axes,
    or_new,
)
from aquabench.problems.problem import Problem
from aquabench.problems.well_problem import new_places

_MOST_DOTS = 1500
_ALONG_THE_FRONT = LinearSegmentedColormap.from_list(
    "front", ["#56B4E9", "#009E73", "#E69F00", VERMILION, "#CC79A7"]
)


def _has_a_front(problem: Problem) -> bool:
    return problem.n_objectives == 2


def plot_front(
    problem: Problem, values: ArrayLike | None = None, ax: Axes | None = None
) -> Picture:
    """A chart of the front, coloured by length, and of what an algorithm has found.

    Parameters
    ----------
    problem : Problem
        A `LengthAndCost`.
    values : array_like, optional
        Rows of (D, K) to show beside it.
    ax : Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    front = in_plain_terms("plot_front", _has_a_front, "a LengthAndCost", problem).front
    ax = or_new(ax, 4.4)
    lengths, costs = front.thinned(_MOST_DOTS).values.T
    label = "proven front" if front.proven else "best front found"
    ax.scatter(lengths, costs, c=lengths, cmap=_ALONG_THE_FRONT, s=9, linewidths=0, label=label)
    if values is not None:
        gap = front.gap(values)
        rows = np.reshape(values, (-1, 2))
        style: dict[str, Any] = {"s": 26, "fc": "none", "ec": INK, "lw": 0.8}
        ax.scatter(*rows.T, label=f"found, with a gap of {gap:.2g}", **style)
    ax.set(xlabel="length D (m)", ylabel="cost K")
    ax.ticklabel_format(useOffset=False)
    ax.grid(color="#eeeeee")
    ax.set_axisbelow(True)
    ax.legend(frameon=False, fontsize="small", markerscale=1.5, loc="upper right")
    return ax


def plot_front_places(problem: Problem, ax: Axes | None = None, *, names: Names = None) -> Picture:
    """A map of where the new wells stand along the front, in the colours of `plot_front`.

    Parameters
    ----------
    problem : Problem
        A `LengthAndCost`.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    names : list of str, optional
        The existing wells' names. By default they are numbered.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    problem = in_plain_terms("plot_front_places", _has_a_front, "a LengthAndCost", problem)
    front = problem.front.thinned(_MOST_DOTS)
    ax = map_axes(problem, ax)
    places = new_places(problem, front.designs)
    lengths = np.repeat(front.values[:, 0], problem.new_wells)
    draw_network_nodes(ax, problem, np.empty((0, 2)), names)
    style: dict[str, Any] = {"s": 14, "linewidths": 0, "zorder": 3.5, "label": "new well"}
    dots = ax.scatter(places[:, 0], places[:, 1], c=lengths, cmap=_ALONG_THE_FRONT, **style)
    colour_bar(ax, dots, "length D (m)")
    draw_zones(ax, problem)
    add_legend(ax)
    return ax
