import numpy as np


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
