"""The choice among sites in both hosts, in studies, on maps and from a planner's file."""

import numpy as np
import pytest
from helpers import counting, pg
from matplotlib.figure import Figure
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.cli import main
from aquabench.paper.operators import BinaryEncoding
from aquabench.plots import plot_design
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import FlowRepair, PymooProblem
from aquabench.study.algorithms import controls, scipy_host
from aquabench.study.analysis import descent
from aquabench.study.export import export
from aquabench.study.report import write_report

PRESET = ab.SiteSelection()
BEST, GOOD = PRESET.optimum.value, 3600


def test_one_pymoo_problem_serves_arrays_and_dicts():
    adapter = PymooProblem(PRESET)
    for algorithm in (
        MixedVariableGA(pop_size=20),
        GA(pop_size=20),
        DE(pop_size=20),
        CMAES(sigma=0.3),
    ):
        found = minimize(adapter, algorithm, ("n_eval", 1200), seed=1)
        assert BEST <= found.F[0] == PRESET.evaluate(found.X) == adapter.evaluate(found.X)[0] < GOOD


def test_flow_repair_gives_whole_switches():
    points = np.random.default_rng(0).uniform(*PRESET.bounds, (5, 40))
    for adapter in (PymooProblem(PRESET), PymooProblem(PRESET, xl=[0.0] * 39 + [0.2])):
        repaired = FlowRepair().do(adapter, Population.new(X=points)).get("X")
        assert set(repaired[:, 20:].ravel()) == {0, 1}
    found = minimize(
        PymooProblem(PRESET), MixedVariableGA(repair=FlowRepair()), ("n_gen", 1), seed=1
    )
    assert sum(found.X[f"Q{site}"] for site in range(1, 21)) == pytest.approx(100)
    assert type(found.X["built1"]) is bool


@pytest.mark.parametrize("name", ["sga", "gaco", "ihs", "de", "cmaes", "slsqp"])
def test_pygmos_algorithms(name):
    problem = pg.problem(PygmoProblem(PRESET))
    if name == "slsqp":
        algorithm = pg.nlopt("slsqp")
    else:
        algorithm = getattr(pg, name)(gen=3000 if name == "ihs" else 60, seed=1)
    first = pg.population(problem, 63, seed=1)
    last = pg.algorithm(algorithm).evolve(first)
    assert problem.get_nix() == 20
    assert BEST <= last.champion_f[0] == PRESET.evaluate(last.champion_x) < first.champion_f[0]


@pytest.mark.slow
def test_a_real_archipelago():
    islands = pg.archipelago(
        2, algo=pg.sga(gen=100), prob=PygmoProblem(PRESET), pop_size=30, seed=1
    )
    islands.evolve()
    islands.wait_check()
    pg.mp_island.shutdown_pool()
    assert all(BEST <= value < GOOD for (value,) in islands.get_champions_f())


def test_a_sealed_study_from_its_runs_to_its_export(compare):
    def mine(problem, seed):
        minimize(PymooProblem(problem), MixedVariableGA(), seed=seed)

    entries = {"object": MixedVariableGA(pop_size=20), "function": mine}
    entries |= {name: name for name in ("pymoo.mixed_ga", "scipy.slsqp", "paper.ga", "centre")}
    problem = PRESET.disguised(4, warp=True)
    results = compare(entries, problem, runs=1, budget=150, sealed=True)
    runs = results.runs()
    assert set(runs["status"]) == {"ok"}
    assert runs["used"].tolist() == ["", "", "", "gradient", "", ""]
    assert set(np.array(runs["x"].tolist())[:, 20:].ravel()) == {0, 1}
    assert problem.evaluate(runs["x"].tolist()).tolist() == runs["best_value"].tolist()
    again = ab.run_once(problem, mine, budget=150, seed=runs["seed"][1])
    assert again.best_value == runs["best_value"][1]
    few = results.select(algorithms=["object", "centre"])
    assert "Map of the best design" in write_report(few).read_text("utf-8")
    assert list(export(few).glob("ioh/*/IOHprofiler_f9_site-selection.json"))


@pytest.mark.parametrize("entry", ["pymoo.mixed_ga", MixedVariableGA(10)])
@pytest.mark.parametrize("problem", ["network-length", "total-cost-limited"])
def test_the_mixed_ga_takes_reals_in_a_study(entry, problem):
    assert ab.run_once(problem, entry, budget=120, sealed=True).evaluations == 120


def test_a_run_is_not_told_the_names_and_pays_a_gradient_by_its_reals():
    counted, counter = counting(PRESET, 100)
    names = list(PymooProblem(counted).vars)
    assert not set(names) & set(PRESET.variables)
    assert counted.evaluate(dict(zip(names, PRESET.optimum.x, strict=True))) == BEST
    counted.gradient(PRESET.optimum.designs)
    assert counter.evaluations == 41
    assert BinaryEncoding(PRESET).n_var == 20 * 7 + 20


class Enough(Exception):
    pass


