import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import pumping_design
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint

from aquabench.study.analysis import measures

COURSES = [np.array([[1, 0.5], [40, 1e-3], [90, 0.0]]), np.array([[10, 0.02]]), np.empty((0, 2))]


@pytest.mark.parametrize(("successes", "runs"), [(0, 30), (7, 30), (1, 1)])
def test_wilson_against_statsmodels(successes, runs):
    expected = proportion_confint(successes, runs, method="wilson")
    assert measures.wilson_interval(successes, runs) == pytest.approx(expected, abs=1e-12)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holm_against_its_definition(p_values):
    ranks = stats.rankdata(p_values, method="min")
    expected = [
        min(
            1,
            max(
                q * (len(p_values) - r + 1) for q, r in zip(p_values, ranks, strict=True) if q <= p
            ),
        )
        for p in p_values
    ]
    assert measures.holm(p_values) == pytest.approx(expected)


def test_holm_against_statsmodels():
    p_values = [0.01, 0.04, 0.03, 0.005, 0.6]
    assert measures.holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


def test_runtime_measures_by_hand():
    assert measures.expected_runtime(COURSES, [100, 100, 7], [True, False, False], 1e-3) == 147
    assert measures.expected_runtime(COURSES[1:], [100, 7], [False, False], 1e-3) == np.inf
    assert measures.gaps_at(COURSES, [9, 40]).tolist() == [
        [0.5, 1e-3],
        [np.inf, 0.02],
        [np.inf] * 2,
    ]
    # Of the 31 targets a gap of 0.5 reaches 2, and one of 0.02 reaches 9.
    assert measures.runtime_ecdf(
        COURSES, [1, 10, 100], np.logspace(0, -6, 31)
    ) * 93 == pytest.approx([2, 11, 40])


def test_failed_runs_rank_last():
    assert measures.quartiles([1, 2, 3, np.inf]).tolist() == [1.75, 2.5, np.inf]
    assert measures.rank_sum([1, 2], [1.5, np.inf])[1] == 0.75


def test_rounding_noise_is_no_difference():
    assert measures.rank_sum([1e-15] * 30, [3e-14] * 30) == (1.0, 0.5)


def test_summary_of_scripted_runs(compare):
    def script(design):
        """The first points vary, since identical runs would count as one."""
        return lambda problem, seed: problem.evaluate(
            [pumping_design({}, (600, seed % 999))] * 9 + [design]
        )

    algorithms = {
        "best": script(pumping_design({11: 100}, (0, 5))),
        "trapped": script(pumping_design({1: 100})),
        "similar": script(pumping_design({11: 100}, (100, 5))),
    }
    results = compare(algorithms, "pumping-cost", runs=6)
    summary = results.summary()
    assert summary["success_rate"].tolist() == [1, 0, 0]
    assert summary["ert"].tolist() == [10, np.inf, np.inf]
    assert summary["gap_median"].tolist() == pytest.approx(
        [0, *[1 - 13817.4607 / 13935.842] * 2], abs=1e-8
    )
    assert summary[["share: well 1", "share: no optimum"]].values.tolist() == [
        [0, 0],
        [1, 0],
        [0, 1],
    ]
    p = 2 / math.comb(12, 6)
    tests = results.pairwise_tests()[["p_holm", "effect"]].to_numpy()
    assert tests == pytest.approx(np.array([[3 * p, 1], [3 * p, 1], [1, 0.5]]), rel=1e-12)


@given(*[st.lists(st.integers(0, 3), min_size=2, max_size=5)] * 2)
def test_small_tied_samples_against_all_permutations(first, second):
    exact = stats.mannwhitneyu(first, second, method=stats.PermutationMethod(n_resamples=np.inf))
    assert measures.rank_sum(first, second)[0] == pytest.approx(exact.pvalue)


def test_a_few_runs_against_very_many():
    p, _ = measures.rank_sum([0, 0], [0] * 150 + [1] * 150)
    assert p == pytest.approx(2 * stats.hypergeom.pmf(2, 302, 152, 2), abs=0.03)
