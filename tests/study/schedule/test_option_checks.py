import pytest

from aquabench.study.schedule import option_checks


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
