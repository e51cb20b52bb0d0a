"""Maps of a design."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import fcluster, linkage

from aquabench import checks
from aquabench.checks import Floats
from aquabench.plots.differences import lie_along, paired
from aquabench.plots.shared import (
    BLUE,
    HALO,
    INK,
    MOST_NUMBERED_WELLS,
    VERMILION,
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
from aquabench.problems.limits import ACTIVE, TOLERANCE
from aquabench.problems.network_length import NetworkLength
from aquabench.problems.problem import Problem
from aquabench.problems.quantities import (
    has_flows,
    has_pipes,
    has_sites,
    has_wells,
    network_length,
    pumping_cost,
)
from aquabench.problems.total_cost import TotalCost
from aquabench.problems.well_problem import WellProblem, well_places

_PURPLE = "#6A3D9A"
_SHARED = "#B5B5B5"
_WATER = LinearSegmentedColormap.from_list("water", ["#ffffff", "#9ecae1", "#3182bd"])
# Places within this share of the area's diagonal look the same.
_SAME_PLACE = 0.007
# Sites that would hide each other are drawn this share of the area's longer side apart.
_SITE_STEP = 0.036
# The points between a map and its title, where the zones' labels stand.
_ROOM_FOR_ZONES = 20


def plot_design(
    problem: Problem,
    x: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    names: Names = None,
    beside: ArrayLike | None = None,
) -> Picture:
    """A map of a design, with whatever its problem has: pipes, drawdown and limits.

    Candidate sites that would hide each other are drawn a little apart.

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
    plain = in_plain_terms("plot_design", has_wells, "a problem with wells", problem)
    other = None if beside is None else problem.reveal(beside)
    layers = {"pipes": has_pipes(plain), "flows": has_flows(plain)}
    return _draw_map(plain, _chosen_design(problem, x), other, ax, names, **layers)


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
    plain = in_plain_terms("plot_network", has_pipes, "a problem with pipes", problem)
    return _draw_map(plain, _chosen_design(problem, x), None, ax, names, pipes=True, flows=False)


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
    plain = in_plain_terms("plot_aquifer", has_flows, "a problem with flows", problem)
    return _draw_map(plain, _chosen_design(problem, x), None, ax, names, pipes=False, flows=True)


def _is_a_network(problem: Problem) -> bool:
    return isinstance(problem.plain, NetworkLength)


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
    plain = in_plain_terms("plot_landscape", _is_a_network, "a NetworkLength", problem)
    moving = checks.whole_number("well", well, 1, plain.new_wells) - 1
    new = plain.nodes(_chosen_design(problem, x))[len(plain.wells) + 1 :]
    ax = map_axes(plain, ax)
    east, north, places = _grid(plain, 301)
    designs = np.tile(new.ravel(), (len(places), 1))
    designs[:, 2 * moving : 2 * moving + 2] = places
    lengths = plain.evaluate(designs).reshape(east.shape)
    # The minima are shallow, so the levels crowd towards the bottom.
    low, high = lengths.min(), lengths.max()
    levels = low + (high - low) * np.linspace(0, 1, 22) ** 3
    norm = PowerNorm(1 / 3, low, high)
    filled = ax.contourf(east, north, lengths, levels=levels, norm=norm, cmap="YlGnBu_r")
    colour_bar(ax, filled, "D (m)", format="{x:,.0f}" if high - low > 100 else "{x:,.2f}")
    draw_network_nodes(ax, plain, np.delete(new, moving, axis=0), None, "new well, held fixed")
    ax.set_title(f"D as new well {well} moves")
    add_legend(ax)
    return ax


def _chosen_design(problem: Problem, x: ArrayLike | None) -> Floats:
    """Return `x` in the plain variables, or else the optimum or the design nearest the ideal."""
    if x is not None:
        return problem.reveal(x)
    plain: Problem = problem.plain
    if plain.n_objectives == 1:
        return plain.optimum.x
    front = plain.front
    return np.asarray(front.designs[np.hypot(*front.scaled(front.values).T).argmin()])


