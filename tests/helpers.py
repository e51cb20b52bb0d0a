"""What several tests need, apart from references."""

import time

import psutil
import pytest

import aquabench as ab
from aquabench.study.analysis.study import Study
from aquabench.study.kinds import kind_of
from aquabench.study.run.counted_problem import CountedProblem
from aquabench.study.run.counter import Counter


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
    counter = Counter(problem, budget, kind_of(problem).recorder(problem))
    return CountedProblem(counter, set()), counter


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def pumping_of(problem):
    """The pumping problem on a joined problem's aquifer."""
    return ab.PumpingCost(**problem.aquifer.options)


def network_of(problem):
    names = "wells", "tank", "new_wells", "area"
    return ab.NetworkLength(**{name: getattr(problem, name) for name in names})


def without_limits(problem):
    return problem.with_options(capacity=None, drawdown_limits=None)


def results_of(snapshot):
    return ab.Results(Study(snapshot))
