"""Editing an algorithm between calls: what resumes, what is refused, and what `replace` does."""

import subprocess
import sys

import pytest

import aquabench as ab
from aquabench.proofs.network import catalogue
from aquabench.study.store.access import FILE_NAME
from aquabench.study.store.database import Store

TEMPLATE = '''
import functools, os, threading, types
import numba
import numpy as np
{definitions}
def mine(problem, seed):
    """{docstring}"""
    with open({log!r}, "a") as log:
        print(problem.name, file=log)
    lower, upper = problem.bounds
    rng = np.random.default_rng({seed})
    problem.evaluate(rng.uniform(lower, lower + {share} * (upper - lower), (300, len(lower))))
'''
BOTH = ["network-length", "pumping-cost"]


@pytest.fixture
def mine(module, tmp_path):
    def write(share="1", definitions="", docstring="", seed="seed"):
        log = str(tmp_path / "log")
        (tmp_path / "log").write_text("")
        source = TEMPLATE.format(
            share=share, definitions=definitions, docstring=docstring, seed=seed, log=log
        )
        return module(source).mine

    return write


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "definitions"),
    [
        ("S.share", "S = types.SimpleNamespace(share=VALUE)"),
        ("f()", "f = functools.partial(float, VALUE)"),
        ("S().share", "class S:\n  @property\n  def share(self): return VALUE"),
        ("S().share", "class S:\n  @functools.cached_property\n  def share(self): return VALUE"),
        ("f(2)", "@functools.cache\ndef f(n): return f(n - 1) if n else VALUE"),
        ("f()", "@numba.njit\ndef f(): return VALUE"),
        ("f()", "lock = threading.Lock()\ndef f():\n  with lock: return VALUE"),
        ("float(os.environ['SHARE'])", ""),
        ("(VALUE if problem.sense == 'max' else 1)", ""),
    ],
)
def test_a_setting_is_noticed_wherever_it_lives(
    compare, mine, tmp_path, monkeypatch, share, definitions
):
    def version(value):
        monkeypatch.setenv("SHARE", value)
        return mine(share.replace("VALUE", value), definitions.replace("VALUE", value))

    compare(version("0.5"), BOTH)
    assert compare.warnings == []
    before = (tmp_path / "study" / FILE_NAME).read_bytes()
    with pytest.raises(ValueError, match=r"'mine' with different settings.*replace=\['mine'\]"):
        compare(version("0.9"), BOTH, runs=3)
    assert (tmp_path / "study" / FILE_NAME).read_bytes() == before
    assert len(compare(version("0.5"), BOTH, runs=3).runs()) == 6


def test_a_setting_that_pygmo_does_not_print_is_noticed(compare):
    pg = pytest.importorskip("pygmo")
    compare({"ants": pg.gaco(gen=9, threshold=9, q=1.0)})
    compare({"ants": pg.gaco(gen=9, threshold=9, q=1.0)}, runs=3)
    with pytest.raises(ValueError, match=r"'ants' .*comes out differently"):
        compare({"ants": pg.gaco(gen=9, threshold=9, q=0.01)})


def test_a_docstring_edit_resumes_for_the_price_of_one_run(compare, mine, tmp_path):
    first = compare(mine(docstring="My algoritm."), BOTH).runs()
    assert compare(mine(docstring="My algorithm."), BOTH).runs().equals(first)
    assert (tmp_path / "log").read_text().split() == ["network-length"]


def test_an_edit_that_changes_no_run_resumes_once_all_runs_have_shown_that(compare, mine, tmp_path):
    first = compare(mine("1"), BOTH).runs()
    assert compare(mine("abs(-1)"), BOTH).runs().equals(first)
    assert len((tmp_path / "log").read_text().split()) == 1 + 4
    compare(mine("abs(-1)"), BOTH)
    assert len((tmp_path / "log").read_text().split()) == 1


@pytest.mark.parametrize(
    "source", [{"seed": ""}, {"seed": "RNG", "definitions": "RNG = np.random.default_rng()"}]
)
def test_an_entry_that_does_not_repeat_goes_by_its_description(compare, mine, source):
    compare(mine(**source))
    assert len(compare.warnings) == 1
    assert len(compare(mine(docstring="Edited.", **source), runs=3).runs()) == 3
    assert any("mine does not repeat" in text for text in compare.warnings)
    with pytest.raises(ValueError, match="replace="):
        compare(mine("0.5", **source))


def test_from_a_bug_to_a_report(compare, mine, tmp_path):
    broken = mine("pick(lower)", "def pick(x):\n    return x[7]")
    results = compare([broken, "random"])
    (warning,) = compare.warnings
    assert f'File "{tmp_path / "users_code.py"}", line 6, in pick\n    return x[7]' in warning
    errors = results.errors()
    assert list(errors) == ["problem", "algorithm", "run", "status", "traceback"]
    assert (
        errors["traceback"].str.contains(r"(?s)in mine.*in pick.*IndexError").tolist() == [True] * 2
    )
    others = results.select(algorithms="random").timings()

    with pytest.raises(ValueError, match="replace="):
        compare([mine(), "random"])
    results = compare([mine(), "random"], replace=["mine"])
    assert len(results.errors()) == 0
    assert compare.warnings == []
    assert results.select(algorithms="random").timings().equals(others)
    assert results.runs().equals(compare([mine(), "random"], out=tmp_path / "fresh").runs())


