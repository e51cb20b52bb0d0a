"""The figures of what runs have recorded, one for each number of variables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aquabench.checks import Floats
from aquabench.study.analysis.measures import gaps_at, quartiles
from aquabench.study.analysis.study import Study
from aquabench.study.plots import style
from aquabench.study.plots.traces import SHARES, draw_bands, draw_trace, runs_with
from aquabench.study.report import panels

_LARGEST_GAP = 10
_MOST_NAMES = 20


def traces_figure(study: Study, problems: Sequence[str], width: float = panels.PAGE) -> Figure:
    """Draw the scaled gap and each name, pooled over these problems."""
    groups = [group for group in study.groups() if group.problem in problems]
    counts = Counter(name for group in groups for run in group.runs for name in run.traces)
    algorithms = [*dict.fromkeys(g.algorithm for g in groups if any(g.column("traces")))]
    part = study.select(problems=problems, algorithms=algorithms)
    names = [name for name, _ in counts.most_common(_MOST_NAMES)]
    figure, (first, *axes) = panels.with_lines(part, 1 + len(names), width, 1.6)
    style.name_lines(figure, part, _draw_gaps(first, part), width)
    for ax, name in zip(axes, names, strict=True):
        draw_trace(ax, part, runs_with(part, problems, name), name, 100)
        style.dress(ax, title=style.fitted(name, 75))
    size = study.definitions.problems[problems[0]].dimension
    panels.label(figure, f"% of the budget, at {size} variables")
    return figure


def _draw_gaps(ax: Axes, study: Study) -> dict[str, object]:
    kind = study.groups()[0].kind
    gaps: dict[str, list[Floats]] = defaultdict(list)
    for group in study.groups():
        courses = [group.course(run, study.scale(group.problem)) for run in group.runs]
        gaps[group.algorithm] += list(gaps_at(courses, SHARES * study.budget(group.problem)))
    least = kind.least_gaps[1]
    bands = {k: np.clip(quartiles(rows), least, _LARGEST_GAP) for k, rows in gaps.items()}
    lines = draw_bands(ax, study, bands, 100)
    ax.set(yscale="log", ylim=(least / 2, 2))
    style.in_decades(ax.yaxis, least / 2, 2, 4)
    style.dress(ax, title=kind.labels.scaled_gap)
    return lines


def rendered(
    study: Study, file_type: str, width: float = panels.PAGE
) -> Iterator[tuple[str, bytes]]:
    """Yield each figure's name and file content, for problems with one number of objectives."""
    sizes: dict[int, dict[str, None]] = defaultdict(dict)
    for group in study.groups():
        if any(group.column("traces")):
            sizes[study.definitions.problems[group.problem].dimension][group.problem] = None
    drawings = {
        f"traces-{size}": partial(traces_figure, study, list(sizes[size]), width)
        for size in sorted(sizes)
    }
    return style.render(drawings, file_type)
