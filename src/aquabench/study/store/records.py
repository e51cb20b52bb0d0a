"""What a store holds, as typed records."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from aquabench import checks
from aquabench.checks import Floats
from aquabench.problems.constraints import is_constrained
from aquabench.problems.families import FAMILIES
from aquabench.problems.optimum import within
from aquabench.problems.problem import Problem
from aquabench.problems.well_problem import WellProblem
from aquabench.study.store.answers import Answers
from aquabench.study.store.differences import first_difference
from aquabench.study.store.statuses import BEATS_THE_PROOF, UNKNOWN

# This key of a fingerprint says what we have corrected in how it is run. Stores hold the words.
REVISION = "revision"
_EXTRAS = ("generators", "identity", "probe")

_MOST_EVALUATIONS = 2**31


def checked_budget(budget: Any, dimension: int = 1) -> int | str:
    """Return a budget after checking it: a whole number, or one per variable as in "500d"."""
    if not isinstance(budget, str):
        return checks.whole_number("budget", budget, 1, _MOST_EVALUATIONS)
    if not re.fullmatch(r"[1-9][0-9]{0,19}d", budget):
        raise ValueError(
            f"budget must be a whole number, or one per variable such as '500d', got {budget!r}"
        )
    name = f"budget, which is {budget!r} on {dimension} variables,"
    checks.whole_number(name, budget_for(budget, dimension), 1, _MOST_EVALUATIONS)
    return budget


def budget_for(budget: int | str, dimension: int) -> int:
    return int(budget.removesuffix("d")) * dimension if isinstance(budget, str) else budget


def as_stored(value: Any) -> Any:
    """Return the value as it comes back from JSON, so that it compares equal to a stored one."""
    return json.loads(json.dumps(value))


@dataclass(frozen=True)
class Settings:
    budget: int | str
    seed: int
    restarts: bool
    tolerance: float

    def budget_for(self, dimension: int) -> int:
        return budget_for(self.budget, dimension)


@dataclass(frozen=True)
class ProblemDefinition:
    family_name: str
    name: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.family.name, problem.name, as_stored(problem.options))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        options = dict(stored)
        return cls(options.pop("kind"), options.pop("name"), options)

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.family_name, "name": self.name, **self.options}

    @property
    def n_objectives(self) -> int:
        return FAMILIES[self.family_name].n_objectives

    @property
    def has_wells(self) -> bool:
        return issubclass(FAMILIES[self.family_name], WellProblem)

    def build(self) -> Problem:
        options = dict(self.options)
        disguise = options.pop("disguise", None)
        warp = options.pop("warp", False)
        plain = FAMILIES[self.family_name].named(self.name, options)
        return plain if disguise is None else plain.disguised(disguise, warp=warp)

    @property
    def family(self) -> str:
        """What tables call the problem, whatever its field, size and disguise."""
        return FAMILIES[self.family_name].family.label(self.options)

    @cached_property
    def dimension(self) -> int:
        return self.build().dimension

    @cached_property
    def is_constrained(self) -> bool:
        return is_constrained(self.build())


@dataclass(frozen=True)
class AlgorithmDefinition:
    # A name and its options, or what can be told of the user's object or function.
    fingerprint: Mapping[str, Any]
    time_limit: float | None
    # A digest of the state of the random generators that the entry carried, if any.
    generators: str = ""
    # A digest of the fingerprint without the script's arguments that the code never mentions.
    identity: str = ""
    # The objectives, evaluations and values' sum of a brief run on a fixed problem, if it repeats.
    probe: Sequence[float] = ()

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        fingerprint = dict(stored)
        extras = {name: fingerprint.pop(name) for name in _EXTRAS if name in fingerprint}
        return cls(fingerprint, fingerprint.pop("time_limit"), **extras)

    def to_json(self) -> dict[str, Any]:
        extras = {name: getattr(self, name) for name in _EXTRAS if getattr(self, name)}
        return {**self.fingerprint, "time_limit": self.time_limit, **extras}

    def difference_from(self, other: Self, sides: tuple[str, str] = ("stored", "now")) -> str:
        """Return how two algorithms differ in settings or code, or "" if nothing shows."""
        if self.time_limit != other.time_limit:
            return f"time_limit: {sides[0]} {self.time_limit}, {sides[1]} {other.time_limit}"
        if self.revision != other.revision:
            return f"{self.revision or other.revision}, so the two make different runs"
        if self.identity and self.identity == other.identity:
            return ""
        return first_difference(self.fingerprint, other.fingerprint, sides)

    def behaves_like(self, other: Self) -> bool:
        """Return whether two algorithms' probes agree, but for a machine's last bits."""
        if self.probe[:1] != other.probe[:1]:  # the number of objectives
            return True
        pairs = zip(self.probe, other.probe, strict=False)
        return all(within(ours, theirs, 1e-7) for ours, theirs in pairs)

    @property
    def name(self) -> str | None:
        return self.fingerprint.get("name")

    @property
    def revision(self) -> str:
        return str(self.fingerprint.get(REVISION, ""))


@dataclass(frozen=True)
class FoundFront:
    """What a run with two objectives ended with."""

    # The IGD+ of all its non-dominated designs, before they were thinned.
    igd_plus: float
    count: int
    # Little-endian doubles, since decimals would take twice the room.
    packed: bytes = field(repr=False)

    @classmethod
    def of(cls, values: Floats, designs: Floats, igd_plus: float) -> Self:
        return cls(igd_plus, len(values), np.hstack([values, designs]).astype("<f8").tobytes())

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(stored["igd_plus"], stored["count"], base64.b64decode(stored["rows"]))

    def to_json(self) -> dict[str, Any]:
        rows = base64.b64encode(self.packed).decode()
        return {"igd_plus": self.igd_plus, "count": self.count, "rows": rows}

    @property
    def values(self) -> Floats:
        return np.frombuffer(self.packed, "<f8").reshape(self.count, -1)[:, :2]

    @property
    def designs(self) -> Floats:
        return np.frombuffer(self.packed, "<f8").reshape(self.count, -1)[:, 2:]


@dataclass(frozen=True)
class Run:
    """One run of one algorithm on one problem.

    Attributes
    ----------
    problem, algorithm : str
        Their labels.
    run, seed : int
        The run's number from 1, and its seed.
    status : str
        "ok", or the type of failure and its reason.
    evaluations : int
        How many it spent.
    best_value : float or None
        The value of its best feasible design, or with two objectives its hypervolume.
    x : list of float or None
        That design, where there is one objective.
    outcome, variant : str
        The optimum that it reached and which of its designs, or how else it ended.
    success : bool
        Whether it reached the global optimum, or came near the front.
    improvements : list of tuple
        The evaluation and the value, each time `best_value` improved.
    used : str
        What it took from its problem beyond a black box, such as "gradient, optimum".
    violation : float or None
        The least by which a design broke the constraints; 0 if one met them.
    closest : list of float or None
        That design, if none met the limits.
    traces : dict
        For each name that it passed to `record`, pairs of the evaluation and the value.
    """

    problem: str
    algorithm: str
    run: int
    seed: int
    status: str
    evaluations: int
    best_value: float | None
    x: list[float] | None
    outcome: str
    variant: str
    success: bool
    improvements: list[tuple[int, float]] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    traceback: str = field(repr=False)
    seconds: float | None = field(repr=False)
    # A digest of every value that the run evaluated.
    signature: str = field(repr=False)
    # The disguise that a bias check put on the problem for this run, and `x` is in; otherwise 0.
    disguise: int = field(repr=False)
    # With two objectives this stands in the place of `x`, and `best_value` is the hypervolume.
    front: FoundFront | None = field(default=None, repr=False)
    used: str = field(default=UNKNOWN, repr=False)
    violation: float | None = field(default=None, repr=False)
    closest: list[float] | None = field(default=None, repr=False)
    traces: Mapping[str, list[tuple[int, float]]] = field(default_factory=dict, repr=False)
    # For a run with traces, the evaluations after which it started again.
    restarted_at: list[int] = field(default_factory=list, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A run that an earlier release pickled lacks these, and they have no class default.
        vars(self).update({"traces": {}, "restarted_at": [], **state})

    def beats(self, answers: Answers) -> bool:
        """Return whether the run reached a value that the proof rules out."""
        is_beaten = bool(self.improvements) and answers.is_beaten_by(self.improvements[-1][1])
        return is_beaten or self.outcome == BEATS_THE_PROOF

    @property
    def key(self) -> tuple[str, str, int, int]:
        return self.problem, self.algorithm, self.run, self.disguise

    @property
    def fingerprint(self) -> object:
        """A value that is equal for two runs that did the same."""
        return self.status, self.x, self.improvements, self.signature

    @property
    def in_disguise(self) -> str:
        """The words that name any disguise of a bias check after the problem's label."""
        return f" in disguise {self.disguise}" if self.disguise else ""


@dataclass(frozen=True)
class BaselineDefinition:
    # The names of shipped baselines, and the absolute paths of studies.
    sources: Sequence[str]
    # Those of their algorithms that are taken.
    algorithms: Sequence[str]


@dataclass
class Definitions:
    """Everything in a study but its runs, by label."""

    settings: Settings | None = None
    problems: dict[str, ProblemDefinition] = field(default_factory=dict)
    answers: dict[str, Answers] = field(default_factory=dict)
    algorithms: dict[str, AlgorithmDefinition] = field(default_factory=dict)
    # What the user was warned of, for each algorithm.
    remarks: dict[str, list[str]] = field(default_factory=dict)
    # For each algorithm that is being replaced, the (problem, run, disguise) still owed to it.
    replacing: dict[str, list[tuple[str, int, int]]] = field(default_factory=dict)

    # What the study was last ranked among.
    baseline: BaselineDefinition | None = None

    def budget(self, problem: str) -> int:
        """Return the evaluations of each run on this problem."""
        assert self.settings is not None  # a store with a problem has them
        return self.settings.budget_for(self.problems[problem].dimension)

    def problem(self, label: str) -> Problem:
        return self.answers[label].given_to(self.problems[label].build())
