"""A run is credited with what it earned, and charged for what it used."""

import copy
import io
import multiprocessing
import os
import pickle
import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing.pool import ThreadPool

import cloudpickle
import numpy as np
import pytest
from helpers import counting, pg
from limited_problems import MILD
from matplotlib.figure import Figure
from oracles import random_points
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.parallelization import StarmapParallelization
from scipy.optimize import differential_evolution

import aquabench as ab
from aquabench import plots
from aquabench.pygmo import LocalIsland, PygmoProblem
from aquabench.pymoo import PymooProblem
from aquabench.study.analysis.marks import marks_of
from aquabench.study.run.stopping import RunStopped


@pytest.mark.parametrize("name", ["network-length", "pumping-cost"])
def test_known_answers_and_pictures_are_free(name):
    def quiet(problem, seed):
        minimize(PymooProblem(problem), GA(pop_size=20), seed=seed)

    def curious(problem, seed):
        def draw(algorithm):
            plots.plot_design(problem, ax=Figure().subplots())
            if name == "network-length":
                plots.plot_landscape(problem, algorithm.opt[0].X, Figure().subplots())

        adapter = PymooProblem(problem)
        adapter.pareto_front(), adapter.pareto_set(), PygmoProblem(problem).best_known()
        minimize(adapter, GA(pop_size=20), seed=seed, verbose=True, callback=draw)

    first = ab.run_once(name, quiet, budget=30)
    with pytest.warns(UserWarning, match="curious looked inside"):
        second = ab.run_once(name, curious, budget=30)
    assert first.improvements == second.improvements
    assert first.signature == second.signature
    assert second.evaluations == 30
    assert not second.success


def test_pygmos_second_call_for_the_constraint_is_free():
    problem = ab.get_problem("pumping-cost-equality")
    (counted, _), (x, y) = counting(problem, 1000), random_points(problem, 2)
    udp, plain, spent = PygmoProblem(counted), PygmoProblem(problem), []
    calls = [("fitness", x), ("gradient", x), ("fitness", x), ("gradient", x), ("fitness", x)]
    for method, point in [*calls, ("fitness", y), ("fitness", x)]:
        assert np.array_equal(getattr(udp, method)(point), getattr(plain, method)(point))
        spent.append(counted.evaluations)
    assert spent == [1, 17, 17, 17, 18, 19, 20]


def test_other_repeats_are_charged():
    for name, call in (
        ("pumping-cost", lambda counted, x: PygmoProblem(counted).fitness(x)),
        ("pumping-cost-equality", lambda counted, x: PymooProblem(counted).evaluate(x)),
    ):
        counted, _ = counting(ab.get_problem(name), 10)
        call(counted, np.ones(16)), call(counted, np.ones(16))
        assert counted.evaluations == 2


def test_slsqp_pays_for_what_nlopt_asks_once():
    calls = []

    class Watched(PygmoProblem):
        def gradient(self, x):
            calls.append(tuple(x))
            return super().gradient(x)

    counted, _ = counting(ab.get_problem("pumping-cost-equality"), 10**6)
    start = pg.population(Watched(counted).to_pygmo(), 1, seed=1)
    end = pg.algorithm(pg.nlopt("slsqp")).evolve(start).problem
    asked_for = end.get_fevals() + 16 * end.get_gevals()
    assert 16 * len(set(calls)) < counted.evaluations < 0.52 * asked_for


def test_a_long_run_keeps_its_signature_in_bounded_memory():
    problem = ab.NetworkLength()
    points = random_points(problem, 140_000)
    at_once, in_parts = counting(problem, 140_000)[1], counting(problem, 140_000)[1]
    at_once.evaluate(points)
    for part in np.split(points[::-1], 140):
        in_parts.evaluate(part)
    assert len(in_parts.take_values()) < 70_000
    expected = sum(map(hash, problem.evaluate(points).tolist())) % 2**64
    assert at_once.signature() == in_parts.signature() == f"{expected:016x}"
    with pytest.raises(RunStopped):
        in_parts.evaluate(points[0])


def through_starmap(problem, seed):
    with ThreadPool(2) as pool:
        runner = StarmapParallelization(pool.starmap)
        minimize(PymooProblem(problem, elementwise_runner=runner), GA(pop_size=20), seed=seed)


def through_an_executor(problem, seed):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(problem.evaluate, np.split(random_points(problem, 6000, seed), 2000)))


def through_a_queue(problem, seed):
    """Its threads die at the budget, and nobody finishes the queue."""
    jobs = queue.Queue()
    for x in random_points(problem, 5000, seed):
        jobs.put(x)

    def work():
        while True:
            problem.evaluate(jobs.get())
            jobs.task_done()

    for _ in range(3):
        threading.Thread(target=work, daemon=True).start()
    jobs.join()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("where", [{}, {"executor": None, "workers": 2}], ids=["thread", "main"])
