"""Real studies whose workers start behind a launcher, or without their standard streams."""

import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import time
from multiprocessing import AuthenticationError
from multiprocessing.connection import Listener

import psutil
import pytest
from helpers import is_alive, wait_until

from aquabench.study.schedule import connections as lines
from aquabench.study.schedule.worker_process import WorkerDied, WorkerProcess
from aquabench.study.schedule.workers import usable_cores

posix_only = pytest.mark.skipif(os.name != "posix", reason="mimics Windows by means of POSIX")

# As in a venv on Windows: it hands on only the standard streams, waits, and returns the code.
LAUNCHER = f"""#!{sys.executable} -S
import signal, subprocess, sys
signal.signal(signal.SIGINT, lambda *_: None)
sys.exit(subprocess.call([{sys.executable!r}, *sys.argv[1:]], close_fds=True))
"""
# Windows has neither process groups to kill nor forks.
AS_ON_WINDOWS = """
import multiprocessing.spawn, os, sys  # which avoids the launcher
del os.killpg
sys.executable = os.path.abspath("launcher")
"""
STUDY = """
import os, pathlib, subprocess, sys, time, aquabench as ab
from aquabench.study.schedule import worker_check
worker_check.in_a_forked_copy = lambda *_: None
def quick(problem, seed):
    print("starting", flush=True)
    problem.evaluate(problem.bounds[0] + seed % 97)
def endless(problem, seed):
    if pathlib.Path("results").exists():  # not in the brief runs
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
        pathlib.Path(f"pids {os.getpid()} {child.pid}").touch()
        sum(range(10**12))
    quick(problem, seed)
def study(*entries, **how):
    results = ab.compare("network-length", entries, runs=2, budget=5, workers=1, **how)
    pathlib.Path("statuses").write_text("; ".join(results.runs()["status"]))
"""


@pytest.fixture
def behind_a_launcher(tmp_path):
    (tmp_path / "launcher").write_text(LAUNCHER)
    (tmp_path / "launcher").chmod(0o755)
    (tmp_path / "sitecustomize.py").write_text(AS_ON_WINDOWS)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}

    def start(call):
        command = [sys.executable, "-c", STUDY + call]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=tmp_path, env=environment, **streams)

    return start


def left_behind(folder):
    return [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(folder)]


@posix_only
def test_a_study_finishes_behind_a_launcher(behind_a_launcher, tmp_path):
    printed, errors = behind_a_launcher("study(quick, 'random')").communicate(timeout=200)
    assert errors == ""
    assert "starting" in printed
    assert (tmp_path / "statuses").read_text() == "ok; ok; ok; ok"
    assert left_behind(tmp_path) == []


@posix_only
@pytest.mark.slow
def test_a_time_limit_reaches_the_process_behind_a_launcher(behind_a_launcher, tmp_path):
    _, errors = behind_a_launcher("study(endless, time_limit=1)").communicate(timeout=200)
    assert "Traceback" not in errors
    assert (tmp_path / "statuses").read_text().count("timeout: passed the limit of 1 s") == 2
    assert left_behind(tmp_path) == []


@posix_only
@pytest.mark.slow
def test_a_killed_study_leaves_no_process_behind_a_launcher(behind_a_launcher, tmp_path):
    with behind_a_launcher("study(endless)") as study:
        (mark,) = wait_until(lambda: list(tmp_path.glob("pids *")))
        assert psutil.Process(int(mark.name.split()[1])).ppid() != study.pid
        study.kill()
        wait_until(lambda: not left_behind(tmp_path))


@posix_only
@pytest.mark.slow
def test_ctrl_c_for_all_our_processes_ends_them_without_a_traceback(behind_a_launcher, tmp_path):
    call = "try: study(endless)\nexcept KeyboardInterrupt: print('interrupted')"
    with behind_a_launcher(call) as study:
        (mark,) = wait_until(lambda: list(tmp_path.glob("pids *")))
        worker = psutil.Process(int(mark.name.split()[1]))
        below = psutil.Process(study.pid).children(recursive=True)
        # The entry's own helper gets ordinary signals, and would print its own traceback.
        for process in set(below) - set(worker.children(recursive=True)):
            process.send_signal(signal.SIGINT)
        time.sleep(1)
        has_survived = is_alive(worker.pid)
        study.send_signal(signal.SIGINT)
        printed, errors = study.communicate(timeout=60)
    assert has_survived
    assert printed.endswith("interrupted\n")
    assert errors == ""
    assert left_behind(tmp_path) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("closed", "before"),
    [
        pytest.param((0, 1), "", marks=posix_only),
        pytest.param((0, 1, 2), "", marks=posix_only),
        ((), "os.close(0); os.close(1)"),
        ((), "sys.stdin = sys.stdout = sys.stderr = None"),
        ((), "sys.stdin.close(); sys.stdout.close(); sys.stderr.close()"),
    ],
)
def test_a_study_needs_no_standard_stream(closed, before, tmp_path):
    source = STUDY.replace("worker_check.in_a_forked_copy =", "_ =")
    source += f"{before}\nstudy(quick, lambda problem, seed: 1 / 0, progress=True)"
    source += "\nab.load_results('results').endings()"
    how = {"preexec_fn": lambda: list(map(os.close, closed))} if closed else {}
    subprocess.run([sys.executable, "-c", source], cwd=tmp_path, timeout=200, check=True, **how)
    assert (tmp_path / "statuses").read_text().startswith("ok; ok; error: ZeroDivisionError")


