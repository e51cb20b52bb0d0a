"""Resuming, extending and refusing."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA

import aquabench as ab
from aquabench.study.run.task import derive_seed
from aquabench.study.store import access, database


def scaled_guesses(scale):
    def guess(problem, seed):
        problem.evaluate(np.random.default_rng(seed).uniform(0, scale, (100, 4)))

    return guess


def test_seeds_never_change():
    assert derive_seed(1, "network-length", "pymoo.ga", 1) == 1941190951


def test_a_study_grows_without_repeating_runs(compare, tmp_path):
    log = tmp_path / "seeds"

    def logged(problem, seed):
        with log.open("a") as file:
            print(seed, file=file)
        problem.evaluate(np.random.default_rng(seed).uniform(0, 1000, (300, 4)))

    compare([logged])
    log.unlink()
    grown = compare([logged, "random"], runs=3).runs()
    *checked, replayed, added = map(int, log.read_text().split())
    assert checked == [grown["seed"][0]] * 2  # briefly, on a worker and in this process
    assert replayed in set(grown["seed"][:2])
    assert added == grown["seed"][2]
    reordered = compare(["random", logged], runs=3, out=tmp_path / "other").runs()
    assert reordered.sort_values(["algorithm", "run"], ignore_index=True).equals(grown)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": 301}, "budget: stored 300, now 301"),
        ({"seed": 2}, "seed"),
        ({"restarts": False}, "restarts"),
        ({"time_limit": 9}, "time_limit"),
        ({"problems": {"p": "network-length:tank=(0,0)"}}, "problem 'p'"),
        (
            {"algorithms": {"new": "random", "named": "pymoo.ga:pop_size=11"}},
            "pop_size: stored 100",
        ),
        ({"algorithms": {"object": GA(pop_size=11)}}, "algorithm 'object'"),
        ({"algorithms": {"function": scaled_guesses(999)}}, "scale: stored 1000, now 999"),
        ({"algorithms": {"function": lambda problem, seed: None}}, "algorithm 'function'"),
    ],
)
def test_changed_settings_are_refused(compare, tmp_path, change, message):
    def study():
        own = {"object": GA(pop_size=10), "function": scaled_guesses(1000)}
        algorithms = {"named": "pymoo.ga", **own}
        return {"algorithms": algorithms, "problems": {"p": "network-length"}, "runs": 1}

    compare(**study())
    before = (tmp_path / "study" / access.FILE_NAME).read_bytes()
    with pytest.raises(ValueError, match=message):
        compare(**study() | change)
    compare(**study())
    assert (tmp_path / "study" / access.FILE_NAME).read_bytes() == before


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 8"), "newer format 8"),
        (lambda path: execute(path, "UPDATE runs SET best_value = 1"), "fails its checksum"),
        (lambda path: execute(path, "DROP TABLE runs"), "damaged"),
        (lambda path: execute(path, "PRAGMA application_id = 0"), "not an aquabench study"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: path.write_bytes(b"words " * 999), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
    ],
)
def test_unusable_stores_are_left_alone(compare, harm, message):
    path = compare("random").folder / access.FILE_NAME
    harm(path)
    before = path.read_bytes()
    for use in (lambda: compare("random", runs=3), lambda: ab.load_results(path.parent)):
        with pytest.raises(ValueError, match=message):
            use()
    assert path.read_bytes() == before


def test_format_1_opens_and_extends(compare, tmp_path):
    (tmp_path / "study").mkdir()
    with closing(sqlite3.connect(tmp_path / "study" / access.FILE_NAME)) as connection:
        connection.executescript((Path(__file__).parent / "format_1.sql").read_text())
    results = ab.load_results(tmp_path / "study")
    old = results.runs()
    assert len(old) == 4
    for run in old.itertuples():
        assert results.problem(run.problem).evaluate(run.x) == pytest.approx(run.best_value)
    extended = compare("random", ["network-length", "pumping-cost"], runs=3, budget=20).runs()
    assert extended.query("run < 3").reset_index(drop=True).equals(old)
    assert len(extended) == 6


@pytest.mark.skipif(os.name != "posix", reason="uses process groups")
@pytest.mark.slow
def test_interrupted_studies_resume(compare, tmp_path):
    out = tmp_path / "study"
    arguments = "compare -p network-length -a scipy.slsqp --runs 20000 --budget 300 --workers 2"
    stored = 0
    for stop in (
        lambda pid: os.killpg(pid, signal.SIGINT),
        lambda pid: os.kill(pid, signal.SIGKILL),
    ):
        command = [sys.executable, "-m", "aquabench", *arguments.split(), "--out", out]
        with (tmp_path / "stderr").open("a") as errors:
            process = subprocess.Popen(command, stderr=errors, start_new_session=True)
        target = stored + 20
        while stored < target:
            assert process.poll() is None
            time.sleep(0.02)
            with suppress(FileNotFoundError):
                stored = len(ab.load_results(out).runs())
        with pytest.raises(ValueError, match="already writing"):
            compare("random")
        workers = psutil.Process(process.pid).children()
        stop(process.pid)
        assert process.wait(60) in (130, -signal.SIGKILL)
        for _ in range(300):
            with suppress(psutil.NoSuchProcess):
                workers = [w for w in workers if w.is_running() and w.status() != "zombie"]
            if not workers:
                break
            time.sleep(0.1)
        assert not workers
        stored = len(ab.load_results(out).runs())
        assert stored >= target
    assert "the same command resumes" in (tmp_path / "stderr").read_text()
    runs = int(ab.load_results(out).runs()["run"].max()) + 5
    whole = compare("scipy.slsqp", runs=runs, out=tmp_path / "whole").runs()
    assert compare("scipy.slsqp", runs=runs).runs().equals(whole)


def test_a_deleted_studys_journal_does_not_spoil_the_next(compare, python):
    path = compare("random", runs=40).folder / access.FILE_NAME
    script = f"""