@pytest.mark.slow
def test_threads_spend_exactly_the_budget(compare, where):
    entries = [through_starmap, through_an_executor, through_a_queue]
    runs = compare(entries, runs=1, budget=251, **where).runs()
    assert runs[["status", "evaluations"]].values.tolist() == [["ok", 251]] * 3


def islands(problem, seed, **island):
    udp = PygmoProblem(problem)
    group = pg.archipelago(2, algo=pg.de(gen=50), prob=udp, pop_size=20, seed=seed, **island)
    group.evolve()
    group.wait()


def through_a_fork(problem, seed):
    def look():
        with suppress(TypeError):
            problem.evaluate(problem.bounds[0])

    child = multiprocessing.get_context("fork").Process(target=look)
    child.start()
    child.join()
    problem.evaluate(random_points(problem, 1000))


@pytest.mark.skipif(os.name != "posix", reason="forks")
@pytest.mark.slow
def test_leaving_the_process_fails_the_run(compare):
    local = partial(islands, udi=LocalIsland())
    entries = {"default": islands, "fork": through_a_fork, "local": local}
    default, fork, local = compare(entries, runs=1, executor=None).runs().itertuples()
    for run in (default, fork):
        assert run.status.startswith("error: TypeError: a study's problem cannot go to another")
        assert "LocalIsland" in run.status
    assert local.status == "ok"
    assert local.evaluations == 300


def test_run_once_gives_a_studys_run_and_lets_exceptions_through(compare, tmp_path, monkeypatch):
    row = compare("pygmo.pso", "pumping-cost", budget="20d").runs().iloc[1]
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    run = ab.run_once("pumping-cost", "pygmo.pso", budget="20d", seed=row.seed)
    assert run.best_value == row.best_value
    assert run.x == row.x
    assert run.outcome == row.outcome
    assert run.evaluations == 320
    assert os.listdir() == []
    with pytest.raises(IndexError):
        ab.run_once("network-length", lambda problem, seed: problem.bounds[0][7])
    with pytest.raises(RuntimeError, match="without evaluating"):
        ab.run_once("network-length", lambda problem, seed: None)


def test_a_run_cannot_evaluate_for_free_through_a_disguise():
    with pytest.raises(TypeError, match="would not be counted"):
        ab.run_once("network-length", lambda problem, seed: problem.disguised(1))


def test_saving_a_checkpoint_is_named_as_the_cause():
    with pytest.raises(TypeError, match="be pickled, as in saving a checkpoint"):
        ab.run_once("network-length", lambda problem, seed: pickle.dump(problem, io.BytesIO()))


@pytest.mark.parametrize("name", ["evaluate", "gradient", "inequalities", "value_and_constraints"])
@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps])
def test_a_method_is_refused_like_its_problem_and_a_copy_of_it_counts(name, dumps):
    with pytest.raises(TypeError, match="cannot go to another process"):
        ab.run_once(MILD, lambda problem, seed: dumps(getattr(problem, name)))
    counted, _ = counting(MILD, 99)
    copy.deepcopy(getattr(counted, name))(MILD.bounds[1])
    assert counted.evaluations > 0


def through_scipys_pool(problem, seed):
    bounds = np.transpose(problem.bounds)
    differential_evolution(problem.evaluate, bounds, workers=2, updating="deferred", rng=seed)


@pytest.mark.slow
def test_a_process_pool_is_named_in_a_study_and_in_one_run(compare):
    (status,) = compare(through_scipys_pool, runs=1, executor=None, workers=1).runs()["status"]
    assert "cannot go to another process, as in a process pool" in status
    with pytest.raises(TypeError, match="cannot go to another process, as in a process pool"):
        ab.run_once("network-length", through_scipys_pool)


PROBLEM = ab.TotalCost().disguised(1, warp=True)


BLACK_BOX = {
    *("bounds", "dimension", "n_integers", "n_objectives", "n_equalities", "n_inequalities"),
    *("sense", "sign", "name", "evaluate", "repair", "equalities", "inequalities"),
    *("equality_tolerance", "inequality_tolerance", "value_and_constraints"),
}


GRADIENTS = {"gradient", "equalities_gradient", "inequalities_gradient", "all_gradients"}


def looking(look):
    def entry(problem, seed):
        look(problem)
        problem.evaluate(
            np.random.default_rng(seed).uniform(*problem.bounds, (999, problem.dimension))
        )

    return entry


def used_by(look, problem=PROBLEM, **options):
    return ab.run_once(problem, looking(look), budget=60, **options).used


