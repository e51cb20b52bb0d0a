"""Fronts that are narrow or a single point, and mistakes in asking for a front."""

import moocore
import numpy as np
import pytest
from helpers import pumping_of
from hypothesis import example, given, settings
from hypothesis import strategies as st
from oracles import random_points

import aquabench as ab
from aquabench.cli import main
from aquabench.problems.front import Front
from aquabench.proofs.pumping import proof
from aquabench.pymoo import PymooProblem


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(-1, 12), st.integers(-1, 12)), min_size=1, max_size=9))
def test_the_measures_of_a_front(rows):
    steps = np.array([(0, 10), (2, 5), (7, 4), (10, 0)], float)
    front, scaled = Front.through(steps, steps, 0), np.array(rows) / 10
    if (scaled < 1).all(axis=1).any():
        indicator = moocore.hypervolume(scaled, ref=[1, 1])
    else:
        indicator = -min(np.linalg.norm(row - np.clip(row, 0, 1)) for row in scaled)
    assert front.gap(rows) == pytest.approx(0.43 - indicator)
    lead = moocore.epsilon_additive(steps / 10, ref=scaled)
    assert front.beaten_by(rows) == pytest.approx(lead)


ONE_POINT = {"wells": [(0, 0)], "tank": (1000, 1000), "new_wells": 1}


SHARES = st.tuples(*[st.integers(0, 100).map(lambda n: n / 100)] * 2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the two objectives")
@settings(max_examples=15)
@given(st.sampled_from([1, 10, 60]), st.lists(SHARES, min_size=2, max_size=4), st.booleans())
@example(60, [(0.97, 35 / 60), (0, 0), (0.95, 0)], False)
def test_long_thin_fields(width, shares, is_upright):
    size = np.array([1000, width])
    tank, *wells = (np.array(shares) * size)[:, :: -1 if is_upright else 1]
    area = (0, 0, *size[:: -1 if is_upright else 1])
    problem = ab.LengthAndCost(wells=wells, tank=tank, area=area, interface_x=100, new_wells=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "WORK_LIMIT", 10_000_000)
        front, cheapest = problem.front, pumping_of(problem).optimum
    assert front.proven or width < 60 or len(np.unique(shares, axis=0)) < len(shares)
    found = problem.evaluate([cheapest.x, *random_points(problem, 500)])
    assert front.beaten_by(found) <= front.tolerance


def test_a_single_point_is_called_that():
    problem = ab.LengthAndCost(**ONE_POINT)
    with pytest.warns(UserWarning, match="do not conflict: one design is the best in both"):
        front = problem.front
    assert front.proven
    assert front.is_single_point
    assert front.ideal == pytest.approx(
        [1000 * 2**0.5, pumping_of(problem).optimum.value], rel=1e-6
    )
    assert 0 < front.gap(problem.evaluate(front.designs[0] - [0, 0, 0, 0.001])) < 1e-3
    assert not ab.LengthAndCost().front.is_single_point


@pytest.mark.filterwarnings("ignore:the two objectives")
def test_a_single_point_makes_no_study(tmp_path, capsys):
    problem = ab.LengthAndCost(**ONE_POINT)
    for call in (
        lambda: ab.compare(problem, "random", out=tmp_path / "study"),
        lambda: ab.run_once(problem, "random"),
        lambda: ab.score("random", problem),
    ):
        with pytest.raises(ValueError, match=r"do not conflict.*Compare on total-cost"):
            call()
    assert not list(tmp_path.iterdir())
    (tmp_path / "w.csv").write_text("x,y\n0,0\n")
    name = f"length-and-cost:wells={tmp_path / 'w.csv'},tank=(1000,1000),new_wells=1"
    assert main(["describe", name]) == 0
    assert "the front is a single point" in capsys.readouterr().out


def test_mistakes_are_named():
    front = ab.LengthAndCost().front
    for count in (0, -1, 2.5):
        with pytest.raises(ValueError, match="count must be a whole number of at least 1"):
            front.thinned(count)
    with pytest.raises(ValueError, match="must not hold NaN, but row 1 does"):
        front.gap([(2100, 2300), (np.nan, 2000)])


def test_pymoo_gets_as_many_points_as_it_asks_for():
    pair = PymooProblem("length-and-cost")
    assert len(pair.pareto_front(n_points=500)) == len(pair.pareto_set(n_points=500)) == 500
    assert len(pair.pareto_front(7)) == 7
    assert len(pair.pareto_front()) == 100
    with pytest.raises(ValueError, match="'npoints'; did you mean 'n_points'"):
        pair.pareto_front(npoints=500)
