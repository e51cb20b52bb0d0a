import numpy as np
import oracles
import pytest

import aquabench as ab
from aquabench.study.analysis import measures
from aquabench.suites.uniform import median_of_uniform_designs


def knows_the_answer(problem, seed):
    problem.evaluate(problem.optimum.x)


def gives_up(problem, seed):
    problem.evaluate(oracles.random_points(problem, 30))
    raise RuntimeError("enough")


def idles(problem, seed):
    problem.evaluate(oracles.random_points(problem, 30))


@pytest.mark.parametrize("name", ["network-length", "pumping-cost", "pumping-cost-min:disguise=1"])
def test_scores_against_a_sum_over_all_evaluations(compare, name):
    results = compare(["random", "scipy.slsqp"], name, runs=3)
    problem, targets = results.problem(name), 10 ** np.linspace(0, -4, 21)
    median, best = median_of_uniform_designs(problem), problem.optimum.value
    uniform = problem.evaluate(oracles.random_points(problem, 20_000))
    assert 0.45 < np.mean(uniform < median) < 0.55
    counts = np.arange(problem.dimension, 300)
    for row in results.scores().itertuples():
        shares = []
        for _, run in results.improvements().query("algorithm == @row.algorithm").groupby("run"):
            so_far = run.set_index("evaluation")["value"].reindex(counts, method="ffill")
            gaps = (so_far.to_numpy() - best) / (median - best)
            shares.append((gaps[:, None] <= targets).mean(axis=1))
        area = np.mean(shares, axis=0) @ np.log((counts + 1) / counts)
        assert row.score == pytest.approx(area / np.log(300 / problem.dimension))


def test_the_scale_never_changes_and_ignores_the_form():
    names = ["pumping-cost", "pumping-cost:disguise=2", "pumping-cost-equality"]
    medians = [median_of_uniform_designs(ab.get_problem(name)) for name in names]
    assert medians == pytest.approx([2635.2207683] * 3, rel=1e-9)


def test_a_failed_run_keeps_what_it_reached_and_no_more(compare):
    results = compare([knows_the_answer, gives_up, idles])
    perfect, failed, stopped = results.scores()["score"]
    assert perfect == pytest.approx(1)
    assert 0 < failed == stopped < 0.5
    runs = results.select(algorithms="gives_up").runs()
    assert runs["best_value"].isna().all()
    assert np.isinf(runs["gap"]).all()


def test_a_budget_below_the_dimension_and_a_flat_problem(compare):
    flat = ab.NetworkLength(wells=[(0, 0)], tank=(0, 0))
    scores = compare("random", {"a": "pumping-cost", "b": flat}, budget=3).scores()["score"]
    assert scores.between(0, 1).all()


def test_both_ecdfs_credit_a_failed_run_with_what_it_reached(compare):
    def fails_late(problem, seed):
        problem.evaluate(problem.optimum.x)
        raise RuntimeError

    results = compare(fails_late)
    assert (
        measures.runtime_ecdf(results._study.groups()[0].courses, [300], np.logspace(0, -6, 31))
        == 1
    )
    assert results.scores()["score"][0] == 1
    assert results.summary()[["gap_median", "ert"]].values.tolist() == [[np.inf, np.inf]]
