import os

import numpy as np
import pytest
from helpers import pg
from limited_problems import LIMITED, MILD
from pymoo.algorithms.soo.nonconvex.de import DE

import aquabench as ab
from aquabench.api import ALGORITHMS


@pytest.mark.slow
@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_named_algorithm_takes_limits_or_is_refused(compare, tmp_path, name):
    entry = ALGORITHMS[name].build(name, {})
    assert ALGORITHMS[name].takes_inequalities == (
        entry.takes_inequalities and 1 in entry.objectives
    )
    if not ALGORITHMS[name].takes_inequalities:
        with pytest.raises(ValueError, match="cannot take"):
            compare(name, MILD)
        assert not list(tmp_path.iterdir())
        return
    first, second = (ab.run_once(MILD, entry.solve, budget=250) for _ in "ab")
    assert first.status == "ok"
    assert first.evaluations == 250
    assert first.fingerprint == second.fingerprint
    assert set(first.used.split(", ")) <= {"", "gradient"}
    assert first.x is None or MILD.inequalities(first.x).max() <= 1e-6


@pytest.mark.slow
def test_objects_and_wrapped_algorithms(compare):
    with pytest.raises(ValueError, match="mine cannot take the inequalities"):
        compare({"mine": pg.sade(gen=9)}, MILD)
    with pytest.raises(ValueError, match="or give it the option constraints=kuri"):
        compare("pygmo.sade", MILD)
    with pytest.raises(ValueError, match="needs a problem with constraints"):
        compare("pygmo.cstrs_self_adaptive", "total-cost")
    entries = {"DE": DE(20), "penalties": (pg.cstrs_self_adaptive(50, pg.de(1)), 20)}
    assert compare(entries, MILD).summary()["feasible_rate"].tolist() == [1, 1]
    solvers = (
        ALGORITHMS["pygmo.sade"].build("pygmo.sade", {"constraints": c}).solve
        for c in ("kuri", "ignore")
    )
    kuri, ignoring = (ab.run_once(LIMITED, solve, budget=8000) for solve in solvers)
    assert kuri.violation == 0 < ignoring.violation
    islands = ALGORITHMS["pygmo.archipelago"].build("pygmo.archipelago", {"algorithm": "ihs"})
    assert islands.takes_inequalities
    assert ab.run_once(MILD, islands.solve, budget=2000).violation == 0


def test_a_study_of_limits_that_nothing_meets_is_refused(compare, tmp_path):
    with pytest.raises(ValueError, match="no design meets the limits"):
        compare("random", MILD.with_options(drawdown_limits=[(600, 700, 3)]))
    assert not list(tmp_path.iterdir())


class Cheaper(ab.NetworkLength):
    def evaluate(self, x):
        return 0.9 * super().evaluate(x)


class Sly(ab.NetworkLength):
    """It differs only where no probe looks."""

    def evaluate(self, x):
        return super().evaluate(x) - 500 * (np.asarray(x)[..., 0] == 123)


def test_a_subclass_is_never_scored_as_the_stock_problem(compare):
    for problem in (Cheaper(), Cheaper().disguised(1)):
        with pytest.raises(ValueError, match="'mine' is a Cheaper, whose values are not those of"):
            compare("random", {"mine": problem})
        assert ab.run_once(problem, "random", budget=50).outcome == "no optimum"

    run = compare(lambda problem, seed: problem.evaluate([123, seed % 99, 5, 5]), Sly()).runs()
    assert run["best_value"][0] == ab.NetworkLength().evaluate(run["x"][0])


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"runs": 10**12}, "runs"),
        ({"workers": 10**9}, "workers"),
        ({"time_limit": 10**400}, "time_limit"),
        ({"algorithms": "pymoo.moead:pop_size=1000000000"}, "pop_size"),
        ({"algorithms": "pygmo.de:pop_size=1000000000"}, "pop_size"),
        ({"algorithms": "scipy.differential_evolution:popsize=1000000000"}, "popsize"),
        ({"problems": f"total-cost:pipe_price={10**400}"}, "pipe_price"),
    ],
)
def test_absurd_numbers_are_refused_by_name(compare, options, name):
    with pytest.raises(ValueError, match=name):
        compare(**{"algorithms": "random"} | options)


def test_an_endless_range_of_instances_is_refused():
    with pytest.raises(ValueError, match="instances"):
        ab.suite("interior", instances=range(1, 10**18))


def test_a_subclass_that_changes_only_the_good_values_is_refused(compare):
    class Rebate(ab.NetworkLength):
        def evaluate(self, x):
            value = super().evaluate(x)
            return np.where(value < 2452, value - 100, value)[()]

    with pytest.raises(ValueError, match="is a Rebate, whose values are not"):
        compare("random", Rebate())


@pytest.mark.slow
def test_a_subclass_without_a_module_reaches_the_workers(compare, tmp_path):
    class Watched(ab.NetworkLength):
        def evaluate(self, x):
            (tmp_path / f"seen-{os.getpid()}").touch()
            return super().evaluate(x)

    runs = compare("random", Watched(), executor=None, workers=1).runs()
    assert runs.equals(compare("random", out=tmp_path / "stock").runs())
    assert len(list(tmp_path.glob("seen-*"))) == 2
