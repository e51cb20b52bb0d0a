"""What a run takes from its problem beyond a black box is noted, or with `sealed` refused."""

import copy

import numpy as np
import pytest
from helpers import counting, pg
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

import aquabench as ab
from aquabench.api import ALGORITHMS
from aquabench.pygmo import PygmoProblem
from aquabench.pymoo import PymooProblem

PROBLEM = ab.TotalCost().disguised(1, warp=True)
BLACK_BOX = {
    *("bounds", "dimension", "variables", "n_objectives", "n_equalities", "n_inequalities"),
    *("sense", "sign", "name", "evaluate", "repair", "equalities", "inequalities"),
    *("equality_tolerance", "inequality_tolerance", "value_and_constraints"),
}
GRADIENTS = {"gradient", "equalities_gradient", "inequalities_gradient", "all_gradients"}


def looking(look):
    def entry(problem, seed):
        look(problem)
        problem.evaluate(
            np.random.default_rng(seed).uniform(*problem.bounds, (999, problem.dimension))
        )

    return entry


def used_by(look, problem=PROBLEM, **options):
    return ab.run_once(problem, looking(look), budget=60, **options).used


@pytest.mark.parametrize("problem", [PROBLEM, ab.PumpingCost(), ab.LengthAndCost()], ids=repr)
def test_every_other_member_is_a_look(problem):
    members = {
        name for name in dir(problem) if not name.startswith("__") and hasattr(problem, name)
    }
    assert {"wells", "reveal", "plain", "uncounted", "options", "with_options"} < members
    for name in sorted(members - BLACK_BOX - GRADIENTS - {"disguised"}):
        with pytest.warns(UserWarning, match=f"looked inside its problem, at {name},"):
            assert used_by(lambda p, name=name: getattr(p, name), problem) == name
        with pytest.raises(AttributeError, match=f"sealed, and problem.{name} is no part"):
            used_by(lambda p, name=name: getattr(p, name), problem, sealed=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sealed", [False, True])
def test_a_black_box_and_its_gradient(sealed):
    def harmless(problem):
        for name in (*BLACK_BOX, *GRADIENTS, "budget", "remaining", "evaluations"):
            getattr(problem, name)
        assert not hasattr(problem, "_repr_html_")
        repr(problem), copy.deepcopy(problem), problem.repair(problem.bounds[0])

    assert used_by(harmless, sealed=sealed) == ""
    for name in GRADIENTS:
        assert (
            used_by(lambda p, name=name: getattr(p, name)(p.bounds[1]), sealed=sealed) == "gradient"
        )


def test_the_stand_in_shows_no_uncounted_problem():
    counted, _ = counting(PROBLEM, 9)
    assert not [name for name, value in vars(counted).items() if isinstance(value, ab.Problem)]


class WatchedForPymoo(PymooProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)


class WatchedForPygmo(PygmoProblem):
    def fitness(self, x):
        return super().fitness(x)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("look", "used"),
    [
        (lambda p: minimize(PymooProblem(p), GA(10), seed=1), ""),
        (lambda p: str(pg.problem(PygmoProblem(p))), ""),
        (lambda p: WatchedForPygmo(p).gradient(p.bounds[1]), "gradient"),
        (
            lambda p: WatchedForPymoo(p).evaluate(p.bounds[1], return_values_of=["F", "dF"]),
            "gradient",
        ),
    ],
)
def test_our_adapters_cause_no_mark(look, used):
    assert used_by(look) == used_by(look, sealed=True) == used


@pytest.mark.filterwarnings("ignore:entry looked inside")
def test_an_answer_through_an_adapter_is_a_look():
    assert used_by(lambda p: PymooProblem(p).pareto_set()) == "optimum"
    assert used_by(lambda p: PygmoProblem(p).best_known()) == "optimum"
    assert used_by(lambda p: PymooProblem(p).nadir_point(), ab.LengthAndCost()) == "front"


