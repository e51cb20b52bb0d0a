import hashlib
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import aquabench as ab
from aquabench.suites import answers
from aquabench.suites.definitions import SUITES

SUITE = ab.suite()


def test_the_default_is_interior():
    assert list(SUITE) == list(ab.suite("interior"))


def test_its_answers_need_no_prover_even_after_pickling(monkeypatch):
    for finder in (
        "network.catalogue.OptimumCatalogue._find",
        "pumping.minima.Minima._find",
    ):
        monkeypatch.setattr(f"aquabench.proofs.{finder}", None)
    for problem in pickle.loads(pickle.dumps(ab.suite(instances=9))).values():
        assert problem.optimum.proven
        assert problem.evaluate(problem.optimum.x) == pytest.approx(
            problem.optimum.value, rel=1e-12
        )
        assert problem.classify(problem.optimum.x).is_global


@pytest.mark.parametrize(
    "instance", [1, *(pytest.param(number, marks=pytest.mark.slow) for number in (8, 15))]
)
def test_proving_again_gives_the_shipped_answers(instance):
    for label, shipped in ab.suite(families="network-length", instances=instance).items():
        fresh = ab.get_problem(label)
        assert fresh == shipped
        assert fresh.optimum.proven
        assert fresh.optimum.value == pytest.approx(shipped.optimum.value, rel=1e-9)


def test_selecting():
    some = ab.suite(families=["total-cost"], dimensions=(32, 8), instances=range(2, 4))
    assert list(some) == [list(SUITE)[index] for index in (61, 62, 101, 102)]


@pytest.mark.parametrize(
    "options",
    [{"families": "pumping"}, {"dimensions": [8, 5]}, {"instances": 0}, {"instances": []}],
)
def test_an_unknown_choice_is_refused(options):
    with pytest.raises(ValueError, match=f"the suite's {next(iter(options))} are"):
        ab.suite(**options)


WARPED = {
    ("interior", False): (120, "522cc91011df08e0"),
    ("interior", True): (30, "31e410d86c27ac1f"),
    ("fronts", False): (45, "be315308037cc40b"),
    ("fronts", True): (9, "074beecaec7bce8a"),
    ("limits", False): (45, "2cadce188370c255"),
    ("limits", True): (9, "7c8eef34f341fa8c"),
    ("sites", False): (45, "22fb97562b2719a9"),
    ("sites", True): (9, "87ea6c48fb334eaf"),
}


def answer_of(problem):
    if problem.n_objectives == 1:
        return [problem.optimum.value]
    return [*problem.front.ideal, *problem.front.nadir, problem.front.hypervolume]


def digest_of(problems):
    digest = hashlib.sha256()
    for label, problem in problems.items():
        revealed = problem.reveal(np.linspace(-4, 4, problem.dimension)).tolist()
        answer = [f"{value:.7g}" for value in answer_of(problem)]
        digest.update(f"{label, problem.options, revealed, answer}".encode())
    return digest.hexdigest()[:16]


@pytest.mark.parametrize(("name", "training"), WARPED)
def test_the_warped_suites_never_change(name, training):
    problems = ab.suite(name, training=training)
    count, digest = WARPED[name, training]
    assert len(problems) == count
    assert digest_of(problems) == digest
    for label, problem in problems.items():
        assert problem.warp
        assert problem.sense == "min"
        assert problem == ab.get_problem(label)
        assert (problem.front if name == "fronts" else problem.optimum).proven
    sizes = {32, 48, 64} if name == "sites" else {8, 16, 32}
    assert {problem.dimension for problem in problems.values()} == sizes


def test_no_two_problems_share_a_field_or_a_disguise():
    problems = [p for name, training in WARPED for p in ab.suite(name, training=training).values()]
    assert len({p.wells[0, 1] for p in problems}) == 312
    assert len({p.disguise for p in problems}) == 312


def test_no_field_of_sites_was_passed_over():
    for label, seed in zip(ab.suite("sites", dimensions=48), range(7101, 7116), strict=True):
        assert f"n_wells=24,seed={seed}," in label
    assert ab.get_problem("sites-training/site-selection/64/3").n_integers == 32


def test_the_best_new_wells_lie_inside():
    for problem in (ab.suite("interior") | ab.suite("interior", training=True)).values():
        places = problem.nodes(problem.optimum.x)[-problem.new_wells :]
        assert 10 < places.min() <= places.max() < 990


def test_the_limits_shape_each_of_their_problems():
    problems = [*ab.suite("limits").values(), *ab.suite("limits", training=True).values()]
    assert Counter(p.dimension for p in problems) == {8: 18, 16: 18, 32: 18}
    for problem in problems:
        best, plain = problem.optimum, problem.plain
        slack = problem.inequalities(best.x)
        assert slack.max() <= 1e-12
        assert (slack > -1e-5).sum() >= 2
        places = problem.nodes(best.x)[-2:]
        assert 10 < places.min() <= places.max() < 990
        # Another sample than the scale's own, hence the little slack.
        designs = np.random.default_rng(0).uniform(*plain.bounds, (5000, plain.dimension))
        free = plain.findings().without_limits
        assert best.value - free > 0.019 * (np.median(plain.evaluate(designs)) - free)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "interior",
        "interior-training",
        "fronts-training",
        "limits-training",
        "sites",
        "sites-training",
    ],
)
def test_one_command_proves_a_suite_again(name, python, tmp_path, monkeypatch):
    python(
        Path(__file__).parents[2] / "examples" / "upkeep/prove_suite.py", name, "--out", tmp_path
    )
    shipped = answers.load(SUITES[name])
    monkeypatch.setattr(answers, "FOLDER", tmp_path)
    for key, fresh in answers.load(SUITES[name]).items():
        assert fresh == shipped[key]
        tolerance = 1e-6 if fresh.n_objectives == 1 else 3e-4
        assert answer_of(fresh) == pytest.approx(answer_of(shipped[key]), rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("instance", [1, 15])
def test_proving_again_gives_the_shipped_fronts(instance):
    for label, shipped in ab.suite("fronts", instances=instance).items():
        fresh = ab.get_problem(label).front
        assert fresh.proven
        assert fresh.hypervolume == pytest.approx(shipped.front.hypervolume, abs=2e-4)
        assert fresh.beaten_by(shipped.front.values) <= 1e-4
        assert shipped.front.beaten_by(fresh.values) <= shipped.front.listed_tolerance


def test_an_unknown_suite_is_refused():
    with pytest.raises(ValueError, match="did you mean 'interior'"):
        ab.suite("inferior")
