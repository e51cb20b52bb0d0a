import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import aquabench as ab
from aquabench.study.report import write_report


def zeros(problem, seed):
    generator, (lower, upper) = np.random.default_rng(seed), problem.bounds
    while True:
        is_zero = generator.random(problem.dimension) < 0.9
        problem.evaluate(np.where(is_zero, lower, generator.uniform(lower, upper)))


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
    assert len({run.disguise for run in results._study.disguised_runs}) == 15
    table = results.bias()
    assert table["biased"].tolist() == [True, False]
    counts = np.rint(15 * table[["success_rate", "success_rate_disguised"]].to_numpy()).astype(int)
    p = [stats.fisher_exact([pair, 15 - pair]).pvalue for pair in counts]
    assert table["p_holm"].tolist() == pytest.approx(multipletests(p, method="holm")[1])
    assert "The success of zeros depends on the layout" in write_report(results).read_text("utf-8")

    run = results._study.disguised_runs[-1]
    problem = ab.PumpingCost().disguised(run.disguise)
    entry = zeros if run.algorithm == "zeros" else run.algorithm
    assert ab.run_once(problem, entry, budget=2000, seed=run.seed).x == run.x
    assert compare([zeros, "pygmo.pso"], **options, bias_check=True).bias().equals(table)


@pytest.mark.slow
def test_the_bias_check_sees_an_algorithm_that_never_succeeds(compare):
    def likes_zero(problem, seed):
        (lower, upper), rng = problem.bounds, np.random.default_rng(seed)
        shares = rng.random((300, problem.dimension))
        shares[rng.random(shares.shape) < 0.9] *= 0.001
        problem.evaluate(np.clip(shares * upper, lower, upper))

    bias = compare([likes_zero, "random"], "pumping-cost", runs=12, bias_check=True).bias()
    assert bias["biased"].tolist() == [True, False]
    assert bias["success_rate"][0] == 0
    assert bias["p_holm"][0] == 1


def test_a_bias_check_that_cannot_flag_anything_says_so_first(compare):
    problems = ab.suite("interior", dimensions=8, instances=1)
    results = compare("centre", problems, runs=1, bias_check=True)
    assert "cannot flag anything with runs=1; it needs at least runs=5" in compare.warnings[0]
    assert all(-5 <= min(run.x) <= max(run.x) <= 5 for run in results._study.disguised_runs)
