import numpy as np
import pytest

import aquabench as ab
from aquabench.problems.optimum import Findings
from aquabench.study.report import write_report


def with_a_poor_answer(proven):
    problem = ab.get_problem("pumping-cost-min")
    worse = problem.optimum.x.copy()
    worse[-1] = 900
    return problem.with_findings(Findings(worse[None], proven))


def test_a_run_that_beats_a_proof_raises_the_alarm(compare):
    false = with_a_poor_answer(proven=True)
    best = ab.get_problem("pumping-cost-min").optimum.x

    def mine(problem, seed):
        problem.evaluate(best + np.eye(16)[0] * (seed % 9) / 100)

    results = compare(mine, false, restarts=False)
    assert compare.warnings[0].startswith("ALARM: mine beats the proven answer of pumping")
    runs = results.runs()
    assert set(runs["outcome"]) == {"beats the proven answer"}
    assert not runs["success"].any()
    assert "ALARM" in write_report(results).read_text("utf-8")
    with pytest.warns(UserWarning, match="ALARM"):
        assert not ab.run_once(false, mine, restarts=False).success


def test_a_stored_guess_is_brought_up_to_date(compare, tmp_path):
    old = compare("random", with_a_poor_answer(proven=False))
    new = compare("corners", "pumping-cost-min", out=tmp_path / "new")
    with pytest.raises(ValueError, match="resume the older study"):
        ab.load_results(old, new)
    resumed = compare("random", "pumping-cost-min")
    assert "The proven optimum is 1995.397" in compare.warnings[0]
    assert len(ab.load_results(resumed, new).runs()) == 4


def test_extending_takes_what_is_left_out_from_the_folder(compare):
    first = compare("random", budget="20d", seed=7, restarts=False)
    assert compare("centre", budget=None).settings == first.settings
    with pytest.raises(ValueError, match="seed: stored 7, now 1"):
        compare("centre", budget=None, seed=1)


@pytest.mark.slow
def test_the_command_takes_them_from_the_folder_too(compare):
    from aquabench.cli import main

    folder = compare("random", budget=20, seed=7, restarts=False).folder
    assert (
        main(
            [
                *["compare", "-p", "network-length", "-a", "centre", "--runs", "1", "--out"],
                str(folder),
            ]
        )
        == 0
    )
    assert set(ab.load_results(folder).runs()["evaluations"]) == {20}
