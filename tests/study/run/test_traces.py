import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.callback import Callback

import aquabench as ab
from aquabench.study.export import export
from aquabench.study.report import write_report
from aquabench.study.run.traces import Traces


def sampler(problem, seed, notes=True):
    """It returns after five batches, so a study starts it again."""
    rng = np.random.default_rng(seed)
    for generation in range(5):
        problem.evaluate(rng.uniform(*problem.bounds, (10, problem.dimension)))
        if notes:
            ab.record(generation=generation, spent=problem.evaluations)


def test_a_restart_goes_on_counting_and_nothing_else_changes():
    noted = ab.run_once("network-length", sampler, budget=120, sealed=True)
    silent = ab.run_once("network-length", lambda p, seed: sampler(p, seed, False), budget=120)
    assert noted.traces["generation"] == [(10 * n + 10, n % 5) for n in range(12)]
    assert noted.restarted_at == [50, 100]
    assert (noted.fingerprint, noted.used) == (silent.fingerprint, "")
    assert (silent.traces, silent.restarted_at) == ({}, [])


def test_outside_a_run_it_does_nothing():
    ab.record(early=1, text="no number")
    run = ab.run_once("network-length", sampler, budget=20)
    ab.record(late=1)
    assert list(run.traces) == ["generation", "spent"]


def test_it_loads_no_heavy_library(python):
    source = (
        "import sys, aquabench as ab; ab.record(a=1); print({'pandas', 'numba'} & {*sys.modules})"
    )
    assert python("-c", source).strip() == "set()"


def recorded(value):
    traces = Traces(lambda: 0)
    traces.add({"F": value})
    return traces.kept()["F"][0][1]


@pytest.mark.parametrize("value", [1, True, np.True_, np.float32(1), np.array(1), Decimal(1)])
def test_numbers_of_any_type(value):
    assert type(recorded(value)) is float
    assert recorded(value) == 1


@pytest.mark.parametrize(
    "value",
    ["1.5", b"1", None, [1], 1j, np.complex128(1), np.str_("1"), np.ones(3), np.ones(1), {}],
)
def test_what_is_no_number_is_refused_by_its_name(value):
    with pytest.raises(TypeError, match=r"record needs (a|one) number for 'F'"):
        recorded(value)


