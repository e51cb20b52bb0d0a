"""Strategies that deserve no score. Where an algorithm does not beat them, its own means little."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from aquabench.core.checks import Floats
from aquabench.study.algorithms.entry import Entry, Named, Options, Solver, with_defaults

_BATCH = 256
Draw = Callable[[np.random.Generator, Floats, Floats, tuple[int, int]], Floats]


def _uniform(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    return generator.uniform(lower, upper, shape)


def _corners(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    return np.where(generator.random(shape) < 0.5, lower, upper)


def _centre(generator: np.random.Generator, lower: Floats, upper: Floats, shape: Any) -> Floats:
    """Uniform in a box about the middle, whose size is the square of a uniform share."""
    sizes = generator.random((shape[0], 1)) ** 2
    offsets: Floats = sizes * (upper - lower) * generator.uniform(-0.5, 0.5, shape)
    return (lower + upper) / 2 + offsets


def _feasible(problem: Any, points: Floats) -> Any:
    return problem.repair(points) if problem.n_equalities else points


def _sample(draw: Draw, problem: Any, seed: int) -> None:
    generator, (lower, upper) = np.random.default_rng(seed), problem.bounds
    while True:
        points = draw(generator, lower, upper, (_BATCH, problem.dimension))
        problem.evaluate(_feasible(problem, points))


def _lattice(problem: Any, seed: int) -> None:
    """From the middle, and then from random points of the lattice, one variable at a time."""
    generator, (lower, upper) = np.random.default_rng(seed), problem.bounds
    levels, variables = np.array([lower, (lower + upper) / 2, upper]), np.arange(problem.dimension)

    def value(choice: Any) -> Any:
        return problem.sign * problem.evaluate(_feasible(problem, levels[choice, variables]))

    choice = np.ones(problem.dimension, int)
    while True:
        best, has_improved = value(choice), True
        while has_improved:
            has_improved = False
            for variable in generator.permutation(variables):
                for level in np.delete(np.arange(3), choice[variable]):
                    trial = np.where(variables == variable, level, choice)
                    if (found := value(trial)) < best:
                        choice, best, has_improved = trial, found, True
        choice = generator.integers(0, 3, problem.dimension)


def _named(summary: str, solve: Solver, objectives: tuple[int, ...] = (1, 2)) -> Named:
    def build(name: str, options: Options) -> Entry:
        settings = {"name": name, "options": with_defaults(name, options, {})}
        return Entry(solve, settings, objectives=objectives)

    return Named(f"{summary}, a control", build)


NAMED = {
    "random": _named("uniform random search", partial(_sample, _uniform)),
    "corners": _named("random corners of the box", partial(_sample, _corners)),
    "centre": _named("blind samples that crowd around the middle", partial(_sample, _centre)),
    "lattice": _named("coordinate search over the bounds and the middle", _lattice, (1,)),
}
