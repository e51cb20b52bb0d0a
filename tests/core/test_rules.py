"""The rules of evaluation, construction and naming."""

import copy
import pickle
import re
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from oracles import pumping_design, random_points

import aquabench as ab
from aquabench.core.families import presets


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
    inside[-2:] = 0, 1000
    outside = inside.copy()
    outside[-2:] = -300, 1400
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
        assert (twin, twin.name, hash(twin)) == (problem, problem.name, hash(problem))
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


@pytest.mark.parametrize(
    "name",
    [
        *presets(),
        "pumping-cost:n_wells=20,clearance=50,seed=3",
        "pumping-cost-min:transmissivity=(0.004,0.001),constraint=equality",
        "network-length:n_wells=5,seed=1,tank=(0,0.5),new_wells=3",
    ],
)
def test_names_round_trip(name):
    assert pickle.loads(pickle.dumps(ab.get_problem(name))).name == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pumping-cots", "did you mean 'pumping-cost'"),
        ("pumping-cost:nwells=3", "did you mean 'n_wells'"),
        ("network-length:clearance=3", "unknown network-length option 'clearance'"),
        ("network-length:tank=1,2", "name=(1,2)"),
        ("network-length:seed=1,seed=2", "given twice"),
        ("pumping-cost-easy:n_wells=3", "wells cannot be set"),
        ("pumping-cost-min:sense=max", "fixes sense"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        ab.get_problem(name)


def test_generated_instances_never_change():
    assert ab.NetworkLength.generate(n_wells=2, seed=1).wells.tolist() == [
        [134.36424411240122, 847.4337369372327],
        [763.7746189766141, 255.0690257394217],
    ]
    assert ab.PumpingCost.generate(n_wells=2, clearance=50, seed=1).wells.tolist() == [
        [50.0, 847.4337369372327],
        [775.5858880277833, 255.0690257394217],
    ]


def test_import_is_light(python):
    heavy = "{'pymoo', 'pygmo', 'pandas', 'matplotlib', 'dask', 'distributed'}"
    code = f"import sys, aquabench, aquabench.pygmo; print({heavy} & set(sys.modules))"
    assert python("-c", code) == "set()\n"


@pytest.mark.slow
def test_works_where_no_cache_folder_is_writable(python, tmp_path):
    # A file in each folder's place stops even the superuser.
    package = tmp_path / "aquabench"
    shutil.copytree(Path(ab.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocker = package / "core" / "kernels" / "__pycache__"
    blocker.touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker / "below"))
    code = "import aquabench as ab; print(ab.__file__, round(ab.NetworkLength().evaluate([0] * 4)))"
    assert python("-c", code, **folders) == f"{package / '__init__.py'} 2525\n"
    assert not list(tmp_path.rglob("*.nbi"))
