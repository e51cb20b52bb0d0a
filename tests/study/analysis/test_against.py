from dataclasses import replace

import pytest
from helpers import results_of
from scipy import stats
from scripted_study import FINAL, PROBLEMS, scripted
from statsmodels.stats.multitest import multipletests

import aquabench as ab

COLUMNS = ["algorithm", "difference", "difference_low", "difference_high"]
COLUMNS += ["wins", "ties", "losses", "p", "p_holm", "holds_on", "verdict"]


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
    runs = results.runs().set_index("algorithm")["run_final"]
    ours, theirs = runs["pygmo.sga"].to_numpy(), runs["pygmo.de"].to_numpy()
    welch = stats.ttest_ind(ours, theirs, equal_var=False).confidence_interval()
    assert row["difference"] == pytest.approx(ours.mean() - theirs.mean())
    assert row["difference_low"] < welch.low < welch.high < row["difference_high"]
    assert row["p"] > stats.ttest_ind(ours, theirs, equal_var=False).pvalue
    assert (row["wins"], row["losses"]) == ((ours > theirs).sum(), (ours < theirs).sum())


def test_single_runs_on_a_single_problem_give_no_interval():
    table = scripted(PROBLEMS[:1]).against("poor")
    assert table["difference_low"].isna().all()
    assert table["p"].tolist() == [1, 1, 1]
    assert set(table["verdict"]) == {"too few"}


def test_an_algorithm_that_lacks_a_problem_gets_no_number(results):
    runs = [
        r for r in results._study.snapshot.runs if (r.problem, r.algorithm) != (PROBLEMS[0], "poor")
    ]
    part = results_of(replace(results._study.snapshot, runs=runs))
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


def test_the_papers_two_problems_are_judged_by_their_runs():
    table = ab.load_baseline("published").against("pymoo.ga").set_index("algorithm")
    assert set(table["holds_on"]) == {"these problems"}
    verdicts = table["verdict"][["scipy.slsqp", "pymoo.de", "pygmo.de"]]
    assert verdicts.tolist() == ["better", "noise", "worse"]
    excludes_zero = (table["difference_low"] > 0) | (table["difference_high"] < 0)
    assert excludes_zero.equals(table["p"] < 0.05)


@pytest.mark.parametrize(
    ("problems", "runs", "holds_on", "verdict"),
    [
        (5, 4, "these problems", "better"),
        (6, 4, "problems like these", "better"),
        (5, 1, "problems like these", "too few"),
        (1, 2, "these problems", "too few"),
        (1, 1, "", "too few"),
    ],
)
def test_what_a_verdict_holds_on(problems, runs, holds_on, verdict):
    results = scripted(PROBLEMS[:problems], runs).select(algorithms=["steady", "poor"])
    assert results.against("poor").iloc[0, -2:].tolist() == [holds_on, verdict]


def test_many_problems_outside_a_suite_go_by_their_runs_unless_those_are_identical(compare):
    def fixed(problem, seed):
        problem.evaluate(problem.bounds[0])

    problems = [f"network-length:n_wells=4,seed={seed}" for seed in range(7)]
    table = compare(["random", "centre", fixed], problems, budget=20).against("random")
    scopes = dict(zip(table["algorithm"], table["holds_on"], strict=True))
    assert scopes == {"centre": "these problems", "fixed": "problems like these"}


def test_a_front_that_the_reference_lacks_is_left_aside(compare):
    compare("random", ["network-length", "pumping-cost", "length-and-cost"], budget=50)
    results = compare("centre", ["network-length", "pumping-cost"], budget=50)
    alone = results.select(problems=["network-length", "pumping-cost"])
    assert results.against("centre").equals(alone.against("centre"))
    assert results.against("centre")["difference"].notna().tolist() == [True]
