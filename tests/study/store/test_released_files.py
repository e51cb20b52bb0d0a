"""What the releases stored still opens."""

import math
import pickle
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from oracles import random_points
from released import FIFTH, FOLDER, FOURTH, SECOND, SIXTH, THIRD

import aquabench as ab
from aquabench.study.store.access import FILE_NAME

PROBLEMS = ["network-length", "pumping-cost-equality"]


@pytest.fixture
def store(tmp_path):
    (tmp_path / "study").mkdir()
    return shutil.copyfile(FOLDER / "study.sqlite", tmp_path / "study" / FILE_NAME)


def version_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_pickled_problems_and_adapters():
    first, second = (pickle.loads((f / "problems.pickle").read_bytes()) for f in (FOLDER, SECOND))
    assert second["run"].x == ab.run_once("network-length", "random", budget=20).x
    for problem, _, _, optimum in second["problems"]:
        assert problem.optimum == optimum
        assert problem.optimum.value == optimum.value
    for problem, for_pymoo, for_pygmo, *_ in [*first, *second["problems"]]:
        assert problem == ab.get_problem(problem.name)
        points = random_points(problem, 3)
        expected = problem.sign * problem.evaluate(points)
        values, slopes = for_pymoo.evaluate(points, return_values_of=["F", "dF"])
        assert np.array_equal(values[:, 0], expected)
        assert np.array_equal(slopes[:, 0], problem.sign * problem.gradient(points))
        assert [for_pygmo.fitness(x)[0] for x in points] == expected.tolist()
        assert for_pygmo.batch_fitness(points[0])[0] == expected[0]
        assert np.array_equal(for_pygmo.gradient(points[0])[: problem.dimension], slopes[0, 0])


def test_the_second_releases_study_opens_whole_and_resumes(compare, store):
    from released.entries import entries

    shutil.copyfile(SECOND / "study.sqlite", store)
    with pytest.warns(UserWarning, match="ALARM: .*small flow") as said:
        old = ab.load_results(store.parent)
    assert "small flow was judged against 0.174" in str(said[0].message)
    then = pd.read_csv(SECOND / "runs.csv").fillna({"variant": ""})
    sound = then["problem"] != "small flow"  # that release's maximum was false there
    now = old.runs().merge(old.scores())[then.columns]
    pd.testing.assert_frame_equal(now[sound], then[sound], check_dtype=False)
    assert len(now) == 56
    assert len(old._study.disguised_runs) == 56

    algorithms = {k: v for k, v in entries().items() if k != "pygmo.slsqp"}
    if sys.version_info[:2] != (3, 11):  # these go by their bytecode
        del algorithms["unseeded"], algorithms["broken"]
    # The GA's runs were stored with NumPy's powers for AVX-512, whose last bits are not C's.
    bases = np.linspace(0.1, 0.9, 999)
    if (bases**0.0625).tolist() == [math.pow(base, 0.0625) for base in bases]:
        del algorithms["GA"]
    problems = {k: ab.get_problem(v["name"]) for k, v in old.problems.items() if k != "small flow"}
    resumed = compare(algorithms, problems, runs=3, budget=60)
    assert resumed.runs().query("run < 3").reset_index(drop=True).equals(old.runs())
    assert len(resumed.runs()) == 56 + 3 * len(algorithms)


