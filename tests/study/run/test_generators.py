import numba
import numpy as np
import pytest
from helpers import pg
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

compiled_draw = numba.njit(lambda: np.random.random())


def pygmos_default_seeds(problem, seed):
    pg.algorithm(pg.de(gen=100)).evolve(pg.population(PygmoProblem(problem), 20))


def pymoos_forgotten_generator(problem, seed):
    minimize(PymooProblem(problem), PatternSearch(), seed=seed)


def numbas_generator(problem, seed):
    problem.evaluate([1000 * compiled_draw() for _ in range(4)])


def random_selection():
    algorithm = pg.compass_search(max_fevals=30)
    algorithm.selection = "random"
    return algorithm, 10


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize(
    "entry",
    [
        lambda: pygmos_default_seeds,
        lambda: pymoos_forgotten_generator,
        lambda: numbas_generator,
        random_selection,
        CMAES,
    ],
)
def test_every_kind_of_entry_repeats(entry, seed):
    runs = [ab.run_once("network-length", entry(), budget=150, seed=seed) for _ in range(2)]
    assert runs[0].signature == runs[1].signature


@pytest.mark.parametrize(
    "entry", [pygmos_default_seeds, pymoos_forgotten_generator, numbas_generator]
)
def test_another_seed_gives_another_run(entry):
    runs = [ab.run_once("network-length", entry, budget=150, seed=seed) for seed in (1, 2)]
    assert runs[0].signature != runs[1].signature


@pytest.mark.parametrize("draw", [compiled_draw, lambda: pg.de().get_seed()])
def test_no_generator_is_left_seeded(draw):
    def after_a_run():
        ab.run_once("network-length", pygmos_default_seeds, budget=30)
        return draw()

    assert after_a_run() != after_a_run()
