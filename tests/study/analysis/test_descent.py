import pytest

import aquabench as ab
from aquabench.study.analysis.descent import settled_value


def test_a_nudge_gets_a_descent_off_a_kink():
    """On the tank the new well has no slope, but a step inwards leads to the junction."""
    problem = ab.NetworkLength(wells=[(700, 600), (500, 400)], tank=(700, 400), new_wells=1)
    assert problem.evaluate([700, 400]) > problem.optimum.value + 10
    assert settled_value(problem, (700.0, 400.0), 500.0) == pytest.approx(problem.optimum.value)
