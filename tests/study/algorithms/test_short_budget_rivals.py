"""The rivals of the baseline "interior-short"."""

import runpy
from pathlib import Path

import pytest

import aquabench as ab
from aquabench.study.analysis.baseline import path_of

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
    for problem, sign in (("pumping-cost", -1), ("total-cost", 1)):
        ours, blind = (
            ab.run_once(problem, entry, budget=300) for entry in (rival(label), "random")
        )
        assert sign * ours.best_value < sign * blind.best_value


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
