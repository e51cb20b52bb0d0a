import numpy as np
import pymoo.util
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.mutation.pm import PM

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.pymoo import PymooProblem


def test_pymoos_utilities_keep_the_rest_of_numpy_during_a_run():
    seen = []

    def look(algorithm):
        seen.append((pymoo.util.np.zeros, pymoo.util.np.random.Generator))

    ab.run_once("network-length", GA(pop_size=5, callback=look), budget=12)
    assert set(seen) == {(np.zeros, np.random.Generator)}
    assert pymoo.util.np is np


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in ("pymoo.spea2", "pymoo.eppso") else pytest.mark.slow)
        for name in ALGORITHMS
        if name.startswith("pymoo.")
    ],
)
def test_a_named_algorithm_ignores_what_the_script_did_with_pymoo(name):
    entry = ALGORITHMS[name].build(name, {})
    problem = ab.TotalCost() if 1 in entry.objectives else ab.LengthAndCost()

    def named_run():
        return ab.run_once(problem, ALGORITHMS[name].build(name, {}).solve, budget=500).signature

    before, built = named_run(), entry.solve.args[0]
    own = type(built)(*[built.ref_dirs] if hasattr(built, "ref_dirs") else [])
    own.setup(PymooProblem(problem.with_options(total_flow=50)), seed=2, termination=("n_gen", 9))
    for _ in range(3):
        own.next()
    assert named_run() == before


@pytest.mark.parametrize("budget", [150, 300, 301])
def test_rvea_spends_its_whole_budget(budget):
    run = ab.run_once("length-and-cost", "pymoo.rvea", budget=budget, restarts=False)
    assert run.evaluations == budget


class Cooling(GA):
    def _infill(self):
        ab.record(progress=self.termination.perc)
        return super()._infill()


class Fading(PM):
    def _do(self, problem, X, *args, algorithm=None, **kwargs):
        ab.record(progress=algorithm.termination.perc)
        return super()._do(problem, X, *args, **kwargs)


@pytest.mark.parametrize("algorithm", [Cooling(), GA(mutation=Fading())])
def test_a_schedule_spans_the_budget(algorithm):
    progress = ab.run_once("network-length", algorithm, budget=400).traces["progress"]
    assert list(dict.fromkeys(progress)) == [(100, 0.25), (200, 0.5), (300, 0.75)]


def test_a_schedule_keeps_the_count_that_its_author_gave_it():
    algorithm = Cooling()
    algorithm.termination = "n_gen", 10
    assert ab.run_once("network-length", algorithm, budget=400).traces["progress"][0] == (100, 0.1)
