"""Pictures of a design or a front. Each function draws onto a matplotlib Axes and returns it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.families import FAMILIES
from aquabench.core.models.differences import lie_along, paired
from aquabench.core.models.joined import JoinedModel, TotalModel
from aquabench.core.models.limits import ACTIVE, TOLERANCE
from aquabench.core.problem import Problem
from aquabench.text import printable

__all__ = [
    "plot_aquifer",
    "plot_design",
    "plot_front",
    "plot_front_places",
    "plot_landscape",
    "plot_network",
]

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    class Picture(Axes):
        """matplotlib allows for a subfigure here, and so would reject `.figure.savefig`."""

        figure: Figure

else:
    Picture = Axes

# Of the existing wells, which are otherwise numbered.
Names = Sequence[str] | None

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE, VERMILION, INK = "#0072B2", "#D55E00", "#222222"
_PURPLE, _SHARED = "#6A3D9A", "#B5B5B5"
# Places within this share of the area's diagonal look the same.
_SAME_PLACE = 0.007
PALETTE = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MOST_NUMBERED_WELLS = 30
_LONGEST_NAME = 20
_MOST_DOTS = 1500
# In points, between the map and its title.
_ROOM_FOR_ZONES = 20
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_COMBINED = ("total-cost", "length-and-cost")
_WITH_PIPES, _WITH_FLOWS = ("network-length", *_COMBINED), ("pumping-cost", *_COMBINED)
_ALONG_THE_FRONT = LinearSegmentedColormap.from_list(
    "front", ["#56B4E9", "#009E73", "#E69F00", VERMILION, "#CC79A7"]
)
_WATER = LinearSegmentedColormap.from_list("water", ["#ffffff", "#9ecae1", "#3182bd"])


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
    other = _in_plain_terms("plot_design", DESIGN_PLOTS, problem, beside)[1]
    problem, x = _in_plain_terms("plot_design", DESIGN_PLOTS, problem, x)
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
    problem, x = _in_plain_terms("plot_network", _WITH_PIPES, problem, x)
    x = _or_best(problem, x)
    network, new = getattr(problem, "network", problem), problem.nodes(x)[len(problem.wells) + 1 :]
    ax = _map_axes(problem, ax)
    _draw_pipes(ax, problem, x)
    _draw_network_nodes(ax, problem, new, names)
    ax.set_title(f"D = {network.evaluate(np.asarray(x)[-new.size :]):,.2f} m")
    _legend(ax)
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
    problem, x = _in_plain_terms("plot_aquifer", _WITH_FLOWS, problem, x)
    x = _or_best(problem, x)
    problem = getattr(problem, "pumping", problem)
    nodes, n = problem.nodes(x), len(problem.wells)
    ax = _map_axes(problem, ax)
    east, north, places = _grid(problem, 161)
    drawdown = problem.drawdown(x, at=places).reshape(east.shape)
    if np.ptp(drawdown) > 0:
        # The narrow cones at the wells would otherwise take most of the levels.
        levels = MaxNLocator(8).tick_values(drawdown.min(), np.quantile(drawdown, 0.995))
        filled = ax.contourf(east, north, drawdown, levels=levels, cmap=_WATER, extend="max")
        ax.contour(east, north, drawdown, levels=levels, colors=BLUE, linewidths=0.3)
        _colour_bar(ax, filled, "drawdown (m)")
    _draw_zones(ax, problem)

    sizes = 12 + 380 * problem.flows(x) / problem.total_flow
    _scatter(ax, nodes[:n], s=sizes[:n], color=INK, label="existing well")
    _scatter(ax, nodes[n:], s=sizes[n:], color=VERMILION, label="new well")
    _label_wells(ax, nodes[:n], sizes[:n], names)
    ax.set_title(f"K = {problem.evaluate(x):,.2f}", pad=_ROOM_FOR_ZONES)
    _legend(ax, title="circle area shows flow", title_fontsize="small")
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
    problem, x = _in_plain_terms("plot_landscape", ["network-length"], problem, x)
    moving = checks.whole_number("well", well, 1, problem.new_wells) - 1
    new = problem.nodes(problem.optimum.x if x is None else x)[len(problem.wells) + 1 :]
    ax = _map_axes(problem, ax)
    east, north, places = _grid(problem, 301)
    designs = np.tile(new.ravel(), (len(places), 1))
    designs[:, 2 * moving : 2 * moving + 2] = places
    lengths = problem.evaluate(designs).reshape(east.shape)
    # The minima are shallow, so the levels crowd towards the bottom.
    low, high = lengths.min(), lengths.max()
    levels = low + (high - low) * np.linspace(0, 1, 22) ** 3
    norm = PowerNorm(1 / 3, low, high)
    filled = ax.contourf(east, north, lengths, levels=levels, norm=norm, cmap="YlGnBu_r")
    _colour_bar(ax, filled, "D (m)", format="{x:,.0f}" if high - low > 100 else "{x:,.2f}")
    _draw_network_nodes(ax, problem, np.delete(new, moving, axis=0), None, "new well, held fixed")
    ax.set_title(f"D as new well {well} moves")
    _legend(ax)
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
    ax.set_title(title, pad=_ROOM_FOR_ZONES, fontsize="medium")
    _legend(ax, title="circle area shows flow", title_fontsize="small")
    return ax


def _plot_beside(
    problem: Problem, x: Floats, other: Floats, ax: Axes | None, names: Names
) -> Picture:
    """What the two share is grey, and all else is in the colour of its design."""
    ax, count = _map_axes(problem, ax), problem.new_wells
    near = _SAME_PLACE * float(np.hypot(*np.subtract(problem.area[2:], problem.area[:2])))
    if problem.family.name in _WITH_PIPES:
        ours, theirs = (problem.nodes(design)[problem.pipes(design)] for design in (x, other))
        is_shared = lie_along(ours, theirs, near)
        for pipes, style in (
            (ours[is_shared], {"colors": _SHARED, "label": "in both"}),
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
    if problem.family.name in _WITH_FLOWS:
        sizes = 12 + 500 * np.array([problem.flows(x), problem.flows(other)]) / problem.total_flow
        _draw_zones(ax, problem)
        _rings(ax, problem.wells, sizes[1, :-count])
    if isinstance(problem, TotalModel):
        _draw_control_points(ax, problem, x)
    _scatter(ax, problem.wells, s=sizes[0, :-count], color="#666666", label="existing well")
    _scatter(ax, ours, s=sizes[0, -count:], color=VERMILION, label="this design")
    _rings(ax, theirs, sizes[1, -count:], label="the other")
    for start, end in zip(ours, paired(ours, theirs), strict=True):
        if np.hypot(*(end - start)) > 3 * near:
            arrow = {"arrowstyle": "->", "color": INK, "lw": 0.7, "shrinkA": 5, "shrinkB": 7}
            arrow["connectionstyle"] = "arc3,rad=0.2"  # curved, so that it is no pipe
            ax.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=4)
    if names is not None or problem.family.name in _WITH_FLOWS:
        _label_wells(ax, problem.wells, sizes.max(axis=0)[:-count], names)
    values = (", ".join(f"{v:,.2f}" for v in np.ravel(problem.evaluate(d))) for d in (x, other))
    pad = _ROOM_FOR_ZONES if problem.family.name in _WITH_FLOWS else None
    ax.set_title(" against ".join(values), pad=pad, fontsize="medium")
    _legend(ax)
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
    front = _in_plain_terms("plot_front", ["length-and-cost"], problem, None)[0].front
    ax = _or_new(ax, 4.4)
    lengths, costs = front.thinned(_MOST_DOTS).values.T
    label = "proven front" if front.proven else "best front found"
    ax.scatter(lengths, costs, c=lengths, cmap=_ALONG_THE_FRONT, s=9, linewidths=0, label=label)
    if values is not None:
        gap, rows = front.gap(values), np.reshape(values, (-1, 2))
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
    problem = _in_plain_terms("plot_front_places", ["length-and-cost"], problem, None)[0]
    front = problem.front.thinned(_MOST_DOTS)
    ax = _map_axes(problem, ax)
    places = front.designs[:, problem.n_flows :].reshape(-1, 2)
    lengths = np.repeat(front.values[:, 0], problem.new_wells)
    _draw_network_nodes(ax, problem, np.empty((0, 2)), names)
    style: dict[str, Any] = {"s": 14, "linewidths": 0, "zorder": 3.5, "label": "new well"}
    dots = ax.scatter(places[:, 0], places[:, 1], c=lengths, cmap=_ALONG_THE_FRONT, **style)
    _colour_bar(ax, dots, "length D (m)")
    _draw_zones(ax, problem)
    _legend(ax)
    return ax


def _in_plain_terms(
    plot: str, families: Collection[str], problem: Problem, x: ArrayLike | None
) -> tuple[Any, Any]:
    """Without a disguise, and without a study's count: a picture must neither cost nor score."""
    if not hasattr(problem, "family") or problem.family.name not in families:
        kinds = " or a ".join(FAMILIES[name].__name__ for name in families)
        raise TypeError(f"{plot} needs a {kinds}, got {problem!r}")
    return problem.plain, None if x is None else problem.reveal(x)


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
        (west, east), style = (
            ax.get_xlim(),
            {"fontsize": "x-small", "color": _PURPLE, "path_effects": _HALO},
        )
        for place, drawdown, limit in zip(places, drawdowns, limits, strict=True):
            side = ("left", "center", "right")[
                np.digitize((place[0] - west) / (east - west), (0.12, 0.88))
            ]
            text = f"{drawdown:.1f} of {limit:g} m"
            ax.annotate(
                text, tuple(place), (0, 7), textcoords="offset points", ha=side, zorder=4, **style
            )


