"""The runs that ship with the package, and how they join a user's study."""

import functools
import lzma
import sqlite3
from collections.abc import Collection
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from aquabench.options import require_known
from aquabench.problems.problem import Problem
from aquabench.study.analysis.run_group import DESIGNS, IMPROVEMENTS
from aquabench.study.analysis.snapshot import Snapshot, read_snapshot
from aquabench.study.store import access
from aquabench.study.store.differences import first_difference
from aquabench.study.store.records import (
    REVISION,
    BaselineDefinition,
    Definitions,
    ProblemDefinition,
    budget_for,
)
from aquabench.suites import suites_of
from aquabench.warning import warn


class Baseline(NamedTuple):
    # Without a suite it is on the paper's two problems, and keeps every improvement.
    suite: str | None
    budget: int | str


# A suite's first baseline here is the one that we recommend.
BASELINES = {
    "interior-2": Baseline("interior", "10000d"),
    "interior": Baseline("interior", "500d"),
    "interior-short": Baseline("interior", "25d"),
    "fronts-long": Baseline("fronts", "10000d"),
    "fronts": Baseline("fronts", "500d"),
    "limits-2": Baseline("limits", "10000d"),
    "sites": Baseline("sites", "500d"),
    "published": Baseline(None, 8000),
}
FOLDER = Path(__file__).with_name("baselines")
_SIDES = ("the baseline has", "this study")


def path_of(name: str) -> Path:
    require_known("baseline", str(name), BASELINES)
    return FOLDER / f"{name}.sqlite.xz"


def fitting(problems: Collection[Problem], budget: int | str | None) -> str:
    """Return the baseline on these problems that has this budget, or else the recommended one."""
    suite = min((name.removesuffix("-training") for name in suites_of(problems)), default=None)
    budgets = {name: known.budget for name, known in BASELINES.items() if known.suite == suite}
    for name, theirs in budgets.items():
        sizes = (problem.dimension for problem in problems)
        if budget is None or all(budget_for(budget, n) == budget_for(theirs, n) for n in sizes):
            return name
    choices = ", ".join(f"{name!r} has {theirs!r}" for name, theirs in budgets.items())
    raise ValueError(f"no baseline on these problems has the budget {budget!r}; {choices}")


@functools.cache
def shipped(name: str) -> Snapshot:
    """Load a shipped baseline, which is an ordinary store, compressed."""
    path = path_of(name)
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(lzma.decompress(path.read_bytes()))
        study = access.checked(path, connection)
        definitions = study.definitions()
        runs = list(study.runs())
    of_all = (IMPROVEMENTS,) if BASELINES[name].suite else ()
    thinned = {
        (run.problem, run.algorithm): (*of_all, DESIGNS) if run.front else of_all for run in runs
    }
    return Snapshot(
        Path(f"baseline-{name}"),  # its report belongs where the user works
        definitions,
        runs,
        from_baseline=frozenset(definitions.algorithms),
        sources=(name,),
        thinned=thinned,
        baselines={name: tuple(definitions.algorithms)},
    )


def require_comparable(own: Definitions, baseline: Definitions) -> dict[str, str]:
    """Refuse a baseline that does not fit, and return its label for each of our problems."""
    if own.settings is None or baseline.settings is None:
        return {}
    labels = {label: _twin(problem, baseline) for label, problem in own.problems.items()}
    if label := next((label for label, twin in labels.items() if not twin), ""):
        raise ValueError(
            f"the baseline has no runs on the problem {label!r}; a baseline has the suite of its "
            'name, and "published" has network-length and pumping-cost'
        )
    for label, problem in own.problems.items():
        theirs, ours = (s.budget_for(problem.dimension) for s in (baseline.settings, own.settings))
        if theirs != ours:
            raise ValueError(
                f"the budget differs: the baseline has {theirs} evaluations on {label!r}, and this "
                f"study {ours}; run it with budget={baseline.settings.budget!r}"
            )
    for name in ("restarts", "tolerance"):
        theirs, ours = getattr(baseline.settings, name), getattr(own.settings, name)
        if theirs != ours:
            raise ValueError(f"{name} differs: the baseline has {theirs}, and this study {ours}")
    for label in sorted(own.algorithms.keys() & baseline.algorithms.keys()):
        there, here = (
            {**side.algorithms[label].fingerprint, REVISION: None} for side in (baseline, own)
        )
        if change := first_difference(there, here, _SIDES):
            raise ValueError(
                f"the algorithm {label!r} is another than the baseline's of that label ({change}); "
                "give yours a label of its own"
            )
    return labels


