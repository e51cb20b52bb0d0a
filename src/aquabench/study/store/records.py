"""What a store holds, as typed records."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from aquabench.core import checks
from aquabench.core.checks import Floats
from aquabench.core.families import FAMILIES
from aquabench.core.front import Front, ranges
from aquabench.core.optimum import PROOF_TOLERANCE, Findings, beats_a_proof, within
from aquabench.core.problem import Problem
from aquabench.study.store.differences import first_difference
from aquabench.study.store.statuses import BEATS_THE_PROOF, NEAR_THE_FRONT

# A run's `counting`: pygmo's second call at one point, which asks for the constraint, is free.
SECOND_CALL_FREE = 2
# Two proofs of one front agree to this share of its ranges.
_SAME_FRONT = 5e-4
# With two objectives: the gaps that make the score, and the gap of a success. They never change.
FRONT_TARGETS, FRONT_SUCCESS = np.logspace(0, -3, 16), 1e-2
_EXTRAS = ("generators", "identity", "probe")


def checked_budget(budget: Any) -> int | str:
    """A number of evaluations, or evaluations per variable, as in "500d"."""
    if not isinstance(budget, str):
        return checks.whole_number("budget", budget, 1, 2**31)
    if not re.fullmatch(r"[1-9][0-9]{0,8}d", budget):
        raise ValueError(
            f"budget must be a whole number, or one per variable such as '500d', got {budget!r}"
        )
    return budget


def budget_for(budget: int | str, dimension: int) -> int:
    return int(budget.removesuffix("d")) * dimension if isinstance(budget, str) else budget


def as_stored(value: Any) -> Any:
    """The value as it comes back from JSON, so that it compares equal to a stored one."""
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
    kind: str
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
        return {"kind": self.kind, "name": self.name, **self.options}

    @property
    def n_objectives(self) -> int:
        return FAMILIES[self.kind].n_objectives

    def build(self) -> Problem:
        options = dict(self.options)
        disguise, warp = options.pop("disguise", None), options.pop("warp", False)
        plain = FAMILIES[self.kind](**options)
        return plain if disguise is None else plain.disguised(disguise, warp=warp)

    @property
    def family(self) -> str:
        """The problem's name, whatever its field, size and disguise."""
        is_cheapest = self.options.get("sense") == "min"
        family = f"{self.kind}-min" if is_cheapest else self.kind
        return f"{family}-equality" if self.options.get("constraint") == "equality" else family

    @cached_property
    def dimension(self) -> int:
        return self.build().dimension


@dataclass(frozen=True)
class Answers:
    """What a problem's runs were judged by, so that a study reads the same in later releases.

    With two objectives a run's number is its hypervolume, and the one level is the front's.
    """

    sense: str
    proven: bool
    # Each optimum's label and value, best first.
    levels: Mapping[str, float]
    # The optima's designs without a disguise, which spare the proof on resuming. Not in format 1.
    designs: list[list[float]] | None
    # The other fields of a `Front`.
    front: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        if problem.n_objectives > 1:
            front = problem.findings()
            fields = front.to_json()
            designs = fields.pop("designs")
            return cls("max", front.proven, {NEAR_THE_FRONT: front.hypervolume}, designs, fields)
        optima, findings = problem.plain.local_optima, problem.findings()
        levels = {optimum.label: optimum.value for optimum in optima}
        designs = [] if findings is None else findings.designs.tolist()
        return cls(problem.sense, optima[0].proven, levels, designs)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        levels = {optimum["label"]: optimum["value"] for optimum in stored["optima"]}
        return cls(
            stored["sense"], stored["proven"], levels, stored.get("designs"), stored.get("front")
        )

    def to_json(self) -> dict[str, Any]:
        optima = [{"label": label, "value": value} for label, value in self.levels.items()]
        return {
            "sense": self.sense,
            "proven": self.proven,
            "optima": optima,
            "designs": self.designs,
            **({"front": self.front} if self.front else {}),
        }

    @property
    def optimum(self) -> float:
        return next(iter(self.levels.values()))

    def has_the_optimum_of(self, other: Self) -> bool:
        if self.front and other.front:
            ends = [np.array([f["ideal"], f["nadir"]]) for f in (self.front, other.front)]
            is_alike = np.abs(ends[0] - ends[1]) <= _SAME_FRONT * ranges(*ends[0])
            return bool(is_alike.all()) and abs(self.optimum - other.optimum) <= _SAME_FRONT
        return within(self.optimum, other.optimum, PROOF_TOLERANCE)

    def is_beaten_by(self, value: float) -> bool:
        """Whether this value should be impossible."""
        if self.front:
            return bool(value > self.optimum + 2 * self.front["tolerance"])
        return self.proven and beats_a_proof(value, self.optimum, self.sense)

    def is_beaten_in(self, run: "Run") -> bool:
        is_beaten = bool(run.improvements) and self.is_beaten_by(run.improvements[-1][1])
        return is_beaten or run.outcome == BEATS_THE_PROOF

    def given_to(self, problem: Problem) -> Problem:
        if self.front:
            fields = {**self.front, "designs": self.designs}
            return problem.with_findings(Front.from_json(fields, problem.plain.evaluate))
        if not self.designs:
            return problem
        return problem.with_findings(Findings(np.array(self.designs), self.proven))


