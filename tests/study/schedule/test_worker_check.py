"""A run on a worker is the run that its author would get, or the study says so."""

import decimal
import os
import signal
import statistics
import time

import numpy as np
import pytest

import aquabench as ab
from aquabench.study.schedule.forked_copy import in_a_forked_copy

LOCAL = {"executor": None, "workers": 1}


def guess(problem, seed, share=1.0):
    lower, upper = problem.bounds
    rng = np.random.default_rng(seed)
    problem.evaluate(rng.uniform(lower, lower + share * (upper - lower), (300, len(lower))))


@pytest.mark.slow
def test_a_setting_inside_a_library_is_refused(compare, monkeypatch, tmp_path):
    def mine(problem, seed):
        guess(problem, seed, getattr(statistics, "SHARE", 1.0))

    monkeypatch.setattr(statistics, "SHARE", 0.3, raising=False)
    with pytest.raises(ValueError, match=r"mine runs differently on a worker.*inside a library"):
        compare([mine, "random"], **LOCAL)
    assert not (tmp_path / "study").exists()


@pytest.mark.parametrize(
    "mishap", [lambda: os._exit(3), lambda: os.kill(os.getpid(), signal.SIGKILL), signal.pause]
)
def test_a_copy_that_dies_or_hangs_gives_nothing(mishap):
    assert in_a_forked_copy(mishap, 0.5) is None


def test_the_check_leaves_this_process_alone(compare, capfd, monkeypatch, tmp_path):
    seen = []
    assert in_a_forked_copy(lambda: (seen.append(1), print("noise"), len(seen))[-1], 20) == 1
    assert seen == []
    assert capfd.readouterr().out == ""
    monkeypatch.delattr(os, "fork")
    assert set(compare(guess).runs()["status"]) == {"ok"}


def meddler(problem, seed):
    np.seterr(all="raise")
    os.environ["AQUABENCH_SHARE"] = "0.1"
    decimal.getcontext().prec = 1
    guess(problem, seed)


def bystander(problem, seed):
    share = float(decimal.Decimal(os.environ.get("AQUABENCH_SHARE", "0.77")) + 0)
    guess(problem, seed, share + np.exp(np.array(-1e4)) * getattr(statistics, "FACTOR", 1))
    assert not hasattr(statistics, "FACTOR")


def patcher(problem, seed):
    statistics.FACTOR = 2
    guess(problem, seed)


@pytest.mark.parametrize(
    ("others", "place"),
    [([meddler], {}), pytest.param([meddler, patcher], LOCAL, marks=pytest.mark.slow)],
)
def test_one_entrys_settings_never_reach_anothers_runs(compare, tmp_path, others, place):
    alone = compare(bystander, out=tmp_path / "alone").runs()
    assert set(alone["status"]) == {"ok"}
    beside = compare([*others, bystander], **place).select(algorithms="bystander").runs()
    assert beside.equals(alone)


def test_the_users_numeric_settings_hold_on_a_worker(compare):
    with np.errstate(under="raise"):
        assert "FloatingPointError" in compare(bystander, time_limit=60).runs()["status"][0]


PORTFOLIO = """
import sys, numpy as np, aquabench as ab
def portfolio(problem, seed):
    rng, (lower, upper) = np.random.default_rng(seed), problem.bounds
    reach = {"near": 0.1, "middle": 0.3, "far": 0.6, "all": 1.0}
    while True:
        for move in set(reach):
            problem.evaluate(rng.uniform(lower, lower + reach[move] * (upper - lower)))
results = ab.compare("network-length", [portfolio], runs=int(sys.argv[1]), budget=60, workers=2)
print(results.runs()["best_value"].tolist()[:2], results._study.remarks())
"""


@pytest.mark.slow
def test_a_loop_over_a_set_repeats_and_resumes(python):
    first, second = (python("-c", PORTFOLIO, n, PYTHONHASHSEED=str(n)) for n in (2, 3))
    assert first == second
    assert "depends on the order of a set" in first
    assert "does not repeat" not in first


JOB = """
import argparse, os
import numpy as np
args = argparse.Namespace(job={job}, batch={batch}, unused={job})
def mine(problem, seed):
    rng, (lower, upper) = np.random.default_rng(seed), problem.bounds
    top = lower + float(os.environ["SHARE"]) * (upper - lower)
    while True:
        problem.evaluate(rng.uniform(lower, top, ({size}, problem.dimension)))
"""


@pytest.mark.parametrize(
    ("batch", "share", "size", "conflict"),
    [
        (10, "1", "args.batch", None),
        (11, "1", "args.batch", "batch=10"),
        (10, "0.9", "args.batch", "brief run came out differently"),
        (10, "1", "vars(args)['batch']", "job=0"),
    ],
)
def test_the_parts_of_a_job_array(compare, module, monkeypatch, batch, share, size, conflict):
    parts = []
    for job, problem in enumerate(["network-length", "pumping-cost"]):
        monkeypatch.setenv("SHARE", share if job else "1")
        script = module(JOB.format(job=job, batch=batch if job else 10, size=size))
        parts.append(compare(script.mine, problem, out=f"{script.__file__}-{job}"))
    if conflict is None:
        assert len(ab.load_results(*parts).runs()) == 4
    else:
        with pytest.raises(ValueError, match=f"the algorithm 'mine' differs.*{conflict}"):
            ab.load_results(*parts)


@pytest.mark.slow
def test_a_schedulers_warning_is_no_crash(compare):
    def warned(problem, seed):
        if problem.budget == 299:  # not in the probe
            os.kill(os.getpid(), signal.SIGUSR1)
            time.sleep(0.1)
        guess(problem, seed)

    assert set(compare(warned, budget=299, **LOCAL).runs()["status"]) == {"ok"}


def test_the_brief_runs_of_a_sealed_study_are_sealed_too(compare, tmp_path):
    notes = tmp_path / "notes"

    def mine(problem, seed):
        with notes.open("a") as file:
            print(hasattr(problem, "optimum"), file=file)
        guess(problem, seed)

    compare([mine], sealed=True, **LOCAL)
    assert set(notes.read_text().split()) == {"False"}
