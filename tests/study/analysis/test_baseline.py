import lzma
import re
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import results_of

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.baseline import BASELINES, fitting, path_of
from aquabench.study.analysis.measures import runtime_ecdf
from aquabench.study.analysis.overview import Overview
from aquabench.study.export import export
from aquabench.study.export.ioh import ioh_files
from aquabench.study.plots.charts import Convergence
from aquabench.study.report import write_report
from aquabench.study.report.figures import convergence_figure, ecdf_figure, fronts_figure
from aquabench.study.report.overview_figures import ecdfs_figure
from aquabench.study.report.provenance import source_text
from aquabench.study.report.tables import gap_tables, overviews

SMALL = ab.suite(dimensions=8, instances=[2, 5, 6])


DEFAULTS = {"runs": None, "budget": None}


# These do without BLAS, whose sums depend on the processor.
EVERYWHERE_THE_SAME = ["random", "corners", "pygmo.de", "pygmo.pso"]


def mine(problem, seed):
    problem.evaluate(problem.optimum.x)


def test_what_ships():
    assert {path.name for path in path_of("sites").parent.iterdir()} == {
        f"{name}.sqlite.xz" for name in BASELINES
    }
    assert sum(path_of(name).stat().st_size for name in BASELINES) <= 5_000_000
    baseline = ab.load_baseline("published")
    assert list(baseline.problems) == ["network-length", "pumping-cost"]
    assert [len(group.runs) for group in baseline._study.groups()] == [30] * 18
    assert baseline.errors().empty
    assert {"pymoo", "pygmo", "scipy", "numpy"} <= baseline.versions[0].keys()
    with pytest.raises(ValueError, match="unknown baseline 'limits'; did you mean 'limits-2'"):
        ab.load_baseline("limits")


@pytest.mark.parametrize(
    ("name", "controls"), [("interior", 5), ("interior-short", 5), ("fronts", 4)]
)
def test_the_short_baselines_have_all_controls_and_marks_and_are_thinned(name, controls):
    baseline = ab.load_baseline(name)
    assert len(baseline._study.controls) == controls
    assert set(baseline._study.used.values()) <= {"", "gradient"}
    assert baseline.errors().empty
    assert len(baseline._study.groups()) == len(ab.suite(BASELINES[name].suite)) * len(
        baseline.algorithms
    )
    assert all("improvements" in group.thinned for group in baseline._study.groups())


@pytest.mark.parametrize(
    ("suite", "budget", "name"),
    [
        ("interior", None, "interior-2"),
        ("interior", "500d", "interior"),
        ("interior", "25d", "interior-short"),
        ("interior", 80_000, "interior-2"),
        ("fronts", None, "fronts-long"),
        ("limits", None, "limits-2"),
    ],
)
def test_the_baseline_without_a_name(suite, budget, name):
    assert fitting(ab.suite(suite, dimensions=8, instances=1).values(), budget) == name


def test_true_takes_the_baseline_and_names_it_everywhere(compare, no_figures):
    assert ab.load_baseline().folder.name == "baseline-interior-2"
    problems = ab.suite(families="total-cost", dimensions=8, instances=[1, 2])
    with pytest.raises(ValueError, match=r"no baseline .* budget 300; 'interior-2' has '10000d'"):
        compare("random", problems, runs=1, baseline=True)
    results = compare({"mine": "random"}, problems, runs=1, budget="500d", baseline=True)
    folder = export(results.renamed({"pymoo.ga": "GA"}))
    for path in (write_report(results), folder / "ranking.tex", folder / "duels.tex"):
        assert "The baseline is interior." in path.read_text("utf-8")
    assert set(pd.read_csv(folder / "ranking.csv")["baseline"]) == {"interior"}
    part = results.select(algorithms=["mine", "pymoo.ga", "random"])
    assert source_text(part._study).endswith(
        "The baseline is interior, with 2 of its 17 algorithms."
    )
    assert "baseline" not in source_text(ab.load_results(results, baseline=False)._study)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "problems", "algorithms"),
    [
        ("interior", SMALL, EVERYWHERE_THE_SAME),
        ("published", "network-length", ["corners"]),
        ("interior", ab.suite("interior", dimensions=8, instances=[2, 5]), ["centre", "lattice"]),
        ("fronts", ab.suite("fronts", dimensions=8, instances=[2, 5]), ["random", "pygmo.nsga2"]),
        ("interior", SMALL, ["pymoo.ga", "pymoo.de", "pygmo.sga"]),
    ],
)
def test_a_fresh_run_gives_the_shipped_scores(compare, name, problems, algorithms):
    fresh = compare(algorithms, problems, **DEFAULTS)
    shipped = ab.load_baseline(name).select(problems=problems, algorithms=algorithms)
    then, now = shipped.versions[0], fresh.versions[0]
    if all(then[k] == now[k] for k in ("numpy", "pygmo", "pymoo", "platform")):
        assert fresh.scores().equals(shipped.scores())
    assert_scores_agree(fresh, shipped)