@pytest.mark.parametrize(
    ("problem", "kind", "answer", "column"),
    [(PROBLEM, GA, "optimum", "f_gap"), (ab.LengthAndCost(), NSGA2, "front", "igd")],
)
def test_verbose_pymoo_is_marked_or_goes_without_the_gap(problem, kind, answer, column, capsys):
    def verbose(problem):
        adapter = PymooProblem(problem)
        minimize(adapter, kind(10), ("n_gen", 2), seed=1, verbose=True)
        return adapter

    with pytest.warns(UserWarning, match=f"at {answer}, .*verbose=True"):
        assert used_by(verbose, problem) == answer
    assert column in capsys.readouterr().out
    assert used_by(verbose, problem, sealed=True) == ""
    printed = capsys.readouterr().out
    assert "n_eval" in printed
    assert column not in printed
    with pytest.raises(AttributeError, match="sealed"):
        used_by(lambda p: verbose(p).pareto_front(), problem, sealed=True)


def test_an_algorithm_is_not_let_through_to_the_uncounted_problem():
    def through_the_adapter(problem):
        return PygmoProblem(problem).problem.uncounted

    with pytest.warns(UserWarning, match="at uncounted,"):
        assert used_by(through_the_adapter) == "uncounted"
    with pytest.raises(AttributeError, match="sealed"):
        used_by(through_the_adapter, sealed=True)


def test_a_study_warns_once_and_marks_the_entry(compare, tmp_path):
    def off_the_count(problem):
        problem.plain.evaluate(problem.reveal(problem.bounds[0]))

    entries = {"sly": looking(off_the_count), "sqp": "scipy.slsqp", "fair": "random"}
    results = compare(entries, [PROBLEM, "network-length"])
    (warning,) = compare.warnings
    assert warning.startswith("sly looked inside its problem, at plain, reveal,")
    expected = {"sly": "plain, reveal", "sqp": "gradient", "fair": ""}
    stored = ab.load_results(results.folder)
    for table in (stored.runs(), stored.summary(), stored.ranking()):
        assert dict(zip(table["algorithm"], table["used"], strict=True)) == expected
    assert stored.remarks() == [warning]

    sealed = compare(entries, PROBLEM, sealed=True, out=tmp_path / "sealed").errors()
    assert set(sealed["algorithm"]) == {"sly"}
    assert sealed["status"][0].startswith("error: AttributeError: this run is sealed")


def test_tuning_on_final_and_sealed(compare):
    problems = ab.suite("interior", training=True, dimensions=8, instances=1)
    final = compare("climber", problems, runs=1).ranking()["final"][0]
    assert ab.score("climber", problems, budget=300, by="final", sealed=True) == final
    peeks = {"peeks": lambda problem, seed: problem.evaluate(problem.optimum.x)}
    with pytest.warns(UserWarning, match="peeks looked inside"):
        assert ab.score(peeks, problems, budget=9, by="final") == 1
    with pytest.warns(UserWarning, match="this run is sealed"):
        assert ab.score(peeks, problems, budget=9, by="final", sealed=True) == 0


@pytest.mark.parametrize("kind", [ab.TotalCost, ab.LengthAndCost])
def test_the_climber_moves_one_variable_and_keeps_what_is_no_worse(kind):
    counted, _ = counting(kind(), 400)
    evaluate, seen = counted.evaluate, []
    counted.evaluate = lambda x: seen.append((x.copy(), evaluate(x))) or seen[-1][1]
    with pytest.raises(SystemExit):
        ALGORITHMS["climber"].build("climber", {}).solve(counted, 1)
    (held, best), moved = seen[0], set()
    for x, value in seen[1:]:
        assert np.count_nonzero(x != held) <= 1
        moved |= set(np.flatnonzero(x != held))
        if np.ravel(value)[-1] <= np.ravel(best)[-1]:
            held, best = x, value
    assert (len(moved), np.ravel(best)[-1] < np.ravel(seen[0][1])[-1]) == (16, True)
