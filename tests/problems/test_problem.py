import copy
import pickle
import re
import tracemalloc

import numpy as np
import oracles
import pytest
from oracles import pumping_design, random_points

import aquabench as ab
from aquabench.problems.families import presets


@pytest.fixture(params=[name for name in presets() if name != "length-and-cost"])
def problem(request):
    return ab.get_problem(request.param)


def test_a_point_has_one_value_however_it_arrives(problem):
    points = random_points(problem, 20).round()
    values = problem.evaluate(points)
    for layout in (np.asfortranarray(points), points.astype(int), points.astype(">f8")):
        assert np.array_equal(problem.evaluate(layout), values)
        assert [problem.evaluate(row) for row in layout] == values.tolist()
    assert problem.evaluate(points[0].astype(np.float32)) == values[0]
    assert problem.evaluate(points[0, ::-1].copy()[::-1]) == values[0]
    assert type(problem.evaluate(points[0].tolist())) is float
    assert problem.evaluate(points[:0]).shape == (0,)


def test_inputs_stay_unmodified(problem):
    x = random_points(problem, 1)[0] * 1.5 - 20
    before = x.copy()
    for method in ("evaluate", "gradient", "repair", "equalities", "classify", "nodes"):
        assert not np.shares_memory(np.asarray(getattr(problem, method)(x)), x)
    assert np.array_equal(x, before)


