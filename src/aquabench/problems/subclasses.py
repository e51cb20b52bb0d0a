"""The one rule for a user's subclass of a problem or of an adapter.

A subclass that changes the objective or the constraints gets neither the stock gradient nor the
stock answer. Its values tell whether it does, so one that only logs keeps both.
"""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.named_values import as_designs
from aquabench.problems.optimum import NoFeasibleDesign

OBJECTIVE, EQUALITIES, INEQUALITIES = PARTS = range(3)
_PROBES = 256

# Takes a subclass's instance and a design, and returns each of the parts as it is minimised.
Parts = Callable[[Any, Floats], Sequence[Any]]


def overrides(instance: Any, stock: type, *methods: str) -> bool:
    """Return whether an instance has its own version of one of a stock class's methods."""
    own = (getattr(getattr(instance, name), "__func__", None) for name in methods)
    return any(found is not getattr(stock, name) for found, name in zip(own, methods, strict=True))


def parts_of(problem: Any, x: Floats) -> Sequence[Any]:
    """Return a problem's objective as it is minimised, its equalities and its inequalities."""
    return problem.sign * problem.evaluate(x), problem.equalities(x), problem.inequalities(x)


def keeps_the_answer(instance: Any, parts: Parts, stock: Any) -> bool:
    """Return whether a subclass agrees with the stock problem, also at its best designs."""
    if _changes(instance, parts, stock, PARTS):
        return False
    # Random designs are all poor, and a subclass may change only the good values.
    try:
        known = stock.local_optima if stock.n_objectives == 1 else [stock.front.thinned(200)]
    except NoFeasibleDesign:
        return True
    designs = np.concatenate([answer.designs for answer in known])
    return not _differs(instance, parts, stock, PARTS, designs)


def require_stock_gradient(
    instance: Any, parts: Parts, stock: Any, x: Any, part: int, own: str
) -> None:
    """Refuse a part's stock gradient to a subclass that has changed the problem.

    One that supplies the objective's gradient still gets those of constraints that it left alone.
    """
    how = instance, parts, stock, PARTS if part == OBJECTIVE else [part]
    # A change may be confined to a small region, so the designs that are asked about count too.
    if _changes(*how) or _differs(*how, np.atleast_2d(as_designs(x, stock.variables))):
        raise NotImplementedError(
            f"{type(instance).__name__} changes the objective or the constraints, so the stock "
            f"gradient is not its own; it must {own} too"
        )


def no_answer(instance: Any, name: str) -> NotImplementedError:
    """Return the error for a subclass that has changed the problem, and asks for its answer."""
    return NotImplementedError(
        f"{type(instance).__name__} changes the objective or the constraints of {name}, so that "
        "problem's known answer is not its own"
    )


def _changes(instance: Any, parts: Parts, stock: Any, compared: Sequence[int]) -> bool:
    """Return whether these parts differ at some fixed designs. The instance remembers that."""
    remembered: dict[Any, bool] = vars(instance).setdefault("_changed_parts", {})
    if (key := tuple(compared)) not in remembered:
        lower, upper = stock.bounds
        shares = np.random.default_rng(0).uniform(-0.05, 1.05, (_PROBES, stock.dimension))
        designs = np.vstack([lower + shares * (upper - lower), lower, upper])
        remembered[key] = _differs(instance, parts, stock, compared, designs)
    return remembered[key]


def _differs(
    instance: Any, parts: Parts, stock: Any, compared: Sequence[int], designs: Floats
) -> bool:
    # A copy is asked, so that these designs stay out of the instance's own counts and logs.
    probe = object.__new__(type(instance))
    for name, value in vars(instance).items():
        vars(probe)[name] = copy.copy(value) if isinstance(value, list | dict | set) else value
    for x in designs:
        theirs, ours = parts(probe, x.copy()), parts_of(stock, x)
        if not all(np.array_equal(np.ravel(theirs[i]), np.ravel(ours[i])) for i in compared):
            return True
    return False
