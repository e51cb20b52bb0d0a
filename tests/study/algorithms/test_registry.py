import re
import sys

import pytest
from helpers import pg
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA

import aquabench as ab
from aquabench.api import ALGORITHMS

WITH_GRADIENTS = ("scipy.slsqp", "pygmo.slsqp", "pygmo.ipopt", "pygmo.mma")


@pytest.mark.slow
@pytest.mark.parametrize("name", ALGORITHMS)
def test_named_algorithms_keep_the_rules_and_repeat(compare, tmp_path, name):
    entry = ALGORITHMS[name].build(name, {})
    problems = []
    if 1 in entry.objectives and not entry.needs_constraints:
        problems += ["site-selection", "network-length", "pumping-cost"]
    if 1 in entry.objectives and entry.takes_equality:
        problems.append("pumping-cost-equality")
    if 2 in entry.objectives:
        problems.append("length-and-cost")
    budget = 1100 if name in ("pymoo.brkga", "pymoo.direct") else 433
    first, second = (
        compare(name, problems, runs=1, budget=budget, out=tmp_path / out) for out in "ab"
    )
    assert first.runs().equals(second.runs())
    assert first.improvements().equals(second.improvements())
    for run in first.runs().itertuples():
        problem = ab.get_problem(run.problem)
        assert run.used == ("gradient" if name in WITH_GRADIENTS else "")
        assert run.evaluations == budget or (name == "paper.sqp" and run.evaluations < budget)
        if problem.n_equalities and run.status.startswith("infeasible"):
            continue
        assert run.status == "ok"
        if problem.n_objectives > 1:
            assert 0 < run.gap < 2
            continue
        assert problem.evaluate(run.x) == run.best_value
        assert problem.repair(run.x) == pytest.approx(run.x, abs=1e-12)
        assert run.gap >= -1e-14


@pytest.mark.slow
def test_the_least_populations_work(compare):
    least = {
        "pygmo": {"pso": 2, "pso_gen": 2, "de": 5, "sade": 7, "de1220": 7, "cmaes": 5, "xnes": 4},
        "pymoo": {"ga": 2, "de": 4, "pso": 2, "g3pcx": 3, "nrbo": 3, "cmaes": 2, "eppso": 2},
    }
    least["pygmo"] |= {"gwo": 3, "sga": 2, "bee_colony": 2}
    sizes = {f"{host}.{name}": size for host in least for name, size in least[host].items()}
    names = [f"{name}:pop_size={size}" for name, size in sizes.items()]
    assert set(compare(names, runs=1, budget=130).runs()["status"]) == {"ok"}
    for name, size in sizes.items():
        with pytest.raises(ValueError, match=f"population .* at least {size}"):
            compare(f"{name}:pop_size={size - 1}")


@pytest.mark.parametrize(
    ("algorithms", "problem", "message"),
    [
        ("pymoo.dee", "network-length", "did you mean 'pymoo.de'"),
        ("cmaes", "network-length", "'pymoo.cmaes' or 'pygmo.cmaes'"),
        ("pymoo.ga:popsize=10", "network-length", "did you mean 'pop_size'"),
        ("pygmo.de:f=0.5", "network-length", "did you mean 'F'"),
        ("pygmo.de:F=7", "network-length", "pygmo refuses"),
        ("pygmo.nlopt:solver=best", "network-length", "pygmo refuses"),
        ("pymoo.de:F=high", "network-length", "must be a finite number"),
        ("pymoo.de:variant=DE/rand/2/bin,pop_size=5", "network-length", "at least 6"),
        ("scipy.differential_evolution:strategy=x", "network-length", "'best1bin'"),
        ("paper.ga:mutation_rate=2", "network-length", "from 0 to 1"),
        ("random:size=3", "network-length", "there are none"),
        (["random", "random"], "network-length", "two algorithms"),
        ([], "network-length", "at least one"),
        ("pygmo.sade", "pumping-cost-equality", "use pumping-cost "),
        (lambda: {"mine": pg.pso(gen=9)}, "pumping-cost-equality", "mine cannot take"),
        (lambda: {"mine": (pg.pso(gen=9), 1)}, "network-length", "at least 2"),
        ({"mine": DE(pop_size=3)}, "network-length", "at least 4"),
        ({"mine": GA}, "network-length", "pass an instance"),
        ({"mine": lambda x: x}, "network-length", "f(problem, seed)"),
    ],
)
def test_mistakes_are_caught_before_anything_is_written(
    compare, tmp_path, algorithms, problem, message
):
    with pytest.raises((ValueError, TypeError), match=re.escape(message)):
        compare(algorithms() if callable(algorithms) else algorithms, problem)
    assert not list(tmp_path.iterdir())


def test_missing_pygmo_is_caught_first(compare, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygmo", None)
    with pytest.raises(ImportError, match="conda-forge"):
        compare(["random", "pygmo.de"])


@pytest.mark.slow
def test_options_reach_the_host(compare, tmp_path):
    named = compare({"a": "pymoo.de:pop_size=10,CR=0.9", "b": "pygmo.de:gen=20,F=0.4,pop_size=8"})
    objects = {"a": DE(pop_size=10, CR=0.9), "b": (pg.de(gen=20, F=0.4), 8)}
    assert compare(objects, out=tmp_path / "objects").runs().equals(named.runs())
    stock = compare({"a": "pymoo.de", "b": "pygmo.de"}, out=tmp_path / "stock")
    assert (stock.runs()["best_value"] != named.runs()["best_value"]).all()
