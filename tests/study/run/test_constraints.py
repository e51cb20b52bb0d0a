"""Constraints of any number and either kind, through disguises, hosts and studies."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from helpers import counting, pg
from oracles import central_differences, descended_within_limits, random_points
from pymoo.algorithms.soo.nonconvex.de import DE

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.core.families import FAMILIES
from aquabench.core.family import Family, Kernels, Preset
from aquabench.core.optimum import Optimum, within
from aquabench.core.plain import PlainProblem
from aquabench.core.suites.uniform import median_of_uniform_designs
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem
from aquabench.study.export import export
from aquabench.study.report import tables, write_report

BEST = np.array([0.5, 0.25, 0.6, 0.8, 0.3])


def value(x, data):
    return 1 + float(x @ x) if x.shape == (5,) else np.nan


def values(points, data, out):
    out[:] = [value(x, data) for x in points]


def slope(x, data, out):
    out[:] = 2 * x
    return value(x, data)


class Toy(PlainProblem):
    """Two equalities, one of them curved, and two inequalities; all are active at `BEST`."""

    family = Family(
        "toy", {}, {"toy": Preset("")}, Kernels(lambda: value, lambda: values, lambda: slope)
    )
    sense, value_range, kernel_data = "min", (value(BEST, None), 6.0), np.empty(0)
    n_equalities, n_inequalities, equality_tolerance, inequality_tolerance = 2, 2, 1e-8, 1e-8
    optima = (
        Optimum(
            value=value(BEST, None),
            x=BEST,
            designs=[BEST],
            label="best",
            is_global=True,
            proven=True,
        ),
    )

    def __init__(self):
        self._set_box(tuple("abcde"), [0] * 5, [1] * 5)

    def equalities(self, x):
        a, b, *_ = self._checked(x).T
        return np.stack([a - 0.5, b - a**2], axis=-1)

    def equalities_gradient(self, x):
        rows = [[[1, 0, 0, 0, 0], [-2 * a, 1, 0, 0, 0]] for a in np.atleast_2d(x)[:, 0]]
        return np.array(rows, float).reshape(*np.shape(x)[:-1], 2, 5)

    def inequalities(self, x):
        *_, c, d, e = self._checked(x).T
        return np.stack([1 - 0.6 * c - 0.8 * d, 0.3 - e], axis=-1)

    def inequalities_gradient(self, x):
        return np.zeros((*np.shape(x)[:-1], 1, 1)) + np.array(
            [[0, 0, -0.6, -0.8, 0], [0, 0, 0, 0, -1]]
        )

    @property
    def _catalogue(self):
        class Catalogue:
            optima = self.optima

            def classify(self, design, found, tolerance):
                return self.optima[0] if within(found, self.optima[0].value, tolerance) else None

        return Catalogue()


@pytest.fixture(params=["toy", "toy:disguise=2,warp=true"])
def toy(request, monkeypatch):
    monkeypatch.setitem(FAMILIES, "toy", Toy)
    return ab.get_problem(request.param)


def test_the_toy_in_both_hosts(toy):
    points = random_points(toy, 3)
    fitness = np.c_[toy.evaluate(points), toy.equalities(points), toy.inequalities(points)]
    udp = PygmoProblem(toy).to_pygmo()
    assert (udp.get_nec(), udp.get_nic(), udp.c_tol.tolist()) == (2, 2, [1e-8] * 4)
    assert np.array_equal([udp.fitness(x) for x in points], fitness)
    assert np.array_equal(udp.batch_fitness(points.ravel()), fitness.ravel())
    slopes = np.array([central_differences(udp.fitness, x, 1e-6).T for x in points])
    assert np.array([udp.gradient(x) for x in points]) == pytest.approx(
        slopes.reshape(3, -1), abs=1e-6
    )
    out = PymooProblem(toy).evaluate(points, return_values_of=["F", "H", "G", "dF", "dH", "dG"])
    assert np.array_equal(np.hstack(out[:3]), fitness)
    assert np.hstack(out[3:]) == pytest.approx(slopes, abs=1e-6)
    assert pickle.loads(pickle.dumps(toy)) == toy


def test_the_toy_in_a_study(toy, compare):
    entries = ["scipy.slsqp", "pygmo.slsqp", "pygmo.ipopt", "random"]
    results = compare(entries, toy, budget=600)
    summary, runs = results.summary(), results.runs()
    assert summary["feasible_rate"].tolist() == summary["success_rate"].tolist() == [1, 1, 1, 0]
    assert (summary["failed"].sum(), compare.warnings) == (0, [])
    assert (runs["violation"] > 0).tolist() == [False] * 6 + [True] * 2
    with pytest.raises(ValueError, match=r"cannot take the equality constraint of toy[^;]*$"):
        compare("pygmo.mma", toy)


LIMITED = ab.get_problem("total-cost-limited")
MILD = ab.TotalCost.generate(n_wells=2, seed=1, capacity=40, drawdown_limits=[(600, 700, 17)])


@pytest.mark.parametrize(
    ("calls", "price"),
    [
        ("evaluate x", 1),
        ("inequalities x", 1),
        ("evaluate x, inequalities x, equalities x", 1),
        ("inequalities x, gradient x, evaluate x", 1 + 5),
        ("evaluate x, evaluate x", 2),
        ("inequalities x, inequalities x", 2),
        ("evaluate x, inequalities y, inequalities x", 3),
        ("evaluate rows, inequalities rows, equalities rows", 2),
        ("gradient x, inequalities_gradient x, equalities_gradient x", 5),
        ("inequalities_gradient rows, gradient rows, gradient y", 15),
        ("fitness x, fitness x, fitness x", 1),
        ("fitness x, fitness x, fitness x, fitness x", 2),
    ],
)
def test_what_a_design_costs(calls, price):
    counted, _ = counting(Toy(), 99)
    counted.fitness, rows = PygmoProblem(counted).fitness, random_points(counted, 2)
    for call in calls.split(", "):
        method, argument = call.split()
        getattr(counted, method)({"x": rows[0], "y": rows[1], "rows": rows}[argument])
    assert counted.evaluations == price


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["scipy.cobyqa", "scipy.differential_evolution", "scipy.slsqp:gradient=false", "pymoo.ga"],
)
def test_a_host_pays_once_for_each_design(name):
    seen = []

    class Watched(ab.TotalCost):
        def inequalities(self, x):
            seen.extend(row.tobytes() for row in np.atleast_2d(x))
            return super().inequalities(x)

    problem = Watched(**MILD.options)
    problem.stock().findings()
    seen.clear()
    short, _, options = name.partition(":")
    solve = ALGORITHMS[short].build(short, {"gradient": False} if options else {}).solve
    assert ab.run_once(problem, solve, budget=200).evaluations == 200
    assert 190 <= len(set(seen)) <= 200 + 100 * (name == "pymoo.ga")


@pytest.mark.slow
def test_a_run_without_a_feasible_design_is_a_result(compare):
    points = random_points(LIMITED, 300)
    entries = {"blind": lambda problem, seed: problem.evaluate(points), "sqp": "scipy.slsqp"}
    results = compare(entries, LIMITED, runs=1, budget=300)
    blind, sqp = results.runs().itertuples()
    least = np.maximum(LIMITED.inequalities(points), 0).sum(axis=1).min()
    assert (blind.status, blind.outcome, blind.gap) == ("ok", "no feasible design", np.inf)
    assert (blind.violation, sqp.violation) == (pytest.approx(least), 0)
    assert (results.errors().empty, compare.warnings) == (True, [])
    assert results.summary()[["failed", "feasible_rate"]].values.tolist() == [[0, 0], [0, 1]]
    assert results.scores()["score"][0] == 0
    assert tables.summary_text(results).splitlines()[1].split()[:5] == [
        "algorithm",
        "runs",
        "failed",
        "feasible",
        "%",
    ]
    free = ab.TotalCost()
    assert results.scale(LIMITED.name) == median_of_uniform_designs(free) - free.optimum.value


@pytest.mark.slow
def test_its_report_and_export(compare):
    results = compare(["corners", "scipy.slsqp"], [LIMITED, MILD, MILD.disguised(1, warp=True)])
    assert "<th>feasible</th>" in write_report(results).read_text("utf-8")
    folder = export(results)
    assert "feas." in (folder / "ranking.tex").read_text("utf-8")
    assert list(folder.glob("ioh/*/IOHprofiler_f8_total-cost-limited.json"))


@pytest.mark.parametrize("excess", [0.9e-6, 1.1e-6])
def test_a_limit_is_met_to_a_millionth_and_no_further(excess):
    problem = ab.TotalCost(wells=[(100, 100)], new_wells=1, capacity=60)
    flow = 60 * (1 + excess)
    design = [flow, 100 - flow, 900, 900]
    run = ab.run_once(problem, lambda problem, seed: problem.evaluate(design), budget=1)
    assert (run.best_value is not None) == (excess < 1e-6)
    assert run.violation == pytest.approx(excess if excess > 1e-6 else 0)


@pytest.mark.slow
def test_the_tolerance_may_undercut_the_optimum_but_a_false_proof_still_rings(compare, tmp_path):
    problem = ab.get_problem("total-cost:n_wells=2,seed=1,drawdown_limits=((600,700,11))")
    eased = problem.with_options(drawdown_limits=[(600, 700, 11 * (1 + 0.99e-6))])
    x = eased.optimum.x
    assert (
        problem.evaluate(x)
        < problem.optimum.value * (1 - 1e-6)
        < descended_within_limits(problem, x)
    )

    entry = {"edge": lambda problem, seed: problem.evaluate(x)}
    results = compare(entry, problem, runs=1, restarts=False)
    assert (results.runs()["success"][0], results.ranking()["final"][0], compare.warnings) == (
        True,
        1,
        [],
    )

    tighter = problem.with_options(drawdown_limits=[(600, 700, 10.999)]).optimum
    false = problem.with_findings(replace(problem.findings(), designs=tighter.designs))
    compare(entry, false, runs=1, restarts=False, out=tmp_path / "false")
    assert compare.warnings[0].startswith("ALARM")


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
    assert (first.status, first.evaluations, first.fingerprint) == ("ok", 250, second.fingerprint)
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
