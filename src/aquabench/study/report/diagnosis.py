"""What a study's endings tell the author of an algorithm: in a table, as advice and in pictures."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from aquabench.plots import plot_design
from aquabench.problems.constraints import is_constrained
from aquabench.study.analysis.endings import (
    DISPUTED,
    ENDINGS,
    SOLVED,
    endings_table,
)
from aquabench.study.analysis.marks import own_algorithms, subjects
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.study import Study
from aquabench.study.plots import style
from aquabench.study.plots.charts import draw_endings
from aquabench.study.plots.style import render
from aquabench.study.report import panels
from aquabench.study.report.misses import TRIED_PER_VARIABLE, Misses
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
    study: Study

    @cached_property
    def subjects(self) -> list[str]:
        return subjects(self.study)

    def endings(self, algorithm: str | None = None) -> pd.DataFrame:
        study = self.study
        groups = [group for group in study.groups() if algorithm in (None, group.algorithm)]
        table = endings_table(groups, study.definitions, study.scale)
        problems = [study.definitions.problems[label] for label in table["problem"]]
        return table.assign(
            family=[p.family for p in problems], dimension=[p.dimension for p in problems]
        )

    @property
    def is_proven(self) -> bool:
        return all(group.answers.proven for group in self.study.groups())

    @cached_property
    def _by_algorithm(self) -> dict[str, pd.DataFrame]:
        return dict(iter(self.endings().groupby("algorithm")))

    @cached_property
    def algorithms(self) -> list[str]:
        """The algorithms with runs, the best first."""
        return Overview(self.study).algorithms

    def shares_of_misses(self) -> pd.DataFrame:
        """Return each algorithm's share of each way of missing, as a mean over its problems."""
        table = self.endings()
        runs = [table["algorithm"], table["problem"]]
        shares = pd.crosstab(runs, table["ending"], normalize="index").groupby("algorithm").mean()
        return shares[[ending for ending in ENDINGS if ending in shares and ending != SOLVED]]

    def table(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """Return the headings and rows of the counts of each algorithm's endings."""
        seen = {ending for runs in self._by_algorithm.values() for ending in runs["ending"]}
        endings = [ending for ending in ENDINGS if ending in seen or ending == SOLVED]
        rows = []
        for label in self.algorithms:
            runs = self._by_algorithm[label]
            misses = Misses.of(runs)
            counts = [int((runs["ending"] == ending).sum()) for ending in endings]
            rows.append([label, *map(str, (len(runs), *counts, misses.gaining, misses.stalled))])
        return ("algorithm", "runs", *endings, "still gaining", "stalled"), rows

    def advice(self) -> dict[str, list[str]]:
        """Return each piece of advice that applies, with the algorithms that it is for."""
        if not all(map(self._is_like_the_trials, self.study.problems_with_runs)):
            return {}
        found = defaultdict(list)
        for label in self.subjects:
            text = Misses.of(self._by_algorithm[label]).advice
            if text and label not in self.study.controls:
                found[text].append(label)
        return found

    def _is_like_the_trials(self, label: str) -> bool:
        """Return whether the advice was tried on such a problem, and at its budget."""
        problem = self.study.definitions.problems[label].build()
        is_tried = self.study.budget(label) / problem.dimension in TRIED_PER_VARIABLE
        return is_tried and not is_constrained(problem) and not problem.n_integers

    def notes(self) -> list[str]:
        """Return sentences on the broken limits, and on solved runs that then went wrong."""
        notes = []
        for label in self.subjects:
            if limit := Misses.of(self._by_algorithm[label]).broken:
                notes.append(
                    f"The infeasible runs of {label} most often broke the limit on the {limit}."
                )
            failed, disputed = self._solved_in_vain(label)
            if failed:
                notes.append(f"Of the solved runs of {label}, {failed} then failed.")
            if disputed:
                notes.append(
                    f"Of the solved runs of {label}, {disputed} then beat the proven answer."
                )
        return notes

    def _solved_in_vain(self, algorithm: str) -> tuple[int, int]:
        """Return how many solved runs then failed, and how many then beat the proven answer."""
        table = self._by_algorithm[algorithm]
        solved = table.loc[table["ending"] == SOLVED, ["problem", "algorithm", "run"]]
        keys = set(solved.itertuples(index=False))
        answers = self.study.definitions.answers
        runs = [run for g in self.study.groups() for run in g.runs if run.key[:3] in keys]
        failed = sum(run.status != OK for run in runs)
        return failed, sum(run.status == OK and run.beats(answers[run.problem]) for run in runs)

    def missed_designs(self, algorithm: str) -> list[Any]:
        """Return the median run of each of the largest groups by family, dimension and ending."""
        table = self.endings(algorithm)
        problems = self.study.definitions.problems
        can_be_drawn = [problems[label].has_wells for label in table["problem"]]
        missed = table[
            ~table["ending"].isin([SOLVED, DISPUTED]) & table["x"].notna() & np.array(can_be_drawn)
        ]
        ordered = missed.sort_values("gap", kind="stable")
        groups = [group for _, group in ordered.groupby(["family", "dimension", "ending"])]
        largest = sorted(groups, key=len, reverse=True)[:_MOST_MAPS]
        return [group.iloc[len(group) // 2] for group in largest]


def of(study: Study) -> Diagnosis | None:
    """Return the diagnosis of the algorithms whose runs have endings, if there are any."""
    part = study.by_objectives()[0]
    groups = part.groups()
    lacking = {group.algorithm for group in groups if not group.has_endings}
    kept = [label for label in part.algorithms if label not in lacking]
    if study.cut_from or all(group.algorithm in lacking for group in groups):
        return None
    return Diagnosis(part.select(algorithms=kept) if lacking else part)


def endings_figure(diagnosis: Diagnosis, width: float = panels.PAGE) -> Figure:
    study = diagnosis.study
    families = diagnosis.endings().groupby("family")
    algorithms = diagnosis.algorithms
    figure, axes = panels.with_rows(study, algorithms, len(families), width)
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
    columns = min(len(rows), 2)
    lines = (len(rows) + 1) // 2
    # Laid out by hand, since a layout engine would draw each map twice.
    height = 4.9 * lines
    figure = Figure(figsize=(3.9 * columns, height))
    grid = {"top": 1 - 0.85 / height, "bottom": 1.05 / height, "hspace": 0.62, "wspace": 0.26}
    grid |= {"left": 0.18 / columns, "right": 1 - 0.04 / columns}
    axes = figure.subplots(lines, columns, squeeze=False, gridspec_kw=grid).ravel()
    for ax, row in zip(axes, rows, strict=False):
        problem = diagnosis.study.problem(row.problem)
        plot_design(problem, row.x, ax, beside=problem.optimum.x)
        name = style.fitted(f"{diagnosis.study.shown(row.problem)}, run {row.run}", 210)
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
    if own_algorithms(diagnosis.study) or len(diagnosis.subjects) <= _MOST_MAPPED:
        for number, label in enumerate(diagnosis.subjects, 1):
            drawings[f"missed-{number}"] = partial(missed_figure, diagnosis, label)
    return render(drawings, file_type)