def test_the_third_releases_pickles():
    stored = pickle.loads((THIRD / "problems.pickle").read_bytes())
    run = ab.run_once("length-and-cost", "random", budget=20)
    assert stored["run"].fingerprint == run.fingerprint
    assert stored["run"].front == run.front
    assert {row[0].n_objectives for row in stored["problems"] if "warp" in row[0].options} == {1, 2}
    for problem, for_pymoo, for_pygmo, answer in stored["problems"]:
        points = random_points(problem, 3)
        expected = problem.sign * problem.evaluate(points).reshape(3, -1)
        assert np.array_equal(for_pymoo.evaluate(points, return_values_of=["F"]), expected)
        fitness = np.array([for_pygmo.fitness(x) for x in points])
        assert np.array_equal(fitness[:, : problem.n_objectives], expected)
        assert np.array_equal(for_pygmo.batch_fitness(points), fitness.ravel())
        assert for_pygmo.gradient(points[0]).size == fitness.shape[1] * problem.dimension
        if problem.n_objectives == 1:
            assert answer == problem.optimum
        else:
            assert problem.evaluate(answer.designs) == pytest.approx(answer.values)
            assert answer.proven
            assert answer.gap(answer.values) > 0


def test_the_third_releases_study_opens_whole_and_resumes(compare, store):
    from released.entries import guess

    shutil.copyfile(THIRD / "study.sqlite", store)
    old, then = ab.load_results(store.parent), pd.read_csv(THIRD / "runs.csv")
    now = old.runs().merge(old.scores())[then.columns]
    pd.testing.assert_frame_equal(now, then.fillna({"variant": ""}), check_dtype=False)
    assert version_of(store) == 3
    assert len(now) == 30
    assert len(old.fronts()) > 12

    resumed = compare(["random", guess], list(old.problems), runs=3, budget=250)
    assert compare.warnings == []
    assert resumed.runs().query("run < 3").reset_index(drop=True).equals(old.runs())
    assert resumed.fronts().query("run < 3").reset_index(drop=True).equals(old.fronts())
    assert len(resumed.runs()) == 40
    assert version_of(store) == 7
    assert resumed.runs().groupby("run")["used"].agg(set).tolist() == [{"unknown"}] * 2 + [{""}]


@pytest.mark.parametrize(("folder", "limited"), [(FOURTH, 3), (FIFTH, 2)])
def test_pickles_with_limits(folder, limited):
    stored = pickle.loads((folder / "problems.pickle").read_bytes())
    run = ab.run_once("total-cost-limited", "random", budget=20)
    assert stored["run"].fingerprint == run.fingerprint
    assert stored["run"].violation == run.violation > 0
    assert sum(row[0].n_inequalities > 0 for row in stored["problems"]) == limited
    for problem, for_pymoo, for_pygmo, optimum, fitness in stored["problems"]:
        assert problem == ab.get_problem(problem.name)
        assert problem.optimum.value == pytest.approx(optimum.value, rel=1e-9)
        assert list(for_pygmo.fitness(optimum.x)) == fitness
        assert (
            np.hstack(for_pymoo.evaluate(optimum.x, return_values_of=["F", "H", "G"])).tolist()
            == fitness
        )
        assert for_pymoo.pareto_front()[0, 0] == problem.sign * optimum.value


def test_the_fourth_releases_study_opens_whole_and_resumes(compare, store):
    from released.entries import guess

    shutil.copyfile(FOURTH / "study.sqlite", store)
    old, then = ab.load_results(store.parent), pd.read_csv(FOURTH / "runs.csv")
    now = old.runs().merge(old.scores())[then.columns]
    then = then.fillna({"variant": "", "used": ""})
    pd.testing.assert_frame_equal(now, then, check_dtype=False)
    assert version_of(store) == 4
    assert (now["outcome"] == "no feasible design").sum() == 8

    entries = ["random", "scipy.differential_evolution"]
    with pytest.raises(ValueError, match=r"before 0\.4\.0, a design was paid for again.*replace="):
        compare(guess, list(old.problems)[:2], runs=3, budget=400)
    resumed = compare(entries, list(old.problems)[:2], runs=3, budget=400)
    assert compare.warnings == []
    assert resumed.runs().query("run < 3").reset_index(drop=True).equals(old.runs())
    assert len(resumed.runs()) == 52 + 4


