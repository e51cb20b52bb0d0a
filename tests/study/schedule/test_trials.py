import re

import pytest
from helpers import pg
from limited_problems import MILD
from pymoo.algorithms.soo.nonconvex.ga import GA

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.study.schedule import trials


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
    monkeypatch.setattr(trials, "_PATIENCE", 2.0)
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
@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (lambda: pg.nlopt("auglag_eq"), "stops before it has searched.*no local optimiser"),
        (lambda: pg.nlopt("lbfgs"), "does not support inequality constraints"),
        (lambda: pg.scipy_optimize(method="L-BFGS-B"), "not implemented for method L-BFGS-B"),
        (lambda: (pg.gaco(gen=9), 10), "archive bigger than the population"),
        (lambda: pg.mbh(pg.de(gen=3)), "constraints detected"),
        (lambda: GA(pop_size=10, callback=lambda algorithm: 1 / 0), "ZeroDivisionError"),
    ],
)
def test_an_unfit_object_is_refused_with_its_hosts_cause(compare, tmp_path, entry, cause):
    with pytest.raises(ValueError, match=f"mine fails in a trial on .*{cause}"):
        compare({"mine": entry()}, MILD)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_augmented_lagrangian_with_a_local_optimiser_searches(compare):
    algorithm = pg.nlopt("auglag")
    algorithm.local_optimizer = pg.nlopt("cobyla")
    assert compare({"mine": algorithm}, MILD).runs()["evaluations"].tolist() == [300, 300]


def test_run_once_and_score_refuse_a_run_that_never_searched():
    with pytest.raises(ValueError, match="stops before it has searched"):
        ab.run_once("network-length", pg.nlopt("auglag"), budget=50)
    with pytest.raises(ValueError, match="stops before it has searched"):
        ab.score(pg.de(gen=0), "network-length", budget=500)


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in ALGORITHMS if not ALGORITHMS[n].takes_inequalities])
def test_what_a_refusal_advises_works_when_pasted(name):
    cause = "needs a problem with integer" if name == "pymoo.mixed_ga" else "cannot take"
    with pytest.raises(ValueError, match=cause) as refusal:
        ab.run_once(MILD, name)
    for other, option in re.findall(r"(?:(\S+):)?(constraints=\w+)", str(refusal.value)):
        assert ab.run_once(MILD, f"{other or name}:{option}", budget=200).status == "ok"


def test_an_entry_that_fails_its_trial_is_refused_before_anything_is_stored(compare, tmp_path):
    with pytest.raises(
        ValueError, match=r"mine fails in a trial on network-length: .*not callable"
    ):
        compare({"mine": GA(pop_size=10, mutation=3)})
    assert not list(tmp_path.iterdir())
