"""The suites' proven answers, as they ship with the package."""

import json
import lzma
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from aquabench.checks import Floats
from aquabench.problems.front import Front
from aquabench.problems.names import problem_named
from aquabench.problems.optimum import OF_LIMITS, Findings
from aquabench.problems.problem import Problem
from aquabench.suites.definitions import Key, Suite

FOLDER = Path(__file__).parent
# A front's designs ship in millimetres and millilitres per second.
_DECIMALS = 3


def _path(suite: Suite) -> Path:
    return FOLDER / f"{suite.name}.json.xz"


def load(suite: Suite) -> dict[Key, Problem]:
    answers = json.loads(lzma.decompress(_path(suite).read_bytes()))
    problems = [_with_answer(problem_named(name), answer) for name, answer in answers.items()]
    return dict(zip(suite.members(), problems, strict=True))


def _with_answer(problem: Problem, stored: Any) -> Problem:
    if problem.n_objectives > 1:
        return problem.with_findings(Front.from_json(stored, problem.plain.evaluate))
    fields = dict(stored) if problem.n_inequalities else {"designs": stored}
    return problem.with_findings(Findings(np.array(fields.pop("designs")), proven=True, **fields))


def prove(suite: Suite) -> Iterator[tuple[str, Any]]:
    """Return each problem's name and answer, from nothing but the suite's definition."""
    seeds = count()
    for key in suite.members():
        if key.instance == 1:
            seeds = count(suite.first_seed(key))
        problem = suite.problem(key, next(seeds))
        while not suite.accepts(problem):
            problem = suite.problem(key, next(seeds))
        if not (problem.optimum if problem.n_objectives == 1 else problem.front).proven:
            raise RuntimeError(f"{problem.name} could not be proven")
        if problem.n_objectives > 1:
            yield problem.name, _rounded(problem.plain).to_json()
        elif problem.n_inequalities:
            fields = {name: getattr(problem.findings(), name) for name in OF_LIMITS}
            yield problem.name, {"designs": problem.plain.optimum.designs.tolist(), **fields}
        elif not suite.families[key.family].ships_local_optima:
            yield problem.name, problem.plain.optimum.designs.tolist()
        else:
            yield problem.name, problem.findings().designs.tolist()


def _rounded(problem: Problem) -> Front:
    """Return the listed designs with fewer digits, but for the two ends."""
    whole = problem.front
    front = problem.findings()
    designs: Floats = front.designs.round(_DECIMALS)
    flows = designs[:, : problem.n_flows]
    largest = np.arange(len(flows)), flows.argmax(axis=1)
    flows[largest] = (flows[largest] + problem.total_flow - flows.sum(axis=1)).round(_DECIMALS)
    designs[[0, -1]] = front.designs[[0, -1]]
    listed = Front.through(problem.evaluate(designs), designs, whole.tolerance)
    fewer: Front = replace(whole, values=listed.values, designs=listed.designs)
    return replace(fewer, listed_tolerance=whole.tolerance + fewer.beaten_by(whole.values))


def save(suite: Suite, answers: Mapping[str, Any], folder: Path = FOLDER) -> Path:
    compact = {name: json.dumps(answer, separators=(",", ":")) for name, answer in answers.items()}
    lines = ",\n".join(f"{json.dumps(name)}:{answer}" for name, answer in compact.items())
    path = folder / _path(suite).name
    path.write_bytes(lzma.compress(f"{{\n{lines}\n}}\n".encode()))
    return path
