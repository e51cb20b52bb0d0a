"""The charts of a study, as drawings on given axes."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from aquabench.study.analysis.endings import ENDINGS

# Dark for solved and light for nearly, with a warm colour for each kind of wrong basin.
_ENDING_COLOURS = ("#0072B2", "#9FD3F2", "#D55E00", "#F2C879", "#6A3D9A", "#444444")


def draw_endings(ax: Axes, endings: pd.DataFrame, algorithms: Sequence[str]) -> dict[str, Any]:
    """A stacked bar for each algorithm, from the top. Return the legend's handles by ending."""
    counts = pd.crosstab(endings["algorithm"], endings["ending"])
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    shares = shares.reindex(index=algorithms, columns=ENDINGS, fill_value=0)
    starts, handles = shares.cumsum(axis=1) - shares, {}
    for ending, colour in zip(ENDINGS, _ENDING_COLOURS, strict=True):
        if len(rows := shares[ending].to_numpy().nonzero()[0]):
            width, left = (table[ending].to_numpy()[rows] for table in (shares, starts))
            handles[ending] = ax.barh(rows, width, 0.78, left, color=colour, linewidth=0)
    ax.set(xlim=(0, 100), ylim=(len(algorithms) - 0.5, -0.5), xticks=[0, 50, 100])
    return handles
