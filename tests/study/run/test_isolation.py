import numpy as np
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
