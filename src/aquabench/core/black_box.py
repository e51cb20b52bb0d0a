"""What an algorithm, or a host's adapter, may ask of a problem."""

from functools import singledispatch
from typing import Any, Protocol

from numpy.typing import ArrayLike

from aquabench.core.checks import Design, Floats


class BlackBox(Protocol):
    """Every `Problem` is one, and so is the counted stand-in that a run gives its algorithm."""

    bounds: tuple[Design, Design]
    dimension: int
    n_objectives: int
    sense: str
    n_equalities: int
    n_inequalities: int
    equality_tolerance: float
    inequality_tolerance: float

    @property
    def name(self) -> str: ...
    @property
    def sign(self) -> float: ...
    @property
    def remaining(self) -> int:
        """Only in a run."""

    def evaluate(self, x: ArrayLike, /) -> Any: ...
    def gradient(self, x: ArrayLike, /) -> Floats: ...
    def repair(self, x: ArrayLike, /) -> Floats: ...
    def equalities(self, x: ArrayLike, /) -> Floats: ...
    def equalities_gradient(self, x: ArrayLike, /) -> Floats: ...
    def inequalities(self, x: ArrayLike, /) -> Floats: ...
    def inequalities_gradient(self, x: ArrayLike, /) -> Floats: ...
    def value_and_constraints(self, x: ArrayLike, /) -> Any: ...
    def all_gradients(self, x: ArrayLike, /) -> Floats: ...


@singledispatch
def for_checking(problem: BlackBox) -> Any:
    """The problem itself, for what an adapter must know of it without a charge or a mark.

    A run's stand-in registers its own. It is no member, so that an algorithm cannot come upon it.
    """
    return problem
