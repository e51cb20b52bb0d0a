"""The rivals of the baseline "interior-short"."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.baseline import path_of
from aquabench.study.export import export
from aquabench.study.plots import plot_endings
from aquabench.study.report import write_report

FOLDER = Path(__file__).parents[3] / "examples" / "rivals"
LIBRARIES = {
    "spotpy.dds": "spotpy",
    "spotpy.sce_ua": "spotpy",
    "pysot.dycors": "pySOT",
    "optuna.tpe": "optuna",
    "pycma.lq_cmaes": "cma",
    "scan_and_step": "numpy",
}


def rival(label):
    pytest.importorskip(LIBRARIES[label])
    script = "short_budget_rivals" if "." in label else label
    return runpy.run_path(str(FOLDER / f"{script}.py"))[label.rpartition(".")[2]]


@pytest.mark.parametrize("label", LIBRARIES)
def test_a_rival_repeats_under_its_seed_and_leaves_nothing(label, tmp_path, monkeypatch, capsys):
    entry = rival(label)
    monkeypatch.chdir(tmp_path)
    first, again, other = (
        ab.run_once("network-length", entry, budget=60, seed=seed, sealed=True)
        for seed in (1, 1, 2)
    )
    assert (first.status, first.evaluations, first.used) == ("ok", 60, "")
    assert first.improvements == again.improvements != other.improvements
    assert list(tmp_path.iterdir()) == []
    assert capsys.readouterr().out == ""


@pytest.mark.slow
@pytest.mark.parametrize("label", LIBRARIES)
def test_a_rival_searches_in_the_problems_sense(label):
    """The pumping cost is maximised, and the total cost is minimised."""
    entry = rival(label)
    for name in ("pumping-cost", "total-cost"):
        values = []

        def watched(problem, seed, values=values):
            def evaluate(x):
                values.append(problem.evaluate(x))
                return values[-1]

            members = ("bounds", "dimension", "n_integers", "remaining", "sign")
            seen = SimpleNamespace(evaluate=evaluate, **{k: getattr(problem, k) for k in members})
            entry(seen, seed)

        ab.run_once(name, watched, budget=400)
        gain = np.median(values[:20]) - np.median(values[-50:])
        assert ab.get_problem(name).sign * gain > 0


@pytest.mark.slow
@pytest.mark.parametrize("label", LIBRARIES)
def test_a_rival_makes_its_shipped_runs(label):
    problems = ab.suite(dimensions=8, instances=[1, 2, 3])
    shipped = ab.load_baseline("interior-short").select(problems=problems, algorithms=label)
    final = ab.score({label: rival(label)}, problems, budget="25d", sealed=True)
    assert final == pytest.approx(shipped.scores()["final"].mean(), abs=0.1)


def test_the_baseline_is_small_and_whole():
    runs, problems = ab.load_baseline("interior-short").runs(), ab.suite()
    assert path_of("interior-short").stat().st_size < 300_000
    assert set(LIBRARIES) < set(runs.algorithm)
    assert list(runs.evaluations) == [25 * problems[label].dimension for label in runs.problem]
    assert set(runs.used) == {""}


@pytest.mark.slow
def test_shipped_runs_without_designs_get_no_ending_and_ones_own_do(tmp_path, capsys):
    words = "compare --suite --dimensions 8 --instances 1 -a pygmo.sade --budget 25d --baseline"
    assert main([*words.split(), "--workers", "1", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "The baseline is interior-short." in " ".join(printed.split())
    assert "infeasible" not in printed
    results = ab.load_results(tmp_path)
    assert set(results.endings()["algorithm"]) == {"pygmo.sade"}
    assert len(plot_endings(results).get_yticklabels()) == 1
    shipped = results.select(algorithms=["spotpy.dds", "random"])
    assert shipped.endings().empty
    assert "Why runs missed" not in write_report(shipped, details=True).read_text("utf-8")
    assert not (export(shipped) / "endings.csv").exists()
