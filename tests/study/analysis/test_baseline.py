import pytest

import aquabench as ab
from aquabench.cli import main
from aquabench.core.suites.answers import FOLDER
from aquabench.study.analysis.baseline import NAMES, path_of
from aquabench.study.report import write_report

SMALL = ab.suite(dimensions=4, instances=[2, 5])
DEFAULTS = {"runs": None, "budget": None}
# These do without BLAS, whose sums depend on the processor.
EVERYWHERE_THE_SAME = ["random", "corners", "pygmo.de", "pygmo.pso"]


def mine(problem, seed):
    problem.evaluate(problem.optimum.x)


def test_what_ships():
    sizes = {name: path_of(name).stat().st_size for name in NAMES}
    assert max(sizes["suite"] + sizes["published"], sizes["interior"]) <= 3_000_000
    assert sizes["fronts"] + sum(f.stat().st_size for f in FOLDER.glob("fronts*")) <= 4_000_000
    assert sizes["interior-long"] + sizes["fronts-long"] + sizes["limits"] <= 4_000_000
    for name, problems, runs in (("suite", list(ab.suite()), 1), ("published", None, 30)):
        baseline = ab.load_baseline(name)
        assert list(baseline.problems) == (problems or ["network-length", "pumping-cost"])
        assert {len(cell.runs) for cell in baseline.groups()} == {runs}
        assert len(baseline.groups()) == 9 * len(baseline.problems)
        assert baseline.errors().empty
        assert {"pymoo", "pygmo", "scipy", "numpy"} <= baseline.versions[0].keys()
    with pytest.raises(ValueError, match="unknown baseline 'suit'; did you mean 'suite'"):
        ab.load_baseline("suit")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "problems", "algorithms"),
    [
        ("suite", SMALL, EVERYWHERE_THE_SAME),
        ("published", "network-length", ["corners"]),
        ("interior", ab.suite("interior", dimensions=8, instances=[2, 5]), ["centre", "lattice"]),
        ("fronts", ab.suite("fronts", dimensions=8, instances=[2, 5]), ["random", "pygmo.nsga2"]),
        pytest.param("suite", SMALL, ["pymoo.ga", "pymoo.de", "pygmo.sga"], marks=pytest.mark.slow),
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
    shipped = ab.load_baseline("suite").select(problems=SMALL, algorithms="random")
    assert_scores_agree(compare("random", SMALL, **DEFAULTS, seed=2), shipped)
    other = compare({"random": "scipy.slsqp"}, SMALL, **DEFAULTS, out=tmp_path / "other")
    with pytest.raises(AssertionError):
        assert_scores_agree(other, shipped)


def test_one_option_ranks_an_algorithm_among_the_shipped(compare, tmp_path, capsys):
    results = compare([mine, "random"], SMALL, **DEFAULTS, seed=2, baseline="suite")
    table = results.ranking()
    assert (len(table), table["algorithm"][0], set(table["problems"])) == (10, "mine", {6})
    assert "random" not in results.from_baseline
    assert list(ab.load_results(results.folder).algorithms) == ["mine", "random"]
    assert main(["report", str(results.folder), "--baseline", "-p", next(iter(SMALL))]) == 0
    assert "come from the baseline" in (results.folder / "report.html").read_text("utf-8")


def test_a_baselines_report_goes_to_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part = ab.load_baseline("suite").select(problems=list(ab.suite())[:13], algorithms="corners")
    assert write_report(part).resolve().parent == tmp_path / "baseline-suite"


def test_other_labels_and_the_same_budget_in_other_words(compare):
    problem = next(iter(SMALL.values()))
    results = compare(mine, {"field": problem}, budget=2000, baseline="suite")
    assert set(results.scores()["problem"]) == {"field"}
    assert len(results.scores()) == 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 300}, "the budget differs: the baseline has 2000 evaluations on 'network"),
        ({"restarts": False}, "restarts differs"),
        ({"problems": ["network-length"]}, "no runs on the problem 'network-length'"),
        ({"algorithms": {"random": mine}}, "the algorithm 'random' is another"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_it_runs(compare, tmp_path, options, cause):
    options = {"algorithms": mine, "problems": SMALL, **DEFAULTS} | options
    with pytest.raises(ValueError, match=cause):
        compare(**options, baseline="suite")
    assert not (tmp_path / "study").exists()


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    words = "compare --suite --dimensions 4 --instances 1 -a corners --baseline --workers 1 --out"
    assert main([*words.split(), str(tmp_path)]) == 0
    ranking = capsys.readouterr().out.partition("Ranking: ")[2]
    assert ranking.startswith("1 run per problem and algorithm, with a budget of 500 evaluations")
    assert "pygmo.cmaes" in ranking
    assert main(["compare", "--dimensions", "4"]) == 1
    assert "--dimensions goes with --suite" in capsys.readouterr().err


def test_borrowed_runs_stay_marked(compare):
    once = compare({"mine": "random"}, budget=None, baseline="published")
    twice = ab.load_results(once.select(), baseline="published")
    assert len(once.from_baseline) == 9
    assert twice.from_baseline == once.from_baseline