def assert_scores_agree(fresh, shipped):
    """Other versions may draw other numbers, so this allows what another seed would change."""
    ours, theirs = (r.scores().groupby("algorithm")["score"].mean() for r in (fresh, shipped))
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), abs=0.1)


def test_that_tolerance_allows_other_draws_but_not_another_algorithm(compare, tmp_path):
    shipped = ab.load_baseline("interior").select(problems=SMALL, algorithms="random")
    assert_scores_agree(compare("random", SMALL, **DEFAULTS, seed=2), shipped)
    other = compare({"random": "scipy.slsqp"}, SMALL, **DEFAULTS, out=tmp_path / "other")
    with pytest.raises(AssertionError):
        assert_scores_agree(other, shipped)


def test_one_option_ranks_an_algorithm_among_the_shipped(compare, tmp_path, capsys):
    results = compare([mine, "random"], SMALL, **DEFAULTS, seed=2, baseline="interior")
    table = results.ranking()
    assert len(table) == 18
    assert table["algorithm"][0] == "mine"
    assert set(table["problems"]) == {6}
    assert "random" not in results._study.from_baseline
    assert list(ab.load_results(results.folder, baseline=False).algorithms) == ["mine", "random"]
    assert main(["report", str(results.folder), "--baseline", "-p", next(iter(SMALL))]) == 0
    assert "come from the baseline" in (results.folder / "report.html").read_text("utf-8")


def test_a_baselines_report_goes_to_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part = ab.load_baseline("interior").select(problems=list(ab.suite())[:13], algorithms="corners")
    assert write_report(part).resolve().parent == tmp_path / "baseline-interior"


def test_other_labels_and_the_same_budget_in_other_words(compare):
    problem = next(iter(SMALL.values()))
    results = compare(mine, {"field": problem}, budget=4000, baseline="interior")
    assert set(results.scores()["problem"]) == {"field"}
    assert len(results.scores()) == 18


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 300}, "the budget differs: the baseline has 4000 evaluations on 'network"),
        ({"restarts": False}, "restarts differs"),
        ({"problems": ["network-length"]}, "no runs on the problem 'network-length'"),
        ({"algorithms": {"random": mine}}, "the algorithm 'random' is another"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_it_runs(compare, tmp_path, options, cause):
    options = {"algorithms": mine, "problems": SMALL, **DEFAULTS} | options
    with pytest.raises(ValueError, match=cause):
        compare(**options, baseline="interior")
    assert not (tmp_path / "study").exists()


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    words = "compare --suite --dimensions 8 --instances 1 -a corners --baseline --workers 1 --out"
    assert main([*words.split(), str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("1 run per problem and algorithm, with a budget of 10,000 eval")
    assert "The baseline is interior-2." in " ".join(printed.split())
    assert "well_mover" in printed
    assert len(printed.splitlines()) <= 35
    assert main(["compare", "--dimensions", "4"]) == 1
    assert "--dimensions goes with --suite" in capsys.readouterr().err


def test_borrowed_runs_stay_marked(compare):
    once = compare({"mine": "random"}, budget=None, baseline="published")
    twice = ab.load_results(once.select(), baseline="published")
    assert len(once._study.from_baseline) == 9
    assert twice._study.from_baseline == once._study.from_baseline


PACKING = Path(__file__).parents[3] / "examples" / "upkeep/baseline_packing.py"
RIVALS = PACKING.parents[1] / "rivals"


IGNORING = "pygmo.sade:constraints=ignore"


SUITE_OF = {"interior-2": "interior", "fronts-long": "fronts", "limits-2": "limits"}


@cache
def finals(name):
    scores = ab.load_baseline(name)._study.scores
    return scores.groupby("algorithm")["final"].mean().sort_values(ascending=False)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "suite"), SUITE_OF.items())
def test_each_algorithm_has_one_whole_run_on_each_problem(name, suite):
    baseline = ab.load_baseline(name)
    runs, problems = baseline.runs(), ab.suite(suite)
    assert list(baseline.problems) == list(problems)
    assert len(runs) == len(problems) * len(baseline.algorithms)
    assert list(runs.evaluations) == [10_000 * problems[label].dimension for label in runs.problem]
    assert set(runs.status) == {"ok"}
    assert set(runs.used) <= {"", "gradient", "variables"}
    assert not baseline._study.alarms()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("short", "long", "too_slow"),
    [("interior", "interior-2", "pymoo.bipop_cmaes"), ("fronts", "fronts-long", "pymoo.moead")],
)
def test_they_have_the_algorithms_of_the_short_ones(short, long, too_slow):
    before, now = (set(ab.load_baseline(name).algorithms) for name in (short, long))
    assert before - now == {too_slow}


