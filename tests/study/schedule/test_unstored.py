import numpy as np
import pytest
from helpers import pg

import aquabench as ab

DEFAULTS = {"runs": None, "budget": None}


def stateful(problem, seed, calls=[]):  # noqa: B006
    calls.append(1)
    problem.evaluate(np.random.default_rng(seed).uniform(-5, 5 / len(calls), (500, 8)))
    if len(calls) == 3:
        raise RuntimeError("tired")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "algorithm"),
    [("interior", "scipy.slsqp"), ("interior", {"mine": stateful}), ("fronts", "centre")],
)
def test_score_is_what_compare_gives(compare, suite, algorithm, recwarn, tmp_path, monkeypatch):
    problems = ab.suite(suite, training=True, dimensions=8)
    ranking = compare(algorithm, problems, **DEFAULTS, seed=3).ranking()
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    assert ab.score(algorithm, problems, seed=3) == ranking["final"][0]
    assert list((tmp_path / "empty").iterdir()) == []
    assert any("tired" in str(w.message) for w in recwarn) == isinstance(algorithm, dict)


def test_tuning_on_final_and_sealed(compare):
    problems = ab.suite("interior", training=True, dimensions=8, instances=1)
    final = compare("climber", problems, runs=1).ranking()["final"][0]
    assert ab.score("climber", problems, budget=300, sealed=True) == final
    peeks = {"peeks": lambda problem, seed: problem.evaluate(problem.optimum.x)}
    with pytest.warns(UserWarning, match="peeks looked inside"):
        assert ab.score(peeks, problems, budget=9, by="final") == 1
    with pytest.warns(UserWarning, match="this run is sealed"):
        assert ab.score(peeks, problems, budget=9, by="final", sealed=True) == 0


def test_a_pair_and_a_labelled_entry_are_one_entry_everywhere(compare):
    pair = pg.de(gen=20), 20
    assert ab.run_once("network-length", {"mine": pair}, budget=50).algorithm == "mine"
    named = ab.score({"tuple": "pygmo.de:gen=20,pop_size=20"}, "network-length", runs=2, budget=300)
    assert ab.score(pair, "network-length", runs=2, budget=300) == named
    with pytest.raises(ValueError, match="takes one algorithm"):
        ab.run_once("network-length", ["random", "centre"])
