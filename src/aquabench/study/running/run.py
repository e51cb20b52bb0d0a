"""One run, as it happens on a worker."""

import functools
import hashlib
import json
import pickle
import platform
import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib import metadata

import numpy as np

from aquabench.core.problem import Problem
from aquabench.study.algorithms.entry import Solver
from aquabench.study.running.counting import CountedProblem, RunStopped
from aquabench.study.store.statuses import OK

_LIBRARIES = ("aquabench", "numpy", "scipy", "numba", "pymoo", "cma", "pygmo")
# Hosts and users' functions draw from global generators, so runs in one process take turns.
_ONE_RUN_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    problem: str
    algorithm: str
    run: int
    seed: int
    budget: int
    restarts: bool
    time_limit: float | None
    packed_problem: bytes = field(repr=False)
    packed_solver: bytes = field(repr=False)


@functools.cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions | {"platform": f"{platform.system()} {platform.machine()}"}


@dataclass(frozen=True)
class Ending:
    """How a run ended. `status` is "ok", or the kind of failure and its reason."""

    status: str
    evaluations: int
    x: list[float] | None = None
    improvements: list[tuple[int, float]] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=library_versions)


def timed_out(task: Task, evaluations: int) -> Ending:
    return Ending(f"timeout: passed the limit of {task.time_limit:g} s", evaluations)


def crashed(task: Task, detail: str) -> Ending:
    """The count died with the worker, so the whole budget is charged."""
    return Ending(f"crashed: its worker died ({detail})", task.budget)


def derive_seed(*parts: int | str) -> int:
    """From 1 to 2³¹ - 2: every host takes that range, and pymoo's CMA-ES treats 0 as no seed."""
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return int.from_bytes(digest[:8], "big") % (2**31 - 2) + 1


@functools.lru_cache(maxsize=32)
def _load_problem(packed: bytes) -> Problem:
    problem: Problem = pickle.loads(packed)
    return problem


def warm_up(task: Task) -> None:
    """Import and compile ahead of a run, so that neither counts against its time limit."""
    pickle.loads(task.packed_solver)
    problem = _load_problem(task.packed_problem)
    x = problem.repair(problem.bounds[1])
    problem.evaluate(x), problem.evaluate([x]), problem.gradient(x)


def perform(task: Task) -> Ending:
    """What the algorithm does wrong is returned; only trouble with the worker itself is raised."""
    with _ONE_RUN_AT_A_TIME, _private_random_state():
        if task.time_limit is not None:
            warm_up(task)
        solve = pickle.loads(task.packed_solver)
        counted = CountedProblem(_load_problem(task.packed_problem), task.budget)
        if task.time_limit is None:
            return _spend_budget(solve, counted, task)

        endings: list[Ending] = []
        thread = threading.Thread(
            target=lambda: endings.append(_spend_budget(solve, counted, task)), daemon=True
        )
        thread.start()
        thread.join(task.time_limit)
        if endings:
            return endings[0]
        counted.cut_short()
        thread.join(0.5)  # it stops at its next evaluation, if there is one
        return timed_out(task, counted.evaluations)


@contextmanager
def _private_random_state() -> Iterator[None]:
    numpy_state, python_state = np.random.get_state(), random.getstate()
    try:
        # A host's remarks on its own numerics would repeat for every run.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


def _spend_budget(solve: Solver, counted: CountedProblem, task: Task) -> Ending:
    seed, attempt = task.seed, 0
    try:
        while counted.remaining and (attempt == 0 or task.restarts):
            before = counted.evaluations
            np.random.seed(seed)
            random.seed(seed)
            solve(counted, seed)
            if counted.evaluations == before:
                return Ending("error: the algorithm returned without evaluating anything", before)
            attempt += 1
            seed = derive_seed(task.seed, attempt)
    except RunStopped:
        pass
    except (Exception, SystemExit) as error:
        if not counted.stopped:  # otherwise a host has wrapped our signal in an error of its own
            reason = " ".join(f"{type(error).__name__}: {error}".split())[:500]
            return Ending(f"error: {reason.encode(errors='replace').decode()}", counted.evaluations)
    if counted.best_x is None:
        return Ending("infeasible: no design met the constraint", counted.evaluations)
    return Ending(OK, counted.evaluations, counted.best_x.tolist(), counted.improvements)
