import numpy as np
import pytest
from helpers import counting

import aquabench as ab
from aquabench.api import ALGORITHMS


def test_corners_samples_only_corners(compare):
    (x,) = compare("corners", runs=1).runs()["x"]
    assert set(x) <= {0, 1000}


def test_the_controls_keep_to_their_points():
    problem, seen = ab.NetworkLength().disguised(1, warp=True), {}
    for name in ("lattice", "centre"):
        seen[name] = points = []

        class Watched:
            def __getattr__(self, member):
                return getattr(problem, member)

            def evaluate(self, x, points=points):
                points.extend(np.atleast_2d(x))
                if len(points) > 2000:
                    raise StopIteration
                return problem.evaluate(x)

        with pytest.raises(StopIteration):
            ALGORITHMS[name].build(name, {}).solve(Watched(), 1)
    assert set(np.ravel(seen["lattice"])) == {-5, 0, 5}
    assert not seen["lattice"][0].any()
    assert np.median(np.abs(seen["centre"])) < 0.6 < 4.5 < np.abs(seen["centre"]).max() <= 5


@pytest.mark.parametrize("kind", [ab.TotalCost, ab.LengthAndCost])
def test_the_climber_moves_one_variable_and_keeps_what_is_no_worse(kind):
    counted, _ = counting(kind(), 400)
    evaluate, seen = counted.evaluate, []
    counted.evaluate = lambda x: seen.append((x.copy(), evaluate(x))) or seen[-1][1]
    with pytest.raises(SystemExit):
        ALGORITHMS["climber"].build("climber", {}).solve(counted, 1)
    (held, best), moved = seen[0], set()
    for x, value in seen[1:]:
        assert np.count_nonzero(x != held) <= 1
        moved |= set(np.flatnonzero(x != held))
        if np.ravel(value)[-1] <= np.ravel(best)[-1]:
            held, best = x, value
    assert len(moved) == 16
    assert np.ravel(best)[-1] < np.ravel(seen[0][1])[-1]
