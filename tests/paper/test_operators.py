from types import SimpleNamespace

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import BGA
from pymoo.core.population import Population
from pymoo.optimize import minimize

from aquabench.paper.ga import published_ga
from aquabench.paper.operators import (
    AlternatingMutation,
    Antimetathesis,
    BinaryEncoding,
    KeepBestSurvival,
    Tournament,
    antimetathesis,
    default_rate,
)


def bits(text):
    return np.array([[digit == "1" for digit in text]])


def population(values):
    return Population.new(X=np.arange(len(values))[:, None], F=np.array(values, float)[:, None])


@pytest.mark.parametrize(
    ("before", "chosen", "after"),
    [
        ("11", "10", "01"),
        ("00", "10", "10"),
        ("10", "10", "01"),
        ("01", "10", "10"),
        ("01", "01", "01"),
        ("100", "110", "001"),
    ],
)
def test_antimetathesis(before, chosen, after):
    assert np.array_equal(antimetathesis(bits(before), bits(chosen)), bits(after))


@pytest.mark.parametrize(("generation", "after"), [(2, "0010"), (3, "0001")])
def test_mutation_alternates_with_antimetathesis(generation, after):
    algorithm = SimpleNamespace(n_gen=generation)
    changed = AlternatingMutation(1).do(None, Population.new(X=bits("1101")), algorithm=algorithm)
    assert np.array_equal(changed.get("X"), bits(after))


def test_rates():
    lengths = [BinaryEncoding(name).n_var for name in ("network-length", "pumping-cost")]
    assert lengths == [40, 124]
    assert [default_rate(n) for n in lengths] == [0.026, 0.009]
    assert all(1 < default_rate(n) * n < 1.121 for n in range(20, 40_000, 7))
    zeros, even = Population.new(X=np.zeros((5000, 40), bool)), SimpleNamespace(n_gen=2)
    flipped = AlternatingMutation().do(None, zeros, algorithm=even, seed=1).get("X")
    assert flipped.mean() == pytest.approx(0.026, rel=0.05)


def test_decoding():
    network = BinaryEncoding("network-length")
    genes = "0000000000" + "1111111111" + "1000000000" + "0000000001"
    assert network.decode(bits(genes))[0] == pytest.approx(np.array([0, 1023, 512, 1]) / 1.023)
    pumping, chromosome = BinaryEncoding("pumping-cost"), bits("0000011" + "0000001" + "0" * 110)
    assert pumping.decode(chromosome)[0].tolist() == pytest.approx([75, 25] + [0] * 14)
    assert pumping.evaluate(bits("0000001" + "0" * 117))[0, 0] == pytest.approx(-13817.4607)


def test_tournament():
    chosen = Tournament(3).do(None, population([5, 1, 3, 9, 7, 8]), 3000, 1, to_pop=False, seed=1)
    # Of the 20 sets of three, the best is in 10, the second wins 6, the third 3, the fourth 1.
    assert np.bincount(chosen.ravel(), minlength=6) / 3000 == pytest.approx(
        [0.15, 0.5, 0.3, 0, 0.05, 0], abs=0.03
    )


def test_only_the_best_parent_survives():
    survivors = KeepBestSurvival().do(None, population([2, 1, 3, 7, 9, 8]), n_survive=3)
    assert survivors.get("F").ravel().tolist() == [1, 7, 8]


def test_the_published_ga_spends_8000_evaluations_and_never_loses_its_best():
    best = []
    result = minimize(
        BinaryEncoding("network-length"),
        published_ga(),
        seed=1,
        callback=lambda algorithm: best.append(algorithm.pop.get("F").min()),
    )
    assert len(best) == 160
    assert result.algorithm.evaluator.n_eval == 8000
    assert best == sorted(best, reverse=True)
    assert best[-1] < 2470


def test_operators_work_in_another_algorithm():
    algorithm = BGA(pop_size=20, mutation=Antimetathesis(), selection=Tournament(4))
    problem = BinaryEncoding("network-length:n_wells=6,new_wells=3")
    start, end = (minimize(problem, algorithm, ("n_gen", n), seed=1).F[0] for n in (1, 20))
    assert end < start