def _twin(problem: ProblemDefinition, baseline: Definitions) -> str:
    """Return the baseline's label for a problem, or nothing if it lacks the problem."""
    for label, theirs in baseline.problems.items():
        if (theirs.family_name, theirs.options) == (problem.family_name, problem.options):
            return label
    return ""


def joined(own: Snapshot, baseline: Snapshot, needs_all: bool = True) -> Snapshot:
    """Return the study, with the baseline's runs wherever it has none of its own."""
    ours, theirs = own.definitions, baseline.definitions
    shared = {k: v for k, v in ours.problems.items() if needs_all or _twin(v, theirs)}
    labels = require_comparable(replace(ours, problems=shared), theirs)
    for label, their_label in labels.items():
        if not ours.answers[label].has_the_optimum_of(theirs.answers[their_label]):
            raise ValueError(f"the baseline judged {label!r} against another optimum")
    covered = {(run.problem, run.algorithm) for run in own.runs}
    for name in ours.algorithms.keys() & theirs.algorithms.keys():
        if ours.algorithms[name].revision != theirs.algorithms[name].revision:  # never mixed
            covered |= {(label, name) for label in labels}
    added = [
        replace(run, problem=label)
        for label, their_label in labels.items()
        for run in baseline.runs
        if run.problem == their_label and (label, run.algorithm) not in covered
    ]
    thinned = {
        (run.problem, run.algorithm): baseline.thinned.get((labels[run.problem], run.algorithm), ())
        for run in added
    }
    others = {k: v for k, v in theirs.algorithms.items() if k not in ours.algorithms}
    definitions = replace(
        ours, algorithms=ours.algorithms | others, remarks=theirs.remarks | ours.remarks
    )
    names = baseline.baselines or {baseline.folder.resolve().name: tuple(theirs.algorithms)}
    return Snapshot(
        own.folder,
        definitions,
        [*own.runs, *added],
        own.from_baseline | {run.algorithm for run in added},
        (*own.sources, *baseline.sources),
        own.borrowed | {(run.problem, run.algorithm) for run in added},
        {**own.thinned, **thinned},
        baselines={**own.baselines, **names},
    )


def with_remembered(own: Snapshot, remembered: BaselineDefinition) -> Snapshot:
    """Return the study with its remembered baseline, or warn if that has gone or no longer fits."""
    for source in remembered.sources:
        try:
            whole = shipped(source) if source in BASELINES else _stored(Path(source))
            own = joined(own, whole.only(algorithms=remembered.algorithms), needs_all=False)
        except (ValueError, OSError) as error:
            warn(f"the study's baseline, {source}, is left out: {error}")
    return own


def _stored(path: Path) -> Snapshot:
    if not path.is_absolute():
        raise ValueError("it no longer ships; the changelog says which release has it")
    return read_snapshot(path)


def without_baseline(study: Snapshot) -> Snapshot:
    runs = [run for run in study.runs if (run.problem, run.algorithm) not in study.borrowed]
    gone = {label for _, label in study.borrowed} - {run.algorithm for run in runs}
    own = replace(study, runs=runs, from_baseline=frozenset(), borrowed=frozenset(), baselines={})
    kept = [label for label in study.definitions.algorithms if label not in gone]
    return own.only(algorithms=kept) if study.borrowed else study
