"""Real worker processes, executors and a Dask cluster, with algorithms that misbehave."""

import faulthandler
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from helpers import is_alive, wait_until
from pymoo.algorithms.soo.nonconvex.ga import GA

import aquabench as ab
from aquabench.cli import main
from aquabench.study.run import time_limits


def guess(problem, seed):
    problem.evaluate(
        np.random.default_rng(seed).uniform(*problem.bounds, (1000, problem.dimension))
    )


def raises(problem, seed):
    problem.evaluate([742.17, 500, 197.17, 52.83])  # a success, but for the error
    raise RuntimeError("no luck")


def exits(problem, seed):
    os._exit(3)


def sleeps(problem, seed):
    time.sleep(100)


def holds_the_interpreter(problem, seed):
    sum(range(10**12))


def statuses(results):
    return dict(results.runs()[["algorithm", "status"]].drop_duplicates().values)


def test_a_study_on_real_workers(compare, tmp_path):
    entries = ["random", "scipy.slsqp"]
    local = compare(entries, executor=None, workers=1, out=tmp_path / "local")
    assert local.runs().equals(compare(entries).runs())
    assert not [p for p in psutil.Process().children() if "aquabench" in " ".join(p.cmdline())]


@pytest.mark.slow
def test_a_signal_is_named_and_a_workers_children_end_with_it(compare, tmp_path):
    def aborts(problem, seed):
        faulthandler.disable()  # a copy of pytest's process would print its stack
        os.kill(os.getpid(), signal.SIGABRT)

    def leaves_a_child(problem, seed):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
        (tmp_path / f"child-{child.pid}").touch()
        time.sleep(100)

    results = compare([aborts, leaves_a_child], runs=1, executor=None, workers=1, time_limit=1)
    assert statuses(results)["aborts"] == "crashed: its worker died (SIGABRT(-6))"
    children = [int(path.name[6:]) for path in tmp_path.glob("child-*")]
    assert children
    assert not any(map(is_alive, children))


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers(compare, tmp_path):
    pg = pytest.importorskip("pygmo")

    class OwnUda:
        def evolve(self, population):
            population.push_back(population.champion_x * 0.99)
            return population

    own = {"ga": GA(pop_size=10), "gaco": pg.gaco(gen=9), "uda": OwnUda(), "guess": guess}
    algorithms = own | {"cma": "pymoo.cmaes"}
    on_threads = compare(algorithms).runs()
    assert set(on_threads["status"]) == {"ok"}
    for workers in (1, 2):
        local = compare(algorithms, executor=None, workers=workers, out=tmp_path / str(workers))
        assert local.runs().equals(on_threads)


@pytest.mark.slow
def test_a_failure_costs_only_its_own_run(compare):
    idle = {"idle": lambda problem, seed: None}
    algorithms = {
        f.__name__: f for f in (raises, exits, sleeps, holds_the_interpreter, guess)
    } | idle
    results = compare(algorithms, runs=1, executor=None, workers=2, time_limit=2)
    assert statuses(results) == {
        "raises": "error: RuntimeError: no luck",
        "exits": "crashed: its worker died (EXIT(3))",
        "sleeps": "timeout: passed the limit of 2 s",
        "holds_the_interpreter": "timeout: passed the limit of 2 s",
        "guess": "ok",
        "idle": "error: the algorithm returned without evaluating anything",
    }
    failed = results.summary().query("algorithm != 'guess'")
    assert (
        failed[["failed", "success_rate", "gap_median", "ert"]].values.tolist()
        == [[1, 0, np.inf, np.inf]] * 5
    )


@pytest.mark.slow
def test_a_worker_killed_from_outside_is_not_the_runs_fault(compare, tmp_path):
    marker = tmp_path / "killed"

    def unlucky(problem, seed):
        if (tmp_path / "study").exists() and not marker.exists():  # not in the brief runs
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        guess(problem, seed)

    assert statuses(compare(unlucky, runs=1, executor=None, workers=1)) == {"unlucky": "ok"}
    assert marker.exists()


@pytest.mark.slow
def test_a_broken_executor_hands_over_to_local_workers(compare):
    pool = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn"))
    with pool:
        results = compare([guess, exits, "random"], runs=1, executor=pool)
    assert "executor broke" in compare.warnings[0]
    assert [status[:7] for status in statuses(results).values()] == ["ok", "crashed", "ok"]


