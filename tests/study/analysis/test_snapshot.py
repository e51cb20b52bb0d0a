from dataclasses import replace

import pytest
from scripted_study import PAIR

import aquabench as ab


@pytest.mark.parametrize(("field", "shift"), [("nadir", 1), ("hypervolume", 1e-3), ("nadir", 0.01)])
def test_studies_of_different_fronts_are_not_joined(compare, tmp_path, field, shift):
    front = PAIR.front.thinned(200)
    other = PAIR.with_findings(replace(front, **{field: getattr(front, field) + shift}))
    one = compare("random", {"p": PAIR}, runs=1)
    two = compare("centre", {"p": other}, runs=1, out=tmp_path / "other")
    if shift == 0.01:  # as two proofs of one front may differ
        assert len(ab.load_results(one, two).runs()) == 2
        return
    with pytest.raises(ValueError, match="judged against different optima"):
        ab.load_results(one, two)
    with pytest.raises(ValueError, match="against another optimum"):
        ab.load_results(one, baseline=two)
