import pytest

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.problems.families import presets
from aquabench.study.algorithms import defaults
from aquabench.study.schedule.plan import Plan

STUDIES = [[name] for name in presets()]
STUDIES += [["network-length", name] for name in presets() if name != "network-length"]
STUDIES += [["pumping-cost-equality", "total-cost-limited"]]


@pytest.mark.parametrize("has_pygmo", [True, False])
def test_they_fit_every_preset_and_include_random(has_pygmo, monkeypatch):
    if not has_pygmo:
        monkeypatch.setattr(defaults, "find_spec", lambda _: None)
    for names in STUDIES:
        chosen = defaults.default_algorithms(list(map(ab.get_problem, names)))
        assert list(Plan(names, chosen, ALGORITHMS, runs=1, budget=9, seed=1).entries) == chosen
        assert chosen[-1] == "random"
        assert has_pygmo or "pygmo" not in " ".join(chosen)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*presets(), "interior", "fronts", "limits", "sites"])
def test_none_of_their_runs_fails(name, compare):
    problem = name if name in presets() else next(iter(ab.suite(name).values()))
    results = compare(None, problem, runs=1, budget=400)
    assert len(results.algorithms) >= 4
    assert results.errors().empty
