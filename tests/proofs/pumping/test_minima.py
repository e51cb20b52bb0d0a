import numpy as np
import oracles
import pytest

import aquabench as ab


def test_the_cheapest_pumping_has_equal_drawdowns():
    problem = ab.get_problem("pumping-cost-min")
    best = problem.optimum
    assert best.variant == "(1000, 0) + (1000, 1000)"
    assert problem.drawdown(best.x) == pytest.approx(best.value / 100, rel=1e-6)
    assert problem.classify(np.r_[best.x[:10], best.x[11:9:-1], best.x[14:], best.x[12:14]]) == best
    assert problem.classify(oracles.random_points(problem, 1)[0]) is None