def designs_of(solve, count=400):
    seen = []

    class Watched(ab.SiteSelection):
        def evaluate(self, x):
            seen.append(np.array(x))
            if len(seen) == count:
                raise Enough
            return super().evaluate(x)

    with pytest.raises(Enough):
        solve(Watched(), 1)
    return np.array(seen)


@pytest.mark.parametrize("name", ["climber", "lattice", "scipy.differential_evolution"])
def test_these_ask_for_whole_switches_only(name):
    designs = designs_of((controls.NAMED | scipy_host.NAMED)[name].build(name, {}).solve)
    assert set(designs[:, 20:].ravel()) == {0, 1}
    assert np.diff(designs[:, 20:], axis=0).any(axis=1).mean() > 0.3


def test_a_design_settles_by_its_best_flows_and_single_flips(compare):
    def best_neighbour(x):
        return min(PRESET.neighbours(x), key=PRESET.evaluate)

    trap = PRESET.repair(np.append(np.ones(20), np.arange(20) < 5))
    while PRESET.evaluate(best_neighbour(trap)) < PRESET.evaluate(trap):
        trap = best_neighbour(trap)
    one_too_many = PRESET.optimum.x + np.eye(40)[20]
    designs = {"unfinished": one_too_many, "trapped": trap}
    designs["adrift"] = np.append(np.arange(20.0), trap[20:])
    entries = {name: lambda problem, seed, x=x: problem.evaluate(x) for name, x in designs.items()}
    endings = compare(entries, PRESET, runs=1, budget=1).endings()
    assert endings["ending"].tolist() == list(designs)


def test_the_map_beside_the_optimum_shows_which_sites_differ():
    ours, theirs = PRESET.optimum.designs
    named = dict(zip(PRESET.variables, ours, strict=True))
    ax = plot_design(PRESET, named, Figure().subplots(), beside=theirs)
    dots = {each.get_label(): each.get_offsets().tolist() for each in ax.collections}
    assert dots["this design"] == PRESET.wells[[10, 17, 19]].tolist()
    assert dots["the other"] == PRESET.wells[[11, 15, 18]].tolist()
    assert (len(dots["built in both"]), len(dots["not built"])) == (5, 9)


FILE = "name,x,y,cost\nMill,700,200,0\nFord,800,700,40.5\nOak,100,500,{}\n"


def describe(tmp_path, capsys, last_price, price="cost"):
    (tmp_path / "sites.csv").write_text(FILE.format(last_price))
    flags = ["--wells", str(tmp_path / "sites.csv"), "--well-price", price]
    return main(["describe", "site-selection", *flags]), *capsys.readouterr()


@pytest.mark.parametrize("price", ["cost", "column:4"])
def test_a_planners_file(price, tmp_path, capsys):
    code, printed, _ = describe(tmp_path, capsys, 9000, price)
    problem = ab.SiteSelection(
        wells=[(700, 200), (800, 700), (100, 500)], well_price=[0, 40.5, 9000]
    )
    assert code == 0
    assert f"builds 2 of the 3 sites, and costs {problem.optimum.value:.2f}" in printed
    assert "and 40.50 for building the wells" in printed
    assert ("Ford" in printed, "Oak" in printed) == (True, False)
    assert (
        ab.get_problem("site-selection", wells=tmp_path / "sites.csv", well_price=price) == problem
    )


@pytest.mark.parametrize(
    ("price", "cause"),
    [("", "has no price"), ("-3", "must be 0 or more"), ("dear", "not a number")],
)
def test_a_faulty_price_is_refused_by_its_row(price, cause, tmp_path, capsys):
    code, _, error = describe(tmp_path, capsys, price)
    assert code == 1
    assert all(part in error for part in (cause, "line 4", "Oak"))
    assert describe(tmp_path, capsys, price, "25")[0] == 0


def test_sites_that_would_hide_each_other_are_drawn_apart():
    problem = ab.SiteSelection(wells=[(700, 505), (702, 495), (900, 100)])
    ax = plot_design(problem, [1, 1, 1, 1, 0, 1], Figure().subplots(), beside=[1, 1, 1, 0, 1, 1])
    dots = {each.get_label(): each.get_offsets().tolist() for each in ax.collections}
    assert (dots["this design"], dots["the other"]) == ([[700, 518]], [[702, 482]])
    assert dots["built in both"] == [[900, 100]]


def test_a_climb_among_many_sites_ends_where_no_flip_gains_and_tries_few(monkeypatch):
    problem = ab.SiteSelection.generate(n_wells=120)
    tried = []
    neighbours = ab.SiteSelection.neighbours

    def noted(self, x, steps=None):
        tried.extend(rows := neighbours(self, x, steps))
        return rows

    monkeypatch.setattr(ab.SiteSelection, "neighbours", noted)
    end = descent._climbed(problem, problem.repair(problem.bounds[1]))
    assert problem.evaluate(neighbours(problem, end)).min() == problem.evaluate(end)
    assert len(tried) < 120 * 120 / 2
