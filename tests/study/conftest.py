import importlib
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from awkward_study import FORMULA, MARKUP, TEX, broken
from scripted_study import PROBLEMS, scripted

import aquabench as ab
from aquabench.study.report import figures, overview_figures


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Write a module of the user's, and import it afresh."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def load(source, name="users_code"):
        (tmp_path / f"{name}.py").write_text(source)
        names.add(name)
        sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield load
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    algorithms = {MARKUP: "random", FORMULA: "scipy.slsqp", TEX: broken, "random": "random"}
    problems, out = (
        ["pumping-cost-equality", "pumping-cost-min:new_wells=6"],
        tmp_path_factory.mktemp("s"),
    )
    with ThreadPoolExecutor(1) as thread, pytest.warns(UserWarning, match="failed in 6 of 6"):
        return ab.compare(problems, algorithms, runs=3, budget=200, out=out, executor=thread)


@pytest.fixture(scope="module")
def results():
    return scripted(PROBLEMS)


@pytest.fixture(scope="module")
def interior():
    return ab.load_baseline("interior")


@pytest.fixture(scope="module")
def part(interior):
    algorithms = ["pygmo.pso", "pygmo.cmaes", "random", "corners"]
    return interior.select(problems=ab.suite("interior", dimensions=8), algorithms=algorithms)


@pytest.fixture
def no_figures(monkeypatch):
    for module, names in ((figures, ["ecdf", "convergence"]), (overview_figures, ["ranking"])):
        drawn = [(name, b"%PDF Matplotlib") for name in names]
        monkeypatch.setattr(module, "rendered", lambda *_, drawn=drawn: iter(drawn))