def _draw_map(
    problem: Any,
    x: Floats,
    other: Floats | None,
    ax: Axes | None,
    names: Names,
    *,
    pipes: bool,
    flows: bool,
) -> Picture:
    """Draw a design with its pipes, its flows or both.

    Beside another design, what the two share is grey, and all else is in the colour of its design.
    """
    ax = map_axes(problem, ax)
    if flows and other is None:
        _draw_drawdown(ax, problem, x)
    if pipes:
        _draw_pipes(ax, problem, x, other)
    if flows:
        draw_zones(ax, problem)
    if flows or other is not None or has_sites(problem):
        draw = _draw_sites if has_sites(problem) else _draw_wells
        draw(ax, problem, x, other, names, flows)
        if pipes:  # the tank is hollow here, since a new well often stands on it
            style: Any = {"s": 190, "ec": BLUE, "lw": 2} if other is None else {"s": 130, "ec": INK}
            ax.scatter(*problem.tank, marker="s", fc="none", zorder=3, label="tank", **style)
    else:
        draw_network_nodes(ax, problem, well_places(problem, x)[len(problem.wells) :], names)
    if pipes and flows and problem.n_inequalities:
        _draw_control_points(ax, problem, x)

    title = _title(problem, x, other, pipes, flows)
    size = "medium" if other is not None or (pipes and flows) else None
    ax.set_title(title, pad=_ROOM_FOR_ZONES if flows else None, fontsize=size)
    add_legend(ax, "circle area shows flow" if flows and other is None else None)
    return ax


def _title(problem: Any, x: Floats, other: Floats | None, pipes: bool, flows: bool) -> str:
    if other is not None:
        values = (np.ravel(problem.evaluate(design)) for design in (x, other))
        return " against ".join(", ".join(f"{v:,.2f}" for v in each) for each in values)
    parts = []
    if pipes:
        parts.append(f"D = {network_length(problem, x):,.2f} m")
    if flows:
        parts.append(f"K = {pumping_cost(problem, x):,.2f}")
    if pipes and flows and problem.n_objectives == 1:
        parts.append(f"total {problem.evaluate(x):,.2f}")
    return ", ".join(parts)


def _same_place(problem: Problem) -> float:
    """Return the distance within which two places look the same on the map."""
    return _SAME_PLACE * float(np.hypot(*np.subtract(problem.area[2:], problem.area[:2])))


def _draw_drawdown(ax: Axes, problem: Problem, x: Floats) -> None:
    east, north, places = _grid(problem, 161)
    drawdown = problem.drawdown(x, at=places).reshape(east.shape)
    if np.ptp(drawdown) > 0:
        # The narrow cones at the wells would otherwise take most of the levels.
        levels = MaxNLocator(8).tick_values(drawdown.min(), np.quantile(drawdown, 0.995))
        filled = ax.contourf(east, north, drawdown, levels=levels, cmap=_WATER, extend="max")
        ax.contour(east, north, drawdown, levels=levels, colors=BLUE, linewidths=0.3)
        colour_bar(ax, filled, "drawdown (m)")


def _draw_pipes(ax: Axes, problem: Problem, x: Floats, other: Floats | None) -> None:
    def draw(pipes: Floats, **style: Any) -> None:
        ax.add_collection(LineCollection(list(pipes), **style))

    ours = problem.nodes(x)[problem.pipes(x)]
    if other is None:
        draw(ours, colors="#555555", linewidths=1.4, label="pipe")
        return
    theirs = problem.nodes(other)[problem.pipes(other)]
    near = _same_place(problem)
    is_shared = lie_along(ours, theirs, near)
    draw(ours[is_shared], colors=_SHARED, linewidths=1.6, label="in both")
    draw(ours[~is_shared], colors=VERMILION, linewidths=2)
    only_theirs = theirs[~lie_along(theirs, ours, near)]
    draw(only_theirs, colors=BLUE, linewidths=1.6, linestyles=(0, (2, 1)))


def _draw_wells(
    ax: Axes, problem: WellProblem, x: Floats, other: Floats | None, names: Names, flows: bool
) -> None:
    """Draw a design's wells as discs and the other's as rings, sized by their flows if wanted."""
    places = well_places(problem, x)
    n = len(problem.wells)

    def sizes_of(design: Floats, of_a_new_well: float) -> Floats:
        if flows:
            return 12 + 380 * problem.flows(design) / problem.total_flow
        return np.where(np.arange(len(places)) < n, 16.0, of_a_new_well)

    sizes = sizes_of(x, 45)
    colour, label = (INK, "new well") if other is None else ("#666666", "this design")
    draw_dots(ax, places[:n], s=sizes[:n], color=colour, label="existing well")
    draw_dots(ax, places[n:], s=sizes[n:], color=VERMILION, label=label)
    if other is not None:
        theirs = well_places(problem, other)
        rings = sizes_of(other, 120)
        first = 0 if flows else n
        _draw_rings(ax, theirs[first:], rings[first:], label="the other")
        _draw_moves(ax, places[n:], theirs[n:], 3 * _same_place(problem))
        sizes = np.maximum(sizes, rings)
    if flows or names is not None:
        label_wells(ax, places[:n], sizes[:n], names)


