"""The total cost and the two objectives, as problems and in both hosts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
from helpers import pg
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import aquabench as ab
from aquabench import plots
from aquabench.pygmo import LocalIsland, PygmoProblem
from aquabench.pymoo import PymooProblem

PAIR = ab.LengthAndCost()


def random_field(seed):
    options = oracles.random_aquifer(seed, sense="min").options
    return options | {"tank": (5, 7)}


@given(st.integers(0, 10_000), st.floats(0, 1e6))
def test_the_values_are_the_two_problems_bit_for_bit(seed, price):
    options = random_field(seed)
    pair, total = ab.LengthAndCost(**options), ab.TotalCost(**options, pipe_price=price)
    points = oracles.random_points(pair, 70, seed)
    network = ab.NetworkLength(**{k: options[k] for k in ("wells", "tank", "new_wells", "area")})
    lengths = network.evaluate(points[:, pair.n_flows :])
    costs = oracles.random_aquifer(seed, sense="min").evaluate(points)
    for problem, expected in ((pair, np.c_[lengths, costs]), (total, costs + price * lengths)):
        assert np.array_equal(problem.evaluate(points), expected)
        assert np.array_equal([problem.evaluate(x) for x in points[:5]], expected[:5])


def test_each_pair_is_the_callers_to_keep_and_to_change():
    points = oracles.random_points(PAIR, 20_000)
    with ThreadPoolExecutor(4) as threads:
        parts = threads.map(lambda part: list(map(PAIR.evaluate, part)), np.split(points, 4))
    pairs = [pair for part in parts for pair in part]
    for pair in pairs:
        pair *= -1
    assert np.array_equal(pairs, -PAIR.evaluate(points))


def test_a_field_too_large_for_the_stack():
    problem = ab.LengthAndCost.generate(n_wells=1100, new_wells=3)
    points = oracles.random_points(problem, 2)
    assert np.array_equal(problem.evaluate(points[1]), problem.evaluate(points)[1])
    assert problem.evaluate(points[1])[1] == problem.pumping.evaluate(points[1])


@given(st.integers(0, 10_000), st.booleans(), st.booleans())
def test_gradients_inside_and_outside_the_box(seed, outside, disguised):
    options = random_field(seed)
    for problem in (ab.LengthAndCost(**options), ab.TotalCost(**options, pipe_price=0.7)):
        problem = problem.disguised(seed) if disguised else problem
        x = oracles.random_points(problem, 1, seed)[0]
        x[[0, -1]] += outside * (problem.bounds[1] - problem.bounds[0])[[0, -1]]
        expected = oracles.central_differences(problem.evaluate, x).T
        scale = np.abs(expected).max(axis=-1, keepdims=True)
        assert problem.gradient(x) / scale == pytest.approx(expected / scale, abs=1e-5)
        assert np.array_equal(problem.gradient([x, x])[1], problem.gradient(x))


def test_one_penalty_applies_to_both_objectives():
    inside = oracles.random_points(PAIR, 1)[0]
    inside[[0, -1]] = 0, 1000
    outside = inside.copy()
    outside[[0, -1]] = -30, 1400
    assert PAIR.evaluate(outside) == pytest.approx(1.25 * PAIR.evaluate(inside))
    outside[3] = np.nan
    for x in (outside, [outside]):
        with pytest.raises(ValueError, match="Q4 is nan"):
            PAIR.evaluate(x)


@pytest.mark.parametrize("price", [-1e-9, np.inf, np.nan, "1", None])
def test_a_bad_price_is_refused_by_name(price):
    with pytest.raises(ValueError, match="pipe_price"):
        ab.TotalCost(pipe_price=price)


def test_each_problem_says_which_answer_it_has():
    for problem in (PAIR, PAIR.disguised(1)):
        for ask in (
            lambda p: p.optimum,
            lambda p: p.value_range,
            lambda p: p.classify(p.bounds[0]),
        ):
            with pytest.raises(AttributeError, match="ask for `front`"):
                ask(problem)
    with pytest.raises(AttributeError, match="ask for `optimum`"):
        _ = ab.TotalCost().front
    with pytest.raises(ValueError, match="sense of total-cost must be 'min'"):
        ab.TotalCost(sense="max")


def test_names_pickles_and_disguises():
    hidden = ab.get_problem("length-and-cost:disguise=4")
    assert pickle.loads(pickle.dumps(hidden)) == hidden != PAIR
    assert hidden.evaluate(hidden.front.designs) == pytest.approx(PAIR.front.values, rel=1e-12)
    assert hidden.evaluate(hidden.front.designs[0]) == pytest.approx(PAIR.front.values[0])
    generated = ab.TotalCost.generate(n_wells=3, seed=2, pipe_price=0, tank=(1, 2))
    assert ab.get_problem(generated.name) == generated
    assert np.array_equal(generated.wells, ab.PumpingCost.generate(n_wells=3, seed=2).wells)


def test_a_mirror_image_of_the_least_total_is_the_least_total():
    problem = ab.TotalCost()
    x = problem.optimum.x.copy()
    x[1:9] = x[[4, 3, 2, 1, 8, 7, 6, 5]]
    x[[13, 15]] = 1000 - x[[13, 15]] + (2, -1)
    assert problem.classify(x).is_global
    assert problem.classify(problem.bounds[1]) is None


def test_pymoos_known_answers():
    adapter, front = PymooProblem(PAIR), PAIR.front
    for count in (100, 37, 5000):
        values = adapter.pareto_front(n_pareto_points=count)
        assert len(np.unique(values, axis=0)) == count
        assert np.array_equal(adapter.evaluate(adapter.pareto_set(n_pareto_points=count)), values)
    steps = np.hypot(*np.diff(front.scaled(adapter.pareto_front()), axis=0).T)
    assert np.quantile(steps, 0.85) < 1.1 * np.quantile(steps, 0.15)
    assert np.array_equal(
        [adapter.ideal_point(), adapter.nadir_point()], [front.ideal, front.nadir]
    )
    slopes = adapter.evaluate(front.designs[:3], return_values_of=["dF"])
    assert np.array_equal(slopes, PAIR.gradient(front.designs[:3]))
    assert PymooProblem(PAIR, xu=900).pareto_front() is None


@pytest.mark.parametrize(
    "algorithm",
    [NSGA2(40), SMSEMOA(40), MOEAD(get_reference_directions("uniform", 2, n_points=30))],
)
def test_pymoos_algorithms(algorithm):
    found = minimize(PymooProblem(PAIR), algorithm, ("n_eval", 1500), seed=1)
    assert np.array_equal(PAIR.evaluate(found.X), found.F)
    assert 0 < PAIR.front.gap(found.F) < 0.5


@pytest.mark.parametrize("name", ["nsga2", "moead", "nspso", "maco"])
def test_pygmos_algorithms_alone_and_on_islands(name):
    udp, algorithm = PygmoProblem(PAIR), pg.algorithm(getattr(pg, name)(gen=40, seed=1))
    start = pg.population(udp, 64, b=pg.bfe(), seed=1)
    islands = pg.archipelago(2, algo=algorithm, prob=udp, pop_size=64, udi=LocalIsland(), seed=1)
    islands.evolve()
    islands.wait_check()
    for end in (algorithm.evolve(start), islands[0].get_population()):
        assert np.array_equal(PAIR.evaluate(end.get_x()), end.get_f())
        assert PAIR.front.gap(end.get_f()) > 0
        assert end.problem.get_fevals() > 2000
    x = start.get_x()[0]
    estimate = pg.estimate_gradient_h(udp.fitness, x, 1e-6)
    assert start.problem.gradient(x) == pytest.approx(estimate, abs=1e-4)


def test_pictures():
    found = PAIR.front.values[::500] + 5
    ax = plots.plot_front(PAIR.disguised(1), found, Figure().subplots())
    assert np.array_equal(ax.collections[1].get_offsets(), found)
    assert ax.get_legend().get_texts()[0].get_text() == "proven front"
    total, x = ab.TotalCost(), PAIR.front.designs[0]
    titles = [
        plot(total, x, Figure().subplots()).get_title()
        for plot in (plots.plot_network, plots.plot_aquifer, plots.plot_design)
    ]
    assert titles[2] == f"{titles[0]}, {titles[1]}, total {total.evaluate(x):,.2f}"
    assert titles[0] == "D = 2,046.41 m"
