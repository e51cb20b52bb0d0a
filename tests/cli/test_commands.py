import os
import re
import subprocess
import sys

import pytest

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.problems.families import presets


def test_list(cli):
    assert {*presets(), *ALGORITHMS} <= set(cli("list")[1].split())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("network-length", "2451.4882 to 3523.9495"),
        ("pumping-cost-equality", "13817.4607  well 1"),
        ("pumping-cost-min --new-wells 6 --n-wells 1", "not proven"),
        ("pumping-cost --n-wells 40 --transmissivity 0.002 0.001", "new well on x = 1000"),
    ],
)
def test_describe(cli, name, expected):
    assert expected in cli(f"describe {name}")[1]


def test_describe_own_wells(cli, tmp_path):
    (tmp_path / "field.csv").write_text("a;b\n400000;4500100\n400100;4500000\n400100;4500100\n")
    options = "--area 400000,4500000,400100,4500100 --tank 400000 4500000 --columns a,b"
    status, out, _ = cli(f"describe network-length --wells field.csv {options} --plot field.pdf")
    assert status == 0
    assert f"{100 + 100 * 3**0.5:.4f}" in out
    assert (tmp_path / "field.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_compare_with_its_default_entries(cli, tmp_path):
    status, out, errors = cli("compare --runs 1 --budget 200")
    assert status == 0
    assert "minimum 2451.488" in out
    assert len(out.splitlines()) <= 35
    for name in ("pymoo.ga", "pygmo.cmaes", "scipy.slsqp", "random"):
        assert len(re.findall(rf"^ *\d* *{name} (?!did).* \d", out, re.M)) == 2
    assert "100%" in errors
    assert (tmp_path / "results" / "report.html").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("describe network", "did you mean"),
        ("describe network-length --wells absent.csv", "absent.csv"),
        ("describe network-length --tank 5000,0", "outside the area"),
        ("describe network-length --tank here", "tank"),
        ("describe network-length:wells=7", "wells"),
        ("describe network-length --sense min", "option 'sense'"),
        ("describe network-length --sheet A", "goes with --wells"),
        ("describe pumping-cost --plot picture.xyz", "xyz"),
        ("compare --runs many", "--runs"),
        ("compare --runs 0", "runs"),
        ("compare -a random --workers 0", "workers"),
        ("compare -a pygmo.pso:pop_size=1", "population"),
        ("report nowhere", "no study in nowhere"),
    ],
)
def test_user_errors_take_one_line(cli, command, cause):
    if "pygmo." in command:
        pytest.importorskip("pygmo")
    status, _, errors = cli(command)
    assert status != 0
    assert errors.count("\n") == 1
    assert cause in errors


@pytest.mark.slow
def test_an_entry_that_always_fails_is_an_error_after_the_report(cli, tmp_path):
    study = "compare -p pumping-cost-equality --runs 1 --budget 5d --workers 1 -a random"
    status, _, errors = cli(f"{study} pygmo.gaco --replace random")
    assert status == 1
    assert (tmp_path / "results" / "report.html").exists()
    assert "aquabench: warning: pygmo.gaco failed in 1 of 1 runs" in errors
    assert errors.endswith("every run of pygmo.gaco failed; the report has the reasons\n")


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("room", [4096, 60_000])
@pytest.mark.slow
def test_a_full_disk(cli, room):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    study = "compare -p pumping-cost -a random --runs 60 --budget 99 --workers 1 --no-progress"
    command = [sys.executable, "-B", "-m", "aquabench", *study.split()]
    done = subprocess.run(command, preexec_fn=limit_files, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    assert done.stderr.count("\n") == 1, done.stderr
    assert "the same command resumes" in done.stderr
    if room > 4096:
        assert 0 < len(ab.load_results("results").runs()) < 60
        assert len(ab.compare("pumping-cost", "random", runs=60, budget=99).runs()) == 60


INTERRUPTED = """
import runpy, sys
class Interrupter:
    def find_spec(name, *_):
        if name in ("numpy", "numba"):
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupter)
runpy.run_module("aquabench", run_name="__main__")
"""


def test_ctrl_c_during_the_imports_prints_no_traceback():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED, "list"], capture_output=True)
    assert done.returncode == 130
    assert done.stderr.strip() == b"aquabench: interrupted"
