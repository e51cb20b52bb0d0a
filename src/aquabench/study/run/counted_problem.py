"""The problem as an algorithm sees it during a run: counted, and watched for looks inside."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, NoReturn, Self

from aquabench.core.black_box import for_checking
from aquabench.core.constraints import is_constrained
from aquabench.study.run.counter import Counter
from aquabench.study.store.statuses import GRADIENT, VARIABLES

# What a black box has besides its budget and the calls that `_calls` lists. All else is a look.
BLACK_BOX = (
    *("bounds", "dimension", "n_objectives", "sense", "sign", "name", "repair"),
    *("n_equalities", "equality_tolerance", "n_inequalities", "inequality_tolerance"),
)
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

    def __init__(
        self, counter: Counter, used: set[str], sealed: bool = False, repeats_are_free: bool = True
    ) -> None:
        self.__counter, self.__used, self.__sealed = counter, used, sealed
        self.budget = counter.budget
        vars(self).update({name: getattr(counter.problem, name) for name in BLACK_BOX})
        for name, call in _calls(counter, repeats_are_free).items():
            counted = _CountedCall(_noting(used, call) if GRADIENT in name else call)
            counted.__name__, counted.refuse_a_copy = name, counter.refuse_a_copy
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
        """pygmo copies its problems freely; all copies must share one count."""
        return self

    def __reduce__(self) -> NoReturn:
        self.__counter.refuse_a_copy()


for_checking.register(CountedProblem, attrgetter("_CountedProblem__counter.problem"))


def _calls(counter: Counter, repeats_are_free: bool) -> dict[str, Callable[..., Any]]:
    problem, values, slopes = counter.problem, counter.values, counter.slopes
    # NLopt and Ipopt ask for everything again, once for each kind of constraint.
    times = 1 + repeats_are_free * (bool(problem.n_equalities) + bool(problem.n_inequalities))
    calls = {
        "value_and_constraints": values.covering(problem.value_and_constraints, in_a_row=times),
        "all_gradients": slopes.covering(problem.all_gradients, in_a_row=times),
        "evaluate": counter.evaluate,
        "gradient": counter.gradient,
    }
    must_search = is_constrained(problem) and not problem.has_simple_constraints
    if must_search:
        calls["evaluate"] = values.covering(problem.evaluate)
        calls["gradient"] = slopes.covering(problem.gradient)
    for kind in ("equalities", "inequalities"):
        count, call, slope = (getattr(problem, k) for k in (f"n_{kind}", kind, f"{kind}_gradient"))
        if must_search and count:
            # SciPy asks again and again, and may have a callback for each constraint.
            call = slopes.ending_a_row(values.covering(call, cap=1000 + 100 * count))
            slope = slopes.covering(slope, in_a_row=count)
        calls |= {kind: call, f"{kind}_gradient": slope}
    return calls


def _noting(used: set[str], gradient: Callable[..., Any]) -> Callable[..., Any]:
    def noted(x: Any) -> Any:
        used.add(GRADIENT)
        return gradient(x)

    return noted
