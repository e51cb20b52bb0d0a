import pytest
from awkward_study import load_ioh

import aquabench as ab
from aquabench.study.export import export


@pytest.mark.slow
def test_a_family_is_one_function_and_a_field_one_instance(compare, no_figures):
    problems = ab.suite(families="pumping-cost", dimensions=[4, 8], instances=[3, 7])
    results = compare(["random", "corners"], problems, budget=20)
    loaded = load_ioh(export(results) / "ioh")
    assert set(loaded["function_name"]) == {"pumping-cost"}
    best = loaded.groupby(["algorithm_name", "dimension", "instance", "run_id"])["raw_y"].max()
    expected = results.runs().sort_values("algorithm", kind="stable")["best_value"]
    assert best.tolist() == expected.tolist()
    assert set(best.index.droplevel([0, 3])) == {(4, 3), (4, 7), (8, 3), (8, 7)}
