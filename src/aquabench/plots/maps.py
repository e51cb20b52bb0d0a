"""Maps of a design."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.models.differences import lie_along, paired
from aquabench.core.models.joined import JoinedModel, TotalModel
from aquabench.core.models.limits import ACTIVE, TOLERANCE
from aquabench.core.problem import Problem
from aquabench.plots.shared import (
    BLUE,
    HALO,
    INK,
    MOST_NUMBERED_WELLS,
    PURPLE,
    ROOM_FOR_ZONES,
    SAME_PLACE,
    SHARED,
    VERMILION,
    WATER,
    WITH_FLOWS,
    WITH_PIPES,
    Names,
    Picture,
    add_legend,
    colour_bar,
    draw_dots,
    draw_network_nodes,
    draw_zones,
    in_plain_terms,
    label_wells,
    map_axes,
)


def plot_design(
    problem: Problem,
    x: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    names: Names = None,
    beside: ArrayLike | None = None,
) -> Picture:
    """A map of a design, with whatever its problem has: pipes, drawdown and limits.

    Parameters
    ----------
    problem : Problem
        Any problem.
    x : array_like, optional
        The design. By default the optimum, or the design of a front that is nearest its ideal.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    names : list of str, optional
        The existing wells' names. By default they are numbered.
    beside : array_like, optional
        A second design, such as `problem.optimum.x`. The map then shows where the two differ.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    other = in_plain_terms("plot_design", DESIGN_PLOTS, problem, beside)[1]
    problem, x = in_plain_terms("plot_design", DESIGN_PLOTS, problem, x)
    if other is not None:
        return _plot_beside(problem, _or_best(problem, x), other, ax, names)
    return DESIGN_PLOTS[problem.family.name](problem, x, ax, names=names)


def plot_network(
    problem: Problem, x: ArrayLike | None = None, ax: Axes | None = None, *, names: Names = None
) -> Picture:
    """A map of a design's wells, tank and pipes.

    Parameters
    ----------
    problem : Problem
        A problem with pipes.
    x : array_like, optional
        The design. By default the optimum, or the design of a front that is nearest its ideal.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    names : list of str, optional
        The existing wells' names. By default they are numbered.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    problem, x = in_plain_terms("plot_network", WITH_PIPES, problem, x)
    x = _or_best(problem, x)
    network, new = getattr(problem, "network", problem), problem.nodes(x)[len(problem.wells) + 1 :]
    ax = map_axes(problem, ax)
    _draw_pipes(ax, problem, x)
    draw_network_nodes(ax, problem, new, names)
    ax.set_title(f"D = {network.evaluate(np.asarray(x)[-new.size :]):,.2f} m")
    add_legend(ax)
    return ax


def plot_aquifer(
    problem: Problem, x: ArrayLike | None = None, ax: Axes | None = None, *, names: Names = None
) -> Picture:
    """A map of a design's drawdown, with the two zones and the wells sized by flow.

    Parameters
    ----------
    problem : Problem
        A problem with flows.
    x : array_like, optional
        The design. By default the optimum, or the design of a front that is nearest its ideal.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    names : list of str, optional
        The existing wells' names. By default they are numbered.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    problem, x = in_plain_terms("plot_aquifer", WITH_FLOWS, problem, x)
    x = _or_best(problem, x)
    problem = getattr(problem, "pumping", problem)
    nodes, n = problem.nodes(x), len(problem.wells)
    ax = map_axes(problem, ax)
    east, north, places = _grid(problem, 161)
    drawdown = problem.drawdown(x, at=places).reshape(east.shape)
    if np.ptp(drawdown) > 0:
        # The narrow cones at the wells would otherwise take most of the levels.
        levels = MaxNLocator(8).tick_values(drawdown.min(), np.quantile(drawdown, 0.995))
        filled = ax.contourf(east, north, drawdown, levels=levels, cmap=WATER, extend="max")
        ax.contour(east, north, drawdown, levels=levels, colors=BLUE, linewidths=0.3)
        colour_bar(ax, filled, "drawdown (m)")
    draw_zones(ax, problem)

    sizes = 12 + 380 * problem.flows(x) / problem.total_flow
    draw_dots(ax, nodes[:n], s=sizes[:n], color=INK, label="existing well")
    draw_dots(ax, nodes[n:], s=sizes[n:], color=VERMILION, label="new well")
    label_wells(ax, nodes[:n], sizes[:n], names)
    ax.set_title(f"K = {problem.evaluate(x):,.2f}", pad=ROOM_FOR_ZONES)
    add_legend(ax, title="circle area shows flow", title_fontsize="small")
    return ax


