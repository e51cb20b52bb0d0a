"""Cheap strategies to compare with. An algorithm that does not beat them has shown little."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.black_box import BlackBox
from aquabench.problems.constraints import is_constrained, violation
from aquabench.study.algorithms.entry import Entry, Named, Options, Solver, with_defaults

_BATCH = 256
Draw = Callable[[np.random.Generator, Floats, Floats, tuple[int, int]], Floats]


def _uniform(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    return generator.uniform(lower, upper, shape)


def _corners(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    return np.where(generator.random(shape) < 0.5, lower, upper)


def _centre(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    """Draw uniformly from boxes about the middle, whose sizes are the squares of uniform shares."""
    sizes = generator.random((shape[0], 1)) ** 2
    offsets: Floats = sizes * (upper - lower) * generator.uniform(-0.5, 0.5, shape)
    return (lower + upper) / 2 + offsets


def _feasible(problem: BlackBox, points: Floats) -> Any:
    return problem.repair(points) if problem.n_equalities else points


def _merit(problem: BlackBox, x: Floats) -> tuple[float, float]:
    """Evaluate a design, and return its violation and its value to minimise.

    Of two objectives it takes the second.
    """
    x = _feasible(problem, x)
    value = problem.evaluate(x)
    broken = float(violation(problem, x)) if is_constrained(problem) else 0.0
    return broken, problem.sign * value if problem.n_objectives == 1 else value[-1]


def _sample(draw: Draw, problem: BlackBox, seed: int) -> None:
    generator = np.random.default_rng(seed)
    lower, upper = problem.bounds
    while True:
        points = draw(generator, lower, upper, (_BATCH, problem.dimension))
        problem.evaluate(_feasible(problem, points))


def _lattice(problem: BlackBox, seed: int) -> None:
    """Search the bounds and middles one variable at a time, starting from the middle."""
    generator = np.random.default_rng(seed)
    lower, upper = problem.bounds
    levels = np.array([lower, (lower + upper) / 2, upper])
    variables = np.arange(problem.dimension)

    reals = problem.dimension - problem.n_integers
    # An integer has no middle, and so no level 1.
    choices = [np.arange(3)] * reals + [np.array([0, 2])] * problem.n_integers

    def with_integers(choice: Any) -> Any:
        if not problem.n_integers:
            return choice
        return np.append(choice, generator.choice([0, 2], problem.n_integers))

    def value(choice: Any) -> Any:
        return _merit(problem, levels[choice, variables])

    choice = with_integers(np.ones(reals, int))
    while True:
        best = value(choice)
        has_improved = True
        while has_improved:
            has_improved = False
            for variable in generator.permutation(variables):
                for level in choices[variable][choices[variable] != choice[variable]]:
                    trial = np.where(variables == variable, level, choice)
                    if (found := value(trial)) < best:
                        choice = trial
                        best = found
                        has_improved = True
        choice = with_integers(generator.integers(0, 3, reals))


def _climber(problem: BlackBox, seed: int) -> None:
    """Step one variable at a time by 0.3 % to 100 % of its range, and keep what is no worse.

    An integer steps by 1, so a switch flips.
    """
    generator = np.random.default_rng(seed)
    lower, upper = problem.bounds
    x = generator.uniform(lower, upper)
    ends = np.transpose([lower, upper]).tolist()
    reals = problem.dimension - problem.n_integers
    x[reals:] = x[reals:].round()
    best = _merit(problem, x)
    while True:
        variables = generator.integers(problem.dimension, size=_BATCH)
        steps = generator.choice([-1, 1], _BATCH) * 10 ** generator.uniform(-2.5, 0, _BATCH)
        for variable, step in zip(variables.tolist(), steps.tolist(), strict=True):
            low, high = ends[variable]
            before = x[variable]
            if variable < reals:
                x[variable] = min(max(before + step * (high - low), low), high)
            elif before == low or (step > 0 and before < high):
                x[variable] = before + 1
            else:
                x[variable] = before - 1
            if (found := _merit(problem, x)) <= best:
                best = found
            else:
                x[variable] = before


def _named(summary: str, solve: Solver, objectives: tuple[int, ...] = (1, 2)) -> Named:
    def build(name: str, options: Options) -> Entry:
        settings = {"name": name, "options": with_defaults(name, options, {})}
        return Entry(solve, settings, objectives=objectives)

    return Named(f"{summary}, a control", build, takes_inequalities=True)


NAMED = {
    "random": _named("uniform random search (one or two objectives)", partial(_sample, _uniform)),
    "corners": _named(
        "random corners of the box (one or two objectives)", partial(_sample, _corners)
    ),
    "centre": _named(
        "blind samples around the middle (one or two objectives)", partial(_sample, _centre)
    ),
    "lattice": _named("coordinate search over the bounds and the middle", _lattice, (1,)),
    "climber": _named("random steps of one variable (one or two objectives)", _climber),
}