def test_replace_makes_the_labels_runs_on_other_problems_again(compare, mine, tmp_path):
    compare(mine(), BOTH, runs=3)
    runs = compare(mine("0.5"), replace="mine", runs=3).runs()
    assert runs.equals(compare(mine("0.5"), BOTH, runs=3, out=tmp_path / "fresh").runs())
    compare("random", "pumping-cost-equality")
    with pytest.raises(ValueError, match=r"on 'pumping-cost-equality' again, but .*label of its"):
        compare({"random": "scipy.dual_annealing"}, replace="random")
    with pytest.raises(ValueError, match="did you mean 'mine'"):
        compare(mine(), replace=["mien"])


@pytest.mark.slow
@pytest.mark.parametrize(("share", "kept"), [("0.5", 2), ("0.7", 0)])
def test_a_replacement_that_was_cut_off_goes_on(compare, mine, tmp_path, monkeypatch, share, kept):
    def cut_off(study, *runs):
        for run in runs:
            if len(list(study.runs())) == 2:
                raise KeyboardInterrupt
            add_runs(study, run)

    compare(mine(), BOTH, runs=3)
    add_runs = Store.add_runs
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Store, "add_runs", cut_off)
        compare(mine("0.5"), replace="mine", runs=3)
    before = ab.load_results(tmp_path / "study").timings()["seconds"]
    after = compare(mine(share), replace="mine", runs=3)
    assert after.timings()["seconds"].isin(before).sum() == kept
    assert after.runs().equals(compare(mine(share), BOTH, runs=3, out=tmp_path / "fresh").runs())
    once_more = compare(mine(share), replace="mine", runs=3)
    assert not once_more.timings()["seconds"].isin(after.timings()["seconds"]).any()


KILLED_WHILE_REPLACING = """
import os, sys, aquabench as ab
from concurrent.futures import ThreadPoolExecutor
from aquabench.study.schedule import dispatcher
from aquabench.study.store.database import Store
dispatcher.EXECUTOR_WINDOW = 1  # so that no two runs share a commit
insert, left = Store._insert, [int(sys.argv[2])]
def dying(self, *arguments):
    insert(self, *arguments)
    left[0] -= 1
    if not left[0]:
        os._exit(9)
Store._insert = dying
entries = {"mine": "scipy.slsqp", "other": "random"}
ab.compare("pumping-cost", entries, runs=3, budget=300, out=sys.argv[1], replace=["mine"],
           executor=ThreadPoolExecutor(1))
"""


@pytest.mark.parametrize(("writes", "is_new", "left"), [(1, False, 3), (5, True, 1)])
@pytest.mark.slow
def test_a_kill_while_replacing_mixes_nothing(compare, tmp_path, writes, is_new, left):
    old = compare({"mine": "random", "other": "random"}, "pumping-cost", runs=3)
    command = [sys.executable, "-c", KILLED_WHILE_REPLACING, old.folder, str(writes)]
    assert subprocess.run(command).returncode == 9
    now = ab.load_results(old.folder)
    assert now.select(algorithms="other").runs().equals(old.select(algorithms="other").runs())
    assert now.algorithms["mine"]["name"] == ("scipy.slsqp" if is_new else "random")
    values, old_values = (r.select(algorithms="mine").runs()["best_value"] for r in (now, old))
    assert values.isin(old_values).tolist() == [not is_new] * left


def test_resuming_judges_by_the_stored_answers(compare, tmp_path, monkeypatch):
    problems = ["network-length:n_wells=8,new_wells=3", "network-length", "pumping-cost-min"]
    whole = compare(["random", "scipy.slsqp"], problems, budget=2000, out=tmp_path / "whole")
    compare("random", problems, budget=2000)

    def forbidden(*arguments):
        raise AssertionError("searched again")

    monkeypatch.setattr(catalogue.ExactCatalogue, "_find", forbidden)
    monkeypatch.setattr(catalogue.OptimumCatalogue, "_find", forbidden)
    monkeypatch.setattr("aquabench.proofs.pumping.minima.Minima._starts", forbidden)
    resumed = compare(["random", "scipy.slsqp"], problems, budget=2000)
    assert resumed.runs().equals(whole.runs())
    assert resumed.runs()["success"].any()


def test_a_rebuilt_problem_resumes_its_study(compare):
    name = "total-cost:n_wells=3,clearance=50,seed=1,disguise=2"
    rebuilt = compare("random", name, runs=1).problem(name)
    assert compare("random", rebuilt).runs()["problem"].tolist() == [name] * 2