def test_a_default_timeout_of_sockets_changes_nothing(compare):
    socket.setdefaulttimeout(1e-4)
    try:
        results = compare("random", runs=20, budget=50, executor=None, workers=1)
    finally:
        socket.setdefaulttimeout(None)
    assert set(results.runs()["status"]) == {"ok"}


def test_a_worker_that_ends_before_it_calls_back(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", os.devnull)
    with pytest.raises(WorkerDied, match=r"EXIT\(1\)"):
        WorkerProcess(1).connect()


@posix_only
def test_a_worker_needs_no_network_and_no_short_temporary_folder(tmp_path, monkeypatch):
    (long := tmp_path / ("t" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    worker = WorkerProcess(1)
    worker.connect()
    try:
        process = psutil.Process(worker.call(eval, "__import__('os').getpid()", None))
        assert process.net_connections("inet") == []
    finally:
        worker.close()


def test_a_worker_leaves_a_listener_that_lacks_the_key():
    code = f"import runpy; runpy.run_path({lines.__file__!a}, run_name='worker')"
    with Listener(authkey=b"theirs") as other:
        streams = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        worker = subprocess.Popen([sys.executable, "-P", "-c", code], **streams)
        with worker.stdin:
            pickle.dump((other.address, b"ours"), worker.stdin)
        with pytest.raises(AuthenticationError):
            other.accept()
    assert worker.wait(60) == 1


@posix_only
def test_ctrl_c_ends_a_study_whose_worker_is_slow_to_start(tmp_path):
    # Our processes have -P. Python's own resource tracker, which tqdm can start, has not.
    site = "import sys, time\nif sys.flags.safe_path: open('starting', 'w'); time.sleep(200)"
    (tmp_path / "sitecustomize.py").write_text(site)
    code = "import signal, aquabench as ab\n"
    code += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "ab.compare('network-length', 'random', workers=1)"
    how = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, **how) as study:
        wait_until((tmp_path / "starting").exists)
        study.send_signal(signal.SIGINT)
        study.communicate(timeout=60)
    assert left_behind(tmp_path) == []


def test_a_worker_gets_the_interpreters_flags_and_keeps_its_hash_seed(python):
    code = """if True:
        from aquabench.study.schedule.worker_process import WorkerProcess
        worker = WorkerProcess(7)
        worker.connect()
        asked = "(s := __import__('sys')).flags.no_user_site, s.flags.utf8_mode, s.warnoptions"
        print(worker.call(eval, asked, None) == eval(asked), worker.call(hash, "a", None))
        worker.close()
    """
    flagged = python("-E", "-s", "-X", "utf8", "-W", "ignore::UserWarning", "-c", code)
    assert flagged.startswith("True")
    assert flagged == python("-c", code)


@posix_only
def test_a_helper_gets_ordinary_signals_and_ends_with_its_worker():
    worker = WorkerProcess(1)
    worker.connect()
    start = "__import__('subprocess').Popen(['sleep', '200'], start_new_session=True).pid"
    first, second = (worker.call(eval, start, None) for _ in range(2))
    os.kill(first, signal.SIGINT)
    wait_until(lambda: not is_alive(first))
    assert is_alive(second)
    worker.close()
    wait_until(lambda: not is_alive(second))


@pytest.mark.parametrize(("quota", "most"), [("100000 100000", 1), ("max 100000", 10**6)])
def test_the_cores_are_counted_within_a_containers_quota(tmp_path, quota, most):
    (tmp_path / "cpu.max").write_text(quota)
    assert usable_cores(tmp_path / "cpu.max") == min(most, usable_cores(tmp_path / "none"))