import os, sqlite3
store = sqlite3.connect({str(path)!r}, isolation_level=None)
for statement in ("PRAGMA cache_size = 1", "BEGIN IMMEDIATE", "DELETE FROM runs"):
    store.execute(statement)
os._exit(0)
"""
    python("-c", script)
    assert Path(f"{path}-journal").exists()
    path.unlink()
    assert compare("corners").runs()["algorithm"].tolist() == ["corners"] * 2


def test_a_study_waits_for_a_reader_says_so_and_loses_no_run(compare, monkeypatch, tmp_path):
    monkeypatch.setattr(access, "_PATIENCE_MS", 50)
    path = compare("random", runs=3).folder / access.FILE_NAME
    file = path.stat().st_ino
    said = []
    with closing(sqlite3.connect(path)) as reader:
        cursor = reader.execute("SELECT * FROM runs")
        cursor.fetchone()
        monkeypatch.setattr(database, "warn", lambda text: (said.append(text), cursor.close()))
        runs = compare("random", runs=6).runs()
        assert reader.execute("SELECT count(*) FROM runs").fetchone() == (6,)
    assert len(said) == 1
    assert "waits until it lets go" in said[0]
    assert path.stat().st_ino == file
    assert runs.equals(compare("random", runs=6, out=tmp_path / "calm").runs())


def test_an_unusable_lock_file_neither_ends_a_study_nor_admits_a_second_writer(compare, tmp_path):
    (tmp_path / "study" / ".lock").mkdir(parents=True)  # which even root cannot write to
    assert len(compare("random").runs()) == 2
    with access.writing(tmp_path / "study"), pytest.raises(ValueError, match="already writing"):
        compare("random", runs=3)


@pytest.mark.parametrize("damage", ["schema", "study", "answers", "problem", "algorithm"])
def test_a_broken_schema_or_a_missing_definition_is_damage(compare, damage):
    path = compare("random").folder / "study.sqlite"
    if damage == "schema":
        path.write_bytes(path.read_bytes().replace(b"CREATE TABLE", b"CREATE \xd4ABLE", 1))
    else:
        execute(path, f"DELETE FROM definitions WHERE kind = '{damage}'")
    for call in (lambda: ab.load_results(path.parent), lambda: compare("random")):
        with pytest.raises(ValueError, match=r"study\.sqlite is damaged"):
            call()
