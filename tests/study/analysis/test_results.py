import pytest
from scripted_study import PROBLEMS

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.marks import marks_of

BOTH = ["network-length", "pumping-cost"]


def test_a_budget_per_variable(compare):
    results = compare("random", BOTH, budget="50d")
    assert results.runs()["evaluations"].tolist() == [200, 200, 800, 800]
    assert (results.timings()["seconds"] > 0).all()
    for wrong in ("d", "0d", "1.5d", "500", "-3d"):
        with pytest.raises(ValueError, match="such as '500d'"):
            compare("random", budget=wrong)


def test_select(compare, tmp_path):
    whole = compare(["random", "scipy.slsqp"], BOTH)
    alone = compare("scipy.slsqp", "pumping-cost", out=tmp_path / "alone")
    part = whole.select(problems="pumping-cost", algorithms=["scipy.slsqp"])
    assert part.summary().equals(alone.summary())
    assert part.problems == alone.problems
    assert part.algorithms == alone.algorithms
    with pytest.raises(ValueError, match="did you mean 'random'"):
        whole.select(algorithms="randon")
    page = tmp_path / "part.html"
    assert (
        main(["report", str(whole.folder), "-a", "random", "-p", BOTH[0], "--out", str(page)]) == 0
    )
    assert not {"scipy.slsqp", "pumping-cost"} & set(page.read_text("utf-8").split())


def test_several_folders_as_one(compare, tmp_path):
    whole = compare(["random", "scipy.slsqp"], BOTH)
    compare(["random", "scipy.slsqp"], BOTH[0], out=tmp_path / "laptop")
    compare("random", BOTH, runs=1, out=tmp_path / "overlap")
    compare(["random", "scipy.slsqp"], BOTH[1], out=tmp_path / "cluster")
    joined = ab.load_results(*(tmp_path / name for name in ("laptop", "overlap", "cluster")))
    assert joined.runs().equals(whole.runs())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 301}, "budget: first 300, second 301"),
        ({"problems": {"p": "pumping-cost-easy"}}, "problem 'p' differs"),
        ({"algorithms": {"a": "scipy.slsqp"}}, "algorithm 'a' differs"),
        ({}, "run 1 of 'a' on 'p' differs"),
    ],
)
def test_conflicts_are_refused_by_name(compare, tmp_path, monkeypatch, change, message):
    def by_environment(problem, seed):
        import os

        problem.evaluate([float(os.environ["PLACE"]) + seed % 9] * problem.dimension)

    study = {"algorithms": {"a": by_environment}, "problems": {"p": "network-length"}, "runs": 1}
    monkeypatch.setenv("PLACE", "100")
    compare(**study, out=tmp_path / "one")
    monkeypatch.setenv("PLACE", "700")
    compare(**study | change, out=tmp_path / "two")
    with pytest.raises(ValueError, match=f"one and .*two cannot be one study.*{message}"):
        ab.load_results(tmp_path / "one", tmp_path / "two")


def test_results_show_their_ranking(results):
    assert repr(results).splitlines()[3].split() == ["1", "steady", "1", "1", "0.106", "gradient"]
    assert "40 runs of 4 algorithms on 10 problems, with a budget of 500d" in repr(results)
    one = results.select(problems=PROBLEMS[0])
    assert "success_rate" in repr(one)
    assert "<td>optimum, plain</td>" in results._repr_html_()


SHORT = "interior/total-cost/16/5"


def test_a_short_name_works_wherever_a_label_does(compare, interior, capsys):
    (label,) = ab.suite("interior", families="total-cost", dimensions=16, instances=5)
    assert ab.get_problem(SHORT).name == label
    results = compare("random", SHORT, runs=1, budget="500d")
    shipped = interior.select(problems=SHORT, algorithms="random")
    assert results.runs()[["problem", "seed"]].equals(shipped.runs()[["problem", "seed"]])
    assert results.problem(SHORT) == ab.get_problem(label)
    assert SHORT in repr(results)
    assert main(["describe", SHORT]) == 0
    assert capsys.readouterr().out.startswith(label)
    for wrong in ("interior/total-cost/16", "interior/total-cost/16/21", "inner/total-cost/16/5"):
        with pytest.raises(ValueError, match=r"suite"):
            ab.get_problem(wrong)


def test_the_columns_to_group_by(interior):
    part = interior.select(problems=[SHORT, "interior/network-length/8/2"], algorithms="pygmo.de")
    runs = part.runs()
    assert list(runs)[-5:] == ["violation", "family", "dimension", "instance", "run_final"]
    assert runs.iloc[:, -4:-1].values.tolist() == [["total-cost", 16, 5], ["network-length", 8, 2]]
    assert runs["run_final"].tolist() == part.scores()["final"].tolist()


def test_renaming_keeps_marks_and_controls_and_refuses_a_clash(results):
    renamed = results.renamed({"random": "Blind", "steady": "hasty", "hasty": "steady"})
    assert renamed.leaderboard()["algorithm"].tolist() == ["hasty", "steady", "Blind", "poor"]
    assert [marks_of(renamed._study, name) for name in ("Blind", "hasty")] == ["bc", "g"]
    with pytest.raises(ValueError, match="two algorithms would be called 'poor'"):
        results.renamed({"random": "poor"})
    with pytest.raises(ValueError, match="unknown algorithm 'randon'"):
        results.renamed({"randon": "Blind"})


def test_merging_the_runs_with_their_scores_loses_none():
    results = ab.load_baseline("published")
    merged = results.runs().merge(results.scores())
    assert len(merged) == 540
    means = merged.groupby(["problem", "algorithm"])[["run_final", "final"]].mean()
    assert means["run_final"].tolist() == pytest.approx(means["final"].tolist())
