import re

import numpy as np
import pytest
from awkward_study import load_ioh

import aquabench as ab
from aquabench.study.export import export


@pytest.mark.slow
def test_a_family_is_one_function_and_a_field_one_instance(compare, no_figures):
    problems = ab.suite(families="total-cost", dimensions=[8, 16], instances=[3, 7])
    results = compare(["random", "corners"], problems, budget=20)
    loaded = load_ioh(export(results) / "ioh")
    assert set(loaded["function_name"]) == {"total-cost"}
    best = loaded.groupby(["algorithm_name", "dimension", "instance", "run_id"])["raw_y"].min()
    expected = results.runs().sort_values("algorithm", kind="stable")["best_value"]
    assert best.tolist() == expected.tolist()
    seeds = {(p.dimension, int(re.search(r"seed=(\d+)", k)[1])) for k, p in problems.items()}
    assert set(best.index.droplevel([0, 3])) == seeds


def warm_start(problem, seed):
    best = ab.get_problem(problem.name).optimum.x
    problem.evaluate(best)
    for nudge in np.random.default_rng(seed).normal(0, 1e-7, (50, len(best))):
        ab.record(F=1)
        problem.evaluate(best + nudge)


@pytest.mark.slow
def test_every_run_loads_and_has_no_value_twice(compare, no_figures):
    import iohinspector

    problems = ab.suite(dimensions=8, instances=1)
    folder = export(compare(warm_start, problems, runs=4, budget=40))
    for tree in ("ioh", "ioh-gaps"):
        manager = iohinspector.DataManager()
        manager.add_folder(str(folder / tree))
        assert manager.load()["data_id"].n_unique() == 8
        for file in (folder / tree).rglob("*.dat"):
            for block in file.read_text().split("evaluations raw_y")[1:]:
                values = [line.split()[1] for line in block.splitlines()[1:]]
                assert len(set(values)) == len(values)
