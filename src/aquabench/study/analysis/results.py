"""A stored study, as tables."""

from __future__ import annotations

import html
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from itertools import combinations, product
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.options import require_known
from aquabench.core.problem import Problem
from aquabench.core.suites import place_of
from aquabench.core.suites.definitions import Key
from aquabench.core.suites.short_names import get_problem, is_short, short_name
from aquabench.study.analysis import measures, score, summary
from aquabench.study.analysis.bias import bias_table
from aquabench.study.analysis.endings import endings_table
from aquabench.study.analysis.ranking import MEASURES, duels, leaderboard, ranking
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.snapshot import Snapshot, read_snapshot
from aquabench.study.kinds import Kind, kind_of
from aquabench.study.store.looks import as_used, remarks_on_looks
from aquabench.study.store.migrations import OLDER_COUNT, false_maxima, may_have_paid_twice
from aquabench.study.store.records import Run, budget_for
from aquabench.study.store.statuses import ALARM, FAILED, OK
from aquabench.study.warning import warn
from aquabench.text import printable

Measure = Literal["score", "final"]

_RUN_COLUMNS = (
    *("problem", "algorithm", "run", "seed", "evaluations", "best_value", "x", "outcome"),
    *("success", "status", "variant", "gap"),
)
_KEY = "problem", "algorithm", "run"
_SCORE_COLUMNS = ["problem", "algorithm", "dimension", "score"]
CONTROLS = ("random", "corners", "centre", "lattice", "climber")
# From so many problems on, a study is shown by its ranking.
LEAST_POOLED = 3


