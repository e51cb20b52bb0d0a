"""A study's runs in groups, with what the tables need to know of its problems and algorithms."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd

from aquabench.checks import Floats
from aquabench.lookup import get_problem, is_short, short_name
from aquabench.options import require_known
from aquabench.problems.problem import Problem
from aquabench.study.analysis import score
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.snapshot import Snapshot
from aquabench.study.kinds import Kind, kind_of
from aquabench.study.store.accesses import as_used, remarks_on_looks
from aquabench.study.store.migrations import false_maxima
from aquabench.study.store.records import Run
from aquabench.study.store.statuses import ALARM, FAILED, OK
from aquabench.suites import place_of
from aquabench.suites.definitions import Key

CONTROLS = ("random", "corners", "centre", "lattice", "climber")
# From so many problems on, a study is shown by its ranking.
LEAST_POOLED = 3


class Study:
    """What `Results` holds, and what the tables, the report and the export are made from."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.folder = self.snapshot.folder
        self.definitions = stored = self.snapshot.definitions
        self.settings = asdict(stored.settings) if stored.settings else {}
        self.problems = {label: d.to_json() for label, d in stored.problems.items()}
        self.algorithms = {label: d.to_json() for label, d in stored.algorithms.items()}
        self.answers = {label: d.to_json() for label, d in stored.answers.items()}
        self.versions: list[dict[str, str]] = []
        self.from_baseline = [k for k in self.algorithms if k in self.snapshot.from_baseline]
        self.baselines = self.snapshot.baselines if self.from_baseline else {}
        self.cut_from = snapshot.cut_from
        self.controls = [k for k, entry in stored.algorithms.items() if entry.name in CONTROLS]
        # The bias check's runs. They count for nothing else.
        self.disguised_runs = [run for run in self.snapshot.runs if run.disguise]
        by_pair: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in sorted(self.snapshot.runs, key=lambda run: run.run):
            if not run.disguise:
                by_pair[run.problem, run.algorithm].append(run)
            if run.versions not in self.versions:
                self.versions.append(dict(run.versions))
        thinned = self.snapshot.thinned
        self._groups = [
            RunGroup(*pair, stored.answers[pair[0]], by_pair[pair], thinned.get(pair, ()))
            for pair in product(stored.problems, stored.algorithms)
            if pair in by_pair
        ]
        # An interrupted study, or a part of one, defines problems that have no run.
        self.problems_with_runs = list(dict.fromkeys(group.problem for group in self._groups))

    @cached_property
    def roles(self) -> Mapping[str, tuple[str, int]]:
        """Each algorithm's role, and its number among those of that role.

        A role is "own", "rival" or "control".

        The user's own are those run beside a baseline; without one, those that have no name.
        """
        roles = {}
        counts = Counter[str]()
        for label, entry in self.definitions.algorithms.items():
            is_own = label not in self.from_baseline if self.from_baseline else not entry.name
            role = "control" if label in self.controls else "own" if is_own else "rival"
            roles[label] = self.snapshot.roles.get(label, (role, counts[role]))
            counts[role] += 1
        return roles

    @cached_property
    def places(self) -> dict[str, tuple[str, Key]]:
        """The suite and the place there of each problem that belongs to one, by label."""
        found = {label: place_of(p.build()) for label, p in self.definitions.problems.items()}
        return {label: place for label, place in found.items() if place}

    def label_of(self, problem: str) -> str:
        """Return a problem's label, given that label or its short name."""
        if problem not in self.problems and is_short(problem):
            wanted = place_of(get_problem(problem))
            problem = next((k for k, place in self.places.items() if place == wanted), problem)
        require_known("problem", str(problem), self.problems)
        return problem

    def shown(self, problem: str) -> str:
        """Return a problem's short name in its suite, unless the user has labelled it."""
        has_its_own = problem != self.definitions.problems[problem].name
        return (
            problem
            if has_its_own or problem not in self.places
            else short_name(*self.places[problem])
        )

    @cached_property
    def used(self) -> dict[str, str]:
        """All that each algorithm's runs took from a problem beyond a black box."""
        texts = defaultdict(set)
        for run in self.snapshot.runs:
            texts[run.algorithm].add(run.used)
        return {label: as_used(texts[label]) for label in self.algorithms}

    @cached_property
    def suites(self) -> set[str]:
        """The suites of the problems that have runs, or none if any of those is in no suite."""
        places = [self.places.get(label) for label in self.problems_with_runs]
        return {place[0] for place in places if place} if all(places) else set()

    def kind(self, problem: str) -> Kind:
        """Return the record of this problem's kind of result."""
        return kind_of(self.definitions.answers[problem])

    def budget(self, problem: str) -> int:
        """Return the evaluations of each run on this problem."""
        return self.definitions.budget(problem)

    def remarks(self) -> list[str]:
        """Return what a reader should know about how some algorithms' runs came about."""
        stored = self.definitions
        found = [f"{label} {text}" for label, texts in stored.remarks.items() for text in texts]
        looks = [text for item in self.used.items() for text in remarks_on_looks(*item)]
        return [*self.alarms(), *looks, *dict.fromkeys(found)]

    def alarms(self) -> list[str]:
        """Return a sentence for each answer that a run beat, or that is known to be wrong."""
        stored = self.definitions.answers
        pairs = dict.fromkeys(
            (run.algorithm, run.problem)
            for run in self.snapshot.runs
            if run.beats(stored[run.problem])
        )
        beaten = [ALARM.format(algorithm=label, problem=problem) for label, problem in pairs]
        doubts = [text for label, answers in stored.items() for text in answers.doubts(label)]
        return [*false_maxima(self.definitions), *doubts, *beaten]

    def groups(self, problem: str | None = None) -> list[RunGroup]:
        """Return the runs by problem and algorithm, on one problem or on all."""
        return [group for group in self._groups if problem in (None, group.problem)]

    def outcome_labels(self, problem: str) -> list[str]:
        """Return a problem's optima from the best down, and then the other outcomes."""
        labels = list(self.definitions.answers[problem].levels)
        seen = {run.outcome for group in self.groups(problem) for run in group.runs}
        last = self.kind(problem).shortfall, FAILED
        return [*labels, *sorted(seen - {*labels, *last}), *last]

    def success_gap(self, problem: str) -> float:
        """Return the gap up to which a run on this problem can count as a success."""
        return self.kind(problem).success_gap(self.settings["tolerance"])

    def ordered_runs(self) -> list[Run]:
        """Return the runs by problem and algorithm, without those of the bias check."""
        return [run for group in self.groups() for run in group.runs]

    def failed_runs(self) -> list[Run]:
        """Return the runs that failed, the bias check's included."""
        runs = [run for group in self._groups for run in group.runs]
        return [run for run in [*runs, *self.disguised_runs] if run.status != OK]

    def scale(self, problem: str) -> float:
        """Return what a scaled gap of 1 stands for."""
        return self._scales[problem]

    @cached_property
    def _scales(self) -> dict[str, float]:
        stored = self.definitions
        return {
            k: self.kind(k).scale(stored.problems[k], stored.answers[k]) for k in stored.problems
        }

    @cached_property
    def runtimes_to_targets(self) -> dict[tuple[str, str], Floats]:
        """The evaluations at which runs reached each target, by problem and algorithm."""
        return {
            (g.problem, g.algorithm): score.runtimes_to_targets(g, self.scale(g.problem))
            for g in self._groups
        }

    def select(
        self,
        *,
        problems: str | Iterable[str] | None = None,
        algorithms: str | Iterable[str] | None = None,
    ) -> Study:
        """Return the part with these labels, in their order."""
        stored = self.definitions
        if problems is not None:
            problems = map(self.label_of, [problems] if isinstance(problems, str) else problems)
        problems = _chosen("problem", problems, stored.problems)
        algorithms = _chosen("algorithm", algorithms, stored.algorithms)
        whole = replace(self.snapshot, roles=self.roles)
        return Study(whole.only(problems=problems, algorithms=algorithms))

    def renamed(self, names: Mapping[str, str]) -> Study:
        """Return the study with other labels for some algorithms."""
        for label, name in names.items():
            require_known("algorithm", str(label), self.algorithms)
            if not isinstance(name, str) or not name.strip():
                raise ValueError(
                    f"the name for {label!r} must be text that is not empty, got {name!r}"
                )
        for name, count in Counter(names.get(label, label) for label in self.algorithms).items():
            if count > 1:
                raise ValueError(f"two algorithms would be called {name!r}")
        return Study(replace(self.snapshot, roles=self.roles).renamed(names))

    def problem(self, label: str) -> Problem:
        """Return a problem with the answers that its runs were judged by."""
        return self.definitions.problem(self.label_of(label))

    def by_objectives(self) -> list[Study]:
        """Return the parts whose scores may be pooled: one for each number of objectives."""
        parts: dict[int, dict[str, None]] = defaultdict(dict)
        for group in self._groups:
            parts[group.kind.n_objectives][group.problem] = None
        if len(parts) < 2:
            return [self]
        return [self.select(problems=parts[n]) for n in sorted(parts)]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """All measures of each algorithm on each problem, as rows of `Scores`."""
        rows = []
        for group in self._groups:
            label = group.problem
            runtimes = self.runtimes_to_targets[label, group.algorithm]
            about = self.definitions.problems[label], self.budget(label), label in self.places
            rows.append(score.scores_of(group, runtimes, *about))
        return pd.DataFrame(rows, columns=score.Scores._fields)

    def pooled_scores(self, problems: Collection[str] | None = None) -> pd.DataFrame:
        """Return the scores on these problems, which must have one number of objectives."""
        problems = self.problems_with_runs if problems is None else problems
        if len({self.kind(label) for label in problems}) > 1:
            raise ValueError(
                "scores with one objective and with two cannot be pooled; "
                "select(problems=...) the ones or the others"
            )
        # In one order however the study was put together, so that the sums keep their bits.
        order = sorted(problems, key=self._position)
        positions = {label: number for number, label in enumerate(order)}
        scores = self.scores
        return scores[scores["problem"].isin(order)].sort_values(
            "problem", key=lambda labels: labels.map(positions), kind="stable"
        )

    def _position(self, label: str) -> tuple[Any, ...]:
        problem = self.definitions.problems[label]
        place = self.places.get(label)
        in_suite = (place[0], place[1].instance) if place else ("", 0)
        return problem.family, problem.dimension, *in_suite, problem.name, label


def _chosen(noun: str, wanted: str | Iterable[str] | None, known: Collection[str]) -> list[str]:
    if wanted is None:
        return list(known)
    labels = [wanted] if isinstance(wanted, str) else list(wanted)
    for label in labels:
        require_known(noun, str(label), known)
    return labels