def _or_new(ax: Axes | None, height: float) -> Picture:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(5.6, height), layout="compressed")[1]
    return cast(Picture, ax)


def _map_axes(problem: Problem, ax: Axes | None) -> Picture:
    ax = _or_new(ax, 5.4)
    xmin, ymin, xmax, ymax = problem.area
    longer = max(xmax - xmin, ymax - ymin)
    # A narrow field gets empty ground on both sides, which makes room for its labels.
    dx, dy = (max(0.04 * longer, (0.7 * longer - side) / 2) for side in (xmax - xmin, ymax - ymin))
    ax.set(xlim=(xmin - dx, xmax + dx), ylim=(ymin - dy, ymax + dy), aspect="equal")
    ax.set(xlabel="x (m)", ylabel="y (m)")
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.locator_params(nbins=6)
    if max(abs(xmin), abs(xmax)) > 1e4:
        ax.locator_params(axis="x", nbins=4)
    return ax


def _grid(problem: Problem, size: int) -> tuple[Floats, Floats, Floats]:
    xmin, ymin, xmax, ymax = problem.area
    east, north = np.meshgrid(np.linspace(xmin, xmax, size), np.linspace(ymin, ymax, size))
    return east, north, np.column_stack([east.ravel(), north.ravel()])


def _scatter(ax: Axes, points: Floats, **style: Any) -> None:
    if len(points):
        ax.scatter(*points.T, edgecolors="white", linewidths=0.7, zorder=3, clip_on=False, **style)


