"""The bottom of the basin that a design lies in, by a descent with the exact gradient.

Integers first move by single steps.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from aquabench.checks import Floats
from aquabench.problems.constraints import is_constrained, violation
from aquabench.problems.problem import Problem

# The box and the gap's scale become this long, so that short first steps keep the basin.
_SIDE = 1000.0
# A descent stalls at a kink. So it is nudged by this share of the box, until so many tries in a
# row gain less than this share of the scale.
NUDGE = 1e-5
_IDLE_TRIES = 2
_NO_GAIN = 1e-5
_MOST_TRIES = 30
# So many steps of the integers are tried after each move. No suite has more than these.
_PROMISING = 33


@functools.lru_cache(maxsize=20_000)
def settled_value(
    problem: Problem, x: tuple[float, ...], scale: float, seed: int = 0, method: str = ""
) -> float:
    """Return the value at the bottom of a feasible design's basin, on a problem without a disguise.

    The `seed` of the nudges and SciPy's `method` are for measuring how much they matter.
    """
    lower, upper = problem.bounds
    generator = np.random.default_rng(seed)
    descend = _descent(problem, scale, method)
    best = start = _climbed(problem, np.array(x)) if problem.n_integers else np.array(x)
    value = problem.sign * problem.evaluate(best)
    idle = 0
    for _ in range(_MOST_TRIES):
        end = descend(start)
        found = np.inf if violation(problem, end) else problem.sign * problem.evaluate(end)
        idle = 0 if found < value - _NO_GAIN * scale else idle + 1
        if found < value:
            best = end
            value = found
        if idle == _IDLE_TRIES:
            break
        nudge = NUDGE * (upper - lower) * generator.standard_normal(len(best))
        start = np.clip(best + nudge, lower, upper)
    return float(problem.sign * value)


def _climbed(problem: Any, x: Floats) -> Floats:
    """Return where a design ends if it moves to the best of its neighbours while one is better.

    A step gains about as much as it would have before the last move. So only the most promising
    steps are tried again, and all of them only when none of those gains.
    """
    promise = np.empty(0)
    steps: list[int] | None = None
    while True:
        designs = problem.neighbours(x, steps)
        gains = problem.sign * (problem.evaluate(x) - problem.evaluate(designs))
        gains[violation(problem, designs) > 0] = -np.inf
        if gains.max() > 0:
            x = designs[gains.argmax()]
            gains[gains.argmax()] *= -1  # the same step would undo this one
            if steps is None:
                promise = gains
            else:
                promise[steps] = gains
            steps = np.argsort(-promise, kind="stable")[:_PROMISING].tolist()
        elif steps is None:
            return x
        else:
            steps = None


def _descent(problem: Problem, scale: float, method: str) -> Callable[[Floats], Floats]:
    lower, upper = problem.bounds
    unit = (upper - lower) / _SIDE
    factor = problem.sign * _SIDE / scale

    def design(scaled: Floats) -> Floats:
        return np.minimum(lower + scaled * unit, upper)

    def constraint(
        constraint_type: str, values: Callable[..., Floats], slopes: Callable[..., Floats]
    ) -> object:
        return {
            "type": constraint_type,
            "fun": lambda scaled: -_SIDE * values(design(scaled)),
            "jac": lambda scaled: -_SIDE * unit * slopes(design(scaled)),
        }

    constraints = []
    if problem.n_equalities:
        constraints.append(constraint("eq", problem.equalities, problem.equalities_gradient))
    if problem.n_inequalities:
        constraints.append(constraint("ineq", problem.inequalities, problem.inequalities_gradient))
    method = method or ("SLSQP" if is_constrained(problem) else "L-BFGS-B")

    def descend(start: Floats) -> Floats:
        before = problem.evaluate(start)

        def gain_and_slope(scaled: Floats) -> tuple[float, Floats]:
            x = design(scaled)
            return factor * (problem.evaluate(x) - before), factor * unit * problem.gradient(x)

        try:
            end = minimize(
                gain_and_slope,
                (start - lower) / unit,
                jac=True,
                method=method,
                bounds=Bounds(0, _SIDE),
                constraints=constraints,
                options={"maxiter": 500, "ftol": 1e-7},
            ).x
            return problem.repair(design(end))
        except ValueError:  # SLSQP can break down, with a design of NaN
            return start

    return descend