@pytest.mark.parametrize("name", SUITE_OF)
def test_every_control_ends_below_every_optimiser_that_beats_random(name):
    final, controls = finals(name), ab.load_baseline(name)._study.controls
    optimisers = final.drop(controls)
    assert len(controls) >= 4
    assert final[controls].max() < optimisers[optimisers > final["random"]].min()


def test_ignoring_the_limits_does_not_pay():
    final = finals("limits-2")
    assert len(final.drop([IGNORING, *ab.load_baseline("limits-2")._study.controls])) >= 8
    assert final[IGNORING] < final.iloc[2] / 2


@pytest.mark.slow
@pytest.mark.parametrize(("name", "suite"), SUITE_OF.items())
def test_a_baseline_supplies_its_budget_and_a_fresh_run_agrees(name, suite, tmp_path):
    problems = ab.suite(suite, dimensions=8, instances=2)
    options = {"out": tmp_path, "workers": 1, "progress": False}
    joined = ab.compare(problems, "random", baseline=name, **options)
    assert joined.settings["budget"] == "10000d"
    assert set(joined.algorithms) == set(ab.load_baseline(name).algorithms)
    shipped = ab.load_baseline(name).select(problems=problems, algorithms="random")
    own = ab.load_results(tmp_path, baseline=False)
    pd.testing.assert_frame_equal(own.scores(), shipped.scores(), atol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "name"), [("500d", "fronts"), ("80000", "fronts-long")])
def test_the_flag_picks_the_baseline_that_fits_the_budget(budget, name, tmp_path, capsys):
    part = ["--suite", "fronts", "--dimensions", "8", "--instances", "1", "--budget", budget]
    assert main(["compare", *part, "-a", "random", "--baseline", "--out", str(tmp_path)]) == 0
    assert f"The baseline is {name}." in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "bare"),
    [("interior", False), ("interior", True), ("fronts", False), ("limits", False)],
)
def test_packing_changes_no_measure(suite, bare, compare, tmp_path):
    problems = ab.suite(suite, dimensions=8, instances=[1, 2])
    searcher = "pymoo.nsga2" if suite == "fronts" else "scipy.slsqp"
    whole = compare([searcher, "climber"], problems, runs=2, budget=2000)
    file = tmp_path / "packed.sqlite"
    file.write_bytes(lzma.decompress(runpy.run_path(str(PACKING))["packed"](whole, bare)))
    thin = ab.load_results(file)
    assert len(thin.improvements()) < 0.8 * len(whole.improvements())
    assert thin.runs()["x"].isna().all() if bare else thin.runs().equals(whole.runs())
    for table in ("summary", "scores", "leaderboard", "pairwise_tests"):
        assert getattr(thin, table)().equals(getattr(whole, table)()), table
    assert [t.rows for t in gap_tables(Overview(thin._study))] == [
        t.rows for t in gap_tables(Overview(whole._study))
    ]
    for pair in zip(thin._study.groups(), whole._study.groups(), strict=True):
        curves = [runtime_ecdf(g.courses, np.arange(2001), g.kind.ecdf_targets) for g in pair]
        assert np.array_equal(*curves)


