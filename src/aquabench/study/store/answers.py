"""What a problem's runs were judged by, so that a study reads the same in later releases."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from aquabench.problems.front import NO_CONFLICT, Front, is_one_point, ranges
from aquabench.problems.optimum import OF_LIMITS, PROOF_TOLERANCE, Findings, beats_a_proof, within
from aquabench.problems.problem import Problem
from aquabench.study.store.statuses import NEAR_THE_FRONT

# Two proofs of one front agree to this share of its ranges.
_SAME_FRONT = 5e-4


@dataclass(frozen=True)
class Answers:
    """The stored answers of a problem with one objective."""

    n_objectives: ClassVar[int] = 1

    sense: str
    proven: bool
    # Each optimum's label and value, best first.
    levels: Mapping[str, float]
    # The optima's designs without a disguise, which spare the proof on resuming. Not in format 1.
    designs: list[list[float]] | None
    # These two mean what they do in `Findings`.
    undercut: float = field(default=0.0, kw_only=True)
    without_limits: float | None = field(default=None, kw_only=True)

    @classmethod
    def of(cls, problem: Problem) -> Self:
        optima = problem.plain.local_optima
        findings = problem.findings()
        levels = {optimum.label: optimum.value for optimum in optima}
        findings = findings or Findings(np.empty(0), optima[0].proven)
        limits = {name: getattr(findings, name) for name in OF_LIMITS}
        return cls(problem.sense, optima[0].proven, levels, findings.designs.tolist(), **limits)

    def to_json(self) -> dict[str, Any]:
        optima = [{"label": label, "value": value} for label, value in self.levels.items()]
        return {
            "sense": self.sense,
            "proven": self.proven,
            "optima": optima,
            "designs": self.designs,
            **{name: getattr(self, name) for name in OF_LIMITS if getattr(self, name)},
        }

    @property
    def optimum(self) -> float:
        return next(iter(self.levels.values()))

    @property
    def is_final(self) -> bool:
        """Whether resuming keeps these answers, unlike a closed form or a guess."""
        return self.proven and bool(self.designs)

    def has_the_optimum_of(self, other: Any) -> bool:
        return within(self.optimum, other.optimum, PROOF_TOLERANCE)

    def doubts(self, label: str) -> list[str]:
        return []

    def is_beaten_by(self, value: float) -> bool:
        """Return whether this value should be impossible."""
        allowance = self.undercut if self.sense == "min" else -self.undercut
        return self.proven and beats_a_proof(value, self.optimum - allowance, self.sense)

    def given_to(self, problem: Problem) -> Problem:
        if not self.designs:
            return problem
        designs = np.array(self.designs)
        return problem.with_findings(
            Findings(designs, self.proven, self.undercut, self.without_limits)
        )


@dataclass(frozen=True)
class FrontAnswers(Answers):
    """The stored answers of two objectives, whose one level is the front's hypervolume."""

    n_objectives: ClassVar[int] = 2

    # The other fields of a `Front`.
    front: Mapping[str, Any]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        front = problem.findings()
        fields = front.to_json()
        designs = fields.pop("designs")
        return cls("max", front.proven, {NEAR_THE_FRONT: front.hypervolume}, designs, fields)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"front": self.front}

    @property
    def is_final(self) -> bool:
        """Always true, since the hypervolumes of stored runs could not be worked out again."""
        return True

    def has_the_optimum_of(self, other: Any) -> bool:
        ends = [np.array([f["ideal"], f["nadir"]]) for f in (self.front, other.front)]
        is_alike = np.abs(ends[0] - ends[1]) <= _SAME_FRONT * ranges(*ends[0])
        return bool(is_alike.all()) and abs(self.optimum - other.optimum) <= _SAME_FRONT

    def doubts(self, label: str) -> list[str]:
        """Return an alarm if the front is a single point, as in studies from before 0.3.0."""
        if not is_one_point(np.array(self.front["ideal"]), np.array(self.front["nadir"])):
            return []
        return [f"ALARM: {NO_CONFLICT.format(name=label)}, and its runs' gaps mean nothing"]

    def is_beaten_by(self, value: float) -> bool:
        return bool(value > self.optimum + 2 * self.front["tolerance"])

    def given_to(self, problem: Problem) -> Problem:
        fields = {**self.front, "designs": self.designs}
        return problem.with_findings(Front.from_json(fields, problem.plain.evaluate))


def answers_from_json(stored: Mapping[str, Any]) -> Answers:
    fields: dict[str, Any] = {"designs": None, **stored}
    fields["levels"] = {optimum["label"]: optimum["value"] for optimum in fields.pop("optima")}
    return (FrontAnswers if "front" in fields else Answers)(**fields)
