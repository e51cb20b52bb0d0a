"""A study read at a smaller budget."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.baseline import BASELINES
from aquabench.study.analysis.cut import cut
from aquabench.study.analysis.overview import Overview
from aquabench.study.export import export
from aquabench.study.report import write_report
from aquabench.study.report.overview_figures import leaders_figure


def tables(results, reference, **budget):
    return [
        results.scores(**budget),
        results.leaderboard(**budget),
        results.ranking("score", **budget),
        results.duels(**budget),
        results.against(reference, **budget),
    ]


@pytest.mark.parametrize(
    ("suite", "size", "searcher"),
    [
        ("interior", 8, "scipy.slsqp"),
        ("limits", 8, "scipy.slsqp"),
        ("fronts", 8, "pymoo.nsga2"),
        ("sites", 32, "pymoo.ga"),
    ],
)
def test_cut_runs_give_the_figures_of_a_fresh_study(compare, tmp_path, suite, size, searcher):
    problems = ab.suite(suite, dimensions=size, instances=[1, 2])
    entries = [searcher, "climber", "random"]
    long = compare(entries, problems, budget="90d")
    short = compare(entries, problems, budget="37d", out=tmp_path / "short")
    assert not long.scores().equals(short.scores())
    if suite != "fronts":  # whose improvements are thinned
        assert ab.Results(cut(long._study, "37d")).improvements().equals(short.improvements())
    for budget in ("37d", 37 * size):
        for ours, fresh in zip(
            tables(long, searcher, budget=budget), tables(short, searcher), strict=True
        ):
            assert ours.columns.name == f"runs cut at {budget}"
            pd.testing.assert_frame_equal(ours.rename_axis(columns=None), fresh)


@pytest.mark.slow
def test_a_thinned_baseline_cut_equals_a_fresh_study(compare):
    problems, entries = ab.suite(dimensions=8), ["climber", "random"]
    shipped = ab.load_baseline("interior").select(problems=problems, algorithms=entries)
    fresh = compare(entries, problems, runs=1, budget="60d")
    pd.testing.assert_frame_equal(
        shipped.leaderboard(budget="60d").rename_axis(columns=None), fresh.leaderboard()
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", BASELINES)
def test_every_baseline_can_be_cut(name):
    baseline = ab.load_baseline(name)
    whole, part = baseline.scores()["final"], baseline.scores(budget="10d")["final"]
    assert (part <= whole).all()
    assert 0 < part.mean() < whole.mean()


@given(st.integers(1, 4000))
def test_final_at_a_budget_is_the_reports_curve_there(part, budget):
    overview = Overview(part._study)
    curve = overview.ecdf(overview.problems, "pygmo.pso", np.array([budget / 8]))
    scores = part.select(algorithms="pygmo.pso").scores(budget=budget)
    assert scores["final"].mean() == pytest.approx(curve[0])


def test_the_studys_own_budget_cuts_nothing(part):
    table = part.leaderboard(budget=4000)
    assert table.columns.name is None
    assert table.equals(part.leaderboard())


@pytest.mark.parametrize(
    ("budget", "cause"),
    [(4001, "above the study's, '500d'"), ("501d", "above"), (0, "budget"), ("soon", "budget")],
)
def test_a_budget_that_cannot_be_read_is_refused(part, budget, cause):
    with pytest.raises(ValueError, match=cause):
        part.leaderboard(budget=budget)


def test_a_run_that_failed_after_the_cut_had_not_failed_yet(compare):
    def fragile(problem, seed):
        problem.evaluate(np.random.default_rng(seed).uniform(*problem.bounds, (200, 4)))
        raise RuntimeError("late")

    results = compare(fragile)
    failed = [len(ab.Results(cut(results._study, budget)).errors()) for budget in (199, 250)]
    assert failed == [0, 2]


def test_the_report_and_the_export_say_that_the_runs_were_cut(compare, no_figures, capsys):
    results = compare(["climber", "random"], ab.suite(dimensions=8, instances=[1, 2]))
    whole = write_report(results)
    for command in ("report", "export"):
        assert main([command, str(results.folder), "--budget", "10d"]) == 0
    page, folder = results.folder / "report-10d.html", results.folder / "export-10d"
    for path in (page, folder / "ranking.tex", folder / "duels.tex"):
        assert "were cut" in path.read_text("utf-8")
    assert "Endings, gaps and designs need" not in whole.read_text("utf-8")
    table = pd.read_csv(folder / "leaderboard.csv")
    assert table["final"].tolist() == pytest.approx(
        results.leaderboard(budget=80)["final"].tolist()
    )
    assert set(table["cut_from"]) == {300}
    assert "cut_from" not in pd.read_csv(export(results) / "leaderboard.csv")
    assert main(["report", str(results.folder), "--budget", "301"]) == 1
    assert "above the study's" in capsys.readouterr().err


def test_the_chart_of_leaders_agrees_with_the_leaderboard_at_each_change(interior):
    results = interior.select(problems=ab.suite(dimensions=8, instances=range(1, 6)))
    overview = Overview(results._study)
    assert len(overview.leads) > 2
    for budget, leader in overview.leads:
        table = results.leaderboard(budget=f"{budget:.0f}d").set_index("algorithm")
        assert table["place"][leader] == 1
    (legend,) = leaders_figure(overview).legends
    named = {text.get_text().split()[0] for text in legend.get_texts()}
    assert {leader for _, leader in overview.leads} <= named
