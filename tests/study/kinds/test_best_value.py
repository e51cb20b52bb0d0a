from dataclasses import replace

import numpy as np
import pytest
from helpers import counting
from limited_problems import LIMITED, MILD
from oracles import descended_within_limits, pumping_design, random_points

import aquabench as ab
from aquabench.study.export import export
from aquabench.study.report import write_report
from aquabench.study.report.terminal import summary_text
from aquabench.suites.uniform import median_of_uniform_designs


def test_only_feasible_designs_score():
    problem = ab.get_problem("pumping-cost-equality")
    counted, counter = counting(problem, 10)
    counted.evaluate(pumping_design({1: 100, 2: 100}))
    assert counter.recorder.best_x is None
    x = pumping_design({11: 50.00005, 12: 50}, (-1, 5), (0, 5))
    assert counted.evaluate(x) < problem.evaluate(np.maximum(x, 0)) > problem.optimum.value
    assert counter.recorder.best_x[12] == 0
    assert counter.recorder.improvements == [(2, pytest.approx(problem.optimum.value, rel=1e-14))]


@pytest.mark.slow
def test_a_run_without_a_feasible_design_is_a_result(compare):
    points = random_points(LIMITED, 300)
    entries = {"blind": lambda problem, seed: problem.evaluate(points), "sqp": "scipy.slsqp"}
    results = compare(entries, LIMITED, runs=1, budget=300)
    blind, sqp = results.runs().itertuples()
    least = np.maximum(LIMITED.inequalities(points), 0).sum(axis=1).min()
    assert blind.status == "ok"
    assert blind.outcome == "no feasible design"
    assert blind.gap == np.inf
    assert blind.violation == pytest.approx(least)
    assert sqp.violation == 0
    assert results.errors().empty
    assert compare.warnings == []
    assert results.summary()[["failed", "feasible_rate"]].values.tolist() == [[0, 0], [0, 1]]
    assert results.scores()["score"][0] == 0
    assert "algorithm runs failed feasible %" in " ".join(summary_text(results._study).split())
    free = ab.TotalCost()
    assert (
        results._study.scale(LIMITED.name) == median_of_uniform_designs(free) - free.optimum.value
    )


@pytest.mark.slow
def test_its_report_and_export(compare):
    results = compare(["corners", "scipy.slsqp"], [LIMITED, MILD, MILD.disguised(1, warp=True)])
    assert "<th>feasible</th>" in write_report(results).read_text("utf-8")
    folder = export(results)
    assert "feas." in (folder / "ranking.tex").read_text("utf-8")
    assert list(folder.glob("ioh/*/IOHprofiler_f8_total-cost-limited.json"))


@pytest.mark.parametrize("excess", [0.9e-6, 1.1e-6])
def test_a_limit_is_met_to_a_millionth_and_no_further(excess):
    problem = ab.TotalCost(wells=[(100, 100)], new_wells=1, capacity=60)
    flow = 60 * (1 + excess)
    design = [flow, 100 - flow, 900, 900]
    run = ab.run_once(problem, lambda problem, seed: problem.evaluate(design), budget=1)
    assert (run.best_value is not None) == (excess < 1e-6)
    assert run.violation == pytest.approx(excess if excess > 1e-6 else 0)


@pytest.mark.slow
def test_the_tolerance_may_undercut_the_optimum_but_a_false_proof_still_rings(compare, tmp_path):
    problem = ab.get_problem("total-cost:n_wells=2,seed=1,drawdown_limits=((600,700,11))")
    eased = problem.with_options(drawdown_limits=[(600, 700, 11 * (1 + 0.99e-6))])
    x = eased.optimum.x
    assert (
        problem.evaluate(x)
        < problem.optimum.value * (1 - 1e-6)
        < descended_within_limits(problem, x)
    )

    entry = {"edge": lambda problem, seed: problem.evaluate(x)}
    results = compare(entry, problem, runs=1, restarts=False)
    assert results.runs()["success"][0]
    assert results.ranking()["final"][0] == 1
    assert compare.warnings == []

    tighter = problem.with_options(drawdown_limits=[(600, 700, 10.999)]).optimum
    false = problem.with_findings(replace(problem.findings(), designs=tighter.designs))
    compare(entry, false, runs=1, restarts=False, out=tmp_path / "false")
    assert compare.warnings[0].startswith("ALARM")


@pytest.mark.parametrize("batch", [1, 40])
def test_a_run_without_a_feasible_design_keeps_the_least_violating_one(compare, batch):
    points = random_points(LIMITED, 120)

    def blind(problem, seed):
        for part in np.split(points, 120 // batch):
            problem.evaluate(part.squeeze())

    results = compare(blind, LIMITED, runs=1, budget=120)
    least = np.maximum(LIMITED.inequalities(points), 0).sum(axis=1).argmin()
    assert results._study.groups()[0].runs[0].closest == LIMITED.repair(points[least]).tolist()
    assert results.runs()["x"].tolist() == [None]