def test_only_search_wins_the_suite(interior):
    overview = Overview(interior._study)
    assert len(overview.algorithms) == 17
    for problems in overview.families.values():
        scores = {label: overview.mean(problems, label, "score") for label in overview.algorithms}
        controls = {label: scores.pop(label) for label in overview.controls}
        del controls["climber"]  # which does search, and is quick at first
        assert max(controls.values()) < min(scores.values())
        assert max(controls.values()) <= controls["random"] + 0.04


def test_a_corrected_algorithm_joins_the_baseline_unmixed(compare):
    problems = ab.suite("fronts", dimensions=8, instances=[1, 2])
    compare("random", problems, runs=1, budget="500d")
    own = compare("pymoo.rvea", next(iter(problems)), runs=1, budget=None)
    current = ab.load_baseline("fronts")
    stored = current._study.snapshot.definitions
    before = stored.algorithms["pymoo.rvea"]
    before = replace(before, fingerprint={**before.fingerprint, "revision": "another"})
    stored = replace(stored, algorithms=stored.algorithms | {"pymoo.rvea": before})
    older = results_of(replace(current._study.snapshot, definitions=stored))
    for baseline, count in ((older, 1), (current, 2)):
        table = ab.load_results(own, baseline=baseline).ranking().set_index("algorithm")
        assert table["problems"][["pymoo.rvea", "pymoo.nsga2"]].tolist() == [count, 2]


def test_a_study_remembers_its_baseline(compare):
    problems = ab.suite("interior", dimensions=8, instances=1)
    first = compare({"mine": "climber"}, problems, runs=1, budget=None, baseline="interior")
    assert ab.load_results(first.folder).ranking().equals(first.ranking())
    for source in (first.folder, first):
        assert list(ab.load_results(source, baseline=False).algorithms) == ["mine"]
    for flags in ([], ["--no-baseline"]):
        assert main(["report", str(first.folder), *flags]) == 0
        page = (first.folder / "report.html").read_text("utf-8")
        assert ("pygmo.sade" in page) == (not flags)

    grown = compare({"mine": "climber"}, "network-length", runs=1, budget="500d")
    assert grown.ranking().set_index("algorithm")["problems"][["mine", "random"]].tolist() == [3, 2]


def test_a_part_of_another_study_is_remembered_as_long_as_it_is_there(compare, tmp_path):
    other = compare(["random", "centre"], out=tmp_path / "other")
    folder = compare("climber", baseline=other.select(algorithms="centre")).folder
    assert list(ab.load_results(folder).algorithms) == ["climber", "centre"]
    (other.folder / "study.sqlite").unlink()
    with pytest.warns(UserWarning, match="baseline, .*other.* is left out"):
        assert list(ab.load_results(folder).algorithms) == ["climber"]


def shown_of(results, problem):
    """All that the figures show of the runs' courses."""
    (overview,) = overviews(results._study)
    drawn = [convergence_figure(results._study, problem), ecdf_figure(results._study, problem)]
    drawn += [ecdfs_figure(overview)]
    curves = [line.get_ydata() for figure in drawn for ax in figure.axes for line in ax.lines]
    return np.concatenate(curves)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "algorithm"), [("interior-2", "pygmo.de"), ("fronts-long", "pygmo.nsga2")]
)
def test_no_figure_shows_what_thinning_took_away(compare, name, algorithm):
    problems = ab.suite(SUITE_OF[name], dimensions=8, instances=1)
    label, pair = list(problems)[-1], [algorithm, "climber"]
    shipped = ab.load_baseline(name).select(problems=label, algorithms=pair)
    fresh = compare(algorithm, {label: problems[label]}, runs=1, budget=None, baseline=name)
    fresh = fresh.select(algorithms=pair)
    if fresh._study.groups()[0].runs[0].signature != shipped._study.groups()[0].runs[0].signature:
        pytest.skip("this machine makes another run")
    assert len(fresh.improvements()) > len(shipped.improvements())
    assert np.array_equal(shown_of(fresh, label), shown_of(shipped, label), equal_nan=True)
    if "fronts" in name:
        assert [len(ax.lines) for ax in fronts_figure(fresh._study, label).axes] == [2, 1]


