"""The baselines at 10000d: what they hold, and that packing them changes no measure."""

import lzma
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.measures import runtime_ecdf
from aquabench.study.analysis.overview import Overview
from aquabench.study.report.tables import gap_tables

PACKING = Path(__file__).parents[3] / "examples" / "baseline_packing.py"
IGNORING = "pygmo.sade:constraints=ignore"
SUITE_OF = {"interior-long": "interior", "fronts-long": "fronts", "limits": "limits"}


@cache
def finals(name):
    scores = ab.load_baseline(name).score_details()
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
    assert set(runs.used) <= {"", "gradient"}
    assert not baseline.alarms()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("short", "too_slow"), [("interior", "pymoo.bipop_cmaes"), ("fronts", "pymoo.moead")]
)
def test_they_have_the_algorithms_of_the_short_ones(short, too_slow):
    before, now = (set(ab.load_baseline(name).algorithms) for name in (short, f"{short}-long"))
    assert (before - now, now - before) == ({too_slow}, {"climber"})


@pytest.mark.parametrize("name", SUITE_OF)
def test_every_control_ends_below_every_optimiser_that_beats_random(name):
    final, controls = finals(name), ab.load_baseline(name).controls
    optimisers = final.drop(controls)
    assert len(controls) >= 4
    assert final[controls].max() < optimisers[optimisers > final["random"]].min()


def test_ignoring_the_limits_does_not_pay():
    final = finals("limits")
    assert len(final.drop([IGNORING, *ab.load_baseline("limits").controls])) >= 8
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
    pd.testing.assert_frame_equal(ab.load_results(tmp_path).scores(), shipped.scores(), atol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("budget", "has_a_climber"), [("500d", False), ("80000", True)])
def test_the_flag_picks_the_baseline_that_fits_the_budget(budget, has_a_climber, tmp_path, capsys):
    part = ["--suite", "fronts", "--dimensions", "8", "--instances", "1", "--budget", budget]
    assert main(["compare", *part, "-a", "random", "--baseline", "--out", str(tmp_path)]) == 0
    assert ("climber" in capsys.readouterr().out) == has_a_climber


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["interior", "fronts", "limits"])
def test_packing_changes_no_measure(suite, compare, tmp_path):
    problems = ab.suite(suite, dimensions=8, instances=[1, 2])
    searcher = "pymoo.nsga2" if suite == "fronts" else "scipy.slsqp"
    whole = compare([searcher, "climber"], problems, runs=2, budget=2000)
    file = tmp_path / "packed.sqlite"
    file.write_bytes(lzma.decompress(runpy.run_path(str(PACKING))["packed"](whole)))
    thin = ab.load_results(file)
    assert len(thin.improvements()) < 0.8 * len(whole.improvements())
    for table in ("runs", "summary", "score_details", "pairwise_tests"):
        assert getattr(thin, table)().equals(getattr(whole, table)()), table
    assert [t.rows for t in gap_tables(Overview(thin))] == [
        t.rows for t in gap_tables(Overview(whole))
    ]
    for pair in zip(thin.groups(), whole.groups(), strict=True):
        curves = [runtime_ecdf(g.traces, np.arange(2001), g.kind.ecdf_targets) for g in pair]
        assert np.array_equal(*curves)