@dataclass(frozen=True)
class AlgorithmDefinition:
    # A name and its options, or what can be told of the user's object or function.
    description: Mapping[str, Any]
    time_limit: float | None
    # A digest of the state of the random generators that the entry carried, if any.
    generators: str = ""
    # A digest of the description without the script's arguments that the code never mentions.
    identity: str = ""
    # Of a brief run on a fixed problem, if it repeats: the objectives, evaluations and values' sum.
    probe: Sequence[float] = ()

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        description = dict(stored)
        extras = {name: description.pop(name) for name in _EXTRAS if name in description}
        return cls(description, description.pop("time_limit"), **extras)

    def to_json(self) -> dict[str, Any]:
        extras = {name: getattr(self, name) for name in _EXTRAS if getattr(self, name)}
        return {**self.description, "time_limit": self.time_limit, **extras}

    def difference_from(self, other: Self, sides: tuple[str, str] = ("stored", "now")) -> str:
        """In their settings or their code; empty if none shows."""
        if self.time_limit != other.time_limit:
            return f"time_limit: {sides[0]} {self.time_limit}, {sides[1]} {other.time_limit}"
        if self.identity and self.identity == other.identity:
            return ""
        return first_difference(self.description, other.description, sides)

    def behaves_like(self, other: Self) -> bool:
        """As far as their probes tell. Machines differ in the last bits."""
        if self.probe[:1] != other.probe[:1]:  # the number of objectives
            return True
        pairs = zip(self.probe, other.probe, strict=False)
        return all(within(ours, theirs, 1e-7) for ours, theirs in pairs)

    @property
    def name(self) -> str | None:
        return self.description.get("name")

    @property
    def is_pygmo(self) -> bool:
        return (self.name or "").startswith("pygmo.") or "info" in self.description


@dataclass(frozen=True)
class FoundFront:
    """What a run with two objectives ended with."""

    # Of all its non-dominated designs, before they were thinned.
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
    # The evaluation and the value, each time the best feasible value improved.
    improvements: list[tuple[int, float]] = field(repr=False)
    versions: Mapping[str, str] = field(repr=False)
    traceback: str = field(repr=False)
    seconds: float | None = field(repr=False)
    # A digest of every value that the run evaluated.
    signature: str = field(repr=False)
    counting: int = field(repr=False)
    # The disguise that a bias check put on the problem for this run, and `x` is in; otherwise 0.
    disguise: int = field(repr=False)
    # With two objectives this stands in the place of `x`, and `best_value` is the hypervolume.
    front: FoundFront | None = field(default=None, repr=False)

    @property
    def key(self) -> tuple[str, str, int, int]:
        return self.problem, self.algorithm, self.run, self.disguise

    @property
    def fingerprint(self) -> object:
        """Equal for two runs that did the same."""
        return self.status, self.x, self.improvements, self.signature

    @property
    def in_disguise(self) -> str:
        """To follow the problem's label."""
        return f" in disguise {self.disguise}" if self.disguise else ""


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

    def problem(self, label: str) -> Problem:
        return self.answers[label].given_to(self.problems[label].build())