def test_a_batch_allocates_only_its_output(problem):
    points = random_points(problem, 100_000)
    problem.evaluate(points[:1])
    tracemalloc.start()
    values = problem.evaluate(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * values.nbytes


def test_outside_the_box_is_worse_by_the_stated_factor(problem):
    inside = random_points(problem, 1)[0]
    width = problem.bounds[1][-1]
    inside[-2:] = 0, width
    outside = inside.copy()
    outside[-2:] = -0.3 * width, 1.4 * width
    factor = 1.25 if problem.sense == "min" else 1 / 1.25
    assert problem.evaluate(outside) == pytest.approx(problem.evaluate(inside) * factor)
    assert np.array_equal(problem.repair(outside), problem.repair(inside))


@pytest.mark.parametrize("method", ["evaluate", "gradient", "repair"])
def test_bad_points_are_named(problem, method):
    call, points = getattr(problem, method), random_points(problem, 3)
    for bad in (np.nan, np.inf, -np.inf):
        for column in (0, -1):
            broken = points.copy()
            broken[2, column] = bad
            with pytest.raises(ValueError, match=f"{problem.variables[column]} is {bad}$"):
                call(broken[2])
            with pytest.raises(ValueError, match="in row 2"):
                call(broken)
    for wrong in (points[0, 1:], points[:, 1:], points[None], 5.0, np.empty(0)):
        with pytest.raises(ValueError, match=f"must hold {problem.dimension} values"):
            call(wrong)
    for wrong in (points + 1j, ["1"] * problem.dimension, [[1], [1, 2]]):
        with pytest.raises(ValueError, match="real numbers"):
            call(wrong)


def test_repair_shares_out_the_total():
    repair = ab.PumpingCost().repair
    assert repair(pumping_design({1: 10, 2: 30, 3: -5}))[:3].tolist() == [25, 75, 0]
    assert repair(pumping_design({}))[:12] == pytest.approx(100 / 12)
    assert repair(pumping_design({4: 5e-324}))[3] == 100


def test_equality_form_takes_flows_as_given():
    problem = ab.PumpingCost(constraint="equality")
    assert problem.evaluate(pumping_design({1: 50})) == pytest.approx(13817.4607 / 4)
    assert problem.equalities(pumping_design({1: 50})).tolist() == [-50]
    # A negative flow must not make 200 l/s look feasible.
    assert problem.equalities(pumping_design({1: 100, 2: 100, 3: -100})).tolist() == [100]


def test_problems_are_immutable_plain_data(problem):
    x = random_points(problem, 1)[0]
    value = problem.evaluate(x)
    for twin in (
        pickle.loads(pickle.dumps(problem)),
        copy.copy(problem),
        ab.get_problem(problem.name),
    ):
        assert twin == problem
        assert twin.name == problem.name
        assert hash(twin) == hash(problem)
        assert twin.evaluate(x) == value
    with pytest.raises(AttributeError, match="immutable"):
        problem.new_wells = 3
    for array in (problem.wells, problem.bounds[0], pickle.loads(pickle.dumps(problem.optimum)).x):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_the_callers_wells_are_copied():
    wells = np.array([[10.0, 500.0]])
    problem = ab.NetworkLength(wells=wells, new_wells=1)
    wells[0, 0] = 900
    assert problem.evaluate([500, 500]) == 990


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (ab.NetworkLength, {"wells": [[1, 1], [1001, 5]]}, "well 2 at (1001, 5) is outside"),
        (ab.NetworkLength, {"wells": [[1, np.nan]]}, "well 1 must have finite"),
        (ab.NetworkLength, {"wells": []}, "wells must be one or more"),
        (ab.NetworkLength, {"wells": np.ones((5001, 2))}, "limit is 5,000"),
        (ab.NetworkLength, {"tank": (5, -1)}, "tank at (5, -1) is outside"),
        (ab.NetworkLength, {"tank": 5}, "tank must be (x, y)"),
        (ab.NetworkLength, {"new_wells": 101}, "new_wells"),
        (ab.NetworkLength, {"new_wells": 1.5}, "new_wells"),
        (ab.NetworkLength, {"area": (0, 0, 1000, 0)}, "is empty"),
        (ab.PumpingCost, {"new_wells": 0}, "new_wells"),
        (ab.PumpingCost, {"transmissivity": (0.001, 0)}, "transmissivity must be positive"),
        (ab.PumpingCost, {"total_flow": np.inf}, "total_flow must be a finite"),
        (ab.PumpingCost, {"well_radius": -1}, "well_radius must be positive"),
        (ab.PumpingCost, {"cost_factor": "1"}, "cost_factor"),
        (ab.PumpingCost, {"interface_x": np.nan}, "interface_x"),
        (ab.PumpingCost, {"influence_radius": 1414}, "influence_radius 1414 is below"),
        (ab.PumpingCost, {"interface_x": 100}, "well or its image"),
        (ab.PumpingCost, {"constraint": "penalty"}, "'repair' or 'equality'"),
        (ab.PumpingCost, {"sense": "maximise"}, "'max' or 'min'"),
        (ab.PumpingCost.generate, {"clearance": 1001}, "clearance"),
        (ab.PumpingCost.generate, {"seed": -1}, "seed"),
        (ab.NetworkLength.generate, {"n_wells": 0}, "n_wells"),
    ],
)
def test_impossible_instances_are_refused_by_name(kind, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        kind(**options)


def test_instances_too_large_for_the_stack():
    network = ab.NetworkLength.generate(n_wells=600, new_wells=100)
    x = oracles.random_points(network, 1)[0]
    assert network.evaluate(x) == pytest.approx(oracles.network_length(network, x), rel=1e-12)
    pumping = ab.PumpingCost.generate(n_wells=1100)
    x = oracles.random_points(pumping, 1)[0]
    assert pumping.evaluate(x) == pytest.approx(pumping.flows(x) @ pumping.drawdown(x), rel=1e-12)


@pytest.mark.parametrize("outside", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_gradients_against_finite_differences(seed, outside):
    forms = [{"constraint": c, "sense": s} for c in ("repair", "equality") for s in ("max", "min")]
    for problem in [
        oracles.random_network(seed),
        *(oracles.random_aquifer(seed, **f) for f in forms),
    ]:
        points = oracles.random_points(problem, 3, seed)
        if outside:
            points[:, [0, -1]] += (problem.bounds[1] - problem.bounds[0])[[0, -1]] * [1, -1]
        for x, slope in zip(points, problem.gradient(points), strict=True):
            expected = oracles.central_differences(problem.evaluate, x)
            assert slope == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
            expected = oracles.central_differences(problem.equalities, x).T
            assert problem.equalities_gradient(x) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["sites/site-selection/32/1", "fronts/length-and-cost/8/1"])
def test_a_pickle_names_public_paths_only(name):
    problem = ab.get_problem(name)
    answer = problem.optimum if problem.n_objectives == 1 else problem.front
    stored = pickle.dumps((problem, answer))
    assert b"aquabench." not in stored
    again, its_answer = pickle.loads(stored)
    assert again.name == problem.name
    assert again.plain._findings is not None
    assert np.array_equal(its_answer.designs, answer.designs)
