"""The recipe for adding a family in docs/architecture.md, followed to the letter."""

import pickle
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import pg
from oracles import central_differences, random_points
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.cli import main
from aquabench.problems.families import FAMILIES
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem
from aquabench.study.export import export
from aquabench.study.report import write_report


@pytest.fixture
def bowl(tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
    (tmp_path / "bowl.py").write_text("".join(re.findall(r"```python\n(.*?)```", page, re.S)))
    monkeypatch.syspath_prepend(tmp_path)
    from bowl import Bowl

    monkeypatch.setitem(FAMILIES, "bowl", Bowl)
    yield ab.get_problem("bowl:centre=0.25,disguise=2")
    del sys.modules["bowl"]


def test_its_disguise_has_its_own_values(bowl):
    points = random_points(bowl, 5)
    expected = 1 + np.square(bowl.reveal(points) - 0.25).sum(axis=1)
    assert [bowl.evaluate(x) for x in points] == bowl.evaluate(points).tolist()
    assert bowl.evaluate(points) == pytest.approx(expected)
    assert bowl.gradient(points[0]) == pytest.approx(central_differences(bowl.evaluate, points[0]))
    assert pickle.loads(pickle.dumps(bowl)) == bowl == ab.get_problem(bowl.name)


def test_it_runs_in_pymoo(bowl):
    adapter = PymooProblem(bowl)
    found = minimize(adapter, DE(pop_size=20), ("n_gen", 60), seed=1).F
    assert found == pytest.approx(adapter.pareto_front()[0], abs=1e-4)


def test_it_runs_in_pygmo(bowl):
    population = pg.population(PygmoProblem(bowl), 20, seed=1)
    found = pg.algorithm(pg.de(gen=60, seed=1)).evolve(population).champion_x
    assert bowl.reveal(found) == pytest.approx([0.25] * 3, abs=1e-2)


def test_it_runs_in_a_study_to_a_report(bowl, tmp_path):
    with ThreadPoolExecutor(1) as thread:
        how = {"runs": 2, "budget": 100, "out": tmp_path / "study", "executor": thread}
        results = ab.compare(bowl, ["scipy.slsqp", "corners"], **how)
    assert results.summary()["success_rate"].tolist() == [1, 0]
    assert results.ranking()["algorithm"][0] == "scipy.slsqp"
    assert "The proven minimum 1.000" in write_report(results).read_text("utf-8")
    assert list(export(results).glob("ioh/*/IOHprofiler_*_bowl.json"))


def test_a_family_with_an_integer(bowl, tmp_path, monkeypatch):
    monkeypatch.setitem(FAMILIES, "steps", sys.modules["bowl"].Steps)
    steps = ab.get_problem("steps:centre=0.25,disguise=2,warp=true")
    assert pg.problem(PygmoProblem(steps)).get_nix() == 1
    entries = {"wrong step": lambda problem, seed: problem.evaluate(x), "ga": "pymoo.mixed_ga"}
    x = np.append(steps.optimum.x[:2], abs(steps.optimum.x[2] - 0.9))
    with ThreadPoolExecutor(1) as thread:
        how = {"runs": 1, "budget": 100, "out": tmp_path / "study", "executor": thread}
        results = ab.compare(steps, entries, restarts=False, **how)
    assert {run[2] for run in results.runs()["x"]} == {0, 1}
    assert results.runs()["best_value"][0] == pytest.approx(2)
    assert results.endings()["ending"][0] == "unfinished"


def test_it_can_be_described(bowl, capsys):
    assert main(["describe", "bowl:centre=0.25"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("bowl:centre=0.25: minimise over 3 variables\n")
    assert re.search(r"\nc +0.25\n", printed)


def test_a_disguise_never_bypasses_a_subclass():
    class Squares(ab.NetworkLength):
        __module__ = "aquabench.problems.squares"

        def evaluate(self, x):
            return np.square(x).sum(axis=-1)

    problem = Squares().disguised(1)
    x = problem.bounds[0]
    assert problem.evaluate(x) == problem.evaluate([x])[0] == np.square(problem.reveal(x)).sum()