def test_the_fifth_releases_pickled_front():
    problem, for_pymoo, for_pygmo, front = pickle.loads((FIFTH / "problems.pickle").read_bytes())[
        "pair"
    ]
    assert problem == ab.LengthAndCost()
    assert for_pymoo.evaluate(front.designs) == pytest.approx(front.values)
    assert for_pygmo.batch_fitness(front.designs) == pytest.approx(front.values.ravel())


def test_the_fifth_releases_study_opens_whole_with_its_baseline_and_resumes(compare, store):
    shutil.copyfile(FIFTH / "study.sqlite", store)
    ranked, old = (ab.load_results(store.parent, baseline=given) for given in (None, False))
    then = pd.read_csv(FIFTH / "runs.csv").fillna({"variant": "", "used": ""})
    now = old.runs().merge(old.scores().rename(columns={"final": "final_mean"}))
    now = now.rename(columns={"run_final": "final"})[then.columns]
    pd.testing.assert_frame_equal(now, then, check_dtype=False)
    leaderboard = pd.read_csv(FIFTH / "leaderboard.csv").fillna({"used": ""})
    leaderboard = leaderboard.drop(columns=["final_low", "final_high"])  # of another method
    now = ranked.leaderboard()[leaderboard.columns]
    pd.testing.assert_frame_equal(now, leaderboard, check_dtype=False)
    assert len(leaderboard) == 23
    infeasible = old.endings().query("ending == 'infeasible'")
    assert len(infeasible) == 2
    assert all(len(row.x) == 32 and row.broken for row in infeasible.itertuples())
    assert version_of(store) == 5

    resumed = compare("random", list(old.problems)[:1], runs=1, budget="10000d")
    assert version_of(store) == 7
    assert resumed.leaderboard()["algorithm"].size == 23
    own = ab.load_results(store.parent, baseline=False).runs()
    assert own.query("algorithm != 'random'").reset_index(drop=True).equals(old.runs())
    assert len(own) == 19


def test_the_sixth_releases_pickles():
    stored = pickle.loads((SIXTH / "problems.pickle").read_bytes())
    assert [step for _, step in stored["run"].traces["step"]] == list(range(20))
    assert sum(row[0].n_integers > 0 for row in stored["problems"]) == 4
    for problem, for_pymoo, for_pygmo, optimum, fitness in stored["problems"]:
        assert problem == ab.get_problem(problem.name)
        assert problem.optimum.value == pytest.approx(optimum.value, rel=1e-9)
        assert list(for_pygmo.fitness(optimum.x)) == fitness
        assert for_pygmo.get_nix() == problem.n_integers
        values = for_pymoo.evaluate(optimum.x, return_values_of=["F", "H", "G"])
        assert np.hstack(values).tolist() == fitness
        if problem.n_integers:
            named = dict(zip(for_pymoo.vars, optimum.x, strict=True))
            assert for_pymoo.evaluate(np.array([named]))[0, 0] == fitness[0]
    problem, for_pymoo, for_pygmo, front = stored["pair"]
    assert problem.front.hypervolume == front.hypervolume
    assert for_pymoo.evaluate(front.designs) == pytest.approx(front.values)
    assert for_pygmo.batch_fitness(front.designs) == pytest.approx(front.values.ravel())


def test_the_sixth_releases_study_opens_with_its_traces_and_resumes(compare, store):
    from released.traced import traced

    shutil.copyfile(SIXTH / "study.sqlite", store)
    old = ab.load_results(store.parent)
    then = pd.read_csv(SIXTH / "runs.csv", dtype={"instance": "Int64"})
    then = then.fillna({"variant": "", "used": ""}).rename(columns={"final": "run_final"})
    pd.testing.assert_frame_equal(old.runs()[then.columns], then, check_dtype=False)
    pd.testing.assert_frame_equal(old.traces(), pd.read_csv(SIXTH / "traces.csv"))

    resumed = compare([traced, "random"], list(old.problems), runs=3, budget=100)
    assert resumed.traces().query("run < 3").reset_index(drop=True).equals(old.traces())
    assert len(resumed.runs()) == 18 + 6
    with pytest.raises(ValueError, match=r"SLSQP under limits paid for gradients.*replace="):
        compare("scipy.slsqp", "network-length", runs=3, budget=100)


