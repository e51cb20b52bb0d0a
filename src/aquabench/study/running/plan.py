"""A study as asked for, checked in full before anything runs or is written."""

import pickle
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import product
from typing import Any

from aquabench.core import checks
from aquabench.core.names import as_problem
from aquabench.core.optimum import DEFAULT_TOLERANCE, within
from aquabench.core.problem import Problem
from aquabench.core.pumping.problem import PumpingCost
from aquabench.study.algorithms.choosing import entry_for
from aquabench.study.algorithms.entry import Entry, Named
from aquabench.study.running.run import Task, derive_seed
from aquabench.study.running.shipping import pack
from aquabench.study.store.database import StoreError
from aquabench.study.store.records import (
    AlgorithmDefinition,
    Answers,
    Definitions,
    ProblemDefinition,
    Settings,
    as_stored,
)


def _labelled(kind: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = [(_label_of(item), item) for item in (given if several else [given])]
    labels = [label for label, _ in pairs]
    if not labels:
        raise ValueError(f"a study needs at least one {kind}")
    for label in labels:
        if not isinstance(label, str) or not label.strip() or "\0" in label:
            raise ValueError(f"each {kind}'s label must be text that is not empty, got {label!r}")
        if labels.count(label) > 1:
            raise ValueError(f"two {kind}s are called {label!r}; label them with a dict")
    return dict(pairs)


def _label_of(item: Any) -> str:
    if isinstance(item, str | Problem):
        return item.strip() if isinstance(item, str) else item.name
    return str(getattr(item, "__name__", type(item).__name__))


class Plan:
    def __init__(
        self,
        problems: Any,
        algorithms: Any,
        named: Mapping[str, Named],
        *,
        runs: int,
        budget: int,
        seed: int,
        restarts: bool = True,
        time_limit: float | None = None,
    ) -> None:
        self.runs = checks.whole_number("runs", runs, 1)
        self.budget = checks.whole_number("budget", budget, 1, 2**31)
        self.seed = checks.whole_number("seed", seed, 0)
        self.restarts = bool(restarts)
        self.time_limit = None if time_limit is None else checks.positive("time_limit", time_limit)
        self.problems = {k: as_problem(v) for k, v in _labelled("problem", problems).items()}
        self.entries = {
            label: entry_for(label, algorithm, named)
            for label, algorithm in _labelled("algorithm", algorithms).items()
        }
        for (label, problem), (algorithm, entry) in product(
            self.problems.items(), self.entries.items()
        ):
            if problem.n_equalities and not entry.takes_equality:
                works = "pumping-cost" if problem.sense == "max" else "pumping-cost-min"
                raise ValueError(
                    f"{algorithm} cannot take the equality constraint of {label}; "
                    f"use {works} (constraint='repair'), which has bounds only"
                )
        self._solvers = {label: pack(label, entry.solve) for label, entry in self.entries.items()}

    def additions_to(self, stored: Definitions, place: str) -> Definitions:
        """The definitions that the store lacks. Any that it holds must be the same as ours."""

        def require_same(what: str, way_out: str, then: Any, now: Any) -> None:
            if change := next(_differences(then, now), None):
                raise StoreError(
                    f"{place} holds {what} with different settings ({change}); "
                    f"use another {way_out}"
                )

        new = Definitions(Settings(self.budget, self.seed, self.restarts, DEFAULT_TOLERANCE))
        if stored.settings and new.settings:
            require_same("the study", "folder", asdict(stored.settings), asdict(new.settings))
            new.settings = None
        for label, problem in self.problems.items():
            field = ProblemDefinition.of(problem)
            if label in stored.problems:
                old = stored.problems[label].to_json()
                require_same(f"the problem {label!r}", "label or folder", old, field.to_json())
            else:
                new.problems[label] = field
        for label, entry in self.entries.items():
            algorithm = AlgorithmDefinition(as_stored(entry.settings), self.time_limit)
            if label in stored.algorithms:
                old = stored.algorithms[label].to_json()
                what = f"the algorithm {label!r}"
                require_same(what, "label or folder", old, algorithm.to_json())
            else:
                new.algorithms[label] = algorithm
        for label, problem in self.problems.items():
            answers = Answers.of(problem)
            if label not in stored.answers:
                new.answers[label] = answers
            elif not within(answers.optimum, stored.answers[label].optimum, 1e-7):
                raise StoreError(
                    f"{place} judged {label!r} against the optimum "
                    f"{stored.answers[label].optimum}, which is now {answers.optimum}; "
                    "use another folder"
                )
        return new

    def count_missing(self, finished: Mapping[tuple[str, str], set[int]]) -> int:
        cells = product(self.problems, self.entries)
        return sum(self.runs - sum(r <= self.runs for r in finished.get(c, ())) for c in cells)

    def tasks(self, finished: Mapping[tuple[str, str], set[int]]) -> Iterator[Task]:
        """Run by run across all pairs, so that an interrupted study is evenly filled."""
        packed = {
            (label, algorithm): pickle.dumps(_form_for(entry, problem))
            for label, problem in self.problems.items()
            for algorithm, entry in self.entries.items()
        }
        for run in range(1, self.runs + 1):
            for (problem, algorithm), packed_problem in packed.items():
                if run not in finished.get((problem, algorithm), ()):
                    yield Task(
                        problem=problem,
                        algorithm=algorithm,
                        run=run,
                        seed=derive_seed(self.seed, problem, algorithm, run),
                        budget=self.budget,
                        restarts=self.restarts and self.entries[algorithm].restarts,
                        time_limit=self.time_limit,
                        packed_problem=packed_problem,
                        packed_solver=self._solvers[algorithm],
                    )


def _form_for(entry: Entry, problem: Problem) -> Problem:
    if entry.needs_equality and isinstance(problem, PumpingCost):
        return problem._with(constraint="equality")
    return problem


def _differences(stored: Any, wanted: Any, path: str = "") -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in stored | wanted:
            yield from _differences(stored.get(key), wanted.get(key), f"{path}.{key}".lstrip("."))
    elif stored != wanted:
        yield f"{path}: stored {str(stored)[:60]}, now {str(wanted)[:60]}"
