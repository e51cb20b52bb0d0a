"""Studies of two objectives."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import iohinspector
import moocore
import numpy as np
import pytest
from helpers import pg
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from scripted_study import PAIR

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.cli import main
from aquabench.problems.front import Front
from aquabench.pymoo import PymooProblem
from aquabench.study.analysis import measures
from aquabench.study.analysis.overview import Overview
from aquabench.study.export import export
from aquabench.study.kinds.archive import Archive
from aquabench.study.kinds.front import Hypervolume
from aquabench.study.report import write_report
from aquabench.study.run.counted_problem import CountedProblem
from aquabench.study.run.counter import Counter
from aquabench.study.run.stopping import RunStopped


def evaluating(designs):
    return lambda problem, seed: problem.evaluate(designs)


def test_igd_plus_is_not_igd(compare):
    designs = PAIR.front.thinned(6).designs
    results = compare({"few": evaluating(designs)}, PAIR, runs=1, restarts=False)
    reference, found = (
        PAIR.front.scaled(v) for v in (PAIR.front.thinned(200).values, PAIR.evaluate(designs))
    )
    misses = np.linalg.norm(np.maximum(found - reference[:, None], 0), axis=2).min(axis=1)
    assert results.runs()["igd_plus"][0] == pytest.approx(misses.mean())
    assert results.summary()["igd_plus_median"][0] == pytest.approx(misses.mean())
    assert misses.mean() < 0.9 * moocore.igd(found, ref=reference)


def test_a_front_succeeds_from_a_gap_of_one_hundredth(compare):
    def gap(count):
        scaled = PAIR.front.scaled(PAIR.front.thinned(count).values)
        return PAIR.front.hypervolume - moocore.hypervolume(scaled, ref=[1, 1])

    enough = next(count for count in range(10, 99) if gap(count) <= 0.01)
    assert 0.009 < gap(enough) <= 0.01 < gap(enough - 1) < 0.011
    entries = {str(n): evaluating(PAIR.front.thinned(n).designs) for n in (enough, enough - 1)}
    results = compare(entries, PAIR, runs=1, restarts=False)
    assert results.runs()["success"].tolist() == [True, False]
    assert results.runs()["gap"].tolist() == pytest.approx([gap(enough), gap(enough - 1)])
    assert results.summary()["ert"].tolist()[1] == np.inf > results.summary()["ert"][0] > enough - 2
    assert results.ranking()["solved"].tolist() == [1, 0]


@pytest.mark.parametrize("name", ["length-and-cost", "length-and-cost:disguise=1,warp=true"])
@pytest.mark.parametrize("spread", [0.2, 0.5, 3])
def test_the_gap_is_that_of_the_listed_designs_also_outside_the_box(compare, name, spread):
    def unclipped(problem, seed):
        lower, upper = problem.bounds
        shape = 1000, problem.dimension
        problem.evaluate(
            np.random.default_rng(seed).normal((lower + upper) / 2, spread * (upper - lower), shape)
        )

    results = compare(unclipped, name, runs=1, budget=1000)
    problem, listed, run = results.problem(name), results.fronts(), results.runs().iloc[0]
    values, designs = listed[["length", "cost"]].to_numpy(), np.array(listed["x"].tolist())
    assert np.array_equal(designs, np.clip(designs, *problem.bounds))
    assert problem.evaluate(designs) == pytest.approx(values)
    assert run.gap == pytest.approx(problem.front.gap(values))
    reference = problem.front.scaled(problem.front.values)
    assert run.igd_plus == pytest.approx(
        moocore.igd_plus(problem.front.scaled(values), ref=reference)
    )


def test_a_point_far_outside_earns_nothing_by_its_nearest_design():
    problem = ab.LengthAndCost()
    cheapest = problem.front.designs[-1]
    outside = np.where(cheapest == 1000, 5000, cheapest)
    start = problem.front.designs[5000]
    alone, both = (
        ab.run_once(problem, lambda p, seed, x=x: p.evaluate(x), restarts=False)
        for x in ([start], [start, outside])
    )
    assert both.best_value == alone.best_value
    assert both.front == alone.front


def test_an_algorithm_for_two_objectives_that_is_given_one():
    with pytest.raises(
        ValueError, match="has one objective: it is an algorithm for two objectives"
    ):
        ab.run_once("total-cost", "pymoo.nsga2")


def indicators_by_moocore(scaled):
    found = []
    for count in range(1, len(scaled) + 1):
        rows = scaled[:count]
        distances = np.linalg.norm(rows - np.clip(rows, 0, 1), axis=1)
        found.append(moocore.hypervolume(rows, ref=[1, 1]) or -distances.min())
    return np.array(found)


@given(
    st.lists(st.tuples(st.integers(-1, 7), st.integers(-1, 7)), min_size=1, max_size=30),
    st.integers(1, 30),
)
def test_the_hypervolume_with_ties_and_repeats(rows, batch):
    scaled, archive = np.array(rows) / 5, Archive(2)
    parts = np.split(scaled, range(batch, len(rows), batch))
    indicators = np.concatenate([archive.add(part, part, part)[1:] for part in parts])
    assert indicators == pytest.approx(indicators_by_moocore(scaled), abs=1e-12)
    expected = np.unique(moocore.filter_dominated(scaled), axis=0).tolist()
    assert archive.pairs.tolist() == archive.designs.tolist() == expected


@pytest.mark.parametrize("name", ["pymoo.nsga2", "pygmo.moead", "corners"])
def test_the_hypervolume_at_every_step_of_a_real_run(name):
    seen = []

    class Watched(ab.LengthAndCost):
        def evaluate(self, x):
            values = super().evaluate(x)
            seen.extend(np.atleast_2d(values))
            return values

    recorder = Hypervolume(PAIR)
    with pytest.raises(RunStopped):
        ALGORITHMS[name].build(name, {}).solve(
            CountedProblem(Counter(Watched(), 1500, recorder), set()), 1
        )
    found = recorder.finish()
    gaps = [(n, PAIR.front.hypervolume - value) for n, value in recorder.improvements]
    expected = PAIR.front.hypervolume - indicators_by_moocore(PAIR.front.scaled(seen))
    assert measures.gaps_at([np.array(gaps)], np.arange(1, 1501))[0] == pytest.approx(
        expected, abs=1e-12
    )
    assert PAIR.front.gap(seen) == pytest.approx(expected[-1])

    kept = np.array([(n, PAIR.front.hypervolume - value) for n, value in found["improvements"]])
    reached = [
        measures.runtimes(course, np.logspace(0, -3, 16)) for course in (kept, np.array(gaps))
    ]
    assert np.array_equal(*reached)
    assert kept[-1].tolist() == list(gaps[-1])


def on_the_front(problem, seed):
    designs = PAIR.front.designs
    problem.evaluate(designs[np.random.default_rng(seed).permutation(len(designs))])


def test_a_stored_run_is_thinned_and_small(compare):
    results = compare(on_the_front, "length-and-cost", runs=1, budget=20_000)
    (run,) = results.runs().itertuples()
    assert run.success
    assert run.outcome == "near the front"
    assert run.gap == pytest.approx(0, abs=1e-9)
    assert run.igd_plus == pytest.approx(0, abs=1e-9)
    fronts = results.fronts()
    assert list(fronts) == ["problem", "algorithm", "run", "length", "cost", "x"]
    assert np.array_equal(PAIR.evaluate(fronts["x"].tolist()), fronts[["length", "cost"]])
    assert len(fronts) == 200
    assert PAIR.front.gap(fronts[["length", "cost"]]) > 1e-3

    large = ab.LengthAndCost.generate(n_wells=300)
    large = large.with_findings(front_of(large))
    compare(spreads_out, {"large": large}, runs=1, budget=20_000)
    with closing(sqlite3.connect(results.folder / "study.sqlite")) as store:
        sizes = [len(repr(row)) for row in store.execute("SELECT * FROM runs")]
    assert 40_000 < min(sizes) <= max(sizes) < 100_000


def spreads_out(problem, seed):
    problem.evaluate(away_from_the_field(problem))


def away_from_the_field(problem):
    """One new well moves out from the wells, which saves cost and takes more pipe."""
    designs = np.ones((400, problem.dimension))
    designs[:, -4:] = 0, 500, 1000, 0
    designs[:, -4] = np.linspace(0, 99, 400)
    designs[:, -6:-4] = 5
    return designs


def front_of(problem):
    designs = away_from_the_field(problem)
    return Front.through(problem.evaluate(designs), designs, np.inf)


def test_a_run_that_beats_a_proven_front_raises_the_alarm(compare):
    true = PAIR.front
    holed = {
        name: np.delete(getattr(true, name), slice(4000, 4100), 0) for name in ("values", "designs")
    }
    results = compare(
        on_the_front, PAIR.with_findings(replace(true, **holed)), runs=1, budget=20_000
    )
    assert compare.warnings[-1].startswith("ALARM: on_the_front beats the proven answer")
    assert not results.runs()["success"].any()


def test_asking_for_the_front_is_free_and_a_gradient_costs_the_dimension():
    def quiet(problem, seed):
        problem.gradient(problem.bounds[1])
        assert problem.remaining == 200 - 16
        minimize(PymooProblem(problem), NSGA2(20), seed=seed)

    def curious(problem, seed):
        PymooProblem(problem).pareto_front(), problem.front
        quiet(problem, seed)

    first = ab.run_once(PAIR, quiet, budget=200)
    with pytest.warns(UserWarning, match="curious looked inside"):
        second = ab.run_once(PAIR, curious, budget=200)
    assert first.improvements == second.improvements
    assert first.front == second.front


@pytest.mark.parametrize(
    ("problem", "algorithm", "cause"),
    [
        ("length-and-cost", "pymoo.ga", "which has two objectives"),
        ("length-and-cost", "scipy.slsqp", "which has two objectives"),
        ("length-and-cost", "paper.ga", "which has two objectives"),
        ("length-and-cost", "lattice", "which has two objectives"),
        ("length-and-cost", "pygmo.archipelago", "which has two objectives"),
        ("length-and-cost", GA(), "which has two objectives"),
        ("total-cost", "pymoo.nsga2", "which has one objective"),
        ("total-cost", MOEAD(np.eye(2)), "which has one objective"),
        ("total-cost", "pygmo.archipelago:algorithm=maco", "which has one objective"),
        ("length-and-cost", "pygmo.nsga2:pop_size=30", "multiple of 4"),
        ("length-and-cost", "pygmo.moead:pop_size=20", "neighbourhood size"),
        ("length-and-cost", "pygmo.maco:pop_size=62", "solution archive"),
    ],
)
def test_what_cannot_work_is_refused_first(compare, tmp_path, problem, algorithm, cause):
    with pytest.raises(ValueError, match=cause):
        compare(algorithm, problem)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_resuming_replacing_and_joining(compare, tmp_path, monkeypatch):
    problem = "length-and-cost:n_wells=2,new_wells=1"
    entries = {"object": NSGA2(20), "islands": (pg.nsga2(gen=50), 12), "blind": "centre"}
    whole = compare(entries, problem, runs=3, out=tmp_path / "whole")
    compare(entries, problem, runs=1)
    apart = compare("random", problem, out=tmp_path / "apart")
    monkeypatch.setattr("aquabench.proofs.combined.front_proof.prove_front", None)
    resumed = compare(entries, problem, runs=3, replace="blind")
    assert resumed.runs().equals(whole.runs())
    assert resumed.fronts().equals(whole.fronts())
    assert len(ab.load_results(resumed, apart).runs()) == 11
    row = whole.runs().iloc[0]
    again = ab.run_once(whole.problem(problem), entries["object"], budget=300, seed=row.seed)
    assert again.best_value == row.best_value


@pytest.mark.slow
def test_on_dask(compare, tmp_path):
    from distributed import Client, LocalCluster

    entries = ["pymoo.spea2", on_the_front]
    cluster = LocalCluster(1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        remote = compare(entries, PAIR, executor=client, out=tmp_path / "dask")
    assert remote.fronts().equals(compare(entries, PAIR).fronts())


@pytest.mark.slow
def test_the_two_kinds_are_never_pooled(compare, tmp_path):
    problems = ab.suite("fronts", instances=1) | ab.suite(
        "interior", dimensions=8, instances=[1, 2]
    )
    results = compare(["random", "centre"], problems, runs=1)
    for pooled in (results.ranking, results.duels, lambda: ab.score("random", problems, budget=9)):
        with pytest.raises(ValueError, match="cannot be pooled"):
            pooled()
    page = write_report(results, details=True).read_text("utf-8")
    assert page.count('<h2 id="ranking') == 2
    assert page.count("The median runs against the front") == 3
    folder = export(results)
    assert {"ranking.csv", "ranking-two-objectives.csv", "fronts.csv"} <= {
        f.name for f in folder.iterdir()
    }
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh"))
    data = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    ends = data.query("function_name == 'length-and-cost'").groupby("data_id")["raw_y"].min()
    assert sorted(ends) == pytest.approx(sorted(results.runs().dropna(subset="igd_plus")["gap"]))


def test_the_controls_score_below_pymoos_algorithms():
    baseline = ab.load_baseline("fronts")
    scores = Overview(baseline._study).ranking.set_index("algorithm")["score"]
    rivals = ["pymoo.nsga2", "pymoo.sms_emoa", "pymoo.moead"]
    assert scores[["random", "corners", "centre"]].max() < scores[rivals].min()
    assert len(scores) == 15
    assert baseline.errors().empty
    assert baseline._study.alarms() == []


@pytest.mark.slow
def test_the_command_picks_algorithms_for_two(tmp_path, capsys):
    assert main(f"compare -p length-and-cost --runs 2 --budget 300 --out {tmp_path}".split()) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("pymoo.nsga2", "median IGD+", "hypervolume 0.6335"))


def test_nsga2_in_batches_makes_the_run_that_it_makes_point_by_point():
    named = ab.run_once(PAIR, "pygmo.nsga2", budget=1001)
    one_by_one = ab.run_once(PAIR, (pg.nsga2(gen=100), 64), budget=1001)
    assert named.fingerprint == one_by_one.fingerprint
    assert named.improvements == one_by_one.improvements
