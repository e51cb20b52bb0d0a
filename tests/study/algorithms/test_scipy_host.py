import numpy as np
from helpers import counting
from limited_problems import MILD

from aquabench.api import ALGORITHMS


def test_cobyqa_asks_for_the_limits_only_of_designs_that_it_evaluates():
    counted, _ = counting(MILD.disguised(1), 10**4)
    seen = {"evaluate": [], "inequalities": []}
    for name, designs in seen.items():
        call = getattr(counted, name)
        setattr(counted, name, lambda x, c=call, d=designs: d.append(x.copy()) or c(x))
    ALGORITHMS["scipy.cobyqa"].build("scipy.cobyqa", {"final_tr_radius": 0.3}).solve(counted, 1)
    lower, upper = counted.bounds
    asked = np.array(seen["inequalities"])
    assert np.abs(np.clip(asked, lower, upper) - asked).max() < 1e-6
    assert counted.evaluations < 1.2 * len(seen["evaluate"])
