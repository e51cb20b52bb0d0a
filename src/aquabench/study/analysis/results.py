"""A stored study, as tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from aquabench import checks
from aquabench.options import require_known
from aquabench.problems.problem import Problem
from aquabench.study.analysis import against, display, tables
from aquabench.study.analysis.baseline import without_baseline
from aquabench.study.analysis.bias import bias_table
from aquabench.study.analysis.endings import endings_table
from aquabench.study.analysis.ranking import (
    MEASURES,
    NO_RANKING,
    complete_rows,
    duels,
    leaderboard,
    ranking,
)
from aquabench.study.analysis.study import LEAST_POOLED, Study
from aquabench.warning import warn

Measure = Literal["score", "final"]


def _chosen(noun: str, wanted: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    if wanted is None:
        return list(known)
    labels = [wanted] if isinstance(wanted, str) else list(wanted)
    for label in labels:
        require_known(noun, str(label), known)
    return labels


class Results(Study):
    """A study's runs, and the tables that are made from them.

    Printing it shows its ranking, or the summary of a small study. docs/measures.md defines every
    column.

    Parameters
    ----------
    folder : str or path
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
        stored = self.definitions
        if problems is not None:
            problems = map(self.label_of, [problems] if isinstance(problems, str) else problems)
        problems = _chosen("problem", problems, stored.problems)
        algorithms = _chosen("algorithm", algorithms, stored.algorithms)
        whole = replace(self._snapshot, roles=self.roles)
        return Results(whole.only(problems=problems, algorithms=algorithms))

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
        for label, name in names.items():
            require_known("algorithm", str(label), self.algorithms)
            if not isinstance(name, str) or not name.strip():
                raise ValueError(
                    f"the name for {label!r} must be text that is not empty, got {name!r}"
                )
        for name, count in Counter(names.get(label, label) for label in self.algorithms).items():
            if count > 1:
                raise ValueError(f"two algorithms would be called {name!r}")
        return Results(replace(self._snapshot, roles=self.roles).renamed(names))

    def __repr__(self) -> str:
        return display.as_text(self, self._main_tables())

    def _repr_html_(self) -> str:
        return display.as_html(self, self._main_tables())

    def _main_tables(self) -> list[pd.DataFrame]:
        parts = self.by_objectives()
        is_pooled = len(self.problems_with_runs) >= LEAST_POOLED
        if is_pooled and all(complete_rows(part.score_details()) for part in parts):
            columns = ["place", "algorithm", "final", "solved", "score", "used"]
            return [part.leaderboard()[columns] for part in parts]
        columns = ["problem", "algorithm", "runs", "success_rate", "gap_median", "used"]
        table = self.summary()[columns]
        return [table.assign(problem=table["problem"].map(self.shown))] if len(table) else []

    def optimum(self, problem: str) -> float:
        """The value that this problem's runs are judged against.

        Parameters
        ----------
        problem : str
            The problem's label.

        Returns
        -------
        float
            The known optimum, or the hypervolume of the front where there are two objectives.
        """
        return self.definitions.answers[self.label_of(problem)].optimum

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
        return self.definitions.problem(self.label_of(label))

    def own_runs(self) -> Results:
        """Return the study without the runs that a baseline has added."""
        return Results(without_baseline(self._snapshot))

    def by_objectives(self) -> list[Results]:
        """Return the parts whose scores may be pooled: problems with one objective,
        and with two.
        """
        parts: dict[int, dict[str, None]] = defaultdict(dict)
        for group in self._groups:
            parts[group.kind.n_objectives][group.problem] = None
        if len(parts) < 2:
            return [self]
        return [self.select(problems=parts[n]) for n in sorted(parts)]

    def runs(self) -> pd.DataFrame:
        """The table of the runs.

        Returns
        -------
        DataFrame
            One row for each run. One that failed or found nothing feasible has no `x` or
            `best_value`, and an infinite `gap`.
        """
        return tables.runs(self)

    def endings(self) -> pd.DataFrame:
        """Tell why each run with one objective missed the optimum, if it did.

        A descent from the run's best design tells whether it was unfinished, trapped or adrift.
        That is a diagnosis, and no proof.

        Returns
        -------
        DataFrame
            One row for each such run, in the order of `runs`. The gaps are scaled. For a run that
            found nothing feasible, `x` is its least violating design, which breaks `broken`.
            `last_target_at` is the share of the budget that was spent at its last target.
        """
        groups = [group for group in self._groups if group.kind.n_objectives == 1]
        if guessed := list(dict.fromkeys(g.problem for g in groups if not g.answers.proven)):
            names = ", ".join(guessed)
            warn(f"the optimum of {names} is not proven, so the endings go by the best found")
        return endings_table(groups, self.definitions, self.scale)

    def fronts(self) -> pd.DataFrame:
        """The non-dominated designs of the runs with two objectives.

        Returns
        -------
        DataFrame
            One row for each stored design of each run. A shipped run keeps only a few.
        """
        return tables.fronts(self)

    def tests_of_samples(self) -> pd.DataFrame:
        """Return those of `pairwise_tests` in which neither side is a single run."""
        several = {(g.problem, g.algorithm) for g in self._groups if len(g.runs) > 1}
        part = replace(
            self._snapshot, runs=[r for r in self._snapshot.runs if r.key[:2] in several]
        )
        return Results(part).pairwise_tests()

    def errors(self) -> pd.DataFrame:
        """The table of the failed runs.

        Returns
        -------
        DataFrame
            One row for each, with its `status` and any `traceback`.
        """
        return tables.of_runs(
            self.failed_runs(), ["problem", "algorithm", "run", "status", "traceback"]
        )

    def timings(self) -> pd.DataFrame:
        """The time that each run took on its worker.

        Returns
        -------
        DataFrame
            One row for each run, with its `seconds`, or NaN where they are not known.
        """
        runs = [run for group in self._groups for run in group.runs]
        return tables.of_runs(runs, ["problem", "algorithm", "run", "seconds"]).astype(
            {"seconds": float}
        )

    def improvements(self) -> pd.DataFrame:
        """The course of each run.

        Returns
        -------
        DataFrame
            One row for each time that a run's best feasible value improved. A run of a long
            baseline keeps only those that first reach a target, and its last.
        """
        return tables.improvements(self)

    def traces(self) -> pd.DataFrame:
        """The numbers that the runs noted with `aquabench.record`.

        Returns
        -------
        DataFrame
            One row for each point that a run has kept. `evaluation` goes on counting when the run
            starts again.
        """
        return tables.traces(self)

    def summary(self) -> pd.DataFrame:
        """Each algorithm's successes, gaps and runtimes on each problem.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm. Each column "share: ..." is one outcome.
        """
        return tables.summary(self)

    def pairwise_tests(self) -> pd.DataFrame:
        """Test each pair's final gaps by rank sums, with Holm's correction within each problem.

        Returns
        -------
        DataFrame
            One row for each problem and pair of algorithms. `effect` is the chance that a run of
            `first` ends nearer the optimum than one of `second`.
        """
        return tables.pairwise_tests(self)

    def score_details(self) -> pd.DataFrame:
        """Return all measures of each algorithm on each problem, with its family."""
        return self._score_details.copy()

    @cached_property
    def _score_details(self) -> pd.DataFrame:
        return tables.score_details(self)

    def scores(self) -> pd.DataFrame:
        """Each algorithm's score on each problem.

        Returns
        -------
        DataFrame
            One row for each, with `score` and `final` from 0, for no target reached, to 1. `final`
            is the mean of `run_final` in `runs`.
        """
        return self.score_details()[[*tables.SCORE_COLUMNS, "final"]]

    def leaderboard(self) -> pd.DataFrame:
        """The table to publish: the algorithms in order of `final`, overall and by family.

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
        scores = self._pooled_scores()
        if len(scores) and not complete_rows(scores):
            raise ValueError(NO_RANKING.format(count=len(self.problems_with_runs)))
        table = leaderboard(scores)
        return table.assign(used=table["algorithm"].map(self.used))

    def ranking(self, by: Measure = "final") -> pd.DataFrame:
        """The algorithms in order of their means over the problems.

        An algorithm that lacks some of the problems comes last, without means.

        Parameters
        ----------
        by : str
            "final", the share of the targets reached at the budget, or "score", which measures
            speed.

        Returns
        -------
        DataFrame
            One row for each algorithm, the best first. `mean_rank` goes by the same measure.
        """
        table = ranking(self._pooled_scores(), by)
        return table.assign(used=table["algorithm"].map(self.used))

    def mean_score(self, by: Measure = "final") -> float:
        """Return the mean of a measure over the problems, for a study with one algorithm."""
        return float(self._pooled_scores()[checks.one_of("by", by, MEASURES)].mean())

    def duels(self, by: Measure = "final") -> pd.DataFrame:
        """Count the problems that each pair of algorithms won, tied and lost, with Wilcoxon's test.

        Parameters
        ----------
        by : str
            "final", the share of the targets reached at the budget, or "score", which measures
            speed.

        Returns
        -------
        DataFrame
            One row for each pair. `first` has the higher mean.
        """
        return duels(self._pooled_scores(), by)

    def against(self, reference: str, by: Measure = "final") -> pd.DataFrame:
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

        Returns
        -------
        DataFrame
            One row for each other algorithm, the best first. A positive `difference` beats the
            reference, and its 95 % interval runs from `difference_low` to `difference_high`.
            `holds_on` says whether the `verdict` is about these problems, or problems like these.
        """
        require_known("algorithm", str(reference), self.algorithms)
        checks.one_of("by", by, MEASURES)
        problems = [group.problem for group in self._groups if group.algorithm == reference]
        if not problems:
            raise ValueError(f"the reference {reference!r} has no finished run")
        return against.against(self._pooled_scores(problems), reference, by)

    def _pooled_scores(self, problems: Collection[str] | None = None) -> pd.DataFrame:
        problems = self.problems_with_runs if problems is None else problems
        if len({self.kind(label) for label in problems}) > 1:
            raise ValueError(
                "scores with one objective and with two cannot be pooled; "
                "select(problems=...) the ones or the others"
            )
        # In one order however the study was put together, so that the sums keep their bits.
        order = sorted(problems, key=self._position)
        positions = {label: number for number, label in enumerate(order)}
        scores = self.score_details()
        return scores[scores["problem"].isin(order)].sort_values(
            "problem", key=lambda labels: labels.map(positions), kind="stable"
        )

    def _position(self, label: str) -> tuple[Any, ...]:
        problem, place = self.definitions.problems[label], self.places.get(label)
        in_suite = (place[0], place[1].instance) if place else ("", 0)
        return problem.family, problem.dimension, *in_suite, problem.name, label

    def bias(self) -> pd.DataFrame:
        """Test whether each algorithm's results depend on the layout of the variables.

        The study must have been run with `bias_check=True`.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm.
        """
        if not self.disguised_runs:
            warn("this study has no bias check; compare again with bias_check=True")
        return bias_table(self._groups, self.disguised_runs)
