"""What an editor, `help()` and a type checker show of the package."""

import inspect
import os
import pydoc
import re
import subprocess
import sys
from importlib.metadata import version

import pytest

import aquabench as ab
from aquabench import plots
from aquabench.pygmo import PygmoProblem

CLASSES = ab.NetworkLength, ab.PumpingCost, ab.TotalCost, ab.LengthAndCost


SCRIPT = """
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
import aquabench as ab
from aquabench.plots import plot_front
from aquabench.pygmo import PygmoProblem
from aquabench.study.export import export
from aquabench.study.report import write_report

Floats = NDArray[np.float64]
network, total, pair = ab.NetworkLength(), ab.TotalCost(total_flow=50), ab.LengthAndCost()
assert_type(network.evaluate([1.0, 2, 3, 4]), float)
assert_type(network.evaluate([[1.0, 2, 3, 4]]), Floats)
assert_type(total.disguised(3, warp=True).evaluate(total.optimum.x), float)
assert_type(total.evaluate(total.optimum.designs), Floats)
assert_type(pair.evaluate(pair.front.designs[0]), Floats)
assert_type(ab.TotalCost.generate(n_wells=3, pipe_price=2).pipe_price, float)
assert_type(ab.__version__, str)

problems: dict[str, ab.Problem] = ab.suite("interior", dimensions=8, instances=[1, 2])
named = ab.get_problem("total-cost", tank=(1, 2), n_wells=4, disguise=3, warp=True)
for problem in (named, named.disguised(1), *problems.values()):
    x = problem.repair(problem.bounds[0])
    print(round(problem.evaluate(x), 3), problem.reveal(x)[0], problem.optimum.value)
    print(problem.nodes(x)[problem.pipes(x)], problem.flows(x), problem.drawdown(x, at=[(1, 2)]))
    print(problem.wells, problem.tank, problem.n_flows, problem.inequalities(x))
front: ab.Front = pair.front.thinned(5)
plot_front(pair, front.values).figure.savefig("front.png")
print(PygmoProblem("pumping-cost").to_pygmo(c_tol=1e-6), ab.read_wells("a.csv", columns=(2, 3)))

def mine(problem: ab.Problem, seed: int) -> None:
    problem.evaluate(np.zeros((problem.remaining, problem.dimension)))

results: ab.Results = ab.compare(problems, [mine, "random"], budget="50d", sealed=True)
run: ab.Run = ab.run_once("network-length", mine)
print(run.best_value, results.ranking(by="final"), results.problem("a").flows([1]))
print(write_report(results.select(algorithms="mine")), export(ab.load_baseline("fronts")) / "a")
assert_type(ab.score(mine, problems, by="final"), float)
"""


TYPOS = [
    "ab.compair(problems)",
    "ab.compare(problems, bugdet=5)",
    "ab.TotalCost(pipeprice=1)",
    "ab.LengthAndCost(pipe_price=1)",
    "named.evalute(x)",
    "named.disguised(1).flow(x)",
    "results.ranking(by='finals')",
    "network.evaluate([1, 2, 3, 4])[0]",
]


@pytest.mark.slow
def test_mypy_accepts_documented_use_and_rejects_each_typo(tmp_path):
    (tmp_path / "right.py").write_text(SCRIPT)
    (tmp_path / "wrong.py").write_text(SCRIPT + "\n".join(TYPOS))
    command = [sys.executable, "-m", "mypy", "--strict", "right.py", "wrong.py"]
    environment = {k: v for k, v in os.environ.items() if k != "MYPYPATH"}
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    errors = set(re.findall(r"^(\S+):(\d+): error", said.stdout, re.M))
    first = SCRIPT.count("\n") + 1
    assert errors == {("wrong.py", str(first + i)) for i in range(len(TYPOS))}, said.stdout


@pytest.mark.parametrize("kind", CLASSES)
def test_a_constructor_names_its_options(kind):
    parameters = inspect.signature(kind).parameters
    for name, default in kind.family.defaults.items():
        assert parameters[name].default == default
    assert {p.kind for p in parameters.values()} == {inspect.Parameter.KEYWORD_ONLY}
    for call in (kind, kind.generate):
        with pytest.raises(TypeError, match=rf"^{kind.__name__}\.__init__\(\).*'new_well'"):
            call(new_well=3)


@pytest.mark.parametrize("thing", [*CLASSES, ab.Front, ab.Results, ab.compare, PygmoProblem, plots])
def test_help_does_not_spell_out_the_types(thing):
    assert not re.search("_SupportsArray|_NestedSequence", pydoc.render_doc(thing))


def test_the_names_that_need_no_pandas(python):
    script = "import sys, aquabench as ab; ab.Front, ab.Run; "
    script += "print(ab.__version__, 'pandas' in sys.modules)"
    assert python("-c", script) == f"{version('aquabench')} False\n"
    assert isinstance(ab.load_baseline("published"), ab.Results)
    assert isinstance(ab.run_once("network-length", "random", budget=5), ab.Run)


def test_families_differ_even_where_their_options_do_not():
    class Twin(ab.NetworkLength):
        family = type(ab.NetworkLength.family)(**vars(ab.NetworkLength.family) | {"name": "twin"})

    assert Twin().options == ab.NetworkLength().options
    assert Twin() != ab.NetworkLength()


def test_import_is_light(python):
    heavy = "{'pymoo', 'pygmo', 'pandas', 'matplotlib', 'dask', 'distributed'}"
    code = f"import sys, aquabench, aquabench.pygmo; print({heavy} & set(sys.modules))"
    assert python("-c", code) == "set()\n"
