"""What a study's endings tell the author of an algorithm: in a sentence, and in pictures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from aquabench.core.constraints import is_constrained
from aquabench.plots import plot_design
from aquabench.study.analysis.endings import (
    DISPUTED,
    ENDINGS,
    SOLVED,
    endings_table,
)
from aquabench.study.analysis.marks import own_algorithms, subjects
from aquabench.study.analysis.results import Results
from aquabench.study.plots import style
from aquabench.study.plots.charts import draw_endings
from aquabench.study.plots.style import render
from aquabench.study.report import panels
from aquabench.study.report.misses import Misses
from aquabench.study.store.statuses import OK

ABOUT_SOLVED = (
    "Here a run has reached the optimum if it is solved, which means a scaled gap of at most "
    "0.0001. A success is judged by the optimum's structure and a wider tolerance, so the two "
    "counts can differ."
)
_MOST_MAPS = 4
# Without an algorithm of the user's own, the maps are drawn for up to so many others.
_MOST_MAPPED = 2


@dataclass
class Diagnosis:
    # Its problems have one objective.
    results: Results

    @cached_property
    def subjects(self) -> list[str]:
        return subjects(self.results)

    def endings(self, algorithm: str | None = None) -> pd.DataFrame:
        results = self.results
        groups = [group for group in results.groups() if algorithm in (None, group.algorithm)]
        table = endings_table(groups, results.definitions, results.scale)
        problems = [results.definitions.problems[label] for label in table["problem"]]
        return table.assign(
            family=[p.family for p in problems], dimension=[p.dimension for p in problems]
        )

    @property
    def is_proven(self) -> bool:
        return all(group.answers.proven for group in self.results.groups())

    def sentence(self, algorithm: str) -> str:
        """Say how often an algorithm missed the optimum and how, in words that follow its name."""
        table = self.endings(algorithm)
        goal = "the optimum" if self.is_proven else "the best design known, which is not proven,"
        misses, runs = Misses.of(table), f"of {len(table)} runs"
        if not misses.count:
            return f"reached {goal} in {len(table)} {runs}.{self._about_solved(table)}"
        text = f"missed {goal} in {misses.count} {runs}. {misses.facts}{self._about_solved(table)}"
        if misses.advice and self._takes_advice(algorithm):
            text += f" {misses.advice}"
        return text

    def _takes_advice(self, algorithm: str) -> bool:
        """Return whether this is no control,
        on problems like those that the advice was tried on.
        """
        definitions = self.results.definitions.problems
        problems = (definitions[label].build() for label in self.results.problems_with_runs)
        is_untried = any(is_constrained(problem) or problem.n_integers for problem in problems)
        return algorithm not in self.results.controls and not is_untried

    def _about_solved(self, endings: pd.DataFrame) -> str:
        """Return sentences on the runs that count as solved although they then went wrong."""
        solved = endings.loc[endings["ending"] == SOLVED, ["problem", "algorithm", "run"]]
        keys, failed, disputed = set(solved.itertuples(index=False)), 0, 0
        for group in self.results.groups():
            for run in group.runs:
                if run.key[:3] in keys and run.status != OK:
                    failed += 1
                elif run.key[:3] in keys and run.beats(group.answers):
                    disputed += 1
        text = ""
        if failed:
            text += f" Of the runs that reached it, {failed} then failed."
        if disputed:
            text += f" Of the runs that reached it, {disputed} then beat the proven answer."
        return text

    def missed_designs(self, algorithm: str) -> list[Any]:
        """Return the median run of each of the largest groups by family, dimension and ending."""
        table, problems = self.endings(algorithm), self.results.definitions.problems
        can_be_drawn = [problems[label].has_wells for label in table["problem"]]
        missed = table[
            ~table["ending"].isin([SOLVED, DISPUTED]) & table["x"].notna() & np.array(can_be_drawn)
        ]
        ordered = missed.sort_values("gap", kind="stable")
        groups = [group for _, group in ordered.groupby(["family", "dimension", "ending"])]
        largest = sorted(groups, key=len, reverse=True)[:_MOST_MAPS]
        return [group.iloc[len(group) // 2] for group in largest]


def of(results: Results) -> Diagnosis | None:
    """Return the diagnosis of a study's runs with one objective, or None if there are none."""
    part = results.by_objectives()[0]
    return Diagnosis(part) if part.groups() and part.groups()[0].kind.n_objectives == 1 else None


def endings_figure(diagnosis: Diagnosis, width: float = panels.PAGE) -> Figure:
    results, families = diagnosis.results, diagnosis.endings().groupby("family")
    algorithms = results.leaderboard()["algorithm"].tolist()
    figure, axes = panels.with_rows(results, algorithms, len(families), width)
    handles: dict[str, Any] = {}
    for ax, (family, part) in zip(axes, families, strict=True):
        handles |= draw_endings(ax, part, algorithms)
        style.dress(ax, title=family)
    panels.label(figure, "% of runs")
    shown: list[str] = [ending for ending in ENDINGS if ending in handles]
    style.legend_above(figure, [handles[k] for k in shown], shown, int(width / 0.8))
    return figure


def missed_figure(diagnosis: Diagnosis, algorithm: str) -> Figure | None:
    if not (rows := diagnosis.missed_designs(algorithm)):
        return None
    columns, lines = min(len(rows), 2), (len(rows) + 1) // 2
    # Laid out by hand, since a layout engine would draw each map twice.
    height = 4.9 * lines
    figure = Figure(figsize=(3.9 * columns, height))
    grid = {"top": 1 - 0.85 / height, "bottom": 1.05 / height, "hspace": 0.62, "wspace": 0.26}
    grid |= {"left": 0.18 / columns, "right": 1 - 0.04 / columns}
    axes = figure.subplots(lines, columns, squeeze=False, gridspec_kw=grid).ravel()
    for ax, row in zip(axes, rows, strict=False):
        problem = diagnosis.results.problem(row.problem)
        plot_design(problem, row.x, ax, beside=problem.optimum.x)
        name = style.fitted(f"{diagnosis.results.shown(row.problem)}, run {row.run}", 210)
        ax.title.set(text=f"{name}\n{row.ending}: {ax.get_title()}", parse_math=False)
        for text in ax.get_legend().get_texts():
            if text.get_text() == "the other":
                text.set_text("optimum" if problem.optimum.proven else "best found")
    for spare in axes[len(rows) :]:
        spare.remove()
    return figure


def rendered(diagnosis: Diagnosis, file_type: str) -> Iterator[tuple[str, bytes]]:
    """Yield the bars as "endings", and each subject's maps as "missed-" and its number from 1."""
    drawings: dict[str, Any] = {"endings": partial(endings_figure, diagnosis)}
    if own_algorithms(diagnosis.results) or len(diagnosis.subjects) <= _MOST_MAPPED:
        for number, label in enumerate(diagnosis.subjects, 1):
            drawings[f"missed-{number}"] = partial(missed_figure, diagnosis, label)
    return render(drawings, file_type)
