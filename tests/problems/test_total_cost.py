import numpy as np
import pytest

import aquabench as ab


@pytest.mark.parametrize("price", [-1e-9, np.inf, np.nan, "1", None])
def test_a_bad_price_is_refused_by_name(price):
    with pytest.raises(ValueError, match="pipe_price"):
        ab.TotalCost(pipe_price=price)


def test_a_mirror_image_of_the_least_total_is_the_least_total():
    problem = ab.TotalCost()
    x = problem.optimum.x.copy()
    x[1:9] = x[[4, 3, 2, 1, 8, 7, 6, 5]]
    x[[13, 15]] = 1000 - x[[13, 15]] + (2, -1)
    assert problem.classify(x).is_global
    assert problem.classify(problem.bounds[1]) is None
