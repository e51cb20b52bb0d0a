"""Whose success depends on the layout of the variables."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd
from scipy import stats

from aquabench.study.analysis.measures import SIGNIFICANCE, holm
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.store.records import Run

_COLUMNS = ["problem", "algorithm", "success_rate", "success_rate_disguised", "p"]


def bias_table(groups: Iterable[RunGroup], disguised_runs: Iterable[Run]) -> pd.DataFrame:
    in_disguise = defaultdict(list)
    for run in disguised_runs:
        in_disguise[run.problem, run.algorithm].append(run.success)
    rows = []
    for group in groups:
        if disguised := in_disguise[group.problem, group.algorithm]:
            sides = group.successes[: group.samples], disguised
            test = stats.fisher_exact([[side.count(True), side.count(False)] for side in sides])
            rates = [sum(side) / len(side) for side in sides]
            rows.append((group.problem, group.algorithm, *rates, test.pvalue))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    adjusted = holm(table.pop("p"))
    return table.assign(p_holm=adjusted, biased=adjusted < SIGNIFICANCE)
