import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scripted_study import COURSES, FINAL, PROBLEMS, SCORE, USED, scripted
from statsmodels.stats.multitest import multipletests

import aquabench as ab
from aquabench.study.analysis import ranking
from aquabench.study.analysis.overview import Overview
from aquabench.study.export import export
from aquabench.study.report import tables, write_report
from aquabench.study.report.terminal import summary_text

SINGLE_RUNS = {"solved": 0.0, "family": "f", "dimension": 2, "in_suite": True, "samples": 1}


def knows_the_answer(problem, seed):
    problem.evaluate(problem.optimum.x)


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
    table = pd.DataFrame(rows, columns=["problem", "algorithm", "score"])
    return table.assign(final=table["score"], **SINGLE_RUNS)


@pytest.mark.slow
@given(st.integers(0, 1000), st.integers(2, 7), st.integers(1, 30))
def test_ranks_and_duels(seed, algorithms, problems):
    noise = np.random.default_rng(seed).integers(0, 4, (problems, algorithms))
    values = (noise + np.arange(algorithms) * (seed % 3)) / 20
    scores = as_scores(values)
    table = ranking.ranking(scores).set_index("algorithm").sort_index()
    ranks = stats.rankdata(-values, axis=1).mean(axis=0)
    assert table["score"].tolist() == pytest.approx(values.mean(axis=0))
    assert table["mean_rank"].tolist() == pytest.approx(ranks)
    for first, second, won, tied, lost, *_ in ranking.duels(scores).itertuples(index=False):
        leads = values[:, int(first[1:])] - values[:, int(second[1:])]
        assert won - lost == np.sign(leads).sum()
        assert won + tied + lost == problems


def test_the_critical_difference_against_demsars_example():
    values = np.random.default_rng(0).random((14, 4))
    test = ranking.friedman(as_scores(values))
    assert test.critical_difference == pytest.approx(1.25, abs=0.005)
    assert test.p == stats.friedmanchisquare(*values.T).pvalue
    assert ranking.friedman(as_scores(np.ones((5, 3)))).p == 1


def test_final_and_duels_against_their_definitions(part):
    ranking, duels = part.ranking().set_index("algorithm"), part.duels("score")
    assert part.ranking().equals(ab.load_results(part).ranking())
    assert (ranking["score_low"] < ranking["score"]).all()
    runs = part.runs()
    optima = {k: answers.optimum for k, answers in part._study.definitions.answers.items()}
    scaled = (runs["best_value"] - runs["problem"].map(optima)) / runs["problem"].map(
        part._study.scale
    )
    reached = scaled.map(lambda gap: np.mean(gap <= np.logspace(0, -4, 21)))
    expected = reached.groupby(runs["algorithm"]).mean()
    assert ranking["final"].to_dict() == pytest.approx(expected.to_dict())

    scores = part.scores().pivot(index="problem", columns="algorithm", values="score")
    for duel in duels.itertuples():
        first, second = scores[duel.first], scores[duel.second]
        assert duel.wins == (first > second).sum()
        assert duel.losses == (first < second).sum()
        assert duel.p == pytest.approx(stats.wilcoxon(first, second).pvalue, rel=0.05)
    assert duels["p_holm"].tolist() == pytest.approx(multipletests(duels["p"], method="holm")[1])

    row = next(r for r in tables.gap_tables(Overview(part._study))[0].rows if r[0] == "random")
    gaps = scaled[(runs["algorithm"] == "random") & runs["problem"].str.startswith("network")]
    assert row[1:4] == [f"{value:.2e}" for value in (gaps.mean(), gaps.std(), gaps.median())]


def test_both_rankings(results):
    by_score, by_final = results.ranking(by="score"), results.ranking()
    assert by_score["algorithm"].tolist() == ["hasty", "random", "steady", "poor"]
    assert by_final["algorithm"].tolist() == ["steady", "hasty", "random", "poor"]
    released = ["algorithm", "score", "mean_rank", "problems", "score_low", "score_high", "final"]
    for table in (by_score, by_final):
        assert list(table) == [*released, "final_low", "final_high", "solved", "used"]
        assert table["mean_rank"].tolist() == [1, 2, 3, 4]
        table = table.set_index("algorithm")
        for column, expected in (("score", SCORE), ("final", FINAL)):
            assert table[column].to_dict() == pytest.approx(expected)
            assert table[column].between(table[f"{column}_low"], table[f"{column}_high"]).all()
        assert table["solved"].to_dict() == {"steady": 1, "hasty": 0, "random": 0, "poor": 0}
        assert table["used"].to_dict() == USED
    with pytest.raises(ValueError, match="by must be 'score' or 'final'"):
        results.ranking(by="solved")


@pytest.mark.parametrize(("gap", "targets"), [(0.99e-4, 21), (1.01e-4, 20)])
def test_solved_means_the_very_last_target(gap, targets, monkeypatch):
    monkeypatch.setitem(COURSES, "hasty", [(8, gap)])
    row = scripted(PROBLEMS[:1]).ranking().set_index("algorithm").loc["hasty"]
    assert row["final"] == targets / 21
    assert row["solved"] == (targets == 21)


