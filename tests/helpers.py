"""What several tests need, apart from references."""

import pytest

from aquabench.study.run.counted_problem import CountedProblem, Counter
from aquabench.study.run.recorder import BestValue


class _WithoutPygmo:
    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        pytest.skip("pygmo is not installed")


try:
    import pygmo as pg
except ImportError:
    pg = _WithoutPygmo()


def counting(problem, budget):
    """A study's stand-in for the problem, and its counter."""
    counter = Counter(problem, budget, BestValue(problem))
    return CountedProblem(counter), counter
