"""The total cost under limits: its options, its inequalities and the hosts."""

import pickle

import numpy as np
import pytest
from helpers import pg, pumping_of, without_limits
from hypothesis import given
from hypothesis import strategies as st
from oracles import central_differences, image_drawdown, random_limited, random_points
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.sres import SRES
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

LIMITED = ab.get_problem("total-cost-limited")


# A tenth of its uniform designs are feasible, so that a short run finds some.
MILD = ab.TotalCost.generate(n_wells=2, seed=1, capacity=40, drawdown_limits=[(600, 700, 17)])


def test_without_limits_it_is_the_released_problem():
    plain = ab.TotalCost()
    for same in (
        ab.TotalCost(capacity=np.inf, drawdown_limits=[]),
        ab.TotalCost(capacity=[np.inf] * 12),
    ):
        assert same == plain
        assert same.name == "total-cost"
        assert pickle.dumps(same) == pickle.dumps(plain)
    assert list(plain.options)[-2:] == ["tank", "pipe_price"]
    assert plain.n_inequalities == 0
    assert plain.inequalities(plain.bounds[0]).shape == (0,)
    assert plain.capacity is None
    assert plain.disguised(1).drawdown_limits is None


@pytest.mark.parametrize(
    "options",
    [
        {"capacity": 10},
        {"capacity": [np.inf, *[12] * 10, 3.5]},
        {"drawdown_limits": [(1, 2, 3)]},
        {"capacity": 12, "drawdown_limits": [(1, 2, 3), (4, 5, 6.5)], "tank": (3, 4)},
    ],
)
def test_a_name_and_a_pickle_give_it_again(options):
    for problem in (ab.TotalCost(**options), ab.TotalCost(**options).disguised(2, warp=True)):
        assert ab.get_problem(problem.name) == pickle.loads(pickle.dumps(problem)) == problem
        assert problem != ab.TotalCost()
    assert ab.TotalCost(**LIMITED.options).name == "total-cost-limited"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"capacity": 8}, "capacity adds up to 96 l/s over the 12 wells, which cannot supply"),
        ({"capacity": [12] * 10}, "one for each of the 12 wells"),
        ({"capacity": [*[50] * 11, 0]}, "capacity of well 12 must be positive"),
        ({"capacity": np.nan}, "capacity must be a finite number"),
        ({"capacity": -np.inf}, "capacity must be a finite number"),
        ({"capacity": "big"}, "capacity must be an array of real numbers"),
        ({"capacity": True}, "capacity must be one number"),
        ({"drawdown_limits": [(1, 2)]}, r"rows of \(x, y, metres\)"),
        ({"drawdown_limits": [(1, 2, 3), (1, 2000, 3)]}, "point 2 at .* is outside the area"),
        ({"drawdown_limits": [(1, 2, 0)]}, "the limit of point 1 must be positive"),
        ({"drawdown_limits": [(1, 2, np.inf)]}, "the limit of point 1 must be a finite"),
    ],
)
def test_bad_limits_are_refused_by_name(options, cause):
    with pytest.raises(ValueError, match=cause):
        ab.TotalCost(**options)


@given(st.integers(0, 10_000))
def test_the_inequalities_against_explicit_image_wells(seed):
    problem = random_limited(seed, on_a_well=False)
    x, count = random_points(problem, 1, seed)[0], len(problem.wells)
    expected = []
    for east, north, most in problem.drawdown_limits or ():
        # An idle well at the point feels the same drawdown.
        probe = pumping_of(problem).with_options(wells=[(east, north), *problem.wells])
        expected.append(image_drawdown(probe, [0, *x])[1][0] / most - 1)
    flows = x[: count + problem.new_wells]
    shares = (
        flows / flows.sum() * problem.total_flow / np.full(len(flows), problem.capacity or np.inf)
    )
    expected += [share - 1 for share in shares if share > 0]
    assert problem.inequalities(x) == pytest.approx(expected, abs=1e-7)


