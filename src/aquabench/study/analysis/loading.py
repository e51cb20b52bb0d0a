"""The functions that open stored studies and baselines."""

from __future__ import annotations

import os
from collections.abc import Collection
from functools import reduce
from pathlib import Path
from typing import Literal

from aquabench.problems.problem import Problem
from aquabench.study.analysis.baseline import (
    fitting,
    joined,
    shipped,
    with_remembered,
    without_baseline,
)
from aquabench.study.analysis.results import Results, study_of
from aquabench.study.analysis.snapshot import merged, read_snapshot
from aquabench.study.analysis.study import Study
from aquabench.study.store.records import BaselineDefinition
from aquabench.warning import warn


def load_results(
    folder: str | os.PathLike[str] | Results,
    *more: str | os.PathLike[str] | Results,
    baseline: str | Results | bool | None = None,
) -> Results:
    """A stored study as far as it has got, or several studies as one.

    Parameters
    ----------
    folder : str, path or Results
        The study.
    *more
        Further studies. A label must mean the same in all of them.
    baseline : str, Results or bool, optional
        Runs to add on the study's problems, such as a name that `load_baseline` takes. By default,
        those that the study was last run with. True takes the shipped baseline that has its
        problems and its budget, and False gives its own runs alone.

    Returns
    -------
    Results
        The study.
    """
    parts = []
    remembered = list[BaselineDefinition]()
    for source in (folder, *more):
        if isinstance(source, Results):
            parts.append(study_of(source).snapshot)
            continue
        parts.append(read_snapshot(Path(source)))
        if (its_own := parts[-1].definitions.baseline) and its_own not in remembered:
            remembered.append(its_own)
    whole = merged(parts) if more else parts[0]
    if baseline is None:
        whole = reduce(with_remembered, remembered, whole)
    elif baseline is False:
        whole = without_baseline(whole)
    else:
        stored = whole.definitions
        problems = [problem.build() for problem in stored.problems.values()]
        budget = stored.settings.budget if stored.settings else None
        whole = joined(whole, as_baseline(baseline, problems, budget).snapshot)
    study = Study(whole)
    for alarm in study.alarms():
        warn(alarm)
    return Results(study)


def load_baseline(name: str = "interior-2") -> Results:
    """The runs of stock algorithms and controls that ship with the package.

    Parameters
    ----------
    name : str
        We recommend "interior-2", "fronts-long", "limits-2" and "sites", one for each suite.
        "interior" and "fronts" have a short budget, and "published" is on the paper's two problems.

    Returns
    -------
    Results
        The runs.
    """
    return Results(Study(shipped(name)))


def as_baseline(
    baseline: str | Results | Literal[True], problems: Collection[Problem], budget: int | str | None
) -> Study:
    if isinstance(baseline, Results):
        return study_of(baseline)
    return Study(shipped(fitting(problems, budget) if baseline is True else baseline))


def as_remembered(baseline: Study) -> BaselineDefinition:
    return BaselineDefinition(list(baseline.snapshot.sources), list(baseline.algorithms))
