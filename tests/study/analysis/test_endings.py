"""Planted designs whose ending is known."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import results_of
from limited_problems import LIMITED
from oracles import random_points

import aquabench as ab
from aquabench.study.analysis import endings


def planted(compare, problem, designs):
    entries = {k: lambda p, seed, x=x: p.evaluate(x) for k, x in designs.items()}
    return compare(entries, problem, runs=1, budget=1).endings().set_index("algorithm")


def shifted(problem, x, metres):
    """With the new wells moved towards the middle of the field."""
    moved, count = np.array(x), 2 * problem.new_wells
    moved[-count:] += metres * np.where(moved[-count:] > 500, -1, 1)
    return moved


def spread(problem, x):
    """With a tenth of the flow moved to well 3."""
    moved = np.array(x)
    moved[2] += 11
    return problem.repair(moved)


def hidden(problem, x):
    return x if problem is problem.plain else problem._map.hide(x)


@pytest.mark.parametrize("warp", [None, False, True])
@pytest.mark.parametrize(
    ("name", "trap", "roughen"),
    [
        ("network-length", "two of F2-F7 (group b)", lambda p, x: shifted(p, x, 15)),
        ("pumping-cost", "well 1", spread),
        ("pumping-cost-equality", "well 1", spread),
        ("pumping-cost-min", "local minimum 2", spread),
        ("total-cost", "local minimum 2", spread),
        ("total-cost-limited", "local minimum 2", None),
    ],
)
def test_planted_designs(compare, name, trap, roughen, warp):
    plain = ab.get_problem(name)
    if warp and plain.n_equalities:
        pytest.skip("the equality form refuses a warp")
    problem = plain if warp is None else plain.disguised(4, warp=warp)
    best, wrong = plain.optimum.x, next(o.x for o in plain.local_optima if o.label == trap)
    designs = {"solved": best, "trapped": wrong}
    if roughen:
        designs |= {"unfinished": roughen(plain, best), "adrift": roughen(plain, wrong)}
    else:  # the best under tighter limits is feasible, and lies in the same basin
        tighter = plain.with_options(capacity=11).optimum.x
        designs["unfinished"] = tighter
    table = planted(compare, problem, {k: hidden(problem, x) for k, x in designs.items()})
    assert table["ending"].tolist() == list(designs)
    assert (table["settled_gap"] <= table["gap"]).all()
    if roughen:
        assert table["settled_gap"]["adrift"] == pytest.approx(table["gap"]["trapped"], rel=0.02)


@pytest.mark.parametrize(
    ("gap", "settled", "ending"),
    [
        (1e-4, 1e-4, "solved"),
        (1.1e-4, 1e-4, "unfinished"),
        (3e-4, 2.1e-4, "trapped"),
        (3e-4, 1.9e-4, "adrift"),
        (0.1, 0.0901, "trapped"),
        (0.1, 0.0899, "adrift"),
    ],
)
def test_the_rules_at_their_edges(gap, settled, ending):
    assert endings.ending_of(gap, settled) == ending


def test_runs_without_a_design(compare):
    x = random_points(LIMITED, 1)[0]
    entries = {"blind": lambda p, seed: p.evaluate(x), "raises": lambda p, seed: 1 / 0}
    blind, raises = compare(entries, LIMITED, runs=1, budget=1).endings().itertuples()
    assert blind.ending == "infeasible"
    assert blind.x == LIMITED.repair(x).tolist()
    is_broken = LIMITED.inequalities(x) > 1e-6
    assert blind.broken == np.array(LIMITED.inequality_names)[is_broken].tolist() != []
    assert raises.ending == "failed"
    assert raises.x is None


def test_the_table_follows_the_runs_and_repeats(compare):
    results = compare(["random", "climber"], ["total-cost", "length-and-cost", "network-length"])
    table, keys = results.endings(), ["problem", "algorithm", "run"]
    assert list(table) == [*keys, "ending", "gap", "settled_gap", "x", "broken", "last_target_at"]
    runs = results.runs().query("problem != 'length-and-cost'")
    assert table[[*keys, "x"]].values.tolist() == runs[[*keys, "x"]].values.tolist()
    endings.settled_value.cache_clear()
    assert results.endings().equals(table)


def test_an_unproven_optimum_is_stated(awkward):
    with pytest.warns(UserWarning, match="pumping-cost-min:new_wells=6 is not proven"):
        awkward.endings()


def test_a_run_that_beats_the_answer_is_disputed_and_has_not_failed(compare):
    results = compare("random", runs=1, budget=5)
    (run,) = results._study.snapshot.runs
    beating = replace(run, improvements=[(1, 2600.0), (2, 2400.0)], best_value=2400.0)
    (row,) = results_of(replace(results._study.snapshot, runs=[beating])).endings().itertuples()
    assert row.ending == "disputed"


def test_a_run_that_never_meets_the_equality_has_failed(compare):
    results = compare(lambda p, seed: p.evaluate(p.bounds[1]), "pumping-cost-equality", budget=1)
    assert results.summary()["failed"].tolist() == [2]
    assert results.endings()["ending"].tolist() == ["failed"] * 2


def test_last_target_at_is_the_share_of_the_budget_at_the_finest_target(results):
    shares = results.endings().groupby("algorithm")["last_target_at"].unique()
    assert shares.map(list).to_dict() == {
        "steady": [1],
        "hasty": [0.002],
        "random": [0.1],
        "poor": [1],
    }


def test_last_target_at_ignores_gains_between_targets():
    part = ab.load_baseline("interior").select(problems="interior/total-cost/8/1")
    (label,) = part.problems
    for row in part.endings().itertuples():
        steps = part.improvements().query("algorithm == @row.algorithm")
        gaps = (
            steps["value"] - part._study.definitions.answers[label].optimum
        ) / part._study.scale(label)
        finest = min(t for t in np.logspace(0, -4, 21) if t >= gaps.min())
        assert row.last_target_at == steps["evaluation"][gaps <= finest].min() / 4000
