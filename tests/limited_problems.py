"""Problems with constraints, for the tests of hosts and studies."""

import numpy as np

import aquabench as ab
from aquabench.evaluation.kernels import Kernels
from aquabench.problems.family import Family, Preset
from aquabench.problems.optimum import Catalogue
from aquabench.problems.plain import PlainProblem

BEST = np.array([0.5, 0.25, 0.6, 0.8, 0.3])


def value(x, data):
    return 1 + float(x @ x) if x.shape == (5,) else np.nan


def slope(x, data, out):
    out[:] = 2 * x
    return value(x, data)


class Toy(PlainProblem):
    """Two equalities, one of them curved, and two inequalities; all are active at `BEST`."""

    family = Family("toy", {"toy": Preset("")})
    _kernels = Kernels(lambda: value, lambda: slope)
    _data = np.empty(0)
    _catalogue = Catalogue.of_one(value(BEST, None), BEST)
    n_equalities = n_inequalities = 2
    equality_tolerance = inequality_tolerance = 1e-8

    def __init__(self):
        self._set_box(tuple("abcde"), [0] * 5, [1] * 5)

    def equalities(self, x):
        a, b, *_ = self._checked(x).T
        return np.stack([a - 0.5, b - a**2], axis=-1)

    def equalities_gradient(self, x):
        rows = [[[1, 0, 0, 0, 0], [-2 * a, 1, 0, 0, 0]] for a in np.atleast_2d(x)[:, 0]]
        return np.array(rows, float).reshape(*np.shape(x)[:-1], 2, 5)

    def inequalities(self, x):
        *_, c, d, e = self._checked(x).T
        return np.stack([1 - 0.6 * c - 0.8 * d, 0.3 - e], axis=-1)

    def inequalities_gradient(self, x):
        return np.zeros((*np.shape(x)[:-1], 1, 1)) + np.array(
            [[0, 0, -0.6, -0.8, 0], [0, 0, 0, 0, -1]]
        )


LIMITED = ab.get_problem("total-cost-limited")


MILD = ab.TotalCost.generate(n_wells=2, seed=1, capacity=40, drawdown_limits=[(600, 700, 17)])
