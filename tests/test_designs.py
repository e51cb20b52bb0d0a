import numpy as np
import pytest
from oracles import random_points

import aquabench as ab
from aquabench.cli import main
from aquabench.problems.families import presets


@pytest.mark.parametrize("name", presets())
def test_it_gives_what_the_command_prints(name, capsys):
    assert main(["describe", name]) == 0
    printed = capsys.readouterr().out
    assert printed.endswith(f"\n\n{ab.describe(name)}\n")
    assert "best found" not in printed


@pytest.mark.parametrize("name", presets())
def test_any_design_in_any_disguise(name):
    problem = ab.get_problem(name, disguise=2)
    x = problem.repair(random_points(problem, 1)[0])
    text = ab.describe(problem, x)
    assert text == ab.describe(name, problem.reveal(x))
    for value in np.ravel(problem.evaluate(x)):
        assert f" {value:.2f}" in text.splitlines()[0]
    with pytest.raises(ValueError, match="single design"):
        ab.describe(problem, [x, x])


def test_each_limit_stands_under_its_name_and_a_broken_one_is_marked():
    problem = ab.TotalCost(capacity=[np.inf, *[12] * 11], drawdown_limits=[(500, 500, 17.5)])
    x = random_points(problem, 1)[0]
    rows = ab.describe(problem, x).rpartition("\n\n")[2].splitlines()[1:]
    names = problem.disguised(1).inequality_names
    assert names[:2] == ("drawdown at (500, 500)", "flow of well 2")
    assert [row.partition("  ")[0] for row in rows] == list(names)
    assert ["broken" in row for row in rows] == (problem.inequalities(x) > 1e-6).tolist()
    assert ab.NetworkLength().inequality_names == ()