@settings(max_examples=25)
@given(st.integers(1, 30_000), st.integers(0, 300), st.integers(0, 10**6), st.integers(0, 150))
def test_thinning_keeps_the_ends_and_the_restarts_and_leaves_no_hole(calls, step, first, restarts):
    count, every = first, max(calls // (restarts + 1), 1)
    traces, made, edges = Traces(lambda: count), [], {0, calls - 1}
    for call in range(calls):
        if call and call % every == 0:
            traces.note_a_restart()
            edges |= {call - 1, call} if call // every <= 100 else set()
        count += step
        traces.add({"call": call})
        made.append((count, call))
    kept = traces.kept()["call"]
    assert kept == sorted(set(kept) & set(made))
    assert {made[call][0] for call in edges} <= {n for n, _ in kept}
    assert step == 0 or {made[call] for call in edges} <= set(kept)
    assert len(kept) <= 500
    if calls <= 500:
        assert kept == made
    else:
        even = step * calls / (500 - len(edges))
        assert np.diff([n for n, _ in kept]).max(initial=0) <= 1.6 * even + step


def test_points_are_spread_by_evaluations_and_not_by_calls():
    """A shrinking population has most of its generations at the end."""
    counts = [*range(0, 90_000, 100), *range(90_000, 100_000)]
    traces = Traces(iter(counts).__next__)
    for _ in counts:
        traces.add({"a": 0})
    assert np.median([n for n, _ in traces.kept()["a"]]) == pytest.approx(50_000, rel=0.02)


def test_memory_is_bounded():
    traces, before = Traces(iter(range(10**6)).__next__), sys.getallocatedblocks()
    for call in range(100_000):
        traces.add({"a": call, f"name {call}": 0})
    assert sys.getallocatedblocks() - before < 30_000


def test_further_names_are_dropped_with_a_warning(compare):
    def chatty(problem, seed):
        problem.evaluate(np.random.default_rng(seed).uniform(*problem.bounds))
        ab.record(**{f"n{number}": number for number in range(25)})

    results = compare(chatty, budget=1)
    assert set(results.traces()["name"]) == {f"n{number}" for number in range(20)}
    assert set(results.runs()["status"]) == {"ok"}
    assert compare.warnings == [
        "chatty records more than 20 names, and each run keeps only its first 20"
    ]


class Generations(Callback):
    def notify(self, algorithm):
        ab.record(generation=algorithm.n_gen)


def threaded(problem, seed):
    sampler(problem, seed, notes=False)
    thread = threading.Thread(target=ab.record, kwargs={"aside": float("nan")})
    thread.start()
    thread.join()


def failing(problem, seed):
    sampler(problem, seed)
    raise ValueError("no luck")


def test_threads_callbacks_and_failed_runs_in_real_workers(compare):
    entries = {"GA": GA(pop_size=20, callback=Generations()), "t": threaded, "f": failing}
    table = compare(entries, budget=100, runs=1, sealed=True, executor=None, workers=1).traces()
    by = dict(list(table.groupby("algorithm")))
    assert list(table) == ["problem", "algorithm", "run", "evaluation", "name", "value"]
    assert by["GA"][["evaluation", "value"]].to_numpy().tolist() == [
        [20 * n, n] for n in range(1, 6)
    ]
    assert by["t"]["evaluation"].tolist() == [50, 100]
    assert by["t"]["value"].isna().all()
    assert len(by["f"]) == 10


@pytest.mark.slow
def test_on_dask(compare):
    from dask.distributed import Client

    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        table = compare(sampler, budget=100, runs=4, executor=client).traces()
    spent = table[table["name"] == "spent"]
    assert spent["value"].tolist() == spent["evaluation"].tolist() == [*range(10, 101, 10)] * 4


def test_traces_survive_resuming_joining_selecting_and_renaming(compare, tmp_path):
    first = compare(sampler, budget=100, runs=1).traces()
    resumed = compare(sampler, budget=100, runs=2)
    assert resumed.traces().query("run == 1").equals(first)
    with ThreadPoolExecutor(1) as thread:
        ab.compare("network-length", "random", budget=100, out=tmp_path / "b", executor=thread)
    joined = ab.load_results(tmp_path / "b", resumed.folder)
    renamed = joined.select(algorithms="sampler").renamed({"sampler": "ours"})
    assert renamed.traces().equals(resumed.traces().assign(algorithm="ours"))
    assert len(first) == 20


def test_a_run_pickled_before_there_were_traces():
    run = ab.run_once("network-length", sampler, budget=10)
    del vars(run)["traces"], vars(run)["restarted_at"]
    assert pickle.loads(pickle.dumps(run)).traces == {}


def test_a_masked_number_stays_missing():
    for value in (np.ma.masked, np.ma.array([1.0], mask=True).mean(), np.ma.array(1.0, mask=True)):
        assert np.isnan(recorded(value))


@settings(max_examples=25)
@given(st.integers(2, 60), st.integers(1, 400))
def test_thinning_keeps_the_last_of_several_records_at_one_count(members, generations):
    count = 0
    traces = Traces(lambda: count)
    for count in range(generations):  # noqa: B007
        for member in range(members):
            traces.add({"F": member})
    assert set(dict(traces.kept()["F"]).values()) == {members - 1}


def test_nothing_that_is_recorded_stops_the_report_or_the_export(compare):
    def wild(problem, seed):
        for value in (1e308, -1e308, 5e-324, np.inf, np.nan):
            problem.evaluate(problem.bounds[0] + seed % 7)
            ab.record(**{"a\udc80": value, "$^$": 1e308, "": value / 1e170})

    results = compare(wild, budget=5)
    assert set(results.traces()["name"]) == {"a\\udc80", "$^$", ""}
    assert write_report(results).exists()
    assert (export(results) / "traces.csv").read_text("utf-8-sig").count("udc80") == 10


def recording(value):
    def mine(problem, seed):
        ab.record(F=value, clock=time.perf_counter(), lacking=np.nan)
        problem.evaluate(problem.bounds[0] + seed % 7)

    return {"mine": mine}


def test_an_edit_to_what_is_recorded_asks_for_replace(compare):
    compare(recording(1), budget=3)
    with pytest.raises(ValueError, match=r"records as 'F' has changed.*replace"):
        compare(recording(2), budget=3, runs=3)
    # An edit that records the same does no harm, although the clock never repeats.
    assert len(compare(recording(np.float32(1)), budget=3, runs=3).runs()) == 3
