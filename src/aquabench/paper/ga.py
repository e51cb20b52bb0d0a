"""The published binary GA, assembled from pymoo's."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.pntx import SinglePointCrossover
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_gen import MaximumGenerationTermination

from aquabench import checks
from aquabench.paper.operators import (
    AlternatingMutation,
    BinaryEncoding,
    KeepBestSurvival,
    Tournament,
)
from aquabench.problems.black_box import BlackBox


def published_ga(
    *,
    pop_size: int = 50,
    generations: int = 160,
    tournament_size: int = 3,
    crossover_rate: float = 0.6,
    mutation_rate: float | None = None,
) -> GA:
    """The paper's binary genetic algorithm, for a `BinaryEncoding`.

    Parameters
    ----------
    pop_size : int
        The number of chromosomes.
    generations : int
        How many there are. The first is the random one.
    tournament_size : int
        How many compete to be a parent.
    crossover_rate : float
        The chance of a one-point crossover.
    mutation_rate : float, optional
        The chance for each bit. By default just above 1 / chromosome length, as published.

    Returns
    -------
    GA
        A pymoo algorithm.

    Examples
    --------
    >>> bits = BinaryEncoding("network-length")
    >>> result = minimize(bits, published_ga(generations=5), seed=1)
    >>> bits.decode(result.X).shape, result.algorithm.evaluator.n_eval
    ((4,), 250)
    """
    checks.probability("crossover_rate", crossover_rate)
    algorithm = GA(
        pop_size=checks.whole_number("the population (pop_size)", pop_size, 2),
        sampling=BinaryRandomSampling(),
        selection=Tournament(tournament_size),
        crossover=SinglePointCrossover(prob=crossover_rate),
        mutation=AlternatingMutation(mutation_rate),
        survival=KeepBestSurvival(),
        eliminate_duplicates=False,
    )
    last = checks.whole_number("generations", generations, 1)
    algorithm.termination = MaximumGenerationTermination(last)
    return algorithm


def solve(algorithm: GA, problem: BlackBox, seed: int) -> None:
    minimize(BinaryEncoding(problem), algorithm, seed=seed)
