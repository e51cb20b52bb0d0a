"""The problem as an algorithm sees it during a run: counted, and watched for looks inside."""

import threading
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from aquabench.problems.black_box import ATTRIBUTES, for_checking
from aquabench.problems.constraints import is_constrained
from aquabench.study.run.counter import Counter
from aquabench.study.run.shared_price import SharedPrice
from aquabench.study.store.statuses import GRADIENT, VARIABLES

# A run may use these, its budget, and the calls that `_calls` lists. All else is a look inside.
_FREE = (*ATTRIBUTES, "name", "sign", "repair")
_OBJECTIVE = "objective"
SEALED = (
    "this run is sealed, and problem.{name} is no part of a black box, which has its bounds, "
    "sizes, sense, name, budget, evaluate, gradient, repair and constraints. "
    "Leave it alone, or run without sealed=True and have the look marked in the results"
)


class _CountedCall(partial[Any]):
    """A method of a counted problem, which is often all that a process pool is handed."""

    __name__: str
    refuse_a_copy: Callable[[], NoReturn]

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> NoReturn:
        self.refuse_a_copy()


class CountedProblem:
    """Stands in for a problem. What it lacks is the problem's own, and is noted in `used`."""

    def __init__(self, counter: Counter, used: set[str], sealed: bool = False) -> None:
        self.__counter = counter
        self.__used = used
        self.__sealed = sealed
        self.budget = counter.budget
        vars(self).update({name: getattr(counter.problem, name) for name in _FREE})
        for name, call in _calls(counter).items():
            counted = _CountedCall(_noting(used, call) if GRADIENT in name else call)
            counted.__name__ = name
            counted.refuse_a_copy = counter.refuse_a_copy
            setattr(self, name, counted)

    @property
    def remaining(self) -> int:
        return self.__counter.remaining

    @property
    def evaluations(self) -> int:
        return self.__counter.evaluations

    @property
    def variables(self) -> tuple[str, ...]:
        """The names tell which variables are one well."""
        self.__used.add(VARIABLES)
        return self.__counter.problem.variables

    def disguised(self, number: int, *, warp: bool = False) -> NoReturn:
        raise TypeError(
            "a disguise made during a run would not be counted; "
            "give the study a disguised problem, or pass bias_check=True"
        )

    def __getattr__(self, name: str) -> Any:
        problem = self.__counter.problem
        exists = hasattr(type(problem), name) or name in vars(problem)
        if not exists or name.startswith("__"):
            return getattr(problem, name)
        if self.__sealed:
            raise AttributeError(SEALED.format(name=name))
        member = getattr(problem, name)
        self.__used.add(name)
        return member

    def __repr__(self) -> str:
        return f"<counted {self.name}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Return this very object, since all of pygmo's copies must share one count."""
        return self

    def __reduce__(self) -> NoReturn:
        self.__counter.refuse_a_copy()


for_checking.register(CountedProblem, attrgetter("_CountedProblem__counter.problem"))


def _calls(counter: Counter) -> dict[str, Callable[..., Any]]:
    """Return the problem's methods that a run pays for, by name."""
    problem = counter.problem
    values = counter.values
    slopes = counter.slopes
    counts = {"equalities": problem.n_equalities, "inequalities": problem.n_inequalities}
    must_search = is_constrained(problem) and not problem.has_simple_constraints
    calls: dict[str, Callable[..., Any]] = {
        "evaluate": counter.evaluate,
        "gradient": counter.gradient,
    }
    if must_search:
        calls["evaluate"] = values.covering(_OBJECTIVE, problem.evaluate)
        calls["gradient"] = slopes.covering(_OBJECTIVE, problem.gradient)
    for part, count in counts.items():
        for name, price in ((part, values), (f"{part}_gradient", slopes)):
            calls[name] = getattr(problem, name)
            if must_search and count:
                # SciPy asks again and again, and may have a callback for each constraint.
                calls[name] = price.covering(part, calls[name], 1000 + 100 * count)
    repeats = np.count_nonzero([*counts.values()])
    for name, price in (("value_and_constraints", values), ("all_gradients", slopes)):
        calls[name] = _for_pygmo(getattr(problem, name), price, int(repeats))
    return calls


def _for_pygmo(call: Callable[..., Any], price: SharedPrice, repeats: int) -> Callable[..., Any]:
    """Charge a call that returns all parts of a design for the part that its caller is after.

    That is the objective, except that NLopt and Ipopt repeat the call at once for each type of
    constraint.
    """
    for_the_objective = price.covering(_OBJECTIVE, call)
    if not repeats:
        return for_the_objective
    for_the_constraints = price.covering("constraints", call, repeats)
    # For each thread, the design that it asked for last, and how many repeats are still to come.
    latest: dict[int, tuple[bytes, int]] = {}

    def charged(x: ArrayLike) -> Any:
        design = price.as_array(x).tobytes()
        thread = threading.get_ident()
        before, left = latest.get(thread, (b"", 0))
        if design == before and left:
            latest[thread] = design, left - 1
            return for_the_constraints(x)
        latest[thread] = design, repeats
        return for_the_objective(x)

    return charged


def _noting(used: set[str], gradient: Callable[..., Any]) -> Callable[..., Any]:
    def noted(x: Any) -> Any:
        used.add(GRADIENT)
        return gradient(x)

    return noted