@pytest.mark.parametrize("name", ["limits", "interior-long"])
def test_a_study_keeps_the_rivals_of_the_baseline_that_it_remembers(name, store):
    shutil.copyfile(SIXTH / f"{name}.sqlite", store)
    then = pd.read_csv(SIXTH / f"{name}.csv").fillna({"used": ""})
    now = ab.load_results(store.parent).leaderboard()[then.columns]
    if name == "limits":  # SLSQP's runs have been made again, without gradients paid in vain
        assert (now["algorithm"][0], now["score"][0] > then["score"][0]) == ("scipy.slsqp", True)
        then.loc[0, "score"] = now["score"][0]
    pd.testing.assert_frame_equal(now, then, check_dtype=False)


def test_a_study_on_the_original_suite_opens_with_its_own_runs(store):
    shutil.copyfile(SIXTH / "suite.sqlite", store)
    with pytest.warns(UserWarning, match="baseline, suite, is left out: it no longer ships"):
        results = ab.load_results(store.parent)
    then = pd.read_csv(SIXTH / "suite.csv", index_col="algorithm").loc["mine"]
    (now,) = results.leaderboard().itertuples()
    assert len(results.runs()) == 3
    assert (now.final, now.score) == pytest.approx((then["final"], then["score"]))


def test_an_older_study_of_rvea_says_why_it_cannot_be_extended(compare, store):
    shutil.copyfile(THIRD / "study.sqlite", store)
    with pytest.raises(ValueError, match=r"stopped RVEA a generation short.*replace="):
        compare("pymoo.rvea", "length-and-cost", runs=3, budget=250)
    assert store.read_bytes() == (THIRD / "study.sqlite").read_bytes()
    assert (
        len(compare("pymoo.rvea", "length-and-cost", budget=250, replace="pymoo.rvea").runs()) == 30
    )


def test_a_false_maximum_is_corrected_on_resuming(compare, store):
    shutil.copyfile(SECOND / "study.sqlite", store)
    problem = ab.PumpingCost(total_flow=0.5)
    resumed = compare("corners", {"small flow": problem}, budget=60)
    (notice,) = compare.warnings
    assert "which was wrong" in notice
    assert resumed._study.definitions.answers["small flow"].optimum == pytest.approx(
        13935.842 * 0.005**2
    )
    assert len(resumed.runs()) == 56
    assert resumed.runs()["gap"].min() >= -1e-12


def test_reading_alters_nothing(store):
    store.chmod(0o444)
    store.parent.chmod(0o555)
    before = contents(store.parent)
    results = ab.load_results(store.parent)
    store.parent.chmod(0o755)
    assert len(results.runs()) == 28
    assert contents(store.parent) == before
    assert results.timings()["seconds"].isna().all()
    assert set(results.errors().query("algorithm == 'broken'")["traceback"]) == {""}
    assert "pygmo.slsqp has runs from older rules: before 0.2.0" in str(results._study.remarks())


def test_runs_from_older_rules_open_whole_and_are_never_mixed(compare, store, tmp_path):
    from released.entries import entries

    old = ab.load_results(store.parent)
    fresh = compare("pygmo.slsqp", PROBLEMS, runs=3, budget=200, out=tmp_path / "fresh")
    for is_migrated in (False, True):
        assert version_of(store) == (7 if is_migrated else 1)
        for label in ("pygmo.slsqp", "ihs", "guess"):
            with pytest.raises(ValueError, match=r"before 0\.2\.0, pygmo's second call.*replace="):
                compare({label: entries()[label]}, PROBLEMS, runs=3, budget=200)
        with pytest.raises(ValueError, match=r"'pygmo\.slsqp' differs \(before 0\.2\.0"):
            ab.load_results(store.parent, fresh)
        resumed = compare("random", PROBLEMS, runs=3, budget=200)
        assert resumed.runs().query("run < 3").reset_index(drop=True).equals(old.runs())
        assert len(resumed.runs()) == 30

    replaced = compare("pygmo.slsqp", PROBLEMS, runs=3, budget=200, replace=["pygmo.slsqp"])
    assert replaced.select(algorithms="pygmo.slsqp").runs().equals(fresh.runs())
    assert compare.warnings == []
    assert len(ab.load_results(replaced, fresh).runs()) == 32


