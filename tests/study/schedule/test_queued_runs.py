"""A quick run has the next one queued behind it in its worker."""

import os
import pickle
import signal
from dataclasses import replace
from functools import partial

import pytest

import aquabench as ab
from aquabench.study.run.run import perform
from aquabench.study.run.serialisation import pack
from aquabench.study.run.task import Task
from aquabench.study.schedule import workers

pytestmark = pytest.mark.slow


def moody(folder, problem, seed):
    """Its seed says how it ends."""
    with open(folder / "starts", "a") as starts:
        starts.write(f"{seed} {os.getpid()}\n")
    problem.evaluate([seed, 500, 197, 52])
    if seed // 100 == 1:
        os._exit(3)
    if seed // 100 == 2:
        pickle.dumps(problem)  # which leaves a mess
    if seed // 100 == 3 and not (folder / "killed").exists():
        (folder / "killed").touch()
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture
def task_of(tmp_path):
    """As if the algorithm were a host's, with no code of the user's."""
    solver = replace(pack("moody", partial(moody, tmp_path)), names=frozenset())
    problem = pickle.dumps(ab.NetworkLength())
    return lambda seed: Task("network", "moody", seed, seed, 9, False, None, problem, solver)


@pytest.fixture
def run_all(monkeypatch):
    """Gives the results, and notes the seeds of the tasks that were queued behind another."""
    original = workers._Worker.perform
    monkeypatch.setattr(workers, "_QUICK", 100.0)

    def spy(worker, task, following, *arguments, **options):
        if following:
            run.queued.add(following.seed)
        return original(worker, task, following, *arguments, **options)

    def run(tasks):
        local = workers.LocalWorkers(1)
        try:
            return [future.result(120) for future in list(map(local.submit, tasks))]
        finally:
            local.close(kill=True)

    monkeypatch.setattr(workers._Worker, "perform", spy)
    run.queued = set()
    return run


def starts_in(folder):
    return [tuple(map(int, line.split())) for line in (folder / "starts").read_text().splitlines()]


def test_queued_runs_are_made_once_and_equal_those_made_alone(run_all, task_of, tmp_path):
    tasks = [task_of(seed) for seed in range(1, 9)]
    results = run_all(tasks)
    assert run_all.queued == set(range(3, 9))  # the first run tells that they are quick
    assert [seed for seed, _ in starts_in(tmp_path)] == list(range(1, 9))
    for task, result in zip(tasks, results, strict=True):
        assert replace(result, seconds=0) == replace(perform(task), seconds=0)


def test_a_run_that_ends_its_worker_is_blamed_and_not_its_neighbours(run_all, task_of, tmp_path):
    seeds = [1, 2, 101, 3, 4, 5, 201, 6, 301, 7]
    results = dict(zip(seeds, run_all(map(task_of, seeds)), strict=True))
    assert run_all.queued >= {101, 3, 201, 6, 301, 7}
    assert results.pop(101).status == "crashed: its worker died (EXIT(3))"
    assert "cannot go to another process" in results.pop(201).status
    for seed, result in results.items():
        assert (result.status, result.x[0]) == ("ok", seed)
    last_process = dict(starts_in(tmp_path))
    assert last_process[6] != last_process[201]


def test_what_is_never_queued(run_all, task_of, monkeypatch):
    tasks = [task_of(seed) for seed in range(1, 10)]
    tasks[3] = replace(tasks[3], time_limit=60.0)
    tasks[6] = replace(tasks[6], solver=replace(tasks[6].solver, names=frozenset({"own"})))
    assert {result.status for result in run_all(tasks)} == {"ok"}
    assert run_all.queued == {3, 6, 9}

    run_all.queued.clear()
    monkeypatch.setattr(workers, "_QUICK", 0.0)
    assert len(run_all(tasks)) == 9
    assert not run_all.queued
