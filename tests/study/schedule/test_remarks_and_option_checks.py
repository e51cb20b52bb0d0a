"""What a study says about its entries, and which options it refuses."""

import numpy as np
import pytest
from helpers import pg
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.study.algorithms.registry import entry_for
from aquabench.study.schedule import option_checks


@pytest.mark.parametrize(
    ("algorithm", "option"),
    [
        (lambda: pg.de(), "gen="),
        (lambda: pg.sga(), "gen="),
        (lambda: pg.bee_colony(), "gen="),
        (lambda: pg.compass_search(), "max_fevals="),
        (lambda: pg.cstrs_self_adaptive(iters=1), "iters="),
        (lambda: "pygmo.pso:gen=1", "gen="),
        (lambda: pg.de(gen=10), None),
        (lambda: pg.cstrs_self_adaptive(iters=50, algo=pg.de(gen=1)), None),
        (lambda: (pg.mbh(pg.de()), 20), None),
        (lambda: pg.simulated_annealing(), None),
        (lambda: "pygmo.archipelago:gen=1", None),
    ],
)
def test_the_one_generation_warning(algorithm, option, recwarn):
    expected = [f"mine stops after one generation of each start; raise its {option}"]
    entry_for("mine", algorithm(), ALGORITHMS)
    assert [str(warning.message) for warning in recwarn] == (expected if option else [])


@pytest.mark.slow
def test_runs_that_are_not_independent(compare):
    def same_draws(problem, seed):
        problem.evaluate(np.random.default_rng(0).uniform(0, 1000, (2000, 4)))

    entries = {
        "copies": same_draws,
        "fixed start": NelderMead(x0=np.full(4, 300.0)),
        "clock": pg.nlopt("praxis"),
        "one step": pg.de(),
        "fine": "scipy.slsqp",
        "also fine": "pygmo.compass_search",
    }
    expected = ["copies made identical runs", "fixed start evaluates the same points again"]
    expected += ["clock cannot be seeded", "one step stops after one generation"]
    for _ in ("first", "resumed"):
        results = compare(entries, budget=1200)
        for start in expected:
            assert sum(text.startswith(start) for text in compare.warnings) == 1
        assert not [text for text in compare.warnings if "fine" in text]
    assert sorted(results.remarks()) == sorted(w.partition(". Then")[0] for w in compare.warnings)


@pytest.mark.parametrize(
    "name",
    [
        "pygmo.gaco:threshold=200",
        pytest.param("pymoo.cmaes:n_sample_points=10", marks=pytest.mark.slow),
        pytest.param("pygmo.sga:crossover=sbx,pop_size=51", marks=pytest.mark.slow),
        pytest.param("pymoo.de:variant=DE/rand/1/bni", marks=pytest.mark.slow),
        pytest.param("scipy.dual_annealing:visit=1.3", marks=pytest.mark.slow),
        pytest.param(
            "pygmo.archipelago:algorithm=sga,crossover=sbx,pop_size=9", marks=pytest.mark.slow
        ),
    ],
)
@pytest.mark.slow
def test_options_that_fail_are_refused(compare, tmp_path, name):
    with pytest.raises(ValueError, match=f"{name} fails in a trial"):
        compare(["random", name])
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_options_that_hang_are_refused(compare, monkeypatch):
    monkeypatch.setattr(option_checks, "_PATIENCE", 2.0)
    with pytest.raises(ValueError, match="parallelize=false hangs"):
        compare("pymoo.cmaes:parallelize=false")


@pytest.mark.slow
def test_only_options_without_effect_are_warned_about(compare):
    ignored = "pymoo.nelder_mead:init_simplex_scale=0.5"
    defaults, late = "pygmo.de:F=0.8,CR=0.5", "pygmo.sade:ftol=20,pop_size=10"
    compare([ignored, defaults, late], runs=1, budget=1000)
    assert compare.warnings == [
        f"{ignored} made the same trial runs without its option init_simplex_scale=0.5"
    ]


@pytest.mark.slow
def test_archipelagos(compare, tmp_path):
    def entry(topology):
        return {"islands": f"pygmo.archipelago:algorithm=de,islands=4,topology={topology}"}

    ring = compare(entry("ring"), "pumping-cost", budget=2003).runs()
    assert (ring["evaluations"].tolist(), compare.warnings) == ([2003] * 2, [])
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
    assert compare.warnings == []
