"""A design with names is read by them or refused, in every family, adapter and run."""

from collections import UserDict, namedtuple

import numpy as np
import pandas as pd
import pytest
from helpers import counting
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_points
from pymoo.algorithms.moo.nsga2 import RankAndCrowding
from pymoo.algorithms.soo.nonconvex.optuna import Optuna
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.population import Population
from pymoo.core.variable import Binary
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.problems.families import presets
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

NETWORK, SITES = ab.NetworkLength(), ab.SiteSelection()
# Each makes one design, or rows, from a table.
ONE = {
    "dict": lambda table: table.iloc[0].to_dict(),
    "mapping": lambda table: UserDict(table.iloc[0].to_dict()),
    "series": lambda table: table.iloc[0],
    "record": lambda table: table.to_records(index=False)[0],
}
ROWS = {
    "table": lambda table: table,
    "columns": lambda table: table.to_dict("list"),
    "records": lambda table: table.to_records(index=False),
    "dicts": lambda table: table.to_dict("records"),
    "array of dicts": lambda table: np.array(table.to_dict("records")),
    "series": lambda table: [row for _, row in table.iterrows()],
}


@given(
    st.sampled_from([*presets(), "site-selection:disguise=3", "limits/total-cost/8/1"]),
    st.sampled_from([*ONE.values(), *ROWS.values()]),
    st.integers(0, 99),
)
def test_any_order_of_the_names_gives_the_same_values(name, shaped, seed):
    problem = ab.get_problem(name)
    points = random_points(problem, 3)
    table = pd.DataFrame(points, columns=problem.variables).sample(
        frac=1, axis=1, random_state=seed
    )
    named, plain = shaped(table), points[0] if shaped in ONE.values() else points
    for target in (problem, counting(problem, 999)[0]):
        for method in ("evaluate", "gradient", "repair", "equalities", "inequalities"):
            assert np.array_equal(getattr(target, method)(named), getattr(problem, method)(plain))
        udp = PygmoProblem(target)
        assert np.array_equal(udp.batch_fitness(named), udp.batch_fitness(plain))
        if plain.ndim == 1:
            assert np.array_equal(udp.fitness(named), udp.fitness(plain))
        ours, theirs = (
            PymooProblem(target).evaluate(x, return_values_of=["F", "dF"]) for x in (named, plain)
        )
        assert all(map(np.array_equal, ours, theirs))


def test_a_named_tuple_and_rows_without_names():
    x = [742.0, 500.0, 197.0, 53.0]
    value = NETWORK.evaluate(x)
    assert NETWORK.evaluate(namedtuple("Design", "y2 x2 y1 x1")(*x[::-1])) == value
    assert NETWORK.evaluate(pd.Series(x)) == NETWORK.evaluate(pd.DataFrame([x]))[0] == value
    mixed = [x, dict(zip(NETWORK.variables[::-1], x[::-1], strict=True))]
    assert NETWORK.evaluate(mixed).tolist() == [value] * 2


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a", "b", "c", "d"], "no value for the variable x1"),
        ([3, 2, 1, 0], "no value for the variable x1"),
        (["x1", "y1", "x2", "y2", "cost"], "'cost', which is no variable"),
        (["x1", "y1", "x2", "y2", "x1"], "a variable twice"),
    ],
)
def test_other_names_are_refused(names, cause):
    for x in (pd.Series(1.0, names), pd.DataFrame(1.0, [0, 1], names)):
        with pytest.raises(ValueError, match=cause):
            NETWORK.evaluate(x)


def test_real_names_in_a_run_are_marked():
    def mine(problem, seed):
        problem.evaluate({"x1": 1, "y1": 2, "x2": 3, "y2": 4})

    assert ab.run_once(NETWORK, mine, budget=1).used == "variables"


@pytest.mark.parametrize("name", presets())
def test_pymoos_algorithms_for_dicts_run_on_every_problem(name):
    host = PymooProblem(name)
    algorithms = [MixedVariableGA(8), Optuna()]
    if host.n_obj == 2:
        algorithms = [MixedVariableGA(8, survival=RankAndCrowding())]
    for algorithm in algorithms:
        last = minimize(host, algorithm, ("n_eval", 12), seed=1).pop[0]
        assert np.array_equal(host.problem.sign * np.ravel(host.problem.evaluate(last.X)), last.F)


def test_evaluate_and_the_callback_get_pymoos_dicts():
    seen = []

    class Switches(PymooProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = self.problem.evaluate(np.r_[np.ones(20), [X[f"b{k}"] for k in range(20)]])

    own = Switches(SITES, vars={f"b{k}": Binary() for k in range(20)})
    stock = PymooProblem(SITES, callback=lambda X, out: seen.append(X[0]["built1"]))
    for problem in (own, stock):
        assert SITES.optimum.value < minimize(problem, MixedVariableGA(5), ("n_gen", 2), seed=1).F
    assert len(seen) == 2
    assert own.pareto_front() is None


def test_an_entry_that_needs_a_hidden_name_is_told_what_to_do():
    def warm(problem, seed, names=NETWORK.variables):
        host = PymooProblem(problem)
        starts = [dict(zip(names or host.vars, x, strict=True)) for x in random_points(NETWORK, 6)]
        minimize(host, MixedVariableGA(6, sampling=Population.new(X=starts)), seed=seed)

    with pytest.raises(KeyError, match="hides the names of the variables"):
        ab.run_once(NETWORK, warm, budget=30)
    assert ab.run_once(NETWORK, lambda p, s: warm(p, s, None), budget=30).used == ""
