"""The tuned kernels give the released numbers, bit for bit, on every path."""

import json
import platform

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from released import FOLDER, SECOND, THIRD, values

import aquabench as ab
from aquabench.evaluation import pumping, sums
from aquabench.pygmo import PygmoProblem


def assert_released(name, released):
    gradients = json.loads((THIRD / "gradients.json").read_text())[name]
    for one_by_one in (True, False):
        found = values.digests(name, one_by_one)
        found["gradient"] = values.smooth_gradients(name, one_by_one)
        assert found == released | {"gradient": gradients}, name


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="logarithms differ in the last bit")
@pytest.mark.parametrize("name", values.NAMES)
def test_released_values(name):
    released = json.loads((FOLDER / "values.json").read_text())[name]
    assert_released(name, released)
    udp = PygmoProblem(name)
    points = values.points_for(udp.problem)
    assert np.array_equal(np.ravel([udp.fitness(x) for x in points]), udp.batch_fitness(points))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="logarithms differ in the last bit")
def test_released_values_in_disguise():
    for name, released in json.loads((SECOND / "values.json").read_text()).items():
        assert_released(name, released)


COMPILED_SUM = numba.njit(sums.pairwise_sum.py_func)


@given(st.integers(1, 5100))
def test_the_pairwise_sum_is_numpys(count):
    flows = np.random.default_rng(count).uniform(0, 100, count)
    assert COMPILED_SUM(flows, count, np.empty(sums.PAIRWISE_WORK)) == flows.sum()


@pytest.mark.slow
def test_the_quadratic_form_is_vectorised_without_fused_or_reordered_sums():
    compiled = numba.njit(pumping.pumping_values().py_func)
    problem = ab.PumpingCost()
    compiled(np.ones((2, 16)), problem._data, np.empty(2))
    code = compiled.inspect_llvm(compiled.signatures[0])
    assert "fmul <16 x double>" in code
    assert not any(word in code for word in ("fmuladd", " reassoc ", " contract ", " fast "))


@pytest.mark.slow
def test_without_the_compiler(python):
    script = """
import numpy as np, aquabench as ab
from aquabench.pygmo import PygmoProblem
for name in ("network-length", "pumping-cost:n_wells=20", "pumping-cost-equality"):
    problem = ab.get_problem(name)
    points = np.random.default_rng(0).uniform(*problem.bounds, (3, problem.dimension))
    udp = PygmoProblem(problem)
    print(*udp.batch_fitness(points), *udp.fitness(points[0]), *udp.gradient(points[0]))
    print(*problem.repair(points[0]), problem.classify(problem.optimum.x).value)
"""
    plain, compiled = (python("-c", script, NUMBA_DISABLE_JIT=off).split() for off in "10")
    assert np.array(plain, float) == pytest.approx(np.array(compiled, float), rel=1e-12)
