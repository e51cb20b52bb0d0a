"""A stored study, as tables."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from aquabench.problems.problem import Problem
from aquabench.study.analysis import display, frames
from aquabench.study.analysis.cut import cut
from aquabench.study.analysis.ranking import duels
from aquabench.study.analysis.snapshot import read_snapshot
from aquabench.study.analysis.study import Study

Measure = Literal["score", "final"]
Budget = int | str | None


class Results:
    """A study's runs, and the tables that are made from them.

    Printing it shows its ranking, or the summary of a small study. docs/measures.md defines every
    column.

    Parameters
    ----------
    study : str or path
        A stored study. `load_results` is the usual way to open one.

    Attributes
    ----------
    folder : Path
        Where it is stored.
    settings : dict
        The study's budget, seed, restarts and tolerance.
    problems, algorithms : dict
        Each label's stored definition.
    versions : list of dict
        Each distinct set of library versions that made runs.
    """

    def __init__(self, study: str | os.PathLike[str] | Study) -> None:
        self._study = study if isinstance(study, Study) else Study(read_snapshot(Path(study)))
        self.folder = self._study.folder
        self.settings = self._study.settings
        self.problems = self._study.problems
        self.algorithms = self._study.algorithms
        self.versions = self._study.versions

    def select(
        self,
        *,
        problems: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
    ) -> Results:
        """A part of the study. The store stays as it is.

        Parameters
        ----------
        problems, algorithms : str or list of str, optional
            The labels to keep. By default, all.

        Returns
        -------
        Results
            That part, in the order of the labels.
        """
        return Results(self._study.select(problems=problems, algorithms=algorithms))

    def renamed(self, names: Mapping[str, str]) -> Results:
        """The same study with other names for some algorithms, as for print.

        The store stays as it is. Marks, controls and colours follow the names.

        Parameters
        ----------
        names : dict
            From an algorithm's label to its new name.

        Returns
        -------
        Results
            The study under those names.
        """
        return Results(self._study.renamed(names))

    def __repr__(self) -> str:
        return display.as_text(self._study)

    def _repr_html_(self) -> str:
        return display.as_html(self._study)

    def problem(self, label: str) -> Problem:
        """One of the study's problems, rebuilt from the store.

        Parameters
        ----------
        label : str
            Its label, or its short name in a suite.

        Returns
        -------
        Problem
            With the answers that its runs were judged by.
        """
        return self._study.problem(label)

    def runs(self) -> pd.DataFrame:
        """The table of the runs.

        Returns
        -------
        DataFrame
            One row for each run. One that failed or found nothing feasible has no `x` or
            `best_value`, and an infinite `gap`.
        """
        return frames.runs(self._study)

    def endings(self) -> pd.DataFrame:
        """Tell why each run with one objective missed the optimum, if it did.

        A descent from the run's best design tells whether it was unfinished, trapped or adrift.
        That is a diagnosis, and no proof. The runs of "interior-short" ship without their designs,
        and are left out.

        Returns
        -------
        DataFrame
            One row for each such run, in the order of `runs`. The gaps are scaled. For a run that
            found nothing feasible, `x` is its least violating design, which breaks `broken`.
            `last_target_at` is the share of the budget that was spent at its last target.
        """
        return frames.endings(self._study)

    def fronts(self) -> pd.DataFrame:
        """The non-dominated designs of the runs with two objectives.

        Returns
        -------
        DataFrame
            One row for each stored design of each run. A shipped run keeps only a few.
        """
        return frames.fronts(self._study)

    def errors(self) -> pd.DataFrame:
        """The table of the failed runs.

        Returns
        -------
        DataFrame
            One row for each, with its `status` and any `traceback`.
        """
        return frames.errors(self._study)

    def timings(self) -> pd.DataFrame:
        """The time that each run took on its worker.

        Returns
        -------
        DataFrame
            One row for each run, with its `seconds`, or NaN where they are not known.
        """
        return frames.timings(self._study)

    def improvements(self) -> pd.DataFrame:
        """The course of each run.

        Returns
        -------
        DataFrame
            One row for each time that a run's best feasible value improved. A run of a long
            baseline keeps only those that first reach a target, and its last.
        """
        return frames.improvements(self._study.ordered_runs())

    def traces(self) -> pd.DataFrame:
        """The numbers that the runs noted with `aquabench.record`.

        Returns
        -------
        DataFrame
            One row for each point that a run has kept. `evaluation` goes on counting when the run
            starts again.
        """
        return frames.traces(self._study.ordered_runs())

    def summary(self) -> pd.DataFrame:
        """Each algorithm's successes, gaps and runtimes on each problem.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm. Each column "share: ..." is one outcome.
        """
        return frames.summary(self._study)

    def pairwise_tests(self) -> pd.DataFrame:
        """Test each pair's final gaps by rank sums, with Holm's correction within each problem.

        Returns
        -------
        DataFrame
            One row for each problem and pair of algorithms. `effect` is the chance that a run of
            `first` ends nearer the optimum than one of `second`.
        """
        return frames.pairwise_tests(self._study)

    def scores(self, *, budget: Budget = None) -> pd.DataFrame:
        """Each algorithm's score on each problem.

        Parameters
        ----------
        budget : int or str, optional
            Judge each run by what it had reached after so many evaluations, or so many for each
            variable as in "25d". An algorithm that plans by its budget would have run otherwise.

        Returns
        -------
        DataFrame
            One row for each, with `score` and `final` from 0, for no target reached, to 1. `final`
            is the mean of `run_final` in `runs`.
        """
        return self._at(budget, frames.scores)

    def leaderboard(self, *, budget: Budget = None) -> pd.DataFrame:
        """The table to publish: the algorithms in order of `final`, overall and by family.

        Parameters
        ----------
        budget : int or str, optional
            Judge each run by what it had reached after so many evaluations, or so many for each
            variable as in "25d". An algorithm that plans by its budget would have run otherwise.

        Returns
        -------
        DataFrame
            One row for each algorithm, the best first. Those that tie have one `place`. One that
            lacks some of the problems comes last, without numbers.

        Raises
        ------
        ValueError
            If no algorithm has run on all the problems.
        """
        return self._at(budget, frames.leaderboard)

    def ranking(self, by: Measure = "final", *, budget: Budget = None) -> pd.DataFrame:
        """The algorithms in order of their means over the problems.

        An algorithm that lacks some of the problems comes last, without means.

        Parameters
        ----------
        by : str
            "final", the share of the targets reached at the budget, or "score", which measures
            speed.
        budget : int or str, optional
            Judge each run by what it had reached after so many evaluations, or so many for each
            variable as in "25d". An algorithm that plans by its budget would have run otherwise.

        Returns
        -------
        DataFrame
            One row for each algorithm, the best first. `mean_rank` goes by the same measure.
        """
        return self._at(budget, lambda study: frames.ranking(study, by))

    def duels(self, by: Measure = "final", *, budget: Budget = None) -> pd.DataFrame:
        """Count the problems that each pair of algorithms won, tied and lost, with Wilcoxon's test.

        Parameters
        ----------
        by : str
            "final", the share of the targets reached at the budget, or "score", which measures
            speed.
        budget : int or str, optional
            Judge each run by what it had reached after so many evaluations, or so many for each
            variable as in "25d". An algorithm that plans by its budget would have run otherwise.

        Returns
        -------
        DataFrame
            One row for each pair. `first` has the higher mean.
        """
        return self._at(budget, lambda study: duels(study.pooled_scores(), by))

    def against(
        self, reference: str, by: Measure = "final", *, budget: Budget = None
    ) -> pd.DataFrame:
        """Compare each other algorithm with a reference, to tell whether a change helped.

        The comparison is on the problems that the reference has. Its noise is that of the runs
        where there are several of each, unless the problems are six or more of a suite.

        Parameters
        ----------
        reference : str
            An algorithm's label.
        by : str
            "final", the share of the targets reached at the budget, or "score", which measures
            speed.
        budget : int or str, optional
            Judge each run by what it had reached after so many evaluations, or so many for each
            variable as in "25d". An algorithm that plans by its budget would have run otherwise.

        Returns
        -------
        DataFrame
            One row for each other algorithm, the best first. A positive `difference` beats the
            reference, and its 95 % interval runs from `difference_low` to `difference_high`.
            `holds_on` says whether the `verdict` is about these problems, or problems like these.
        """
        return self._at(budget, lambda study: frames.against(study, reference, by))

    def bias(self) -> pd.DataFrame:
        """Test whether each algorithm's results depend on the layout of the variables.

        The study must have been run with `bias_check=True`.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm.
        """
        return frames.bias(self._study)

    def _at(self, budget: Budget, make: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
        """Return a table at a budget. If the runs were cut, its corner says so."""
        study = cut(self._study, budget)
        table = make(study)
        return table.rename_axis(columns=f"runs cut at {budget}") if study.cut_from else table


def study_of(results: Results) -> Study:
    """Return what the results hold, for the modules that draw and write it."""
    return results._study
