"""Charts of a study for a paper. Each function draws onto a matplotlib Axes and returns it."""

from __future__ import annotations

from typing import cast

from matplotlib.axes import Axes

from aquabench.options import require_known
from aquabench.plots.shared import Picture
from aquabench.study.analysis import frames
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results, study_of
from aquabench.study.analysis.study import Study
from aquabench.study.plots import charts, style, traces

__all__ = ["plot_convergence", "plot_ecdf", "plot_endings", "plot_ranks", "plot_trace"]

# In inches: one column of two, and what the vertical axis's labels take of a chart's width.
_SIZE = (3.3, 2.6)
_AXIS = 0.5


def plot_ecdf(results: Results, ax: Axes | None = None, log: bool = True) -> Picture:
    """The share of the targets that each algorithm has reached, pooled over the problems.

    Parameters
    ----------
    results : Results
        The study.
    ax : Axes, optional
        Where to draw. By default, in a new figure of 3.3 by 2.6 inches.
    log : bool
        Whether the evaluations are on a logarithmic axis. A linear one shows a late finish better.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    study = study_of(results)
    overview = _overview(study)
    ax, inches = _prepared(ax)
    lines = charts.draw_ecdf(ax, overview, overview.problems, log=log)
    style.name_lines(ax, study, lines, inches - _AXIS)
    return ax


def plot_ranks(results: Results, ax: Axes | None = None) -> Picture:
    """The mean ranks by `final`, each with a bar as long as Nemenyi's critical difference.

    Parameters
    ----------
    results : Results
        The study.
    ax : Axes, optional
        Where to draw. By default, in a new figure of 3.3 by 2.6 inches.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    study = study_of(results)
    if (test := _overview(study).friedman) is None:
        raise ValueError("ranks need at least two algorithms that have all the problems")
    ax, inches = _prepared(ax)
    charts.draw_ranks(ax, study, test, style.room_for_rows(inches))
    return ax


def plot_endings(results: Results, ax: Axes | None = None) -> Picture:
    """Each algorithm's shares of the endings, as stacked bars.

    Parameters
    ----------
    results : Results
        The study.
    ax : Axes, optional
        Where to draw. By default, in a new figure of 3.3 by 2.6 inches.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    study = study_of(results)
    if (endings := frames.endings(study)).empty:
        raise ValueError("only runs with one objective and a design have endings; here are none")
    in_order = _overview(study.by_objectives()[0]).algorithms
    algorithms = [label for label in in_order if label in endings["algorithm"].values]
    ax, inches = _prepared(ax)
    handles = charts.draw_endings(ax, endings, algorithms)
    style.name_rows(ax, study, algorithms, style.room_for_rows(inches))
    style.legend_above(ax, list(handles.values()), list(handles), int(inches / 1.05) or 1)
    return ax


def plot_convergence(results: Results, problem: str, ax: Axes | None = None) -> Picture:
    """Each algorithm's median gap on one problem, against the evaluations.

    Beside runs of a long baseline, all gaps are rounded up to the next target.

    Parameters
    ----------
    results : Results
        The study.
    problem : str
        The problem's label, or its short name in a suite.
    ax : Axes, optional
        Where to draw. By default, in a new figure of 3.3 by 2.6 inches.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    study = study_of(results)
    label = study.label_of(problem)
    algorithms = _overview(study.select(problems=label)).algorithms
    ax, inches = _prepared(ax)
    lines = charts.Convergence(study, label).draw(ax, algorithms)
    style.name_lines(ax, study, lines, inches - _AXIS)
    return ax


def plot_trace(results: Results, problem: str, name: str, ax: Axes | None = None) -> Picture:
    """The median and the quartiles of a recorded number on one problem, against the evaluations.

    Ticks along the bottom mark where runs started again.

    Parameters
    ----------
    results : Results
        The study.
    problem : str
        The problem's label, or its short name in a suite.
    name : str
        A name that runs have passed to `aquabench.record`.
    ax : Axes, optional
        Where to draw. By default, in a new figure of 3.3 by 2.6 inches.

    Returns
    -------
    Axes
        Those that it drew on.
    """
    study = study_of(results)
    label = study.label_of(problem)
    names = {name for group in study.groups(label) for run in group.runs for name in run.traces}
    if not names:
        raise ValueError(f"no run on {problem} has recorded anything; call aquabench.record in it")
    require_known("trace", str(name), sorted(names))
    ax, inches = _prepared(ax)
    runs = traces.runs_with(study, [label], name)
    lines = traces.draw_trace(ax, study, runs, name, study.budget(label))
    style.dress(ax, "evaluations", style.fitted(name, 110))
    ax.yaxis.label.set(parse_math=False, usetex=False)
    style.name_lines(ax, study, lines, inches - _AXIS)
    return ax


def _overview(study: Study) -> Overview:
    if not study.groups():
        raise ValueError(f"the study in {study.folder} has no finished run to draw")
    return Overview(study)


def _prepared(ax: Axes | None) -> tuple[Picture, float]:
    """Return the axes to draw on, and their width in inches with their labels."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_SIZE)[1]
    picture = cast(Picture, ax)
    place = ax.get_subplotspec()
    figure = picture.figure
    # matplotlib's own margins would cut the labels of so small a figure off.
    if figure.get_layout_engine() is None and figure.axes == [ax] and place:
        figure.set_layout_engine("constrained")
    share = len(place.colspan) / place.get_geometry()[1] if place else ax.get_position().width
    return picture, share * figure.bbox.width / figure.dpi
