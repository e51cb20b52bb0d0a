import pytest
from limited_problems import MILD

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.study.algorithms.registry import entry_for


@pytest.mark.slow
def test_archipelagos(compare, tmp_path):
    def entry(topology):
        return {"islands": f"pygmo.archipelago:algorithm=de,islands=4,topology={topology}"}

    ring = compare(entry("ring"), "pumping-cost", budget=2003).runs()
    assert ring["evaluations"].tolist() == [2003] * 2
    assert compare.warnings == []
    local = compare(
        entry("ring"), "pumping-cost", budget=2003, executor=None, out=tmp_path / "local"
    )
    assert local.runs().equals(ring)
    apart = compare(entry("unconnected"), "pumping-cost", budget=2003, out=tmp_path / "apart")
    assert (apart.runs()["best_value"] != ring["best_value"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("topology=star", "'ring' or"),
        ("algorithm=dee", "did you mean 'de'"),
        ("islands=0", "from 1 to"),
        ("island=3", "did you mean 'islands'"),
        ("algorithm=pso,pop_size=1", "at least 2"),
    ],
)
def test_mistakes_in_an_archipelago(options, message):
    with pytest.raises(ValueError, match=message):
        ab.run_once("network-length", f"pygmo.archipelago:{options}")


@pytest.mark.slow
def test_every_pygmo_algorithm_works_on_islands(compare):
    names = [name[6:] for name in ALGORITHMS if name.startswith("pygmo.")]
    entries = [f"pygmo.archipelago:algorithm={n}" for n in names if n != "archipelago"]
    constrained = "pygmo.archipelago:algorithm=cstrs_self_adaptive"
    entries.remove(constrained)
    assert ab.run_once("total-cost-limited", constrained, budget=3000).evaluations == 3000
    pairs = [entry for entry in entries if entry.endswith(("nsga2", "moead", "nspso", "maco"))]
    compare(pairs, "length-and-cost", runs=1, budget=3000)
    runs = compare([entry for entry in entries if entry not in pairs], runs=1, budget=3000).runs()
    assert runs[["status", "evaluations"]].values.tolist() == [["ok", 3000]] * len(entries)
    deaf = [text.split()[0].partition("=")[2] for text in compare.warnings]
    assert deaf == ["cmaes", "xnes"]


def solver(**options):
    return ALGORITHMS["pygmo.archipelago"].build("pygmo.archipelago", options).solve


@pytest.mark.parametrize("algorithm", ["slsqp", "compass_search", "de"])
def test_converged_islands_end_their_start(algorithm):
    run = ab.run_once("network-length", solver(algorithm=algorithm), budget=10**5, restarts=False)
    assert run.evaluations < 60_000


def test_islands_without_a_stopping_rule_go_on():
    run = ab.run_once("network-length", solver(algorithm="sea"), budget=30_000, restarts=False)
    assert run.evaluations == 30_000


def test_islands_take_limits_through_a_penalty():
    assert ab.run_once(MILD, solver(constraints="kuri"), budget=3000).violation == 0


@pytest.mark.parametrize("options", ["algorithm=xnes", "islands=1"])
def test_migration_that_does_nothing_is_named(options):
    with pytest.warns(UserWarning, match="gains nothing from migration"):
        entry_for("mine", f"pygmo.archipelago:{options}", ALGORITHMS)
