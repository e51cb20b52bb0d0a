from contextlib import suppress

import numpy as np
import pytest
from helpers import counting
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import pumping_design, random_points

import aquabench as ab
from aquabench.problems.families import presets
from aquabench.study.run.stopping import RunStopped


def test_counting_stops_in_the_middle_of_a_batch():
    problem = ab.NetworkLength()
    (counted, counter), points = counting(problem, 20), random_points(problem, 30)
    points[15] = problem.optimum.x
    counted.gradient(points[0])
    counted.evaluate(points[0].tolist())
    assert counted.evaluations == 5
    with pytest.raises(RunStopped):
        counted.evaluate(points)
    assert counted.evaluations == 20
    values = problem.evaluate(points[:15])
    assert counter.recorder.improvements[0] == (5, values[0])
    assert counter.recorder.improvements[-1] == (6 + values.argmin(), values.min())


def test_a_gradient_cannot_overdraw_the_budget():
    counted, _ = counting(ab.PumpingCost(), 20)
    counted.gradient(pumping_design({}))
    with pytest.raises(RunStopped):
        counted.gradient(pumping_design({}))
    assert counted.evaluations == 20


STOCK = [ab.get_problem(name) for name in presets()]


SUBCLASSES = [type("Watched", (type(problem),), {})(**problem.options) for problem in STOCK]


PROBLEMS = [*STOCK, *SUBCLASSES]


PROBLEMS += [problem.disguised(3, warp=not problem.n_equalities) for problem in PROBLEMS]


@pytest.mark.parametrize("index", range(len(PROBLEMS)), ids=lambda i: repr(PROBLEMS[i]))
@pytest.mark.filterwarnings("ignore:entry steadily lowers")  # random designs may, by chance
@settings(max_examples=8)
@given(budget=st.integers(1, 60), batch=st.integers(0, 90), swallows=st.booleans())
def test_nothing_past_the_budget_counts(index, budget, batch, swallows):
    problem, stock = PROBLEMS[index], PROBLEMS[index].stock()
    best = stock.optimum.x if problem.n_objectives == 1 else stock.findings().designs[100]
    paid_for = stock.repair(random_points(problem, budget, batch))
    points = np.vstack([paid_for, np.tile(best, (90, 1))])

    def entry(problem, seed):
        for part in np.split(points, range(batch, len(points), batch)) if batch else points:
            with suppress(*[SystemExit] * swallows):
                problem.evaluate(part)

    run = ab.run_once(problem, entry, budget=budget)
    assert run.evaluations == budget >= max((n for n, _ in run.improvements), default=0)
    values = stock.evaluate(paid_for)[(stock.inequalities(paid_for) <= 1e-6).all(axis=1)]
    if problem.n_objectives == 2:
        assert run.best_value == pytest.approx(stock.front.hypervolume - stock.front.gap(values))
    elif len(values) == 0:
        assert run.best_value is None
    else:
        expected = min(values, key=lambda value: problem.sign * value)
        assert run.best_value == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ["network-length", "total-cost-limited"])
@pytest.mark.parametrize("method", ["evaluate", "gradient"])
def test_a_loop_of_empty_batches_ends_and_keeps_its_result(name, method):
    def collapsed(problem, seed):
        empty = np.empty((0, problem.dimension))
        for _ in range(3):  # many empty batches do no harm, unless they come in a row
            problem.evaluate(best)
            for _ in range(4000):
                getattr(problem, method)(empty)
        for _ in range(10**5):
            getattr(problem, method)(empty)
        raise AssertionError

    best = ab.get_problem(name).optimum.x
    run = ab.run_once(name, collapsed)
    assert (run.status, run.evaluations, run.success) == ("ok", 3, True)


def test_the_limit_on_a_budget_is_the_same_for_one_per_variable(compare):
    with pytest.raises(ValueError, match="'99999999d' on 40 variables"):
        ab.run_once("site-selection", "random", budget="99999999d")
    with pytest.raises(ValueError, match="on 40 variables"):
        compare("random", ["network-length", "site-selection"], budget="99999999d")
