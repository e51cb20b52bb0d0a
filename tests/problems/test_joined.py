import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
from helpers import pumping_of
from hypothesis import given
from hypothesis import strategies as st

import aquabench as ab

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
    assert problem.evaluate(points[1])[1] == pumping_of(problem).evaluate(points[1])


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
