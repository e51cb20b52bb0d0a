import numpy as np
import pytest

import aquabench as ab


def test_restarts_get_fresh_seeds(compare, tmp_path):
    def one_guess(problem, seed):
        problem.evaluate(np.random.default_rng(seed).uniform(*problem.bounds))

    once = compare(one_guess, restarts=False, out=tmp_path / "once").runs()
    again = compare(one_guess).runs()
    assert once["evaluations"].tolist() == [1, 1]
    assert again["evaluations"].tolist() == [300, 300]
    assert (again["best_value"] < once["best_value"]).all()


@pytest.mark.parametrize("name", ["network-length", "pumping-cost-equality", "length-and-cost"])
def test_a_run_that_asks_only_for_gradients(compare, name):
    def descent(problem, seed):
        while True:
            problem.gradient(problem.bounds[1])

    with pytest.raises(RuntimeError, match="for gradients alone"):
        ab.run_once(name, descent, budget=100)
    assert "for gradients alone" in compare(descent, name).runs()["status"][0]
