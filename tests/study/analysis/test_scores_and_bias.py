import numpy as np
import oracles
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import aquabench as ab
from aquabench.core.suites.uniform import median_of_uniform_designs
from aquabench.study.analysis import ranking
from aquabench.study.report import write_report


def zeros(problem, seed):
    generator, (lower, upper) = np.random.default_rng(seed), problem.bounds
    while True:
        is_zero = generator.random(problem.dimension) < 0.9
        problem.evaluate(np.where(is_zero, lower, generator.uniform(lower, upper)))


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


def test_an_algorithm_that_lacks_a_problem_is_not_ranked(compare):
    compare([knows_the_answer], "network-length")
    results = compare(["random", "scipy.slsqp"], ["network-length", "pumping-cost-min"])
    table = results.ranking().set_index("algorithm")
    assert table.index.tolist() == ["scipy.slsqp", "random", "knows_the_answer"]
    assert table["problems"].tolist() == [2, 2, 1]
    assert table.iloc[2][["score", "mean_rank"]].isna().all()
    assert table["mean_rank"].sum() == 3
    assert results.select(problems="network-length").ranking()["algorithm"][0] == "knows_the_answer"


def as_scores(values):
    rows = [(f"p{p}", f"a{a}", score) for (p, a), score in np.ndenumerate(values)]
    return pd.DataFrame(rows, columns=["problem", "algorithm", "score"])


@pytest.mark.slow
@given(st.integers(0, 1000), st.integers(2, 7), st.integers(1, 30))
def test_ranks_duels_and_groups(seed, algorithms, problems):
    noise = np.random.default_rng(seed).integers(0, 4, (problems, algorithms))
    values = (noise + np.arange(algorithms) * (seed % 3)) / 20
    scores = as_scores(values).assign(final=0.0, solved=0.0, family="f", dimension=2)
    table = ranking.ranking(scores).set_index("algorithm").sort_index()
    ranks = stats.rankdata(-values, axis=1).mean(axis=0)
    assert table["score"].tolist() == pytest.approx(values.mean(axis=0))
    assert table["mean_rank"].tolist() == pytest.approx(ranks)
    for first, second, won, tied, lost, *_ in ranking.duels(scores).itertuples(index=False):
        leads = values[:, int(first[1:])] - values[:, int(second[1:])]
        assert (won - lost, won + tied + lost) == (np.sign(leads).sum(), problems)
    test = ranking.friedman(scores)
    for one, other in np.sort(np.transpose(np.triu_indices(algorithms, 1))):
        low, high = sorted([ranks[one], ranks[other]])
        joined = any(a <= low + 1e-9 and high <= b + 1e-9 for a, b in test.groups())
        assert joined == (test.p >= 0.05 or high - low <= test.critical_difference)


def test_the_critical_difference_against_demsars_example():
    values = np.random.default_rng(0).random((14, 4))
    test = ranking.friedman(as_scores(values))
    assert test.critical_difference == pytest.approx(1.25, abs=0.005)
    assert test.p == stats.friedmanchisquare(*values.T).pvalue
    assert ranking.friedman(as_scores(np.ones((5, 3)))).p == 1


@pytest.mark.slow
def test_the_bias_check(compare):
    pytest.importorskip("pygmo")
    options = {"problems": "pumping-cost", "runs": 15, "budget": 2000}
    plain = compare([zeros, "pygmo.pso"], **options)
    with pytest.warns(UserWarning, match="no bias check"):
        assert plain.bias().empty
    results = compare([zeros, "pygmo.pso"], **options, bias_check=True)
    assert results.runs().equals(plain.runs())
    assert results.scores().equals(plain.scores())
    assert len({run.disguise for run in results.disguised_runs}) == 15
    table = results.bias()
    assert table["biased"].tolist() == [True, False]
    counts = np.rint(15 * table[["success_rate", "success_rate_disguised"]].to_numpy()).astype(int)
    p = [stats.fisher_exact([pair, 15 - pair]).pvalue for pair in counts]
    assert table["p_holm"].tolist() == pytest.approx(multipletests(p, method="holm")[1])
    assert "The success of zeros depends on the layout" in write_report(results).read_text("utf-8")

    run = results.disguised_runs[-1]
    problem = ab.PumpingCost().disguised(run.disguise)
    entry = zeros if run.algorithm == "zeros" else run.algorithm
    assert ab.run_once(problem, entry, budget=2000, seed=run.seed).x == run.x
    assert compare([zeros, "pygmo.pso"], **options, bias_check=True).bias().equals(table)


def test_a_run_cannot_evaluate_for_free_through_a_disguise():
    with pytest.raises(TypeError, match="would not be counted"):
        ab.run_once("network-length", lambda problem, seed: problem.disguised(1))


def test_corners_samples_only_corners(compare):
    (x,) = compare("corners", runs=1).runs()["x"]
    assert set(x) <= {0, 1000}
