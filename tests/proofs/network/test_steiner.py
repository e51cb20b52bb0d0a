"""A false proof is the worst fault there could be, so each step is checked from outside."""

from itertools import combinations

import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import aquabench as ab
from aquabench.proofs.network.enumeration import local_minima
from aquabench.proofs.network.steiner import components, concatenation, shortest
from aquabench.proofs.network.steiner.shortest import shortest_network
from aquabench.proofs.network.steiner.terrain import Rules

# The last two are GeoSteiner 5.3's; the others come from a separately written prover.
GENERATED = [
    ("new_wells=3", 2434.451134),
    ("new_wells=4", 2417.414047),
    ("new_wells=5", 2408.640494),
    ("new_wells=9", 2408.640494),
    ("n_wells=12,seed=1,new_wells=3", 2876.752067),
    ("n_wells=15,seed=1,new_wells=4", 2962.872624),
    ("n_wells=25,seed=1,new_wells=8", 3813.653803),
    ("n_wells=30,seed=1,new_wells=5", 4012.760655),
    ("n_wells=30,seed=1,new_wells=29", 3957.738678),
    ("n_wells=40,seed=1,new_wells=16", 4787.896608),
    ("n_wells=100,seed=1,new_wells=2", 6845.865051),
    ("n_wells=100,seed=1,new_wells=5", 6805.155385),
    ("n_wells=50,seed=2,new_wells=17", 4683.75166),
    ("n_wells=100,seed=2,new_wells=46", 6951.130522),
]


# Adding wells one at a time never pays on the first three; the others need crossings.
AWKWARD = [
    ("920 429 899 630 448 887 249 824 201 195 357 116", 3, 1717.645251),
    ("922 345 925 530 470 895 276 844 195 172 339 87", 4, 1728.986485),
    ("916 337 935 547 416 895 223 816 142 256 336 94", 3, 1853.5774),
    (
        "699 99 497 302 500 102 898 301 96 503 101 101 902 96 903 508 693 493 694 303 301 504",
        3,
        2205.03694,
    ),
    (
        "901 101 106 301 702 294 109 92 104 499 496 297 697 102 500 506 893 300 496 103 292 299 "
        "301 94 304 501",
        4,
        2243.592478,
    ),
    (
        "100 503 899 98 502 103 699 99 103 297 494 502 297 492 697 498 295 294 900 304 299 97 "
        "702 303 499 302",
        3,
        2289.734783,
    ),
]


def network(nodes, new_wells):
    nodes = np.reshape(np.array(nodes, float), (-1, 2))
    area = (*nodes.min(axis=0) - 1, *nodes.max(axis=0) + 1)
    return ab.NetworkLength(wells=nodes[:-1], tank=nodes[-1], new_wells=new_wells, area=area)


def lattice(columns, rows):
    return np.array([(100.0 * i, 100.0 * j) for i in range(columns) for j in range(rows)])


