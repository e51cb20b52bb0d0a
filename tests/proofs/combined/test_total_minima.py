import pytest

import aquabench as ab

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ("pipe_price=0", 1995.39705),
        ("pipe_price=0.3", 2823.82385),
        ("pipe_price=0.5", 3276.49129),
        ("pipe_price=1", 4341.42029),
        ("pipe_price=3", 8477.05378),
        ("n_wells=2,seed=1", 4406.46905),
        ("n_wells=26,seed=1", 5582.99810),
        pytest.param("n_wells=100,seed=2", 8393.73990, marks=slow),
        pytest.param("new_wells=3", 4283.04581, marks=slow),
    ],
)
def test_reference_totals(options, value):
    best = ab.get_problem(f"total-cost:{options}").optimum
    assert best.proven
    assert best.value == pytest.approx(value, rel=1e-8)
