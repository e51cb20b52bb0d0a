import re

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
