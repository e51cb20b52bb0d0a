"""The intervals against SciPy, and their coverage in draws from real runs. `-s` prints it."""

import functools
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import aquabench as ab
from aquabench.study.analysis.intervals import over_problems, over_runs


def test_without_ties_they_are_students_and_welchs():
    first, second = np.random.default_rng(0).normal(0, [[0.1], [0.2]], (2, 9))
    for ours, theirs in (
        (over_problems(first - second, np.zeros(9)), stats.ttest_rel(first, second)),
        (over_runs([first]), stats.ttest_1samp(first, 0)),
        (over_runs([first], [second[:5]]), stats.ttest_ind(first, second[:5], equal_var=False)),
    ):
        assert ours.interval(-1, 1) == pytest.approx(theirs.confidence_interval())
        assert ours.p == pytest.approx(theirs.pvalue)


@given(st.lists(st.lists(st.integers(0, 21), min_size=2, max_size=30), min_size=1, max_size=8))
def test_an_interval_holds_its_mean_and_has_a_width(targets):
    samples = [np.array(sample) / 21 for sample in targets]
    for estimate in (over_runs(samples), over_problems(samples[0], np.zeros(len(samples[0])))):
        low, high = estimate.interval(0, 1)
        assert 0 <= low <= estimate.mean <= high <= 1
        assert low < high


@functools.cache
def finals(name):
    """Each algorithm's finals in a baseline, with a row for each family and size."""
    scores = ab.load_baseline(name)._study.scores.sort_values(["family", "dimension"])
    table = scores.pivot_table("final", "problem", "algorithm", sort=False)
    sizes = len(scores.groupby(["family", "dimension"]))
    return [table[label].to_numpy().reshape(sizes, -1) for label in table]


def covers(whole, size, rng):
    sample = rng.choice(whole, size, axis=1).ravel()
    low, high = over_problems(sample, np.repeat(range(len(whole)), size)).interval(-1, 1)
    return low <= whole.mean() <= high


@pytest.mark.parametrize(
    ("strata", "size"), [(1, 3), (1, 5), (1, 10), (1, 20), (2, 3), (6, 2), (6, 20)]
)
@pytest.mark.parametrize("ties", [(0, 0.3), (0.3, 1)], ids=["few ties", "many ties"])
def test_a_difference_over_problems_is_covered(strata, size, ties):
    pairs = [(a - b).round(9) for a, b in combinations(finals("interior-2"), 2)]
    rng, covered = np.random.default_rng(0), []
    while len(covered) < 1500:
        whole = pairs[rng.integers(len(pairs))][rng.choice(6, strata, replace=False)]
        if np.ptp(whole) and ties[0] <= (whole == 0).mean() <= ties[1]:
            covered.append(covers(whole, size, rng))
    print(f"difference, {strata} x {size} problems, ties {ties}: {np.mean(covered):.3f}")
    assert 0.92 <= np.mean(covered) <= (0.995 if strata * size <= 6 else 0.98)


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize(
    ("name", "rows"),
    [("interior-2", 3), ("interior-2", 6), ("fronts-long", 3), ("limits-2", 3), ("sites", 3)],
)
def test_the_leaderboards_interval_holds_on_a_slice(name, rows, size):
    rng = np.random.default_rng(0)
    covered = [covers(whole[:rows], size, rng) for whole in finals(name) for _ in range(50)]
    print(f"leaderboard, {name}, {rows} x {size} problems: {np.mean(covered):.3f}")
    assert np.mean(covered) >= 0.88


@pytest.mark.parametrize("runs", [2, 3, 5, 10, 30])
@pytest.mark.parametrize("problems", [1, 2])
def test_a_difference_over_runs_is_covered(runs, problems):
    table = ab.load_baseline("published").runs().sort_values(["algorithm", "problem"])
    wholes = table["run_final"].to_numpy().reshape(-1, 2, 30)[:, :problems]
    rng, covered = np.random.default_rng(0), []
    for _ in range(1000):
        first, second = rng.choice(wholes, 2, replace=False)
        ours, theirs = ([rng.choice(row, runs) for row in whole] for whole in (first, second))
        low, high = over_runs(ours, theirs).interval(-1, 1)
        covered.append(low <= first.mean() - second.mean() <= high)
    print(f"difference, {runs} runs on {problems} problems: {np.mean(covered):.3f}")
    assert 0.93 <= np.mean(covered) <= (0.99 if runs >= 10 else 1)