def _chosen(noun: str, wanted: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    if wanted is None:
        return list(known)
    labels = [wanted] if isinstance(wanted, str) else list(wanted)
    for label in labels:
        require_known(noun, str(label), known)
    return labels


def _table(runs: list[Run], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([[getattr(run, name) for name in columns] for run in runs], columns=columns)


def _as_shown(cell: object) -> str:
    return f"{cell:.3g}" if isinstance(cell, float) else printable(str(cell))


class Results:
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

    def __init__(self, folder: str | os.PathLike[str] | Snapshot) -> None:
        self._snapshot = folder if isinstance(folder, Snapshot) else read_snapshot(Path(folder))
        self.folder = self._snapshot.folder
        self.definitions = stored = self._snapshot.definitions
        self.settings = asdict(stored.settings) if stored.settings else {}
        self.problems = {label: d.to_json() for label, d in stored.problems.items()}
        self.algorithms = {label: d.to_json() for label, d in stored.algorithms.items()}
        self.answers = {label: d.to_json() for label, d in stored.answers.items()}
        self.versions: list[dict[str, str]] = []
        self.from_baseline = [k for k in self.algorithms if k in self._snapshot.from_baseline]
        self.controls = [k for k, entry in stored.algorithms.items() if entry.name in CONTROLS]
        # The bias check's runs. They count for nothing else.
        self.disguised_runs = [run for run in self._snapshot.runs if run.disguise]
        by_pair: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in sorted(self._snapshot.runs, key=lambda run: run.run):
            if not run.disguise:
                by_pair[run.problem, run.algorithm].append(run)
            if run.versions not in self.versions:
                self.versions.append(dict(run.versions))
        thinned = self._snapshot.thinned
        self._groups = [
            RunGroup(*pair, stored.answers[pair[0]], by_pair[pair], thinned.get(pair, ()))
            for pair in product(stored.problems, stored.algorithms)
            if pair in by_pair
        ]
        # An interrupted study, or a part of one, defines problems that have no run.
        self.problems_with_runs = list(dict.fromkeys(group.problem for group in self._groups))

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

    @cached_property
    def roles(self) -> Mapping[str, tuple[str, int]]:
        """By algorithm: "own", "rival" or "control", and its number among those.

        The user's own are those run beside a baseline; without one, those that have no name.
        """
        roles, counts = {}, Counter[str]()
        for label, entry in self.definitions.algorithms.items():
            is_own = label not in self.from_baseline if self.from_baseline else not entry.name
            role = "control" if label in self.controls else "own" if is_own else "rival"
            roles[label] = self._snapshot.roles.get(label, (role, counts[role]))
            counts[role] += 1
        return roles

    @cached_property
    def _places(self) -> dict[str, tuple[str, Key]]:
        """Of the problems that are a suite's, by label."""
        found = {label: place_of(p.build()) for label, p in self.definitions.problems.items()}
        return {label: place for label, place in found.items() if place}

    def label_of(self, problem: str) -> str:
        """A problem's label, from that or from its short name."""
        if problem not in self.problems and is_short(problem):
            wanted = place_of(get_problem(problem))
            problem = next((k for k, place in self._places.items() if place == wanted), problem)
        require_known("problem", str(problem), self.problems)
        return problem

    def shown(self, problem: str) -> str:
        """A suite's problem goes by its short name, unless the user has labelled it."""
        has_its_own = problem != self.definitions.problems[problem].name
        return (
            problem
            if has_its_own or problem not in self._places
            else short_name(*self._places[problem])
        )

    def __repr__(self) -> str:
        tables = [table.to_string(index=False) for table in self._main_tables()]
        return "\n\n".join([self._headline(), *tables])

    def _repr_html_(self) -> str:
        tables = [table.to_html(index=False, border=0) for table in self._main_tables()]
        # A notebook would take what stands between dollar signs for a formula.
        body = "".join([f"<p>{html.escape(self._headline())}</p>", *tables])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _headline(self) -> str:
        runs = sum(len(group.runs) for group in self._groups)
        sizes = f"{len(self.algorithms)} algorithms on {len(self.problems_with_runs)} problems"
        budget = f", with a budget of {self.settings['budget']}" if self.settings else ""
        return f"Results: {runs} runs of {sizes}{budget}, in {self.folder}"

    def _main_tables(self) -> list[pd.DataFrame]:
        if len(self.problems_with_runs) >= LEAST_POOLED:
            columns = ["place", "algorithm", "final", "solved", "score", "used"]
            tables = [part.leaderboard()[columns] for part in self.by_objectives()]
        else:
            columns = ["problem", "algorithm", "runs", "success_rate", "gap_median", "used"]
            tables = [self.summary()[columns]] if self._groups else []
            tables = [table.assign(problem=table["problem"].map(self.shown)) for table in tables]
        return [table.astype(object).map(_as_shown) for table in tables]

    @cached_property
    def used(self) -> dict[str, str]:
        """By algorithm, all that any of its runs took from a problem beyond a black box."""
        texts = defaultdict(set)
        for run in self._snapshot.runs:
            texts[run.algorithm].add(run.used)
        return {label: as_used(texts[label]) for label in self.algorithms}

    @cached_property
    def suites(self) -> set[str]:
        """The suites of the problems that have runs, or none if any of those is in no suite."""
        places = [self._places.get(label) for label in self.problems_with_runs]
        return {place[0] for place in places if place} if all(places) else set()

    def kind(self, problem: str) -> Kind:
        """The record of this problem's kind of result."""
        return kind_of(self.definitions.answers[problem])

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

    def budget(self, problem: str) -> int:
        """The evaluations of each run on this problem."""
        return budget_for(self.settings["budget"], self.definitions.problems[problem].dimension)

    def remarks(self) -> list[str]:
        """What a reader should know about how some algorithms' runs came about."""
        stored = self.definitions
        found = [f"{label} {text}" for label, texts in stored.remarks.items() for text in texts]
        for group in self._groups:
            is_pygmo = stored.algorithms[group.algorithm].is_pygmo
            if is_pygmo and may_have_paid_twice(group.runs[0], stored):
                found.append(f"{group.algorithm} {OLDER_COUNT.format(problem=group.problem)}")
        looks = [text for item in self.used.items() for text in remarks_on_looks(*item)]
        return [*self.alarms(), *looks, *dict.fromkeys(found)]

    def alarms(self) -> list[str]:
        """A sentence for each answer that a run beat, or that is known to be wrong."""
        stored = self.definitions.answers
        pairs = dict.fromkeys(
            (run.algorithm, run.problem)
            for run in self._snapshot.runs
            if run.beats(stored[run.problem])
        )
        beaten = [ALARM.format(algorithm=label, problem=problem) for label, problem in pairs]
        doubts = [text for label, answers in stored.items() for text in answers.doubts(label)]
        return [*false_maxima(self.definitions), *doubts, *beaten]

    def groups(self, problem: str | None = None) -> list[RunGroup]:
        """The runs by problem and algorithm, on one problem or on all."""
        return [group for group in self._groups if problem in (None, group.problem)]

    cells = groups  # its name in released programs

    def outcome_labels(self, problem: str) -> list[str]:
        """The catalogue, best first, then the other ways in which a run can end."""
        labels = list(self.definitions.answers[problem].levels)
        seen = {run.outcome for group in self.groups(problem) for run in group.runs}
        last = self.kind(problem).shortfall, FAILED
        return [*labels, *sorted(seen - {*labels, *last}), *last]

    def success_gap(self, problem: str) -> float:
        """The gap up to which a run on this problem can count as a success."""
        return self.kind(problem).success_gap(self.settings["tolerance"])

    def by_objectives(self) -> list[Results]:
        """The parts whose scores may be pooled: problems with one objective, and with two."""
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
        rows, extras = [], dict[str, None]()
        for group in self._groups:
            derived: dict[str, list[Any]] = {
                "success": group.successes,
                "gap": group.gaps,
                **group.extras,
            }
            derived["violation"] = group.violations
            times = self.runtimes_to_targets[group.problem, group.algorithm]
            derived["final"] = (times <= self.budget(group.problem)).mean(axis=1).tolist()
            problem, place = (
                self.definitions.problems[group.problem],
                self._places.get(group.problem),
            )
            about: dict[str, Any] = {"family": problem.family, "dimension": problem.dimension}
            about["instance"] = place and place[1].instance
            for index, run in enumerate(group.runs):
                rows.append(
                    vars(run) | about | {name: column[index] for name, column in derived.items()}
                )
            extras |= dict.fromkeys(group.extras)
        later = "used", "violation", "family", "dimension", "instance", "final"
        table = pd.DataFrame(rows, columns=[*_RUN_COLUMNS, *extras, *later])
        designs = [None if x is None else list(x) for x in table["x"]]
        return table.astype({"best_value": float, "instance": "Int64"}).assign(x=designs)

    def endings(self) -> pd.DataFrame:
        """Why each run with one objective missed the optimum, if it did.

        A descent from the run's best design tells whether it was unfinished, trapped or adrift.
        That is a diagnosis, and no proof.

        Returns
        -------
        DataFrame
            One row for each such run, in the order of `runs`. The gaps are scaled. For a run that
            found nothing feasible, `x` is its least violating design, which breaks `broken`.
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
        rows = [
            (run.problem, run.algorithm, run.run, length, cost, x)
            for group in self._groups
            for run in group.runs
            if run.front
            for (length, cost), x in zip(run.front.values, run.front.designs.tolist(), strict=True)
        ]
        return pd.DataFrame(rows, columns=[*_KEY, "length", "cost", "x"])

    def tests_of_samples(self) -> pd.DataFrame:
        """Those of `pairwise_tests` in which neither side is a single run."""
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
        return _table(self.failed_runs(), ["problem", "algorithm", "run", "status", "traceback"])

    def failed_runs(self) -> list[Run]:
        """The runs that failed, the bias check's included."""
        runs = [run for group in self._groups for run in group.runs]
        return [run for run in [*runs, *self.disguised_runs] if run.status != OK]

    def timings(self) -> pd.DataFrame:
        """The time that each run took on its worker.

        Returns
        -------
        DataFrame
            One row for each run, with its `seconds`, or NaN where they are not known.
        """
        runs = [run for group in self._groups for run in group.runs]
        return _table(runs, ["problem", "algorithm", "run", "seconds"]).astype({"seconds": float})

    def improvements(self) -> pd.DataFrame:
        """The course of each run.

        Returns
        -------
        DataFrame
            One row for each time that a run's best feasible value improved. A run of a long
            baseline keeps only those that first reach a target, and its last.
        """
        rows = [
            (group.problem, group.algorithm, run.run, evaluation, value)
            for group in self._groups
            for run in group.runs
            for evaluation, value in run.improvements
        ]
        return pd.DataFrame(rows, columns=[*_KEY, "evaluation", "value"])

    def summary(self) -> pd.DataFrame:
        """Each algorithm's successes, gaps and runtimes on each problem.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm. Each column "share: ..." is one outcome.
        """
        labels = {problem: self.outcome_labels(problem) for problem in self.problems}
        rows = [
            summary.summary_row(group, labels[group.problem], self.success_gap(group.problem))
            for group in self._groups
        ]
        table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=summary.COLUMNS)
        return table.assign(
            feasible_rate=[group.feasible_rate for group in self._groups],
            used=[as_used(group.column("used")) for group in self._groups],
        )

    def pairwise_tests(self) -> pd.DataFrame:
        """Rank-sum tests on the final gaps, with Holm's correction within each problem.

        Returns
        -------
        DataFrame
            One row for each problem and pair of algorithms. `effect` is the chance that a run of
            `first` ends nearer the optimum than one of `second`.
        """
        rows = []
        for problem in self.problems:
            pairs = list(combinations(self.groups(problem), 2))
            tests = [measures.rank_sum(a.gaps[: a.samples], b.gaps[: b.samples]) for a, b in pairs]
            adjusted = measures.holm([p for p, _ in tests])
            for (a, b), (p, effect), p_holm in zip(pairs, tests, adjusted, strict=True):
                rows.append((problem, a.algorithm, b.algorithm, p, p_holm, effect))
        return pd.DataFrame(rows, columns=["problem", "first", "second", "p", "p_holm", "effect"])

    def scale(self, problem: str) -> float:
        """What a scaled gap of 1 stands for."""
        return self._scales[problem]

    @cached_property
    def _scales(self) -> dict[str, float]:
        stored = self.definitions
        return {
            k: self.kind(k).scale(stored.problems[k], stored.answers[k]) for k in stored.problems
        }

    @cached_property
    def runtimes_to_targets(self) -> dict[tuple[str, str], Floats]:
        """By problem and algorithm: what the scores are made of."""
        return {
            (g.problem, g.algorithm): score.runtimes_to_targets(g, self.scale(g.problem))
            for g in self._groups
        }

    def score_details(self) -> pd.DataFrame:
        """All measures of each algorithm on each problem, with its family."""
        return self._score_details.copy()

    @cached_property
    def _score_details(self) -> pd.DataFrame:
        rows = []
        for group in self._groups:
            label, runtimes = (
                group.problem,
                self.runtimes_to_targets[group.problem, group.algorithm],
            )
            problem, budget = self.definitions.problems[label], self.budget(label)
            reached = runtimes <= budget
            solved = list(map(group.kind.is_solved, reached[:, -1], group.successes))
            value = score.score(runtimes.ravel(), problem.dimension, budget)
            shares = float(reached.mean()), float(np.mean(solved)), group.feasible_rate
            rows.append((label, group.algorithm, problem.dimension, value, *shares, problem.family))
        columns = [*_SCORE_COLUMNS, "final", "solved", "feasible_rate", "family"]
        return pd.DataFrame(rows, columns=columns)

    def scores(self) -> pd.DataFrame:
        """Each algorithm's score on each problem.

        Returns
        -------
        DataFrame
            One row for each, with `score` and `final` from 0, for no target reached, to 1. `final`
            is the mean of that in `runs`, so merge the two with `on=["problem", "algorithm"]`.
        """
        return self.score_details()[[*_SCORE_COLUMNS, "final"]]

    def leaderboard(self) -> pd.DataFrame:
        """The table to publish: the algorithms in order of `final`, overall and by family.

        Returns
        -------
        DataFrame
            One row for each algorithm, the best first. Those that tie have one `place`, and an
            interval that would have no width is NaN.
        """
        table = leaderboard(self._pooled_scores())
        return table.assign(used=table["algorithm"].map(self.used))

    def ranking(self, by: Measure = "score") -> pd.DataFrame:
        """The algorithms in order of their means over the problems.

        An algorithm that lacks some of the problems comes last, without means.

        Parameters
        ----------
        by : str
            "score", which measures speed, or "final", the share of the targets reached at the
            budget.

        Returns
        -------
        DataFrame
            One row for each algorithm, the best first. `mean_rank` goes by the same measure.
        """
        table = ranking(self._pooled_scores(), by)
        return table.assign(used=table["algorithm"].map(self.used))

    def mean_score(self, by: Measure = "score") -> float:
        """Of a study with one algorithm."""
        return float(self._pooled_scores()[checks.one_of("by", by, MEASURES)].mean())

    def duels(self, by: Measure = "score") -> pd.DataFrame:
        """For each pair of algorithms, the problems won, tied and lost, and Wilcoxon's test.

        Parameters
        ----------
        by : str
            "score", which measures speed, or "final", the share of the targets reached at the
            budget.

        Returns
        -------
        DataFrame
            One row for each pair. `first` has the higher mean.
        """
        return duels(self._pooled_scores(), by)

    def _pooled_scores(self) -> pd.DataFrame:
        if len(self.by_objectives()) > 1:
            raise ValueError(
                "scores with one objective and with two cannot be pooled; "
                "select(problems=...) the one kind or the other"
            )
        # In one order however the study was put together, since the bootstrap draws by position.
        order = sorted(self.problems, key=self._position)
        places = {label: number for number, label in enumerate(order)}
        return self.score_details().sort_values(
            "problem", key=lambda labels: labels.map(places), kind="stable"
        )

    def _position(self, label: str) -> tuple[Any, ...]:
        problem, place = self.definitions.problems[label], self._places.get(label)
        in_suite = (place[0], place[1].instance) if place else ("", 0)
        return problem.family, problem.dimension, *in_suite, problem.name, label

    def bias(self) -> pd.DataFrame:
        """Tests of whether an algorithm's results depend on the layout of the variables.

        The study must have been run with `bias_check=True`.

        Returns
        -------
        DataFrame
            One row for each problem and algorithm.
        """
        if not self.disguised_runs:
            warn("this study has no bias check; compare again with bias_check=True")
        return bias_table(self._groups, self.disguised_runs)
