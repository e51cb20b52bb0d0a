"""A worker runs what the user has in memory."""

import json
import sys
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


@pytest.mark.slow
def test_what_is_changed_in_memory_goes_along(compare, module, tmp_path):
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


WALK = """
import dataclasses, enum, functools, logging, os, threading
import numpy as np
STEP, TABLE, MISSING, CALLS = 0.5, {"factor": 1.0}, object(), []
ALIAS, COUNT, LOCK, LOG = TABLE, (n for n in range(9)), threading.Lock(), logging.getLogger("walk")
class Kind(enum.Enum):
    NEAR = 1
@dataclasses.dataclass
class Walker:
    kind: Kind = Kind.NEAR
    trail: list = dataclasses.field(default_factory=list)
    reach = 1.0
    def step(self):
        return STEP * self.reach * ALIAS["factor"] * self.kind.value
@functools.cache
def one(n):
    return one(n - 1) if n else 1
def counter():
    count = 0
    def add():
        nonlocal count
        count += 1
    return add, lambda: count
add, read = counter()
def search(problem, seed, limit=MISSING):
    assert limit is MISSING and COUNT is not None
    CALLS.append(add())
    rng, (lower, upper) = np.random.default_rng(seed), problem.bounds
    step = Walker().step() * one(2) * len(CALLS) * (1 + read()) / 4
    with LOCK:
        problem.evaluate(rng.uniform(lower, lower + step * (upper - lower), (300, 4)))
"""
PLACES = [
    pytest.param({}, id="threads"),
    pytest.param({"executor": None, "workers": 1}, id="processes", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("outside", "inside"),
    [
        ("", "walk.STEP = 0.01"),
        ("walk.STEP = 0.02", ""),
        ("walk.TABLE['factor'] = 0.3", ""),
        ("from walk import TABLE", "TABLE['factor'] = 0.4"),
        ("walk.Walker.reach = 0.2", ""),
        ("walk.Walker.step = lambda self: 0.07", ""),
        ("walk.STEP = 0.03", "import walk"),
    ],
)
def test_a_studys_run_is_run_onces(compare, module, place, outside, inside):
    def fresh():
        module(WALK, "walk")
        source = f"import walk\n{outside}\ndef mine(problem, seed):\n    {inside}\n"
        return module(f"{source}    walk.search(problem, seed)").mine

    mine = fresh()
    search = sys.modules["walk"].search
    runs = compare(mine, **place).runs()
    assert compare.warnings == []
    assert sys.modules["walk"].CALLS == []
    assert sys.modules["walk"].search is search
    for run in runs.itertuples():
        assert ab.run_once("network-length", fresh(), budget=300, seed=run.seed).x == run.x


DEAP = """
import random
from deap import algorithms, base, creator, tools
creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Fitness)
toolbox = base.Toolbox()
toolbox.register("mate", tools.cxBlend, alpha=0.5)
toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=30, indpb=0.3)
toolbox.register("select", tools.selTournament, tournsize=3)
def evolve(problem, seed):
    toolbox.register("evaluate", lambda x: (problem.sign * problem.evaluate(x),))
    population = [creator.Individual(map(random.uniform, *problem.bounds)) for _ in range(20)]
    algorithms.eaSimple(population, toolbox, 0.6, 0.3, 1000, verbose=False)
"""
SAME_AS_RUN_ONCE = """
import aquabench as ab
runs = ab.compare("network-length", [evolve], runs=2, budget=300, workers=1).runs()
print([ab.run_once(r.problem, evolve, budget=300, seed=r.seed).x == r.x for r in runs.itertuples()])
"""


@pytest.mark.slow
@pytest.mark.parametrize("script", [DEAP, "from methods.breeder import evolve"], ids=["in", "out"])
def test_deap_in_a_script_and_in_a_folder_without_init(python, tmp_path, script):
    (tmp_path / "methods").mkdir()
    (tmp_path / "methods" / "breeder.py").write_text(DEAP)
    assert python("-c", script + SAME_AS_RUN_ONCE) == "[True, True]\n"


@pytest.mark.slow
def test_a_module_that_starts_a_study_when_imported(python, tmp_path):
    (tmp_path / "experiment.py").write_text(DEAP + SAME_AS_RUN_ONCE)
    assert python("-c", "import experiment") == "[True, True]\n"


@pytest.mark.slow
def test_dask_workers_that_see_neither_the_module_nor_its_data(compare, module, tmp_path):
    from distributed import Client, LocalCluster

    data = tmp_path / "step.txt"
    source = WALK.replace("ALIAS, COUNT", f"STEP = float(open({str(data)!r}).read())\nALIAS, COUNT")
    source = source.replace("enum.Enum", "").replace("self.kind.value", "self.kind")
    source = source.replace("(n for n in range(9))", "1")
    cluster = LocalCluster(1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        for step in ("0.1", "0.2"):  # the second meets a worker that has imported the first
            data.write_text(step)
            walk = module(f"{source}# {step}", "walk")
            data.unlink()
            if step == "0.1":
                (tmp_path / "walk.py").unlink()
            run = compare(walk.search, runs=1, executor=client, out=tmp_path / step).runs().iloc[0]
            assert ab.run_once(run.problem, walk.search, budget=300, seed=run.seed).x == run.x


def test_a_notebooks_class_stays_tied_to_the_notebook(compare):
    cell = {"__name__": "__main__"}
    exec(
        "SHARE = 0.5\nclass Mine:\n    def __call__(self, problem, seed):\n"
        "        Mine.used = True\n        problem.evaluate([SHARE * (seed % 999)] * 4)",
        cell,
    )
    assert set(compare(cell["Mine"]()).runs()["status"]) == {"ok"}
    assert cell["Mine"].__call__.__globals__ is cell
    assert not hasattr(cell["Mine"], "used")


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
