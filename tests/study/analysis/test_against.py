import functools
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scripted_study import FINAL, PROBLEMS, scripted
from statsmodels.stats.multitest import multipletests

import aquabench as ab
from aquabench.study.analysis.against import paired_interval, unpaired_interval

COLUMNS = ["algorithm", "difference", "difference_low", "difference_high"]
COLUMNS += ["wins", "ties", "losses", "p", "p_holm"]


def test_a_positive_difference_beats_the_reference(results):
    table = results.against("hasty")
    assert list(table) == COLUMNS
    assert table["algorithm"].tolist() == ["steady", "random", "poor"]
    expected = [FINAL[label] - FINAL["hasty"] for label in table["algorithm"]]
    assert table["difference"].tolist() == pytest.approx(expected)
    assert table[["wins", "ties", "losses"]].to_numpy().tolist() == [[10, 0, 0], *[[0, 0, 10]] * 2]
    assert (results.against("hasty", by="score")["difference"] < 0).all()


@pytest.mark.parametrize(
    "name", ["interior", pytest.param("fronts", marks=pytest.mark.slow), "limits-2"]
)
def test_on_every_suite_it_agrees_with_scipy_and_statsmodels(name):
    baseline = ab.load_baseline(name)
    table = baseline.against("random").set_index("algorithm")
    finals = baseline.scores().pivot(index="problem", columns="algorithm", values="final")
    for label, row in table.iterrows():
        leads = (finals[label] - finals["random"]).round(9)
        assert row["difference_low"] < row["difference"] < row["difference_high"]
        assert row["difference"] == pytest.approx(leads.mean())
        assert row["p"] == pytest.approx(stats.wilcoxon(leads[leads != 0]).pvalue)
    assert table["p_holm"].tolist() == pytest.approx(multipletests(table["p"], method="holm")[1])


def test_a_single_problem_goes_by_the_runs():
    results = ab.load_baseline("published").select(problems="network-length")
    row = results.against("pygmo.de").set_index("algorithm").loc["pygmo.sga"]
    runs = results.runs().set_index("algorithm")["final"]
    ours, theirs = runs["pygmo.sga"].to_numpy(), runs["pygmo.de"].to_numpy()
    welch = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
    assert row["difference"] == pytest.approx(ours.mean() - theirs.mean())
    assert row["difference_low"] < welch.low < welch.high < row["difference_high"]
    assert row["p"] == pytest.approx(stats.mannwhitneyu(ours, theirs).pvalue)
    assert (row["wins"], row["losses"]) == ((ours > theirs).sum(), (ours < theirs).sum())


def test_single_runs_on_a_single_problem_give_no_interval():
    table = scripted(PROBLEMS[:1]).against("poor")
    assert table["difference_low"].isna().all()
    assert table["p"].tolist() == [1, 1, 1]


def test_an_algorithm_that_lacks_a_problem_gets_no_number(results):
    runs = [r for r in results._snapshot.runs if (r.problem, r.algorithm) != (PROBLEMS[0], "poor")]
    part = ab.Results(replace(results._snapshot, runs=runs))
    table = part.against("hasty")
    assert table["difference"].isna().tolist() == [False, False, True]
    assert table["p_holm"][0] == 2 * table["p"][0]
    assert part.against("poor")["wins"].tolist() == [9, 9, 9]


def test_refusals(results):
    with pytest.raises(ValueError, match="steady"):
        results.against("stedy")
    with pytest.raises(ValueError, match="by must"):
        results.against("steady", by="solved")
    assert list(results.select(algorithms="steady").against("steady")) == COLUMNS


def test_without_ties_the_intervals_are_students_and_welchs():
    first, second = np.random.default_rng(0).normal(0, [[0.1], [0.2]], (2, 9))
    paired = stats.ttest_rel(first, second).confidence_interval()
    assert paired_interval(first - second, np.zeros(9))[1:] == pytest.approx(paired)
    welch = stats.ttest_ind(first, second[:5], equal_var=False).confidence_interval()
    assert unpaired_interval(first, second[:5])[1:] == pytest.approx(welch)


@functools.cache
def real_leads():
    """For each pair of algorithms of a baseline, their leads with a row for each stratum."""
    scores = ab.load_baseline("interior-2").score_details().sort_values(["family", "dimension"])
    table = scores.pivot_table("final", "problem", "algorithm", sort=False)
    return [
        (table[a] - table[b]).round(9).to_numpy().reshape(6, 20) for a, b in combinations(table, 2)
    ]


def paired_coverage(strata, size, ties=(0, 1), draws=1500):
    rng, pairs, covered = np.random.default_rng(0), real_leads(), []
    while len(covered) < draws:
        whole = pairs[rng.integers(len(pairs))][rng.choice(6, strata, replace=False)]
        if np.ptp(whole) and ties[0] <= (whole == 0).mean() <= ties[1]:
            sample = rng.choice(whole, size, axis=1).ravel()
            _, low, high = paired_interval(sample, np.repeat(range(strata), size))
            covered.append(low <= whole.mean() <= high)
    return np.mean(covered)


def unpaired_coverage(runs, draws=1500):
    table = ab.load_baseline("published").runs().query("problem == 'network-length'")
    finals = [part["final"].to_numpy() for _, part in table.groupby("algorithm")]
    rng, covered = np.random.default_rng(0), []
    for _ in range(draws):
        first, second = (finals[index] for index in rng.choice(len(finals), 2, replace=False))
        _, low, high = unpaired_interval(rng.choice(first, runs), rng.choice(second, runs))
        covered.append(low <= first.mean() - second.mean() <= high)
    return np.mean(covered)


@pytest.mark.parametrize(
    ("strata", "size"), [(1, 3), (1, 5), (1, 10), (1, 20), (2, 3), (6, 2), (6, 20)]
)
@pytest.mark.parametrize("ties", [(0, 0.3), (0.3, 1)], ids=["few ties", "many ties"])
def test_the_paired_interval_covers(strata, size, ties):
    coverage = paired_coverage(strata, size, ties)
    print(f"coverage {strata} x {size}, {ties}: {coverage:.3f}")
    assert 0.92 <= coverage <= (0.995 if strata * size <= 6 else 0.98)


@pytest.mark.parametrize("runs", [5, 10, 30])
def test_the_interval_over_runs_covers(runs):
    coverage = unpaired_coverage(runs)
    print(f"coverage of {runs} runs: {coverage:.3f}")
    assert 0.92 <= coverage <= 0.99
