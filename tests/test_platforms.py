"""Other machines, as far as this one can mimic them."""

import io
import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import metadata
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest
from helpers import is_alive
from packaging.requirements import Requirement

import aquabench as ab
from aquabench import text
from aquabench.cli import main
from aquabench.study.schedule import forked_copy
from aquabench.study.store.access import file_uri


def small_study(out):
    with ThreadPoolExecutor(1) as thread:
        return ab.compare("network-length", "random", runs=1, budget=9, out=out, executor=thread)


def test_sqlite_is_given_no_host(tmp_path):
    assert file_uri(PureWindowsPath(r"\\server\share\a b")) == "file:////server/share/a%20b"
    assert file_uri(PureWindowsPath(r"C:\studies\50%")) == "file:///C:/studies/50%25"
    # Linux reads a doubled first slash as one, so a folder can play the server.
    with closing(sqlite3.connect(file_uri(PurePosixPath(f"/{tmp_path}/a")), uri=True)) as store:
        store.execute("CREATE TABLE t (x)")
    assert (tmp_path / "a").exists()


def test_a_folders_name_may_hold_anything(tmp_path):
    out = tmp_path / "μελέτη ?mode=ro#50%20"
    assert small_study(out).runs().equals(ab.load_results(out).runs())
    assert [path.name for path in tmp_path.iterdir()] == [out.name]


def test_windows_has_no_lock_on_a_folder(tmp_path, monkeypatch):
    from aquabench.study.store import access

    monkeypatch.setitem(sys.modules, "fcntl", None)
    small_study(tmp_path)
    with access.writing(tmp_path), pytest.raises(ValueError, match="already writing"):
        small_study(tmp_path)


def test_windows_cannot_signal_a_thread(monkeypatch):
    monkeypatch.delattr("signal.pthread_kill")
    monkeypatch.delattr("signal.SIGURG")
    assert ab.run_once("network-length", "random", budget=9).evaluations == 9
    assert 0 <= ab.score("random", "network-length", runs=1, budget=9) < 1


def test_a_mac_is_never_forked(monkeypatch):
    assert forked_copy.in_a_forked_copy(lambda: 1, 20) == 1
    monkeypatch.setattr(sys, "platform", "darwin")
    assert forked_copy.in_a_forked_copy(lambda: 1, 20) is None


@pytest.mark.parametrize(
    ("system", "machine", "takes_the_newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("win32", "AMD64", True)],
)
def test_an_intel_mac_gets_a_numba_with_a_wheel(system, machine, takes_the_newest):
    platform = {"sys_platform": system, "platform_machine": machine, "extra": ""}
    needs = map(Requirement, metadata.requires("aquabench"))
    (numba,) = [r for r in needs if r.name == "numba" and r.marker.evaluate(platform)]
    assert "0.62.1" in numba.specifier
    assert ("0.63.0" in numba.specifier) == takes_the_newest


@pytest.mark.parametrize(
    ("python", "has_a_wheel"), [("3.11", True), ("3.14", True), ("3.15", False)]
)
def test_pygmo_is_required_only_where_it_has_a_wheel(python, has_a_wheel):
    platform = {"sys_platform": "linux", "platform_machine": "x86_64", "python_version": python}
    (pygmo,) = [r for r in map(Requirement, metadata.requires("aquabench")) if r.name == "pygmo"]
    assert pygmo.marker.evaluate(platform) == has_a_wheel


def test_a_code_page_that_lacks_a_wells_letters(tmp_path, monkeypatch):
    (tmp_path / "w.csv").write_text("name,x,y\nΜύλος,100,200\nFarm,800,900\n", "utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["describe", "network-length", "--wells", str(tmp_path / "w.csv")]) == 0
    sys.stdout.seek(0)
    assert r"\u039c" in sys.stdout.read()


def test_a_shell_that_neither_expands_a_star_nor_knows_single_quotes(tmp_path, monkeypatch):
    small_study(tmp_path / "parts" / "1")
    monkeypatch.setattr(
        "aquabench.study.export.export", lambda results, out, **how: results.folder.name
    )
    assert main(["export", str(tmp_path / "parts" / "*")]) == 0
    monkeypatch.setattr(text, "os", SimpleNamespace(name="nt"))
    assert text.command_line(["--wells", r"C:\my wells.csv"]) == r'--wells "C:\my wells.csv"'


ORPHANS = """
import os, pathlib, time, aquabench as ab
def slow(problem, seed):
    if pathlib.Path("study").exists():
        pathlib.Path(f"worker-{os.getpid()}").touch()
        time.sleep(200)
    problem.evaluate(problem.bounds[0])
ab.compare("network-length", [slow], runs=9, budget=1, out="study", workers=1)
"""


@pytest.mark.slow
def test_workers_end_with_a_killed_study_where_an_orphan_keeps_its_parents_number(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\nos.getppid = lambda n=os.getppid(): n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    study = subprocess.Popen([sys.executable, "-c", ORPHANS], cwd=tmp_path, env=environment)
    while not (marks := list(tmp_path.glob("worker-*"))):
        assert study.poll() is None
        time.sleep(0.05)
    study.kill()
    study.wait()
    deadline = time.monotonic() + 60
    while is_alive(int(marks[0].name[7:])):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.slow
def test_a_study_needs_no_program_on_the_path(tmp_path):
    words = "compare -p network-length -a random --runs 2 --budget 9 --no-progress"
    command, environment = [sys.executable, "-m", "aquabench", *words.split()], {"PATH": ""}
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | environment, capture_output=True, timeout=300
    )
    assert done.returncode == 0
    assert done.stderr == b""


@pytest.mark.slow
def test_a_terminal_is_told_once_that_kernels_are_compiled(tmp_path):
    def said(stderr, cache):
        script = "import aquabench as ab; ab.NetworkLength().evaluate([1, 2, 3, 4])"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return subprocess.run([sys.executable, "-c", script], stderr=stderr, env=environment).stderr

    screen, terminal = pytest.importorskip("pty").openpty()
    for _ in ("cold", "warm"):
        said(terminal, tmp_path)
    os.write(terminal, b"end")
    assert os.read(screen, 9999).count(b"compiling") == 1
    assert len(list(tmp_path.rglob("*.nbi"))) > 1
    assert said(subprocess.PIPE, Path(tmp_path, "other")) == b""