def plot_landscape(
    problem: Problem, x: ArrayLike | None = None, ax: Axes | None = None, *, well: int = 1
) -> Picture:
    """A map of the network's length as one new well moves and the others stay.

    Parameters
    ----------
    problem : Problem
        A `NetworkLength`.
    x : array_like, optional
        Where the others stay. By default, as in the optimum.
    ax : Axes, optional
        Where to draw. By default, in a new figure.
    well : int
        The new well that moves, counted from 1.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    problem, x = in_plain_terms("plot_landscape", ["network-length"], problem, x)
    moving = checks.whole_number("well", well, 1, problem.new_wells) - 1
    new = problem.nodes(problem.optimum.x if x is None else x)[len(problem.wells) + 1 :]
    ax = map_axes(problem, ax)
    east, north, places = _grid(problem, 301)
    designs = np.tile(new.ravel(), (len(places), 1))
    designs[:, 2 * moving : 2 * moving + 2] = places
    lengths = problem.evaluate(designs).reshape(east.shape)
    # The minima are shallow, so the levels crowd towards the bottom.
    low, high = lengths.min(), lengths.max()
    levels = low + (high - low) * np.linspace(0, 1, 22) ** 3
    norm = PowerNorm(1 / 3, low, high)
    filled = ax.contourf(east, north, lengths, levels=levels, norm=norm, cmap="YlGnBu_r")
    colour_bar(ax, filled, "D (m)", format="{x:,.0f}" if high - low > 100 else "{x:,.2f}")
    draw_network_nodes(ax, problem, np.delete(new, moving, axis=0), None, "new well, held fixed")
    ax.set_title(f"D as new well {well} moves")
    add_legend(ax)
    return ax


def _plot_both(
    problem: JoinedModel, x: ArrayLike | None, ax: Axes | None, *, names: Names
) -> Picture:
    x = _or_best(problem, x)
    ax = plot_aquifer(problem, x, ax, names=names)
    _draw_pipes(ax, problem, x)
    # Hollow, since a new well often stands on it.
    ax.scatter(
        problem.tank[0],
        problem.tank[1],
        s=190,
        marker="s",
        fc="none",
        ec=BLUE,
        lw=2,
        zorder=3,
        label="tank",
    )
    if isinstance(problem, TotalModel):
        _draw_control_points(ax, problem, x)
    length = problem.network.evaluate(np.asarray(x)[problem.n_flows :])
    title = f"D = {length:,.2f} m, {ax.get_title()}"
    if problem.n_objectives == 1:
        title += f", total {problem.evaluate(x):,.2f}"
    ax.set_title(title, pad=ROOM_FOR_ZONES, fontsize="medium")
    add_legend(ax, title="circle area shows flow", title_fontsize="small")
    return ax


def _plot_beside(
    problem: Problem, x: Floats, other: Floats, ax: Axes | None, names: Names
) -> Picture:
    """What the two share is grey, and all else is in the colour of its design."""
    ax, count = map_axes(problem, ax), problem.new_wells
    near = SAME_PLACE * float(np.hypot(*np.subtract(problem.area[2:], problem.area[:2])))
    if problem.family.name in WITH_PIPES:
        ours, theirs = (problem.nodes(design)[problem.pipes(design)] for design in (x, other))
        is_shared = lie_along(ours, theirs, near)
        for pipes, style in (
            (ours[is_shared], {"colors": SHARED, "label": "in both"}),
            (ours[~is_shared], {"colors": VERMILION, "linewidths": 2}),
            (theirs[~lie_along(theirs, ours, near)], {"colors": BLUE, "linestyles": (0, (2, 1))}),
        ):
            ax.add_collection(
                LineCollection(list(pipes), **cast(Any, {"linewidths": 1.6, **style}))
            )
        tank: dict[str, Any] = {"s": 130, "marker": "s", "fc": "none", "ec": INK, "zorder": 3}
        ax.scatter(*np.transpose([problem.tank]), label="tank", **tank)

    ours, theirs = (problem.nodes(design)[-count:] for design in (x, other))
    sizes = np.full((2, len(problem.wells) + count), 16.0)
    sizes[:, -count:] = [[45], [120]]
    if problem.family.name in WITH_FLOWS:
        sizes = 12 + 500 * np.array([problem.flows(x), problem.flows(other)]) / problem.total_flow
        draw_zones(ax, problem)
        _rings(ax, problem.wells, sizes[1, :-count])
    if isinstance(problem, TotalModel):
        _draw_control_points(ax, problem, x)
    draw_dots(ax, problem.wells, s=sizes[0, :-count], color="#666666", label="existing well")
    draw_dots(ax, ours, s=sizes[0, -count:], color=VERMILION, label="this design")
    _rings(ax, theirs, sizes[1, -count:], label="the other")
    for start, end in zip(ours, paired(ours, theirs), strict=True):
        if np.hypot(*(end - start)) > 3 * near:
            arrow = {"arrowstyle": "->", "color": INK, "lw": 0.7, "shrinkA": 5, "shrinkB": 7}
            arrow["connectionstyle"] = "arc3,rad=0.2"  # curved, so that it is no pipe
            ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=4)
    if names is not None or problem.family.name in WITH_FLOWS:
        label_wells(ax, problem.wells, sizes.max(axis=0)[:-count], names)
    values = (", ".join(f"{v:,.2f}" for v in np.ravel(problem.evaluate(d))) for d in (x, other))
    pad = ROOM_FOR_ZONES if problem.family.name in WITH_FLOWS else None
    ax.set_title(" against ".join(values), pad=pad, fontsize="medium")
    add_legend(ax)
    return ax


def _rings(ax: Axes, points: Floats, sizes: Floats, **style: Any) -> None:
    ring: dict[str, Any] = {"fc": "none", "ec": BLUE, "lw": 1.3, "zorder": 3.2, "clip_on": False}
    ax.scatter(points[:, 0], points[:, 1], s=sizes, **ring, **style)


DESIGN_PLOTS: dict[str, Callable[..., Picture]] = {
    "network-length": plot_network,
    "pumping-cost": plot_aquifer,
    "total-cost": _plot_both,
    "length-and-cost": _plot_both,
}


def _or_best(problem: Problem, x: ArrayLike | None) -> Any:
    """Of a front, that is the design nearest to its ideal."""
    if x is not None:
        return x
    if problem.n_objectives == 1:
        return problem.optimum.x
    front = problem.front
    return front.designs[np.hypot(*front.scaled(front.values).T).argmin()]


def _draw_pipes(ax: Axes, problem: Problem, x: ArrayLike) -> None:
    pipes = list(problem.nodes(x)[problem.pipes(x)])
    ax.add_collection(LineCollection(pipes, colors="#555555", linewidths=1.4, label="pipe"))


def _draw_control_points(ax: Axes, problem: TotalModel, x: ArrayLike) -> None:
    """Each with its drawdown and its limit. An active one is filled."""
    places, limits = problem.control_points[:, :2], problem.control_points[:, 2]
    drawdowns = problem.drawdown(x, at=places)
    is_active = drawdowns >= limits * (1 - ACTIVE)
    is_broken = drawdowns > limits * (1 + TOLERANCE)
    for chosen, fill, label in (
        (is_broken, "#FFD400", "broken limit"),
        (is_active & ~is_broken, PURPLE, "active limit"),
        (~is_active, "white", "slack limit"),
    ):
        if chosen.any():
            style: dict[str, Any] = {
                "s": 70,
                "marker": "v",
                "fc": fill,
                "ec": PURPLE,
                "zorder": 3.5,
            }
            ax.scatter(*places[chosen].T, label=label, clip_on=False, **style)
    if len(places) <= MOST_NUMBERED_WELLS:
        (west, east), style = (
            ax.get_xlim(),
            {"fontsize": "x-small", "color": PURPLE, "path_effects": HALO},
        )
        for place, drawdown, limit in zip(places, drawdowns, limits, strict=True):
            side = ("left", "center", "right")[
                np.digitize((place[0] - west) / (east - west), (0.12, 0.88))
            ]
            text = f"{drawdown:.1f} of {limit:g} m"
            ax.annotate(
                text, tuple(place), (0, 7), textcoords="offset points", ha=side, zorder=4, **style
            )


def _grid(problem: Problem, size: int) -> tuple[Floats, Floats, Floats]:
    xmin, ymin, xmax, ymax = problem.area
    east, north = np.meshgrid(np.linspace(xmin, xmax, size), np.linspace(ymin, ymax, size))
    return east, north, np.column_stack([east.ravel(), north.ravel()])