def test_a_refusal_does_not_migrate(compare, store, monkeypatch):
    from released import entries

    monkeypatch.setattr(entries, "SHARE", 0.6)
    with pytest.raises(ValueError, match="replace="):
        compare(entries.guess, PROBLEMS, budget=200)
    assert store.read_bytes() == (FOLDER / "study.sqlite").read_bytes()


def test_a_guessed_optimum_is_replaced_on_resuming_and_not_before(compare, store):
    shutil.copyfile(FOLDER / "guessed_optima.sqlite", store)
    old = ab.load_results(store.parent)
    assert round(old._study.definitions.answers["six"].optimum, 3) == 1773.087
    assert not old._study.answers["six"]["proven"]
    assert old.select(problems="six").runs()["success"].all()

    problems = {label: old.problem(label) for label in old.problems}
    resumed = compare("pygmo.compass_search", problems, runs=6, budget=3000)
    (notice,) = compare.warnings
    assert notice.startswith("six was judged against 1773.08")
    assert "The proven optimum is 1728.986485" in notice
    assert all(answers["proven"] for answers in resumed._study.answers.values())
    assert resumed.improvements().equals(old.improvements())
    six = resumed.select(problems="six").runs()
    assert not six["success"].any()
    assert six["gap"].tolist() == pytest.approx((six["best_value"] / 1728.986485 - 1).tolist())
    kept = [results.select(problems="pumping-cost-min").runs() for results in (old, resumed)]
    assert kept[0]["outcome"].equals(kept[1]["outcome"])

    compare("pygmo.compass_search", problems, runs=6, budget=3000)
    assert compare.warnings == []


KILLED_WHILE_MIGRATING = """
import os, pathlib, sys
from aquabench.study.store import records
from aquabench.study.store import access
with access.writing(pathlib.Path(sys.argv[1])) as study:
    study.connection.execute("PRAGMA cache_size = 1")  # so that half of it reaches the file
    study.connection.set_trace_callback(lambda sql: "user_version" in sql and os._exit(9))
    study.define(records.Definitions(remarks={"random": []}))
"""


def test_a_kill_during_the_migration_loses_nothing(compare, store):
    old = ab.load_results(store.parent).runs()
    command = [sys.executable, "-c", KILLED_WHILE_MIGRATING, store.parent]
    assert subprocess.run(command).returncode == 9
    before = contents(store.parent)
    assert before[FILE_NAME] != (FOLDER / "study.sqlite").read_bytes()
    assert ab.load_results(store.parent).runs().equals(old)
    assert contents(store.parent) == before
    assert compare("random", PROBLEMS, budget=200).runs().equals(old)
    assert version_of(store) == 7


@pytest.mark.parametrize(
    ("name", "problem", "cause"),
    [
        ("scipy.cobyqa", "total-cost-limited", "wrongly scaled"),
        ("pymoo.cmaes", "total-cost-limited", "gives all infeasible designs the same value"),
    ],
)
def test_a_corrected_entry_says_why_it_cannot_be_extended(compare, store, name, problem, cause):
    shutil.copyfile(FOURTH / "study.sqlite", store)
    with pytest.raises(ValueError, match=cause):
        compare(name, problem, runs=3, budget=400)
    assert store.read_bytes() == (FOURTH / "study.sqlite").read_bytes()