@given(st.integers(0, 10_000), st.booleans(), st.booleans())
def test_batches_gradients_and_disguises(seed, is_warped, is_outside):
    plain = random_limited(seed)
    problem = plain.disguised(seed, warp=True) if is_warped else plain
    points = random_points(problem, 4, seed)
    if is_outside:
        points[:, ::3] += 0.4 * (problem.bounds[1] - problem.bounds[0])[::3]
    values, slopes = problem.inequalities(points), problem.inequalities_gradient(points)
    assert np.array_equal(
        values, plain.inequalities(np.clip(problem.reveal(points), *plain.bounds))
    )
    assert np.array_equal(
        problem.evaluate(points), without_limits(plain).evaluate(problem.reveal(points))
    )
    udp = PygmoProblem(problem)
    for x, value, slope in zip(points, values, slopes, strict=True):
        assert np.array_equal(problem.inequalities(x), value)
        assert np.array_equal(udp.fitness(x), [problem.evaluate(x), *value])
        assert np.array_equal(udp.gradient(x), [*problem.gradient(x), *slope.ravel()])
        assert (
            pytest.approx(central_differences(problem.inequalities, x, 1e-6), abs=1e-6) == slope.T
        )
    assert np.array_equal(udp.batch_fitness(points), np.ravel([udp.fitness(x) for x in points]))


def test_a_limits_slope_on_the_interface_is_one_sides():
    x, step = np.array([50.0] * 12 + [500, 800, 800, 100]), 1e-5 * np.eye(16)[12]
    west = (LIMITED.inequalities(x) - LIMITED.inequalities(x - step)) / 1e-5
    assert LIMITED.inequalities_gradient(x)[:, 12] == pytest.approx(west, rel=1e-4, abs=1e-10)


@pytest.mark.parametrize("x", [np.ones(15), np.full(16, np.nan)])
@pytest.mark.parametrize("problem", [LIMITED, LIMITED.disguised(1)], ids=repr)
def test_a_bad_design_is_refused(problem, x):
    PygmoProblem(problem).fitness(problem.bounds[1])  # which loads the kernel
    for call in (
        problem.inequalities,
        problem.inequalities_gradient,
        PygmoProblem(problem).fitness,
    ):
        with pytest.raises(ValueError, match="x must"):
            call(x)


def test_what_the_hosts_see():
    x, adapter = LIMITED.optimum.x, PymooProblem(LIMITED)
    limits, slopes = adapter.evaluate(x, return_values_of=["G", "dG"])
    assert np.array_equal(limits, LIMITED.inequalities(x))
    assert np.array_equal(slopes, LIMITED.inequalities_gradient(x))
    assert adapter.n_ieq_constr == 15
    assert adapter.pareto_front()[0, 0] == LIMITED.optimum.value
    udp = PygmoProblem(LIMITED).to_pygmo()
    assert udp.get_nic() == 15
    assert udp.get_nec() == 0
    assert set(udp.c_tol) == {1e-6}
    assert udp.feasibility_x(x)


def assert_near_the_optimum(x, share):
    assert MILD.inequalities(x).max() <= 1e-6
    assert -1e-6 <= MILD.evaluate(x) / MILD.optimum.value - 1 <= share


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [GA, DE, SRES, CMAES])
def test_pymoos_algorithms(algorithm):
    assert_near_the_optimum(
        minimize(PymooProblem(MILD), algorithm(), ("n_eval", 3000), seed=1).X, 0.06
    )


@pytest.mark.parametrize(
    ("algorithm", "size", "share"),
    [
        (lambda: pg.cstrs_self_adaptive(100, pg.de(1, seed=1), seed=1), 40, 0.05),
        (lambda: pg.gaco(100, seed=1), 63, 0.05),
        (lambda: pg.ihs(5000, seed=1), 20, 0.05),
        (lambda: pg.nlopt("slsqp"), 30, 0.05),
        (lambda: pg.ipopt(), 30, 0.05),
    ],
)
def test_pygmos_algorithms(algorithm, size, share):
    start = pg.population(PygmoProblem(MILD).to_pygmo(), size, seed=1)
    assert_near_the_optimum(pg.algorithm(algorithm()).evolve(start).champion_x, share)


ARCHIPELAGO = """
import pygmo as pg
from aquabench.pygmo import PygmoProblem
if __name__ == "__main__":
    problem = PygmoProblem("total-cost-limited").to_pygmo()
    islands = pg.archipelago(2, algo=pg.nlopt("slsqp"), prob=problem, pop_size=5, seed=1)
    islands.evolve()
    islands.wait_check()
    print(all(map(problem.feasibility_x, islands.get_champions_x())))
    print(min(f[0] for f in islands.get_champions_f()))
"""


@pytest.mark.slow
def test_an_archipelago_of_processes(python, tmp_path):
    pytest.importorskip("pygmo")
    (tmp_path / "islands.py").write_text(ARCHIPELAGO)
    are_feasible, best = python("islands.py").split()
    assert are_feasible == "True"
    assert 4473.5 < float(best) < 4700