def _draw_sites(
    ax: Axes, problem: Any, x: Floats, other: Floats | None, names: Names, flows: bool
) -> None:
    """Draw the built sites as discs and the others as small rings.

    Beside another design, a site that only one of the two builds has that design's colour.
    """

    def sizes_of(design: Floats) -> Floats:
        shares = problem.flows(design) / problem.total_flow
        return np.asarray(24 + 380 * shares if flows else np.full(len(shares), 45.0))

    def draw(chosen: Any, **style: Any) -> None:
        # Above the names, which must not hide a well.
        style |= {"edgecolors": "white", "linewidths": 0.7, "zorder": 4.5, "clip_on": False}
        ax.scatter(places[chosen, 0], places[chosen, 1], s=sizes[chosen], **style)

    places = _set_apart(problem)
    ours = problem.built(x)
    sizes = sizes_of(x)
    theirs = ours if other is None else problem.built(other)
    if other is None:
        draw(ours, color=VERMILION, label="built")
    else:
        sizes = np.where(ours, sizes, sizes_of(other))
        for chosen, colour, label in (
            (ours & theirs, "#666666", "built in both"),
            (ours & ~theirs, VERMILION, "this design"),
            (theirs & ~ours, BLUE, "the other"),
        ):
            marker = "D" if colour == BLUE else "o"  # so that they differ without colour too
            draw(chosen, color=colour, marker=marker, label=label)
    is_unused = ~(ours | theirs)
    if is_unused.any():
        ring: Any = {"fc": "white", "ec": "#666666", "lw": 0.8, "zorder": 2.9, "clip_on": False}
        ring["s"] = 16 if len(places) <= 100 else 6
        ax.scatter(*places[is_unused].T, label="not built", **ring)
    shown = None if names is None and len(places) <= MOST_NUMBERED_WELLS else ~is_unused
    # Level with its site, since a lower name would seem to belong to the next site in a column.
    label_wells(ax, places, np.where(is_unused, 16, sizes), names, shown, drop=3)


def _set_apart(problem: Any) -> Floats:
    """Return where to draw the sites. A few that would hide each other form a short column."""
    places = problem.wells.copy()
    step = _SITE_STEP * np.ptp(np.reshape(problem.area, (2, 2)), axis=0).max()
    if 1 < len(places) <= 100:
        groups = fcluster(linkage(places, "single"), step / 2, "distance")
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group)
            members = members[places[members, 1].argsort(kind="stable")]
            rise = step * (np.arange(len(members)) - (len(members) - 1) / 2)
            places[members, 1] = places[members, 1].mean() + rise
    return np.asarray(places)


def _draw_rings(ax: Axes, points: Floats, sizes: Floats, **style: Any) -> None:
    ring: dict[str, Any] = {"fc": "none", "ec": BLUE, "lw": 1.3, "zorder": 3.2, "clip_on": False}
    ax.scatter(points[:, 0], points[:, 1], s=sizes, **ring, **style)


def _draw_moves(ax: Axes, ours: Floats, theirs: Floats, shortest: float) -> None:
    """Draw an arrow from each of our new wells to its place in the other design."""
    arrow = {"arrowstyle": "->", "color": INK, "lw": 0.7, "shrinkA": 5, "shrinkB": 7}
    arrow["connectionstyle"] = "arc3,rad=0.2"  # curved, so that it is no pipe
    for start, end in zip(ours, paired(ours, theirs), strict=True):
        if np.hypot(*(end - start)) > shortest:
            ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=4)


def _draw_control_points(ax: Axes, problem: TotalCost, x: ArrayLike) -> None:
    """Draw each point that has a limit, with its drawdown. An active one is filled."""
    places = problem.limits.points[:, :2]
    limits = problem.limits.points[:, 2]
    drawdowns = problem.drawdown(x, at=places)
    is_active = drawdowns >= limits * (1 - ACTIVE)
    is_broken = drawdowns > limits * (1 + TOLERANCE)
    for chosen, fill, label in (
        (is_broken, "#FFD400", "broken limit"),
        (is_active & ~is_broken, _PURPLE, "active limit"),
        (~is_active, "white", "slack limit"),
    ):
        if chosen.any():
            style: dict[str, Any] = {
                "s": 70,
                "marker": "v",
                "fc": fill,
                "ec": _PURPLE,
                "zorder": 3.5,
            }
            ax.scatter(*places[chosen].T, label=label, clip_on=False, **style)
    if len(places) <= MOST_NUMBERED_WELLS:
        west, east = ax.get_xlim()
        style = {"fontsize": "x-small", "color": _PURPLE, "path_effects": HALO}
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
