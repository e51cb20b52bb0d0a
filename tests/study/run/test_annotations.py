"""Entries in a script, annotated in the ways that newer Pythons allow."""

import sys

import pytest

ALIASES = """
import dataclasses
type Seed = int
type Tree[T] = list[Tree[T]] | T
type Unknown = NotImported
@dataclasses.dataclass
class Walker:
    start: Seed = 0
    def __call__(self, problem: Unknown, seed: Seed) -> Tree[int]:
        assert Seed.__value__ is int
        problem.evaluate(problem.bounds[0] + seed % 97)
def mine(problem: Unknown, seed: Seed) -> Tree[int]:
    type Local = float
    Walker()(problem, seed)
"""
LAZY = """
import dataclasses, functools, threading, typing
if typing.TYPE_CHECKING:
    from aquabench import Problem
    import numpy as np
UNPICKLABLE = (n for n in range(9))
@dataclasses.dataclass
class Walker:
    best: np.ndarray | None = None
    def __call__(self, problem: Problem, seed: int) -> None:
        problem.evaluate(problem.bounds[0] + seed % 97)
def logged(function):
    @functools.wraps(function)
    def inner(*arguments): return function(*arguments)
    return inner
@logged
def mine(problem: Problem, seed: int, again: bool = True) -> np.ndarray:
    mine(problem, seed, False) if again else Walker()(problem, seed)
"""
STUDY = """
import aquabench as ab
for runs in (1, 2):
    results = ab.compare("network-length", [mine, Walker()], runs=runs, budget=3, workers=1)
print(*results.runs()["status"])
"""


@pytest.mark.parametrize("is_imported", [False, True])
@pytest.mark.parametrize(("source", "since"), [(ALIASES, (3, 12)), (LAZY, (3, 14))], ids=range(2))
def test_an_annotated_entry_runs_and_resumes(python, tmp_path, source, since, is_imported):
    if sys.version_info < since:
        pytest.skip("this Python has no such annotations")
    if is_imported:
        (tmp_path / "entries.py").write_text(source)
        source = "from entries import Walker, mine"
    assert python("-c", source + STUDY).split() == ["ok"] * 4
