"""A study's content in memory, and the merging of several studies into one."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any, Self, TypeVar

from aquabench.study.store import access
from aquabench.study.store.differences import first_difference
from aquabench.study.store.migrations import comparable_result
from aquabench.study.store.records import Definitions, Run

Value = TypeVar("Value")


@dataclass(frozen=True)
class Snapshot:
    folder: Path
    definitions: Definitions
    runs: Sequence[Run]
    # The algorithms with runs from a baseline.
    from_baseline: frozenset[str] = frozenset()
    # Where its runs come from, as in a `BaselineDefinition`.
    sources: tuple[str, ...] = ()
    # The pairs of problem and algorithm that a baseline has added to a study.
    borrowed: frozenset[tuple[str, str]] = frozenset()
    # By that pair, what packing has thinned in shipped runs: "improvements", "designs" or both.
    thinned: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    # Each algorithm's role and its number among its like, from before any were selected away.
    roles: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    # The name of each baseline that has given runs, with all the algorithms that it has.
    baselines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The budget that the runs had, if they have been cut at a smaller one.
    cut_from: int | str | None = None

    def renamed(self, names: Mapping[str, str]) -> Self:
        """Return the study with other labels for some algorithms, and without its sources."""

        def name(label: str) -> str:
            return names.get(label, label)

        def keys(labelled: Mapping[str, Value]) -> dict[str, Value]:
            return {name(label): value for label, value in labelled.items()}

        stored = self.definitions
        return replace(
            self,
            definitions=replace(
                stored, algorithms=keys(stored.algorithms), remarks=keys(stored.remarks)
            ),
            runs=[replace(run, algorithm=name(run.algorithm)) for run in self.runs],
            from_baseline=frozenset(name(k) for k in self.from_baseline if k in stored.algorithms),
            sources=(),
            borrowed=frozenset((p, name(k)) for p, k in self.borrowed if k in stored.algorithms),
            thinned={
                (p, name(k)): v for (p, k), v in self.thinned.items() if k in stored.algorithms
            },
            roles=keys({k: role for k, role in self.roles.items() if k in stored.algorithms}),
            baselines={
                title: tuple(name(k) if k in stored.algorithms else "" for k in labels)
                for title, labels in self.baselines.items()
            },
        )

    def only(
        self, *, problems: Sequence[str] | None = None, algorithms: Sequence[str] | None = None
    ) -> Self:
        """Return the part with these labels, in their order."""
        stored = self.definitions
        part = Definitions(
            stored.settings,
            _only(problems, stored.problems),
            _only(problems, stored.answers),
            _only(algorithms, stored.algorithms),
            _only(algorithms, stored.remarks),
        )
        runs = [
            r for r in self.runs if r.problem in part.problems and r.algorithm in part.algorithms
        ]
        return replace(self, definitions=part, runs=runs)


def _only(labels: Sequence[str] | None, labelled: Mapping[str, Value]) -> dict[str, Value]:
    return {k: labelled[k] for k in (labelled if labels is None else labels) if k in labelled}


def read_snapshot(folder: Path) -> Snapshot:
    with access.reading(folder) as study:
        definitions = study.definitions()
        runs = list(study.runs())
        return Snapshot(study.path.parent, definitions, runs, sources=(str(study.path.resolve()),))


def merged(parts: Sequence[Snapshot]) -> Snapshot:
    """Merge studies whose labels mean the same in all. A run that stands in several counts once."""
    for first, second in combinations(parts, 2):
        if conflict := _conflict(first, second):
            raise ValueError(f"{first.folder} and {second.folder} cannot be one study: {conflict}")
    whole = Definitions()
    runs: dict[tuple[str, str, int, int], Run] = {}
    for part in parts:
        known = part.definitions
        whole.settings = whole.settings or known.settings
        whole.problems |= known.problems
        whole.algorithms |= known.algorithms
        for label, answers in known.answers.items():
            if label not in whole.answers or answers.proven > whole.answers[label].proven:
                whole.answers[label] = answers
        for label, texts in known.remarks.items():
            whole.remarks[label] = list(dict.fromkeys([*whole.remarks.get(label, []), *texts]))
        for run in part.runs:
            runs.setdefault(run.key, run)
    from_baseline = frozenset(label for part in parts for label in part.from_baseline)
    sources = tuple(dict.fromkeys(source for part in parts for source in part.sources))
    borrowed = frozenset(pair for part in parts for pair in part.borrowed)
    thinned = {pair: what for part in parts for pair, what in part.thinned.items()}
    kept = list(runs.values())
    baselines = {name: labels for part in parts for name, labels in part.baselines.items()}
    return Snapshot(
        parts[0].folder, whole, kept, from_baseline, sources, borrowed, thinned, baselines=baselines
    )


def _conflict(first: Snapshot, second: Snapshot) -> str:
    one, other = first.definitions, second.definitions
    if one.settings and other.settings and one.settings != other.settings:
        return (
            f"their settings differ ({_difference(asdict(one.settings), asdict(other.settings))})"
        )
    for label in sorted(one.problems.keys() & other.problems.keys()):
        if change := _difference(one.problems[label].to_json(), other.problems[label].to_json()):
            return f"the problem {label!r} differs ({change})"
        if not one.answers[label].has_the_optimum_of(other.answers[label]):
            return (
                f"the problem {label!r} was judged against different optima; "
                "resume the older study to bring it up to date"
            )
    for label in sorted(one.algorithms.keys() & other.algorithms.keys()):
        here, there = one.algorithms[label], other.algorithms[label]
        if change := here.difference_from(there, ("first", "second")):
            return f"the algorithm {label!r} differs ({change})"
    if conflict := _conflict_of_runs(first, second):
        return conflict
    for label in sorted(one.algorithms.keys() & other.algorithms.keys()):
        if not one.algorithms[label].behaves_like(other.algorithms[label]):
            return f"the algorithm {label!r} differs (the same brief run came out differently)"
    return ""


def _conflict_of_runs(first: Snapshot, second: Snapshot) -> str:
    runs = {run.key: run for run in first.runs}
    for run in second.runs:
        if comparable_result(runs.get(run.key, run)) != comparable_result(run):
            return f"run {run.run} of {run.algorithm!r} on {run.problem!r} differs"
    return ""


def _difference(one: Mapping[str, Any], other: Mapping[str, Any]) -> str:
    return first_difference(one, other, ("first", "second"))
