"""What an algorithm, or a host's adapter, may ask of a problem."""

from functools import singledispatch
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from aquabench.checks import Design, Floats


class BlackBox:
    """The members that a problem, its disguise and a run's counted stand-in for it all have."""

    bounds: tuple[Design, Design]
    dimension: int
    sense: str
    n_objectives: int = 1
    n_integers: int = 0
    n_equalities: int = 0
    n_inequalities: int = 0
    equality_tolerance: float = 0.0
    inequality_tolerance: float = 0.0

    if TYPE_CHECKING:

        @property
        def name(self) -> str: ...
        @property
        def sign(self) -> float: ...
        @property
        def remaining(self) -> int: ...  # only in a run
        def evaluate(self, x: ArrayLike, /) -> Any: ...
        def gradient(self, x: ArrayLike, /) -> Floats: ...
        def repair(self, x: ArrayLike, /) -> Floats: ...
        def equalities(self, x: ArrayLike, /) -> Floats: ...
        def equalities_gradient(self, x: ArrayLike, /) -> Floats: ...
        def inequalities(self, x: ArrayLike, /) -> Floats: ...
        def inequalities_gradient(self, x: ArrayLike, /) -> Floats: ...
        def value_and_constraints(self, x: ArrayLike, /) -> Any: ...
        def all_gradients(self, x: ArrayLike, /) -> Floats: ...


# A disguise and a run's stand-in copy these, so a new attribute needs only its line above.
ATTRIBUTES = tuple(BlackBox.__annotations__)


@singledispatch
def for_checking(problem: BlackBox) -> Any:
    """Return the problem itself, for what an adapter must know of it without a charge or a mark.

    A run's stand-in registers its own. It is no member, so that an algorithm cannot come upon it.
    """
    return problem
