"""The records of an optimum, of all that a problem has, and of what a search found."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aquabench.checks import Design, Floats, Rows, frozen
from aquabench.problems.pickling import call_of

DEFAULT_TOLERANCE = 1e-3
# Relative difference below which two computed values count as one level.
SAME_LEVEL = 1e-10
# No design beats a proven optimum by more than this share of it.
PROOF_TOLERANCE = 1e-6
BEST_FOUND = "best found"
BEYOND_BEST_FOUND = "better than the best found"
# The label of a trap of the dearest pumping, whose value depends on the spot.
COINCIDENT = "coincident new wells"


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """One value at which a problem has optima, with the designs that reach it.

    Two are equal when they stand for the same level, whichever of its designs they show.

    Attributes
    ----------
    value : float
        The objective at `x`, with its natural sign.
    x : ndarray
        One design of this level.
    label : str
        A readable name, unique within the problem.
    is_global : bool
        Whether this is the best level known.
    proven : bool
        Whether a proof stands behind it, and not only a search.
    designs : ndarray
        One row for each design, or only examples where there are infinitely many.
    variant : str
        Which of the designs `x` is, such as "F1 + F6" or "type a".
    infinite : bool
        Whether some well can move without changing the value.
    published : bool
        Whether the paper lists this level.
    """

    value: float
    x: Design = field(repr=False)
    label: str
    is_global: bool
    proven: bool
    designs: Rows = field(repr=False)
    variant: str = ""
    infinite: bool = False
    published: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", frozen(self.x))
        object.__setattr__(self, "designs", frozen(self.designs))

    def __reduce__(self) -> tuple[Any, ...]:
        return call_of(type(self), vars(self)), ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Optimum):
            return NotImplemented
        return self.label == other.label and np.array_equal(self.designs, other.designs)

    def __hash__(self) -> int:
        return hash(self.label)


class Catalogue:
    """A problem's optima, best first. A prover's catalogue also judges a design's structure."""

    optima: tuple[Optimum, ...]

    def __init__(self, *optima: Optimum) -> None:
        self.optima = optima

    @classmethod
    def of_one(cls, value: float, x: Floats) -> Catalogue:
        """Return the catalogue of a problem whose one optimum is known."""
        known = Optimum(
            value=value, x=x, designs=np.array([x]), label="optimum", is_global=True, proven=True
        )
        return Catalogue(known)

    def classify(self, design: Floats, value: float, tolerance: float) -> Optimum | None:
        """Return the optimum that a feasible design has reached, if any."""
        return next((o for o in self.optima if within(value, o.value, tolerance)), None)


@dataclass(frozen=True, eq=False)
class Findings:
    """What a search or a proof ended in: enough to list the optima without doing it again."""

    designs: Floats
    proven: bool
    # Under limits: how far below the optimum their tolerance may let a design go, and the optimum
    # of the same problem without them.
    undercut: float = 0.0
    without_limits: float | None = None


OF_LIMITS = ("undercut", "without_limits")


class NoFeasibleDesign(ValueError):
    def __init__(self, name: str, proven: bool) -> None:
        super().__init__(name, proven)
        self.proven = proven

    def __str__(self) -> str:
        if self.proven:
            return f"no design meets the limits of {self.args[0]}, and that is proven"
        return (
            f"no design that meets the limits of {self.args[0]} was found, "
            "but it is not proven that there is none"
        )


def shown_label(label: str, proven: bool) -> str:
    """Return an optimum's label for people to read.

    Stores say "best found" even of a proven one.
    """
    return "proven optimum" if proven and label == BEST_FOUND else label


def as_variant(optimum: Optimum, variant: str, x: Floats, value: float | None = None) -> Optimum:
    """Return the same level, showing another of its designs."""
    if variant == optimum.variant and value is None:
        return optimum
    return replace(optimum, variant=variant, x=x, value=optimum.value if value is None else value)


def within(value: float, level: float, tolerance: float) -> bool:
    return abs(value - level) <= max(tolerance, SAME_LEVEL) * abs(level)


def beats_a_proof(value: float, optimum: float, sense: str) -> bool:
    is_better = value < optimum if sense == "min" else value > optimum
    return is_better and not within(value, optimum, PROOF_TOLERANCE)
