"""Rivals from other libraries, as entries of a study. Most need `pip install minionpy`."""

import tempfile
from contextlib import chdir

import numpy as np

import aquabench as ab


def minion(name: str, problem: ab.Problem, seed: int) -> None:
    """Run one of minionpy's algorithms with its defaults."""
    import minionpy

    def values(rows: list[list[float]]) -> list[float]:
        return (problem.sign * problem.evaluate(rows)).tolist()

    bounds = list(zip(*problem.bounds, strict=True))
    getattr(minionpy, name)(values, bounds, maxevals=problem.remaining, seed=seed).optimize()


def lshade(problem: ab.Problem, seed: int) -> None:
    minion("LSHADE", problem, seed)


def nlshade_rsp(problem: ab.Problem, seed: int) -> None:
    minion("NLSHADE_RSP", problem, seed)


def jso(problem: ab.Problem, seed: int) -> None:
    minion("jSO", problem, seed)


def lsrtde(problem: ab.Problem, seed: int) -> None:
    minion("LSRTDE", problem, seed)


def arrde(problem: ab.Problem, seed: int) -> None:
    minion("ARRDE", problem, seed)


def bipop_cmaes(problem: ab.Problem, seed: int) -> None:
    minion("BIPOP_aCMAES", problem, seed)


def augmented_lagrangian(problem: ab.Problem, seed: int) -> None:
    """Run pycma's CMA-ES with an augmented Lagrangian for the limits."""
    import cma

    lower, upper = problem.bounds
    start = np.random.default_rng(seed).uniform(lower, upper)
    options = {"bounds": [lower, upper], "CMA_stds": upper - lower, "seed": seed, "verbose": -9}
    quiet = {"logging": 0, "archives": ()}
    # pycma makes its folder for logs even if it writes none.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        cma.fmin_con2(
            problem.evaluate, start, 0.2, problem.inequalities, kwargs_confit=quiet, options=options
        )


def integer_cmaes(problem: ab.Problem, seed: int) -> None:
    """Run pycma's CMA-ES with its handling of integer variables."""
    import cma

    lower, upper = problem.bounds
    integers = list(range(problem.dimension - problem.n_integers, problem.dimension))
    options = {"bounds": [lower, upper], "CMA_stds": upper - lower, "integer_variables": integers}
    options |= {"seed": seed, "verbose": -9}
    start = np.random.default_rng(seed).uniform(lower, upper)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        search = cma.CMAEvolutionStrategy(start, 0.3, options)
        while not search.stop():
            rows = search.ask()
            search.tell(rows, (problem.sign * problem.evaluate(rows)).tolist())


def cmaes_with_margin(problem: ab.Problem, seed: int) -> None:
    """Run CMA-ES with margin, which needs `pip install cmaes`, on a box scaled to be a cube."""
    from cmaes import CMAwM

    lower, upper = problem.bounds
    size = problem.dimension
    steps = (np.arange(size) >= size - problem.n_integers).astype(float)
    start = np.random.default_rng(seed).random(size)
    cube = np.tile([0.0, 1.0], (size, 1))
    # By default it draws up to 100 times for a point in the box, and then clips the last.
    search = CMAwM(start, 0.3, cube, steps, n_max_resampling=1, seed=seed)
    while not search.should_stop():
        shares, raw = zip(*(search.ask() for _ in range(search.population_size)), strict=True)
        values = problem.sign * problem.evaluate(lower + (upper - lower) * np.array(shares))
        search.tell(list(zip(raw, values, strict=True)))