def _draw_network_nodes(
    ax: Axes, problem: Problem, new: Floats, names: Names, new_label: str = "new well"
) -> None:
    size = 42 if len(problem.wells) <= 100 else 12
    _scatter(ax, problem.wells, s=size, color=INK, label="existing well")
    _scatter(ax, new, s=55, marker="D", color=VERMILION, label=new_label)
    # Last, since spare wells wait on it.
    _scatter(ax, np.array([problem.tank]), s=90, marker="s", color=BLUE, label="tank")
    _label_wells(ax, problem.wells, np.full(len(problem.wells), size), names)


def _label_wells(ax: Axes, wells: Floats, sizes: Floats, names: Names) -> None:
    names = [""] * len(wells) if names is None else names
    if len(names) != len(wells):
        raise ValueError(f"names must have one for each of the {len(wells)} existing wells")
    if len(wells) > MOST_NUMBERED_WELLS:
        return
    middle = np.mean(ax.get_xlim())
    for number, ((x, y), size, name) in enumerate(zip(wells, sizes, names, strict=True), 1):
        text = printable(str(name)) or str(number)
        text = text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"
        side = -1 if len(text) > 3 and x > middle else 1  # a long name points inwards
        style: dict[str, Any] = {"fontsize": "small", "path_effects": _HALO, "zorder": 4}
        style |= {"ha": "left" if side > 0 else "right", "parse_math": False, "usetex": False}
        shift = (side * (2 + np.sqrt(size) / 2), -8)
        ax.annotate(text, (x, y), shift, textcoords="offset points", **style)


def _draw_zones(ax: Axes, problem: Problem) -> None:
    """Each zone's label starts from the interface, so that the two never meet."""
    xmin, _, xmax, _ = problem.area
    line = min(max(problem.interface_x, xmin), xmax)
    if line == problem.interface_x:
        ax.axvline(line, color=INK, linestyle="--", linewidth=1, label="interface")
    for zone, (is_there, shift, side) in enumerate(
        [(line > xmin, -5, "right"), (line < xmax, 5, "left")]
    ):
        if is_there:
            text = f"$T_{zone + 1}$ = {problem.transmissivity[zone]:g} m²/s"
            style: dict[str, Any] = {"ha": side, "fontsize": "small", "textcoords": "offset points"}
            ax.annotate(text, (line, 1), (shift, 4), xycoords=ax.get_xaxis_transform(), **style)


def _colour_bar(ax: Axes, contours: Any, label: str, **options: Any) -> None:
    ax.figure.colorbar(contours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label=label, **options)


def _legend(ax: Axes, **options: Any) -> None:
    below_the_label = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_the_label,
        ncols=3 if len(ax.get_legend_handles_labels()[0]) > 4 else 4,
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handletextpad=0.3,
        **options,
    )
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set_sizes([40])
