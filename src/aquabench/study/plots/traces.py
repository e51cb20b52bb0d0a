"""Charts of what runs have recorded, as medians and quartiles over the budget."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from aquabench.checks import Floats
from aquabench.study.analysis.study import Study
from aquabench.study.plots.charts import GRID
from aquabench.study.plots.style import line_styles
from aquabench.study.store.records import Run

# The shares of the budget at which runs are read.
SHARES = np.linspace(0, 1, 301)
# No axis can span larger values, so they are left out, as infinite ones are.
_LARGEST = 1e150


def runs_with(study: Study, problems: Sequence[str], name: str) -> dict[str, list[Run]]:
    """Return each algorithm's runs on these problems that have recorded this name."""
    found: dict[str, list[Run]] = {}
    for group in study.groups():
        for run in group.runs:
            if group.problem in problems and name in run.traces:
                found.setdefault(group.algorithm, []).append(run)
    return found


def held_values(run: Run, name: str, evaluations: Floats) -> Floats:
    """Return the latest value at each count, or NaN before the first and after the run's end.

    Values are held and not interpolated, so that a restart is a jump.
    """
    counts, values = np.transpose(run.traces[name])
    held = np.append(np.nan, values)[np.searchsorted(counts, evaluations, "right")]
    return np.where((evaluations <= run.evaluations) & (np.abs(held) < _LARGEST), held, np.nan)


def draw_trace(
    ax: Axes, study: Study, runs: Mapping[str, Sequence[Run]], name: str, end: float
) -> dict[str, Any]:
    """Draw one name for each algorithm, on an axis on which the budget is at `end`."""
    bands = {}
    for label, its_runs in runs.items():
        rows = [held_values(run, name, SHARES * study.budget(run.problem)) for run in its_runs]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all are NaN
            bands[label] = np.nanquantile(rows, [0.25, 0.5, 0.75], axis=0)
    lines = draw_bands(ax, study, bands, end)
    for row, (label, its_runs) in enumerate(runs.items()):
        shares = {round(n / study.budget(r.problem), 3) for r in its_runs for n in r.restarted_at}
        rug: Any = {"marker": "|", "s": 14, "linewidths": 0.6, "color": lines[label].get_color()}
        rug["transform"] = ax.get_xaxis_transform()
        if shares:
            ax.scatter(end * np.array(sorted(shares)), [0.025 + 0.04 * row] * len(shares), **rug)
    return lines


def draw_bands(
    ax: Axes, study: Study, quartiles: Mapping[str, Floats], end: float
) -> dict[str, Any]:
    """Draw each algorithm's three rows of quartiles at `SHARES`, and return the medians' lines."""
    styles = line_styles(study)
    lines = {}
    for label, (low, median, high) in quartiles.items():
        style: Any = styles[label] | {"linewidth": 1.2, "markersize": 3, "drawstyle": "steps-post"}
        style["markevery"] = 2 * style["markevery"][0], 60
        (lines[label],) = ax.plot(end * SHARES, median, **style)
        band: Any = {"color": style["color"], "alpha": 0.15, "linewidth": 0, "step": "post"}
        ax.fill_between(end * SHARES, low, high, **band)
    ax.set_xlim(0, end)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.yaxis.get_offset_text().set_fontsize(7)
    ax.grid(color=GRID)
    return lines