@pytest.mark.parametrize("problem", [PROBLEM, ab.PumpingCost(), ab.LengthAndCost()], ids=repr)
def test_every_other_member_is_a_look(problem):
    members = {
        name for name in dir(problem) if not name.startswith("__") and hasattr(problem, name)
    }
    assert {"wells", "reveal", "plain", "options", "with_options"} < members
    for name in sorted(members - BLACK_BOX - GRADIENTS - {"disguised", "variables"}):
        with pytest.warns(UserWarning, match=f"looked inside its problem, at {name},"):
            assert used_by(lambda p, name=name: getattr(p, name), problem) == name
        with pytest.raises(AttributeError, match=f"sealed, and problem.{name} is no part"):
            used_by(lambda p, name=name: getattr(p, name), problem, sealed=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sealed", [False, True])
def test_a_black_box_and_its_gradient(sealed):
    def harmless(problem):
        for name in (*BLACK_BOX, *GRADIENTS, "budget", "remaining", "evaluations"):
            getattr(problem, name)
        assert not hasattr(problem, "_repr_html_")
        repr(problem), copy.deepcopy(problem), problem.repair(problem.bounds[0])

    assert used_by(harmless, sealed=sealed) == ""
    for name in GRADIENTS:
        assert (
            used_by(lambda p, name=name: getattr(p, name)(p.bounds[1]), sealed=sealed) == "gradient"
        )


def test_the_stand_in_shows_no_uncounted_problem():
    counted, _ = counting(PROBLEM, 9)
    assert not [name for name, value in vars(counted).items() if isinstance(value, ab.Problem)]


class WatchedForPymoo(PymooProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)


class WatchedForPygmo(PygmoProblem):
    def fitness(self, x):
        return super().fitness(x)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("look", "used"),
    [
        (lambda p: minimize(PymooProblem(p), GA(10), seed=1), ""),
        (lambda p: str(pg.problem(PygmoProblem(p))), ""),
        (lambda p: WatchedForPygmo(p).gradient(p.bounds[1]), "gradient"),
        (
            lambda p: WatchedForPymoo(p).evaluate(p.bounds[1], return_values_of=["F", "dF"]),
            "gradient",
        ),
    ],
)
def test_our_adapters_cause_no_mark(look, used):
    assert used_by(look) == used_by(look, sealed=True) == used


@pytest.mark.filterwarnings("ignore:entry looked inside")
def test_an_answer_through_an_adapter_is_a_look():
    assert used_by(lambda p: PymooProblem(p).pareto_set()) == "optimum"
    assert used_by(lambda p: PygmoProblem(p).best_known()) == "optimum"
    assert used_by(lambda p: PymooProblem(p).nadir_point(), ab.LengthAndCost()) == "front"


@pytest.mark.parametrize(
    ("problem", "kind", "answer", "column"),
    [(PROBLEM, GA, "optimum", "f_gap"), (ab.LengthAndCost(), NSGA2, "front", "igd")],
)
def test_verbose_pymoo_is_marked_or_goes_without_the_gap(problem, kind, answer, column, capsys):
    def verbose(problem):
        adapter = PymooProblem(problem)
        minimize(adapter, kind(10), ("n_gen", 2), seed=1, verbose=True)
        return adapter

    with pytest.warns(UserWarning, match=f"at {answer}, .*verbose=True"):
        assert used_by(verbose, problem) == answer
    assert column in capsys.readouterr().out
    assert used_by(verbose, problem, sealed=True) == ""
    printed = capsys.readouterr().out
    assert "n_eval" in printed
    assert column not in printed
    with pytest.raises(AttributeError, match="sealed"):
        used_by(lambda p: verbose(p).pareto_front(), problem, sealed=True)


def test_an_algorithm_is_not_let_through_to_the_uncounted_problem():
    def through_the_adapter(problem):
        return PygmoProblem(problem).problem.plain

    with pytest.warns(UserWarning, match="at plain,"):
        assert used_by(through_the_adapter) == "plain"
    with pytest.raises(AttributeError, match="sealed"):
        used_by(through_the_adapter, sealed=True)


def test_a_study_warns_once_and_marks_the_entry(compare, tmp_path):
    def off_the_count(problem):
        problem.plain.evaluate(problem.reveal(problem.bounds[0]))

    entries = {"sly": looking(off_the_count), "sqp": "scipy.slsqp", "fair": "random"}
    results = compare(entries, [PROBLEM, "network-length"])
    (warning,) = compare.warnings
    assert warning.startswith("sly looked inside its problem, at plain, reveal,")
    expected = {"sly": "plain, reveal", "sqp": "gradient", "fair": ""}
    stored = ab.load_results(results.folder)
    for table in (stored.runs(), stored.summary(), stored.ranking()):
        assert dict(zip(table["algorithm"], table["used"], strict=True)) == expected
    assert stored._study.remarks() == [warning]

    sealed = compare(entries, PROBLEM, sealed=True, out=tmp_path / "sealed").errors()
    assert set(sealed["algorithm"]) == {"sly"}
    assert sealed["status"][0].startswith("error: AttributeError: this run is sealed")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sealed", [False, True])
def test_reading_the_variables_names_is_noted_without_a_warning(compare, sealed):
    results = compare({"mine": looking(lambda p: p.variables)}, sealed=sealed)
    assert results._study.used == {"mine": "variables"}
    assert compare.warnings == []
    assert marks_of(results._study, "mine") == "v"
    assert used_by(lambda p: str(pg.problem(PygmoProblem(p))).index("Fitness")) == ""
