"""Rivals for expensive models, from the libraries of that field, as entries of a study.

Each function imports its own library: spotpy, pySOT, optuna, or pycma, which comes with pymoo.
"""

import io
import tempfile
from contextlib import chdir, redirect_stdout
from types import SimpleNamespace

import numpy as np

import aquabench as ab


def spotpy_sample(name: str, problem: ab.Problem, seed: int, sign: int, **options: int) -> None:
    """Run one of spotpy's algorithms, on the objective times `sign`."""
    import spotpy

    # Without minbound and maxbound, spotpy estimates the bounds from a sample.
    parameters = [
        spotpy.parameter.Uniform(f"v{i}", low, high, minbound=low, maxbound=high)
        for i, (low, high) in enumerate(zip(*problem.bounds, strict=True))
    ]
    setup = SimpleNamespace(
        parameters=lambda: spotpy.parameter.generate(parameters),
        simulation=lambda x: [sign * problem.evaluate(list(x))],
        evaluation=lambda: [0.0],
        objectivefunction=lambda simulation, evaluation, params=None: simulation[0],
    )
    with redirect_stdout(io.StringIO()):
        sampler = getattr(spotpy.algorithms, name)(setup, save_sim=False, random_state=seed)
        sampler.sample(**options)


def dds(problem: ab.Problem, seed: int) -> None:
    """Run spotpy's dynamically dimensioned search, which maximises."""
    spotpy_sample("dds", problem, seed, -problem.sign, repetitions=problem.remaining)


def sce_ua(problem: ab.Problem, seed: int, complexes: int = 1) -> None:
    """Run spotpy's SCE-UA. Its 20 complexes by default would spend 25d on their first sample."""
    # It counts most designs twice, and would stop early. The study ends it at the budget.
    ample = 10 * problem.remaining
    spotpy_sample("sceua", problem, seed, problem.sign, repetitions=ample, ngs=complexes)


def dycors(problem: ab.Problem, seed: int) -> None:
    """Run pySOT's DYCORS, with a cubic radial basis and a first design of 2(d + 1) points."""
    from poap.controller import SerialController
    from pySOT.experimental_design import SymmetricLatinHypercube
    from pySOT.optimization_problems import OptimizationProblem
    from pySOT.strategy import DYCORSStrategy
    from pySOT.surrogate import RBFInterpolant

    np.random.seed(seed)
    size = problem.dimension
    box = OptimizationProblem()
    box.dim = size
    box.lb, box.ub = problem.bounds
    box.cont_var, box.int_var = np.split(np.arange(size), [size - problem.n_integers])
    first = SymmetricLatinHypercube(size, 2 * (size + 1))
    surrogate = RBFInterpolant(size, box.lb, box.ub)
    controller = SerialController(lambda x: problem.sign * problem.evaluate(x))
    controller.strategy = DYCORSStrategy(problem.remaining, box, first, surrogate)
    controller.run()


def tpe(problem: ab.Problem, seed: int) -> None:
    """Run Optuna's tree-structured Parzen estimator with its defaults."""
    import optuna

    def objective(trial: optuna.Trial) -> float:
        box = enumerate(zip(*problem.bounds, strict=True))
        return problem.sign * problem.evaluate([trial.suggest_float(f"v{i}", *b) for i, b in box])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=problem.remaining)


def lq_cmaes(problem: ab.Problem, seed: int, step: float = 0.1) -> None:
    """Run pycma's CMA-ES with a linear or quadratic surrogate. `step` is a share of the box."""
    import cma

    lower, upper = problem.bounds
    start = np.random.default_rng(seed).uniform(lower, upper)
    options = {"bounds": [lower, upper], "CMA_stds": upper - lower, "seed": seed, "verbose": -9}
    # pycma makes its folder for logs even if it writes none.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        cma.fmin_lq_surr2(lambda x: problem.sign * problem.evaluate(x), start, step, options)
