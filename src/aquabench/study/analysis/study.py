"""A study's runs in groups, with what the tables need to know of its problems and algorithms."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from itertools import product
from pathlib import Path

from aquabench.checks import Floats
from aquabench.lookup import get_problem, is_short, short_name
from aquabench.options import require_known
from aquabench.study.analysis import score
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.snapshot import Snapshot, read_snapshot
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
    """The part of `Results` that the tables are made from."""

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
        self.baselines = self._snapshot.baselines if self.from_baseline else {}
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

    @cached_property
    def roles(self) -> Mapping[str, tuple[str, int]]:
        """Each algorithm's role, "own", "rival" or "control", and its number among those of that
        role.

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
        """Return what to call a problem: its short name in a suite, unless the user has labelled
        it.
        """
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
        for run in self._snapshot.runs:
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
            for run in self._snapshot.runs
            if run.beats(stored[run.problem])
        )
        beaten = [ALARM.format(algorithm=label, problem=problem) for label, problem in pairs]
        doubts = [text for label, answers in stored.items() for text in answers.doubts(label)]
        return [*false_maxima(self.definitions), *doubts, *beaten]

    def groups(self, problem: str | None = None) -> list[RunGroup]:
        """Return the runs by problem and algorithm, on one problem or on all."""
        return [group for group in self._groups if problem in (None, group.problem)]

    def outcome_labels(self, problem: str) -> list[str]:
        """Return a problem's optima from the best down, and then the other ways in which a run can
        end.
        """
        labels = list(self.definitions.answers[problem].levels)
        seen = {run.outcome for group in self.groups(problem) for run in group.runs}
        last = self.kind(problem).shortfall, FAILED
        return [*labels, *sorted(seen - {*labels, *last}), *last]

    def success_gap(self, problem: str) -> float:
        """Return the gap up to which a run on this problem can count as a success."""
        return self.kind(problem).success_gap(self.settings["tolerance"])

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
