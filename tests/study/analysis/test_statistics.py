"""What a study of many problems says, and the one number for tuning."""

import iohinspector
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.ranking import bootstrap_interval
from aquabench.study.export import export
from aquabench.study.report import tables, write_report

DEFAULTS = {"runs": None, "budget": None}


@pytest.fixture(scope="module")
def interior():
    return ab.load_baseline("interior")


@pytest.fixture(scope="module")
def part(interior):
    algorithms = ["pygmo.pso", "pygmo.cmaes", "random", "corners"]
    return interior.select(problems=ab.suite("interior", dimensions=8), algorithms=algorithms)


@pytest.mark.parametrize(("strata", "instances"), [(6, 20), (6, 3), (1, 15)])
def test_the_intervals_cover_the_true_mean(strata, instances):
    rng = np.random.default_rng(0)
    shapes = np.repeat(np.linspace(1.5, 6, strata), instances)[:, None]
    scores = rng.beta(shapes, 9, (len(shapes), 2000))
    low, high = bootstrap_interval(scores, np.repeat(np.arange(strata), instances))
    true = np.mean(shapes / (shapes + 9))
    assert 0.925 < np.mean((low <= true) & (true <= high)) < 0.97


def test_the_interval_of_few_problems():
    scores = np.array([[0.1], [0.3], [0.5]])
    low, high = bootstrap_interval(scores, np.arange(3)).ravel()
    assert low < 0.2 < 0.4 < high
    assert np.isnan(bootstrap_interval(scores[:1], np.zeros(1, int))).all()


def test_final_and_duels_against_their_definitions(part):
    ranking, duels = part.ranking().set_index("algorithm"), part.duels()
    assert part.ranking().equals(ab.load_results(part).ranking())
    assert (ranking["score_low"] < ranking["score"]).all()
    runs = part.runs()
    scaled = (runs["best_value"] - runs["problem"].map(part.optimum)) / runs["problem"].map(
        part.scale
    )
    reached = scaled.map(lambda gap: np.mean(gap <= np.logspace(0, -4, 21)))
    expected = reached.groupby(runs["algorithm"]).mean()
    assert ranking["final"].to_dict() == pytest.approx(expected.to_dict())

    scores = part.scores().pivot(index="problem", columns="algorithm", values="score")
    for duel in duels.itertuples():
        first, second = scores[duel.first], scores[duel.second]
        assert (duel.wins, duel.losses) == ((first > second).sum(), (first < second).sum())
        assert duel.p == pytest.approx(stats.wilcoxon(first, second).pvalue, rel=0.05)
    assert duels["p_holm"].tolist() == pytest.approx(multipletests(duels["p"], method="holm")[1])

    row = next(r for r in tables.gap_tables(Overview(part))[0].rows if r[0] == "random")
    gaps = scaled[(runs["algorithm"] == "random") & runs["problem"].str.startswith("network")]
    assert row[1:4] == [f"{value:.2e}" for value in (gaps.mean(), gaps.std(), gaps.median())]


def test_only_search_wins_the_suite(interior):
    overview = Overview(interior)
    assert len(overview.algorithms) == 16
    for problems in overview.families.values():
        scores = {label: overview.mean(problems, label, "score") for label in overview.algorithms}
        controls = {label: scores.pop(label) for label in overview.controls}
        assert max(controls.values()) < min(scores.values())
        assert max(controls.values()) <= controls["random"] + 0.04


@pytest.mark.slow
def test_the_report_and_export_of_a_suite(part, tmp_path):
    page = write_report(part, tmp_path / "report.html").read_text("utf-8")
    assert page.count('" class="better">') == (part.duels("final")["p_holm"] < 0.05).sum() > 0
    assert "generalise to other fields" in page
    assert ("quartiles)" in page, "without searching" in page) == (False, False)

    folder = export(part, tmp_path / "export")
    assert pd.read_csv(folder / "tests.csv").empty
    assert pd.read_csv(folder / "duels.csv")["p_holm"].min() < 1e-3
    assert r"\textbf" in (folder / "tables" / "total-cost-8.tex").read_text()
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh-gaps"))
    data = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    ends = data.groupby(["algorithm_name", "function_name", "instance"])["raw_y"].min()
    overview = Overview(part)
    ours = overview.final_gaps(overview.groups(overview.families["total-cost"], "pygmo.pso"))
    assert ends["pygmo.pso"]["total-cost"].tolist() == pytest.approx(np.maximum(ours, 0))


def test_the_original_suites_report_says_what_can_win_it(tmp_path):
    results = ab.load_baseline("suite").select(problems=ab.suite(dimensions=4))
    page = write_report(results, tmp_path / "report.html").read_text("utf-8")
    assert "without searching" in page
    assert '"Final" and the score disagree most' in page


@pytest.mark.slow
def test_the_bias_check_sees_an_algorithm_that_never_succeeds(compare):
    def likes_zero(problem, seed):
        (lower, upper), rng = problem.bounds, np.random.default_rng(seed)
        shares = rng.random((300, problem.dimension))
        shares[rng.random(shares.shape) < 0.9] *= 0.001
        problem.evaluate(np.clip(shares * upper, lower, upper))

    bias = compare([likes_zero, "random"], "pumping-cost", runs=12, bias_check=True).bias()
    assert bias["biased"].tolist() == [True, False]
    assert (bias["success_rate"][0], bias["p_holm"][0]) == (0, 1)


def test_a_bias_check_that_cannot_flag_anything_says_so_first(compare):
    problems = ab.suite("interior", dimensions=8, instances=1)
    results = compare("centre", problems, runs=1, bias_check=True)
    assert "cannot flag anything with runs=1; it needs at least runs=5" in compare.warnings[0]
    assert all(-5 <= min(run.x) <= max(run.x) <= 5 for run in results.disguised_runs)


def stateful(problem, seed, calls=[]):  # noqa: B006
    calls.append(1)
    problem.evaluate(np.random.default_rng(seed).uniform(-5, 5 / len(calls), (500, 8)))
    if len(calls) == 3:
        raise RuntimeError("tired")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "algorithm"),
    [("interior", "scipy.slsqp"), ("interior", {"mine": stateful}), ("fronts", "centre")],
)
def test_score_is_what_compare_gives(compare, suite, algorithm, recwarn, tmp_path, monkeypatch):
    problems = ab.suite(suite, training=True, dimensions=8)
    ranking = compare(algorithm, problems, **DEFAULTS, seed=3).ranking()
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    assert ab.score(algorithm, problems, seed=3) == ranking["score"][0]
    assert list((tmp_path / "empty").iterdir()) == []
    assert any("tired" in str(w.message) for w in recwarn) == isinstance(algorithm, dict)


def test_the_controls_keep_to_their_points():
    problem, seen = ab.NetworkLength().disguised(1, warp=True), {}
    for name in ("lattice", "centre"):
        seen[name] = points = []

        class Watched:
            def __getattr__(self, member):
                return getattr(problem, member)

            def evaluate(self, x, points=points):
                points.extend(np.atleast_2d(x))
                if len(points) > 2000:
                    raise StopIteration
                return problem.evaluate(x)

        with pytest.raises(StopIteration):
            ALGORITHMS[name].build(name, {}).solve(Watched(), 1)
    assert (set(np.ravel(seen["lattice"])), seen["lattice"][0].any()) == ({-5, 0, 5}, False)
    assert np.median(np.abs(seen["centre"])) < 0.6 < 4.5 < np.abs(seen["centre"]).max() <= 5
