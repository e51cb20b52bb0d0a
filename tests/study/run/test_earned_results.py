"""A run is credited with what it paid for, and its measures describe the same designs."""

import io
import pickle
from contextlib import suppress

import moocore
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import random_points

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.core.families import presets
from aquabench.pymoo import PymooProblem

STOCK = [ab.get_problem(name) for name in presets()]
SUBCLASSES = [type("Watched", (type(problem),), {})(**problem.options) for problem in STOCK]
PROBLEMS = [*STOCK, *SUBCLASSES]
PROBLEMS += [problem.disguised(3, warp=not problem.n_equalities) for problem in PROBLEMS]


@pytest.mark.parametrize("index", range(len(PROBLEMS)), ids=lambda i: repr(PROBLEMS[i]))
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


@pytest.mark.parametrize("name", ["length-and-cost", "length-and-cost:disguise=1,warp=true"])
@pytest.mark.parametrize("spread", [0.2, 0.5, 3])
def test_the_gap_is_that_of_the_listed_designs_also_outside_the_box(compare, name, spread):
    def unclipped(problem, seed):
        lower, upper = problem.bounds
        shape = 1000, problem.dimension
        problem.evaluate(
            np.random.default_rng(seed).normal((lower + upper) / 2, spread * (upper - lower), shape)
        )

    results = compare(unclipped, name, runs=1, budget=1000)
    problem, listed, run = results.problem(name), results.fronts(), results.runs().iloc[0]
    values, designs = listed[["length", "cost"]].to_numpy(), np.array(listed["x"].tolist())
    assert np.array_equal(designs, np.clip(designs, *problem.bounds))
    assert problem.evaluate(designs) == pytest.approx(values)
    assert run.gap == pytest.approx(problem.front.gap(values))
    reference = problem.front.scaled(problem.front.values)
    assert run.igd_plus == pytest.approx(
        moocore.igd_plus(problem.front.scaled(values), ref=reference)
    )


def test_a_point_far_outside_earns_nothing_by_its_nearest_design():
    problem = ab.LengthAndCost()
    cheapest = problem.front.designs[-1]
    outside = np.where(cheapest == 1000, 5000, cheapest)
    start = problem.front.designs[5000]
    alone, both = (
        ab.run_once(problem, lambda p, seed, x=x: p.evaluate(x), restarts=False)
        for x in ([start], [start, outside])
    )
    assert (both.best_value, both.front) == (alone.best_value, alone.front)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in ("pymoo.spea2", "pymoo.eppso") else pytest.mark.slow)
        for name in ALGORITHMS
        if name.startswith("pymoo.")
    ],
)
def test_a_named_algorithm_ignores_what_the_script_did_with_pymoo(name):
    entry = ALGORITHMS[name].build(name, {})
    problem = ab.TotalCost() if 1 in entry.objectives else ab.LengthAndCost()

    def named_run():
        return ab.run_once(problem, ALGORITHMS[name].build(name, {}).solve, budget=500).signature

    before, built = named_run(), entry.solve.args[0]
    own = type(built)(*[built.ref_dirs] if hasattr(built, "ref_dirs") else [])
    own.setup(PymooProblem(problem.with_options(total_flow=50)), seed=2, termination=("n_gen", 9))
    for _ in range(3):
        own.next()
    assert named_run() == before


@pytest.mark.parametrize("budget", [150, 300, 301])
def test_rvea_spends_its_whole_budget(budget):
    run = ab.run_once("length-and-cost", "pymoo.rvea", budget=budget, restarts=False)
    assert run.evaluations == budget


def test_a_corrected_algorithm_joins_the_baseline_unmixed(compare):
    problems = ab.suite("fronts", dimensions=8, instances=[1, 2])
    compare("random", problems, runs=1, budget="500d")
    results = compare("pymoo.rvea", next(iter(problems)), runs=1, budget=None, baseline="fronts")
    counts = results.ranking().set_index("algorithm")["problems"]
    assert (counts["pymoo.rvea"], counts["pymoo.nsga2"]) == (1, 2)


def test_saving_a_checkpoint_is_named_as_the_cause():
    with pytest.raises(TypeError, match="cannot be pickled, as in saving a checkpoint"):
        ab.run_once("network-length", lambda problem, seed: pickle.dump(problem, io.BytesIO()))


@pytest.mark.parametrize("name", ["network-length", "pumping-cost-equality", "length-and-cost"])
def test_a_run_that_asks_only_for_gradients(compare, name):
    def descent(problem, seed):
        while True:
            problem.gradient(problem.bounds[1])

    with pytest.raises(RuntimeError, match="on gradients alone"):
        ab.run_once(name, descent, budget=100)
    assert "on gradients alone" in compare(descent, name).runs()["status"][0]


def test_an_algorithm_for_two_objectives_that_is_given_one():
    with pytest.raises(
        ValueError, match="has one objective: it is an algorithm for two objectives"
    ):
        ab.run_once("total-cost", "pymoo.nsga2")