@pytest.mark.slow
def test_dask(compare, tmp_path, capsys):
    def slow_guess(problem, seed):
        time.sleep(0.1)
        guess(problem, seed)

    def kill_a_worker_midway():
        while not done.wait(0.05):
            if (out / "study.sqlite").exists() and len(ab.load_results(out).runs()) >= 4:
                os.kill(victim, signal.SIGKILL)
                return

    out, done = tmp_path / "dask", threading.Event()
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"allowed_failures": 0, "dashboard": False},
    )
    with cluster, Client(cluster) as client:
        victim, _ = client.run(os.getpid).values()
        threading.Thread(target=kill_a_worker_midway).start()
        try:
            on_dask = compare({"guess": slow_guess}, runs=24, executor=client, out=out).runs()
        finally:
            done.set()
        client.wait_for_workers(2)
        assert victim not in client.run(os.getpid).values()
        assert on_dask.equals(compare(guess, runs=24).runs())

        results = compare([exits, "random"], runs=1, executor=client, out=out)
        assert statuses(results)["exits"][:7] == "crashed"
        assert statuses(results)["random"] == "ok"
        command = f"compare -p network-length -a random --runs 3 --budget 300 --out {out}"
        assert main([*command.split(), "--scheduler", cluster.scheduler_address]) == 0
    assert len(ab.load_results(out).runs().query("algorithm == 'random'")) == 3


@pytest.mark.slow
def test_a_lost_scheduler_hands_over_to_local_workers(compare, tmp_path):
    def slow_guess(problem, seed):
        time.sleep(0.1)
        guess(problem, seed)

    def close_midway():
        while not ((out / "study.sqlite").exists() and len(ab.load_results(out).runs()) >= 2):
            time.sleep(0.05)
        cluster.close()

    out = tmp_path / "dask"
    cluster = LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    )
    with Client(cluster.scheduler_address, timeout=3, set_as_default=False) as client:
        threading.Thread(target=close_midway, daemon=True).start()
        runs = compare({"guess": slow_guess}, runs=20, executor=client, workers=1, out=out).runs()
    assert compare.warnings == ["the executor broke; the other runs go to local workers"]
    assert runs.equals(compare(guess, runs=20).runs())


def loops_in_c_once_stopped(problem, seed):
    try:
        guess(problem, seed)
    finally:
        sum(range(10**12))


@pytest.mark.slow
def test_a_loop_that_holds_the_gil_after_its_budget_ends_and_counts(compare, monkeypatch, tmp_path):
    monkeypatch.setattr(time_limits, "TIME_TO_RETURN", 1.0)
    stuck = compare({"a": loops_in_c_once_stopped}, executor=None, workers=1).runs()
    assert stuck.equals(compare({"a": guess}, out=tmp_path / "plain").runs())


HOLDS_THE_GIL = """
import os, pathlib, subprocess, sys, aquabench as ab
def mine(problem, seed):
    if pathlib.Path("results").exists():  # not in the brief runs
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
        pathlib.Path(f"pids {os.getpid()} {child.pid}").touch()
        sum(range(10**12))
    problem.evaluate(problem.bounds[0])
ab.compare("network-length", mine, budget=9, workers=1)
"""


@pytest.mark.slow
def test_a_worker_that_holds_the_gil_ends_with_a_killed_study_and_so_does_its_child(tmp_path):
    with subprocess.Popen([sys.executable, "-c", HOLDS_THE_GIL], cwd=tmp_path) as study:
        (mark,) = wait_until(lambda: list(tmp_path.glob("pids *")))
        study.kill()
    wait_until(lambda: not any(is_alive(int(pid)) for pid in mark.name.split()[1:]))


@pytest.mark.slow
def test_what_a_crashed_worker_started_ends_too(compare, tmp_path):
    def mine(problem, seed):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
        (tmp_path / f"child-{child.pid}").touch()
        os._exit(3)

    compare(mine, runs=1, executor=None, workers=1)
    children = [int(path.name[6:]) for path in tmp_path.glob("child-*")]
    assert children
    wait_until(lambda: not any(map(is_alive, children)))


ODD_PLACES = """
import multiprocessing, signal, sys, aquabench as ab
def mine(problem, seed):
    assert sys.path == PATH
    problem.evaluate(problem.bounds[0] + seed % 99)
def study(out):
    return set(ab.compare("network-length", mine, runs=2, budget=9, out=out).runs()["status"])
PATH = list(sys.path)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(study, ["in a pool"]))
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
print(study("without SIGCHLD"))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_a_study_runs_in_a_pool_and_without_sigchld_on_its_own_import_path(python, tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('the wrong module')")
    assert python("-P", "-c", ODD_PLACES).split() == ["{'ok'}"] * 2


def test_an_exception_that_cannot_be_printed_is_one_failed_run(compare):
    class Diverged(Exception):
        def __str__(self):
            return self.step

    def mine(problem, seed):
        raise Diverged

    found = statuses(compare([mine, "random"], runs=1))
    assert found == {"mine": "error: Diverged: (its message cannot be printed)", "random": "ok"}


def test_a_cause_that_would_come_again_promises_no_resuming(compare):
    class Unloadable:
        def __call__(self, problem, seed): ...

        def __reduce__(self):
            return int, ("no number",)

    with pytest.raises(OSError, match=r"could not take mine .*no number.* are stored$"):
        compare({"mine": Unloadable()})