def test_both_duels(results):
    for by, first in (("score", "hasty"), ("final", "steady")):
        duels = results.duels(by=by)
        assert duels.equals(results.duels()) == (by == "final")
        assert duels["first"][0] == first
        assert duels[["wins", "ties", "losses"]].values.tolist() == [[10, 0, 0]] * 6
        assert duels["p_holm"].tolist() == pytest.approx([6 * 2 / 2**10] * 6)


def test_a_missing_problem_is_never_skipped():
    scores = as_scores(np.array([[0.9, 0.2], [0.1, 0.3]]))
    scores = scores.drop(index=2)
    for by in ranking.MEASURES:
        table = ranking.ranking(scores, by)
        assert table["algorithm"].tolist() == ["a1", "a0"]
        assert table.loc[1, ["score", "final", "solved", "mean_rank"]].isna().all()


def test_a_tie_goes_by_the_other_measure_and_then_by_name():
    rows = [("mine", 0.5, 1), ("c", 0.7, 1), ("b", 0.7, 1), ("a", 0.7, 0.9)]
    scores = pd.DataFrame(rows, columns=["algorithm", "score", "final"])
    scores = scores.assign(problem="p", **SINGLE_RUNS)
    assert ranking.ranking(scores, "final")["algorithm"].tolist() == ["b", "c", "mine", "a"]
    assert ranking.ranking(scores, "score")["algorithm"].tolist() == ["b", "c", "a", "mine"]
    assert ranking.duels(scores, "final")["first"][0] == "b"


def test_the_leaderboard_gives_ties_one_place():
    finals = np.array([[1, 1, 0.2], [1, 1, 0.4], [0.5, 0.5, 0.6], [0.5, 0.5, 0.1]])
    scores = as_scores(finals).assign(solved=0.0, dimension=2, family=np.repeat(["f", "g"], 6))
    table = ranking.leaderboard(scores.assign(final=scores["score"]))
    assert list(table)[:3] + list(table)[-2:] == ["place", "algorithm", "final", "f", "g"]
    assert table["place"].tolist() == [1, 1, 3]
    assert (table["final_low"] < table["final"]).all()
    assert table["g"].tolist() == pytest.approx([0.5, 0.5, 0.35])


@given(st.lists(st.integers(-4, 4).filter(bool), min_size=2, max_size=8))
def test_a_small_samples_p_is_scipys(leads):
    scores = as_scores(np.column_stack([leads, np.zeros(len(leads))]))
    assert ranking.duels(scores)["p"][0] == pytest.approx(stats.wilcoxon(leads).pvalue)


@pytest.mark.parametrize("dimensions", [(8, 16, 32), (16,)])
def test_every_duel_of_a_baseline_is_scipys_on_whole_counts_of_targets(dimensions):
    results = ab.load_baseline("interior-2").select(
        problems=ab.suite("interior", dimensions=dimensions)
    )
    finals = results.scores().pivot(index="problem", columns="algorithm", values="final")
    targets, duels = (21 * finals).round().astype(int), results.duels("final")
    assert len(duels) == 253
    for duel in duels.itertuples():
        leads = targets[duel.first] - targets[duel.second]
        assert (duel.wins, duel.losses) == ((leads > 0).sum(), (leads < 0).sum())
        assert duel.p == pytest.approx(stats.wilcoxon(leads[leads != 0]).pvalue, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["limits-2", "published"])
def test_a_study_joined_from_parts_has_the_intervals_of_the_whole(name):
    whole = ab.load_baseline(name)
    parts = (whole.select(problems=list(whole.problems)[job::2][::-1]) for job in (1, 0))
    joined = ab.load_results(*parts)
    assert list(joined.problems) != list(whole.problems)
    assert joined.ranking().equals(whole.ranking())
    assert joined.leaderboard().equals(whole.leaderboard())


def test_the_leaderboard_goes_by_final_where_the_score_disagrees(results):
    assert SCORE["hasty"] > SCORE["steady"]
    assert results.leaderboard()["algorithm"].tolist() == sorted(FINAL, key=FINAL.get, reverse=True)


def test_the_leaderboard_of_fixed_problems_goes_by_their_runs():
    results = ab.load_baseline("published")
    row = results.leaderboard().set_index("algorithm").loc["pygmo.sga"]
    runs = results.runs().query("algorithm == 'pygmo.sga'").groupby("problem")["run_final"]
    error = np.sqrt((runs.sem() ** 2).sum()) / 2
    assert 1.96 * error < row["final_high"] - row["final"] < 2.5 * error


def test_without_an_algorithm_that_has_all_problems_there_is_no_ranking(compare, no_figures):
    compare("random", ["network-length", "total-cost"], budget=20)
    results = compare("centre", "pumping-cost", budget=20)
    cause = "o algorithm has run on all 3 problems, so there is no ranking"
    with pytest.raises(ValueError, match=cause):
        results.leaderboard()
    assert "nan" not in repr(results)
    assert cause in summary_text(results._study)
    assert cause in write_report(results).read_text("utf-8")
    with pytest.warns(UserWarning, match=cause):
        assert not list(export(results).glob("ranking*"))
