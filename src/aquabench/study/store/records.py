"""What a store holds, as typed records."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from aquabench.core.names import KINDS, kind_of
from aquabench.core.problem import Problem


def as_stored(value: Any) -> Any:
    """The value as it comes back from JSON, so that it compares equal to a stored one."""
    return json.loads(json.dumps(value))


@dataclass(frozen=True)
class Settings:
    budget: int
    seed: int
    restarts: bool
    tolerance: float


@dataclass(frozen=True)
class ProblemDefinition:
    kind: str
    name: str
    options: Mapping[str, Any]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(kind_of(problem), problem.name, as_stored(problem.options))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        options = dict(stored)
        return cls(options.pop("kind"), options.pop("name"), options)

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "name": self.name, **self.options}

    def build(self) -> Problem:
        return KINDS[self.kind](**self.options)


@dataclass(frozen=True)
class Answers:
    """What a problem's runs were judged by, so that a study reads the same in later releases."""

    sense: str
    proven: bool
    # Each optimum's label and value, best first.
    levels: Mapping[str, float]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        levels = {optimum.label: optimum.value for optimum in problem.local_optima}
        return cls(problem.sense, problem.optimum.proven, levels)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        levels = {optimum["label"]: optimum["value"] for optimum in stored["optima"]}
        return cls(stored["sense"], stored["proven"], levels)

    def to_json(self) -> dict[str, Any]:
        optima = [{"label": label, "value": value} for label, value in self.levels.items()]
        return {"sense": self.sense, "proven": self.proven, "optima": optima}

    @property
    def optimum(self) -> float:
        return next(iter(self.levels.values()))


@dataclass(frozen=True)
class AlgorithmDefinition:
    # A name and its options, or what can be told of the user's object or function.
    description: Mapping[str, Any]
    time_limit: float | None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        description = dict(stored)
        return cls(description, description.pop("time_limit"))

    def to_json(self) -> dict[str, Any]:
        return {**self.description, "time_limit": self.time_limit}

    @property
    def name(self) -> str | None:
        return self.description.get("name")


@dataclass
class Definitions:
    """Everything in a study but its runs, by label."""

    settings: Settings | None = None
    problems: dict[str, ProblemDefinition] = field(default_factory=dict)
    answers: dict[str, Answers] = field(default_factory=dict)
    algorithms: dict[str, AlgorithmDefinition] = field(default_factory=dict)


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
