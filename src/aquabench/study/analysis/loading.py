"""The functions that open stored studies and baselines."""

from __future__ import annotations

import os
from functools import reduce
from pathlib import Path
from typing import Literal

from aquabench.study.analysis.baseline import joined, shipped, with_remembered, without_baseline
from aquabench.study.analysis.results import Results
from aquabench.study.analysis.snapshot import merged, read_snapshot
from aquabench.study.store.records import BaselineDefinition
from aquabench.study.warning import warn


def load_results(
    folder: str | os.PathLike[str] | Results,
    *more: str | os.PathLike[str] | Results,
    baseline: str | Results | Literal[False] | None = None,
) -> Results:
    """A stored study as far as it has got, or several studies as one.

    Parameters
    ----------
    folder : str, path or Results
        The study.
    *more
        Further studies. A label must mean the same in all of them.
    baseline : str, Results or False, optional
        Runs to add on the study's problems, such as a name that `load_baseline` takes. By default,
        those that the study was last run with. False gives its own runs alone.

    Returns
    -------
    Results
        The study.
    """
    parts, remembered = [], list[BaselineDefinition]()
    for source in (folder, *more):
        if isinstance(source, Results):
            parts.append(source._snapshot)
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
        whole = joined(whole, as_baseline(baseline)._snapshot)
    results = Results(whole)
    for alarm in results.alarms():
        warn(alarm)
    return results


def load_baseline(name: str = "suite") -> Results:
    """The runs of stock algorithms and controls that ship with the package.

    Parameters
    ----------
    name : str
        We recommend "interior-2", "fronts-long", "limits-2" and "sites", one for each suite.
        "interior-long" and "limits" have fewer rivals, and "interior" and "fronts" a short budget.
        "suite" is on the original suite, and "published" on the paper's two problems.

    Returns
    -------
    Results
        The runs.
    """
    return Results(shipped(name))


def as_baseline(baseline: str | Results) -> Results:
    return baseline if isinstance(baseline, Results) else load_baseline(baseline)


def as_remembered(baseline: Results) -> BaselineDefinition:
    return BaselineDefinition(list(baseline._snapshot.sources), list(baseline.algorithms))
