import hashlib
import pickle
from collections import Counter

import numpy as np
import pytest

import aquabench as ab

SUITE = ab.suite()


def test_its_shape():
    sizes = Counter(
        (label.partition(":")[0], p.dimension, len(p.wells), p.new_wells)
        for label, p in SUITE.items()
    )
    pumping = [(4, 1, 1), (8, 2, 2), (16, 10, 2), (32, 26, 2)]
    assert list(sizes) == [
        *(("network-length", *s) for s in [(4, 10, 2), (8, 15, 4), (16, 25, 8), (32, 40, 16)]),
        *((family, *size) for family in ("pumping-cost", "pumping-cost-min") for size in pumping),
    ]
    assert set(sizes.values()) == {15}
    assert len({problem.disguise for problem in SUITE.values()}) == 180


def test_it_never_changes():
    digest = hashlib.sha256()
    for label, problem in SUITE.items():
        revealed = problem.reveal(problem.bounds[0] + np.arange(problem.dimension))
        facts = label, problem.options, problem.bounds[0].tolist(), revealed.tolist()
        digest.update(f"{facts} {problem.optimum.value:.7g}".encode())
    assert digest.hexdigest()[:16] == "018d89c23dd988a0"


def test_its_answers_need_no_prover_even_after_pickling(monkeypatch):
    for finder in ("network.catalogue.OptimumCatalogue._find", "pumping.minima.Minima._find"):
        monkeypatch.setattr(f"aquabench.core.{finder}", None)
    for problem in pickle.loads(pickle.dumps(ab.suite(instances=9))).values():
        assert problem.optimum.proven
        assert problem.evaluate(problem.optimum.x) == pytest.approx(
            problem.optimum.value, rel=1e-12
        )
        assert problem.classify(problem.optimum.x).is_global


@pytest.mark.parametrize(
    "instance", [1, *(pytest.param(number, marks=pytest.mark.slow) for number in range(2, 16))]
)
def test_proving_again_gives_the_shipped_answers(instance):
    for label, shipped in ab.suite(instances=instance).items():
        fresh = ab.get_problem(label)
        assert (fresh == shipped, fresh.optimum.proven) == (True, True)
        assert fresh.optimum.value == pytest.approx(shipped.optimum.value, rel=1e-9)


def test_selecting():
    some = ab.suite(families=["pumping-cost-min"], dimensions=(32, 4), instances=range(2, 4))
    assert list(some) == [list(SUITE)[index] for index in (121, 122, 166, 167)]


@pytest.mark.parametrize(
    "options",
    [{"families": "pumping"}, {"dimensions": [4, 5]}, {"instances": 0}, {"instances": []}],
)
def test_an_unknown_choice_is_refused(options):
    with pytest.raises(ValueError, match=f"the suite's {next(iter(options))} are"):
        ab.suite(**options)
