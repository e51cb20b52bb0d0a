"""A study as asked for, checked as far as it can be without running anything."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from aquabench import checks, suites
from aquabench.lookup import as_problem, is_short
from aquabench.options import parse_spec, require_known
from aquabench.problems.constraints import is_constrained
from aquabench.problems.optimum import DEFAULT_TOLERANCE
from aquabench.problems.problem import Problem
from aquabench.study.algorithms.entry import Entry, Named
from aquabench.study.algorithms.fingerprint import Fingerprinter, digest
from aquabench.study.algorithms.registry import build_entry, entry_for, is_pair
from aquabench.study.kinds import KINDS, kind_of
from aquabench.study.run.packed_problems import pack_problem
from aquabench.study.run.serialisation import pack
from aquabench.study.run.task import Task, derive_seed
from aquabench.study.store.records import (
    AlgorithmDefinition,
    BaselineDefinition,
    Definitions,
    ProblemDefinition,
    Settings,
    as_stored,
    checked_budget,
)

RUNS = 30
BUDGET = 8000
MOST_RUNS = 100_000


def labelled(noun: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        several = isinstance(given, Iterable) and not (isinstance(given, str) or is_pair(given))
        items = given if several else [given]
        # Seeds derive from the label, so a short name must stand for the suite's own.
        items = [as_problem(k) if noun == "problem" and is_short(k) else k for k in items]
        pairs = [(label_of(item), item) for item in items]
    labels = [label for label, _ in pairs]
    if not labels:
        raise ValueError(f"a study needs at least one {noun}")
    for label in labels:
        if not isinstance(label, str) or not label.strip() or "\0" in label:
            raise ValueError(f"each {noun}'s label must be text that is not empty, got {label!r}")
        if labels.count(label) > 1:
            raise ValueError(f"two {noun}s are called {label!r}; label them with a dict")
    return dict(pairs)


def labelled_problems(given: Any) -> dict[str, Problem]:
    return {label: as_problem(problem) for label, problem in labelled("problem", given).items()}


def label_of(item: Any) -> str:
    if isinstance(item, str | Problem):
        return item.strip() if isinstance(item, str) else item.name
    return str(getattr(item, "__name__", type(item).__name__))


def require_fit(label: str, problem: Problem, algorithm: str, entry: Entry) -> None:
    if problem.n_objectives not in entry.objectives:
        suited = [KINDS[n].labels.objectives for n in entry.objectives if n in KINDS]
        raise ValueError(
            f"{algorithm} cannot take {label}, which has {kind_of(problem).labels.objectives}: "
            f"it is an algorithm for {' or '.join(suited) or 'more objectives'}. "
            "`aquabench list` says what each algorithm takes"
        )
    if entry.needs_equality and {"constraint", "warp"} <= problem.options.keys():
        raise ValueError(
            f"{algorithm} runs on the equality form, which the warp of {label} rules out"
        )
    if problem.n_equalities and not entry.takes_equality:
        text = f"{algorithm} cannot take the equality constraint of {label}"
        if "constraint" in problem.options:
            works = problem.with_options(constraint="repair")
            text += f"; use {works.family.label(works.options)} (constraint='repair'), "
            text += "which has bounds only"
        raise ValueError(text)
    if problem.n_inequalities and not entry.takes_inequalities:
        raise ValueError(
            f"{algorithm} cannot take the inequalities of {label}; choose one that "
            "`aquabench list` marks for them" + entry.about_inequalities
        )
    if entry.needs_constraints and not is_constrained(problem):
        raise ValueError(f"{algorithm} needs a problem with constraints, and {label} has none")


def form_for(entry: Entry, problem: Problem) -> Problem:
    """Return the problem as a run gets it."""
    if entry.needs_equality and "constraint" in problem.options:
        problem = problem.with_options(constraint="equality")
    return kind_of(problem).for_a_run(problem)


class Plan:
    def __init__(
        self,
        problems: Any,
        algorithms: Any,
        named: Mapping[str, Named],
        *,
        runs: int | None,
        budget: int | str | None,
        seed: int,
        restarts: bool = True,
        time_limit: float | None = None,
        replace: str | Iterable[str] = (),
        bias_check: bool = False,
        sealed: bool = False,
    ) -> None:
        self.problems = labelled_problems(problems)
        for label, problem in self.problems.items():
            if problem.stock() is None:
                raise ValueError(
                    f"the problem {label!r} is a {type(problem.plain).__name__}, whose values are "
                    f"not those of {problem.name}; a study has no answers to judge it by. "
                    "Use run_once or a host directly"
                )
        on_the_suite = suites.suites_of(self.problems.values())
        if runs is None:
            runs = suites.RUNS if on_the_suite else RUNS
        if budget is None:
            budget = suites.budget_of(on_the_suite) if on_the_suite else BUDGET
        self.runs = checks.whole_number("runs", runs, 1, MOST_RUNS)
        self.bias_check = bool(bias_check)
        self.sealed = bool(sealed)
        self.settings = Settings(
            checked_budget(budget, max(problem.dimension for problem in self.problems.values())),
            checks.whole_number("seed", seed, 0),
            bool(restarts),
            DEFAULT_TOLERANCE,
        )
        self.time_limit = None if time_limit is None else checks.positive("time_limit", time_limit)
        self.named = named
        self.baseline: BaselineDefinition | None = None
        self.algorithms = labelled("algorithm", algorithms)
        self.entries = {k: entry_for(k, v, named) for k, v in self.algorithms.items()}
        for label, algorithm in product(self.problems, self.entries):
            require_fit(label, self.problems[label], algorithm, self.entries[algorithm])
        self.replace = _labels(replace)
        for label in self.replace:
            require_known("algorithm to replace", label, self.entries)
        self.solvers = {k: pack(k, v.solve, self.is_named(k)) for k, v in self.entries.items()}
        self._packed_problems: dict[tuple[str, bool], bytes] = {}

    def is_named(self, algorithm: str) -> bool:
        return isinstance(self.algorithms[algorithm], str)

    def has_options(self, algorithm: str) -> bool:
        given = self.algorithms[algorithm]
        return isinstance(given, str) and bool(parse_spec(given)[1])

    def needs_a_trial(self, algorithm: str) -> bool:
        """Return whether an entry gets a trial, unlike functions and names without options."""
        is_function = "function" in self.entries[algorithm].settings
        return not (is_function or self.is_stock(algorithm))

    def is_stock(self, algorithm: str) -> bool:
        return self.is_named(algorithm) and not self.has_options(algorithm)

    def definition(self, algorithm: str) -> AlgorithmDefinition:
        settings = as_stored(self.entries[algorithm].settings)
        solver = self.solvers[algorithm]
        identity = ""
        if not self.is_named(algorithm):
            fingerprint = Fingerprinter(solver.names).fingerprint
            entry = build_entry(algorithm, self.algorithms[algorithm], self.named, fingerprint)
            identity = digest(as_stored(entry.settings))
        return AlgorithmDefinition(settings, self.time_limit, solver.generators, identity)

    def definitions(self) -> Definitions:
        """Return what the store holds of this plan, except the answers, which may take long."""
        problems = {label: ProblemDefinition.of(p) for label, p in self.problems.items()}
        algorithms = {label: self.definition(label) for label in self.entries}
        return Definitions(self.settings, problems, algorithms=algorithms)

    def disguises(self, problem: str, run: int) -> tuple[int, ...]:
        """Return a run's disguises: 0 for none, and the bias check's.

        All algorithms share the latter.
        """
        return (0, derive_seed(self.settings.seed, problem, run)) if self.bias_check else (0,)

    def task(
        self, label: str, problem: Problem, algorithm: str, run: int, disguise: int = 0
    ) -> Task:
        """Return the task for one run. Its problem may be a stored one that the plan lacks."""
        entry = self.entries[algorithm]
        form = label, entry.needs_equality
        if form not in self._packed_problems:
            self._packed_problems[form] = pack_problem(form_for(entry, problem))
        seed = derive_seed(self.settings.seed, label, algorithm, run)
        return Task(
            problem=label,
            algorithm=algorithm,
            run=run,
            seed=derive_seed(seed, disguise) if disguise else seed,
            budget=self.settings.budget_for(problem.dimension),
            restarts=self.settings.restarts and entry.restarts,
            time_limit=self.time_limit,
            packed_problem=self._packed_problems[form],
            solver=self.solvers[algorithm],
            disguise=disguise,
            sealed=self.sealed,
            first_designs=entry.first_designs,
        )


def _labels(given: Any) -> list[str]:
    labels = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(label, str) for label in labels):
        raise ValueError(f"replace must list labels of algorithms, got {given!r}")
    return labels