def test_beside_a_thinned_run_no_whole_one_dives_past_the_last_target(compare):
    problem = "interior/total-cost/8/1"
    results = compare({"mine": "pygmo.sade"}, problem, runs=1, budget=None, baseline="interior-2")
    (label,) = results.problems
    alone = results.select(algorithms="mine")
    assert Convergence(alone._study, label).bands["mine"][1].min() < 1e-7
    assert Convergence(results._study, label).bands["mine"][1].min() == pytest.approx(1e-6)


def test_the_convergence_of_a_thinned_run_ends_at_the_last_target():
    label = next(iter(ab.suite("interior", families="total-cost", dimensions=8)))
    results = ab.load_baseline("interior-2").select(problems=label, algorithms="scipy.slsqp")
    chart, (course,) = Convergence(results._study, label), results._study.groups()[0].courses
    assert course[-1, 1] < 1e-8
    assert chart.bands["scipy.slsqp"][1].min() == pytest.approx(1e-6)
    (text,) = (
        text for name, text in ioh_files(results._study, as_gaps=True) if name.endswith(".dat")
    )
    steps = np.loadtxt(text.splitlines()[1:])
    assert steps[-2, 1] > 1e-7
    assert 0 < steps[-1, 1] - steps[-2, 1] < 2e-12  # the last row must not repeat a value
    assert steps[-2, 0] <= course[-2, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rival"),
    [("interior-2", "well_mover"), ("interior-2", "basin_hopping"), ("limits-2", "epsilon_shade")],
)
def test_our_rivals_make_their_shipped_runs(name, rival):
    entry = runpy.run_path(str(RIVALS / f"{rival}.py"))[rival]
    problems = ab.suite(SUITE_OF[name], dimensions=8, instances=[1, 2, 3, 4, 5])
    shipped = ab.load_baseline(name).select(problems=problems, algorithms=rival)
    final = ab.score({rival: entry}, problems, budget="10000d", by="final", sealed=True)
    assert final == pytest.approx(shipped.scores()["final"].mean(), abs=0.2)


def test_the_baseline_of_sites_is_whole_and_earned():
    baseline, problems = ab.load_baseline("sites"), ab.suite("sites")
    runs = baseline.runs()
    assert list(baseline.problems) == list(problems)
    assert len(runs) == 45 * 21
    assert list(runs.evaluations) == [500 * problems[label].dimension for label in runs.problem]
    assert set(runs.status) == {"ok"}
    assert set(runs.algorithm[runs.used != ""]) == {"scipy.slsqp"}
    assert not baseline._study.alarms()
    for run in runs.itertuples():
        problem = problems[run.problem]
        assert set(run.x[-problem.n_integers :]) <= {0, 1}
        assert problem.evaluate(run.x) == run.best_value
    assert fitting(problems.values(), "500d") == "sites"


def test_no_control_comes_near_the_median_optimiser_that_beats_random_on_sites():
    final, controls = finals("sites"), ab.load_baseline("sites")._study.controls
    optimisers = final.drop(controls)
    assert len(controls) == 5
    assert final[controls].max() + 0.15 < optimisers[optimisers > final["random"]].median()


@pytest.mark.slow
def test_our_rival_on_sites_makes_its_shipped_runs():
    entry = runpy.run_path(str(RIVALS / "flip_and_swap.py"))["flip_and_swap"]
    problems = ab.suite("sites", dimensions=32)
    shipped = ab.load_baseline("sites").select(problems=problems, algorithms="flip_and_swap")
    final = ab.score({"flip_and_swap": entry}, problems, by="final", sealed=True)
    assert final == pytest.approx(shipped.scores()["final"].mean(), abs=0.1)


@pytest.mark.parametrize("name", ["interior-2", "interior-short", "limits-2", "sites"])
def test_a_rival_without_a_name_is_refused_with_its_script(name):
    rivals = [
        k for k, settings in ab.load_baseline(name).algorithms.items() if "function" in settings
    ]
    assert len(rivals) >= 2
    for rival in rivals:
        with pytest.raises(ValueError, match="examples/rivals/") as refusal:
            ab.run_once("network-length", rival)
        script = RIVALS / re.search(r"rivals/(\w+\.py)", str(refusal.value))[1]
        function = ab.load_baseline(name).algorithms[rival]["function"]["name"].rpartition(".")[2]
        assert re.search(rf"\b{function}\b", script.read_text("utf-8"))
