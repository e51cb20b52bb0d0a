"""A worker runs what the user has in memory."""

import json
from importlib.metadata import version

import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA

import aquabench as ab
from aquabench.study.report import write_report

OPERATOR = """
from pymoo.core.mutation import Mutation
import users_settings
SIGMA = 1.0
class Shake(Mutation):
    def _do(self, problem, X, random_state=None, **kwargs):
        return X + random_state.normal(0, SIGMA * users_settings.FACTOR, X.shape)
class Creep:
    def evolve(self, population):
        population.push_back(population.champion_x + SIGMA * users_settings.FACTOR)
        return population
"""


def test_the_users_modules_go_by_value(compare, module, tmp_path):
    pg = pytest.importorskip("pygmo")
    settings, operators = module("FACTOR = 1.0", "users_settings"), module(OPERATOR)
    operators.SIGMA, settings.FACTOR = 7.0, 3.0
    entries = {
        "GA": GA(pop_size=20, mutation=operators.Shake()),
        "mbh": (pg.mbh(operators.Creep()), 2),
    }
    results = compare(entries, runs=1, executor=None, workers=1)
    assert '"SIGMA": 7.0' in json.dumps(results.algorithms["GA"])
    for run in results.runs().itertuples():
        here = ab.run_once("network-length", entries[run.algorithm], budget=300, seed=run.seed)
        assert here.x == run.x

    # Running it in this process must not tie the class to the old values.
    compare(entries, runs=1, out=tmp_path / "threads")
    operators.SIGMA = 1.0
    assert operators.Shake._do.__globals__["SIGMA"] == 1.0


def test_a_module_that_cannot_go_by_value_is_warned_about(compare, module):
    source = "COUNT = (n for n in range(9))\ndef mine(problem, seed):\n    COUNT\n"
    compare(module(source + "    problem.evaluate([seed % 999] * 4)").mine)
    assert "import them from disk" in compare.warnings[0]


def test_functions_of_the_global_generators_follow_the_seed(compare, module):
    source = "from random import random\nfrom numpy.random import rand\n"
    source += "def a(problem, seed): problem.evaluate([999 * random() for _ in range(4)])\n"
    source += "def b(problem, seed): problem.evaluate(999 * rand(4))\n"
    users = module(source)
    assert compare([users.a, users.b]).runs()["best_value"].nunique() == 4


@pytest.mark.slow
def test_the_versions_of_other_libraries_are_stored(compare, module):
    module("import psutil", "users_helper")

    def rival(problem, seed):
        import statsmodels
        import users_helper

        assert users_helper.psutil is not statsmodels
        problem.evaluate([seed % 999] * 4)

    results = compare([rival, "random"], runs=1)
    page = write_report(results).read_text("utf-8")
    for library in ("statsmodels", "psutil"):
        assert f"{library} {version(library)}" in page
        assert library not in results.select(algorithms="random").versions[0]
    assert "more than one set" not in page
