import os

import numba
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import aquabench as ab


def test_global_generators_are_seeded_and_restored(compare, tmp_path):
    def careless(problem, seed):
        while True:
            try:
                problem.evaluate(np.random.uniform(*problem.bounds))
            except Exception:
                continue

    np.random.seed(5)
    runs = compare(careless).runs()
    assert np.random.random() == np.random.RandomState(5).random()
    assert compare(careless, out=tmp_path / "again").runs().equals(runs)
    assert runs["best_value"].nunique() == 2


def test_a_limit_on_blas_that_an_entry_sets_is_put_back():
    def entry(problem, seed):
        threadpool_limits(1, user_api="blas")
        problem.evaluate(problem.bounds[0])

    with threadpool_limits(2, user_api="blas"):
        ab.run_once("network-length", entry, budget=1)
        assert {i["num_threads"] for i in threadpool_info() if i["user_api"] == "blas"} == {2}


def threads_of_a_run(problem, seed):
    counts = [library["num_threads"] for library in threadpool_info()]
    ab.record(libraries=max(counts), accelerate=int(os.environ["VECLIB_MAXIMUM_THREADS"]))
    ab.record(numba=numba.get_num_threads())
    problem.evaluate(problem.bounds[0] + seed % 7)


def test_a_run_has_one_thread_wherever_it_is_made(compare, tmp_path):
    usual = numba.get_num_threads()
    how = {"runs": 1, "budget": 1}
    with threadpool_limits(2):
        here = ab.run_once("network-length", threads_of_a_run, budget=1)
        in_a_thread = compare(threads_of_a_run, **how)
        on_a_worker = compare(threads_of_a_run, executor=None, workers=1, out=tmp_path / "w", **how)
    assert list(here.traces.values()) == [[(0, 1)]] * 3
    for results in (in_a_thread, on_a_worker):
        assert results.traces()["value"].tolist() == [1] * 3
    assert numba.get_num_threads() == usual
    assert "VECLIB_MAXIMUM_THREADS" not in os.environ


@pytest.mark.slow
def test_slsqp_with_finite_differences_repeats_a_workers_runs(python):
    code = """if True:
        import numpy as np, aquabench as ab
        def sqp(problem, seed):
            from scipy.optimize import minimize
            start = np.random.default_rng(seed).uniform(*problem.bounds)
            minimize(problem.evaluate, start, method="SLSQP", bounds=np.transpose(problem.bounds))
        runs = ab.compare("total-cost", sqp, runs=4, budget=3000, workers=1).runs()
        again = [ab.run_once("total-cost", sqp, budget=3000, seed=seed) for seed in runs["seed"]]
        print([run.best_value for run in again] == runs["best_value"].tolist())
    """
    assert python("-c", code, OMP_NUM_THREADS="2", OPENBLAS_NUM_THREADS="2").strip() == "True"