def scattered(seed, count):
    """In turn: uniform, a lattice with gaps, a shaken one, clusters, and doubled wells."""
    rng = np.random.default_rng(seed)
    uniform = rng.uniform(0, 1000, (count, 2))
    on_lattice = rng.permutation(lattice(3, count // 3 + 2))[:count]
    clusters = uniform[rng.integers(3, size=count)] + rng.normal(0, 2, (count, 2))
    doubled = uniform[np.r_[: count - 1, 0]]
    shaken = on_lattice + rng.normal(0, 4, (count, 2))
    return [uniform, on_lattice, shaken, clusters, doubled][seed % 5]


def length_by(problem, **rules):
    found = shortest_network(problem.network, problem.new_wells, Rules(**rules))
    assert found.proven
    return problem.evaluate(found.designs[0])


def assert_proven(problem, length):
    best = problem.optimum
    assert best.proven
    assert best.value == problem.evaluate(best.x) == pytest.approx(length, rel=1e-9)
    assert oracles.network_length(problem, best.x) == pytest.approx(length, rel=1e-9)
    assert all(problem.classify(x).is_global for x in best.designs)


@pytest.mark.parametrize(("options", "length"), GENERATED)
def test_reference_lengths(options, length):
    assert_proven(ab.get_problem(f"network-length:{options}"), length)


@pytest.mark.parametrize("origin", [(0, 0), (412_345.5, 4_512_345.25)])
@pytest.mark.parametrize(("nodes", "new_wells", "length"), AWKWARD)
def test_awkward_fields(nodes, new_wells, length, origin):
    nodes = np.array(nodes.split(), float).reshape(-1, 2)
    assert_proven(network(nodes + origin, new_wells), length)


@pytest.mark.parametrize(
    ("nodes", "new_wells", "length"),
    [
        # Chung and Graham (1978), and Chung, Gardner and Graham (1989).
        (
            lattice(2, 5),
            8,
            100 * (5 * (1 + 3**0.5 / 2) - 1) * np.hypot(1, 0.5 / (4 + 2.5 * 3**0.5)),
        ),
        (lattice(3, 3), 4, 100 * (4 + 2 * 3**0.5)),
        (lattice(4, 4), 10, 500 * (1 + 3**0.5)),
        (lattice(4, 4), 40, 500 * (1 + 3**0.5)),
        (lattice(9, 1), 3, 800),
        ([(5, 5)] * 4, 3, 0),
    ],
)
def test_textbook_lattices(nodes, new_wells, length):
    assert_proven(network(nodes, new_wells), length)


@pytest.mark.parametrize(
    "seed", [2, *(pytest.param(s, marks=pytest.mark.slow) for s in range(3, 30))]
)
def test_against_brute_force(seed):
    problem = network(scattered(seed, 6), 3)
    nodes = np.vstack([problem.wells, problem.tank])
    assert problem.optimum.proven
    assert problem.optimum.value == pytest.approx(oracles.shortest_network(nodes, 3), rel=1e-7)


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.integers(4, 14), st.integers(1, 2))
def test_against_the_complete_list_of_minima(seed, count, new_wells):
    problem = network(scattered(seed, count), new_wells)
    listed = problem.evaluate(local_minima(problem.network, new_wells))
    assert length_by(problem) == pytest.approx(listed.min(), rel=1e-10)


@pytest.mark.parametrize("rule", Rules._fields)
@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 150), marks=pytest.mark.slow)])
def test_no_rule_changes_the_answer(rule, seeds):
    for seed in seeds:
        problem = network(scattered(seed, 8 + seed % 4), 3 + seed % 3)
        assert length_by(problem, **{rule: False}) == pytest.approx(length_by(problem), rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_all_rules_together_change_no_answer(seed):
    problem = network(scattered(seed, 7), 3)
    without = length_by(problem, **dict.fromkeys(Rules._fields, False))
    assert without == pytest.approx(length_by(problem), rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_descents_never_beat_a_proof(seed):
    problem = network(scattered(seed, 12), 4)
    nodes, rng = problem.wells, np.random.default_rng(seed)
    near = [t for t in combinations(nodes, 3) if np.ptp(t, axis=0).max() < np.ptp(nodes) / 2]
    for _ in range(40):
        start = rng.choice(near, 4).mean(axis=1).ravel()
        end = minimize(problem.evaluate, start, jac=problem.gradient, method="L-BFGS-B")
        assert end.fun >= problem.optimum.value * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_tight_clusters_take_a_small_part_of_the_limit(monkeypatch, seed):
    monkeypatch.setattr(components, "WORK_LIMIT", components.WORK_LIMIT // 100)
    rng = np.random.default_rng(seed)
    nodes = np.repeat(rng.uniform(0, 5000, (8, 2)), 4, axis=0) + rng.normal(0, 1, (32, 2))
    assert network(nodes + 4e6, 6).optimum.proven


def test_a_slightly_worse_design_is_not_proven(monkeypatch):
    true = components.wells_of()
    monkeypatch.setattr(components, "wells_of", lambda: lambda *given: true(*given) + 1e-4)
    problem = ab.NetworkLength(new_wells=3)
    found = shortest_network(problem.network, 3, Rules(part_of_the_tree=False))
    assert 1e-9 < problem.evaluate(found.designs[0]) / 2434.451134 - 1 < 1e-6
    assert not found.proven


def test_a_tie_is_global_whatever_its_shape(monkeypatch):
    monkeypatch.setattr(shortest, "_MOST_TIES", 1)
    problem = network(lattice(4, 4), 3)
    wells = problem.optimum.x.reshape(-1, 2)
    twins = [wells[:, ::-1], 300 - wells, wells * (-1, 1) + (300, 0), wells * (1, -1) + (0, 300)]
    reached = [problem.classify(twin.ravel() + 0.01) for twin in twins]
    assert all(optimum.is_global for optimum in reached)
    assert len({optimum.variant for optimum in reached}) > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (components, "WORK_LIMIT", 20_000_000),
        (components, "MOST_BRANCHES", 1500),
        (shortest, "MOST_CANDIDATES", 12),
        pytest.param(concatenation, "MOST_SOLVER_NODES", 0, marks=pytest.mark.slow),
    ],
)
def test_past_a_limit_the_answer_is_unproven_but_good(monkeypatch, module, limit, value):
    def optimum(new_wells):
        return ab.NetworkLength.generate(n_wells=40, seed=1, new_wells=new_wells).optimum

    exact = optimum(16).value
    monkeypatch.setattr(module, limit, value)
    found = [optimum(new_wells) for new_wells in range(13, 18)]
    assert not found[3].proven
    assert np.all(np.diff([best.value for best in found]) <= 1e-9)
    if module is components:
        assert found[3].value == pytest.approx(exact, rel=5e-5)


def test_only_asking_for_an_answer_starts_a_proof(python):
    script = """
import sys, aquabench as ab
for name in "network-length:new_wells=5", "pumping-cost-min":
    problem = ab.get_problem(name)
    x = problem.repair(problem.bounds[1])
    problem.evaluate(x), problem.gradient(x)
print([name for name in sys.modules if name.endswith(("steiner", ".proof"))])
"""
    assert python("-c", script).strip() == "[]"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal(monkeypatch, capsys, is_terminal):
    monkeypatch.setattr("aquabench.proofs.work._QUIET_FOR", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: is_terminal)
    assert ab.NetworkLength(new_wells=3).optimum.proven
    assert ("% of the work limit" in capsys.readouterr().err) == is_terminal
