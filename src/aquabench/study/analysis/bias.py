"""The bias check, which finds algorithms that depend on the layout of the variables."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd
from scipy import stats

from aquabench.study.analysis.measures import SIGNIFICANCE, holm, quartiles, rank_sum
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.store.records import Run

_RATES = ["problem", "algorithm", "success_rate", "success_rate_disguised"]
_GAPS = ["gap_median", "gap_median_disguised"]


def bias_table(groups: Iterable[RunGroup], disguised_runs: Iterable[Run]) -> pd.DataFrame:
    in_disguise = defaultdict(list)
    for run in disguised_runs:
        in_disguise[run.problem, run.algorithm].append(run)
    rows = []
    for group in groups:
        if runs := in_disguise[group.problem, group.algorithm]:
            sides = group, replace(group, runs=runs)
            successes = [side.successes[: side.samples] for side in sides]
            counts = [[side.count(True), side.count(False)] for side in successes]
            rates = [sum(side) / len(side) for side in successes]
            medians = [quartiles(side.gaps)[1] for side in sides]
            p_gap = rank_sum(*(side.gaps[: side.samples] for side in sides))[0]
            p = stats.fisher_exact(counts).pvalue
            rows.append((group.problem, group.algorithm, *rates, *medians, p, p_gap))
    table = pd.DataFrame(rows, columns=[*_RATES, *_GAPS, "p", "p_gap"])
    table["p_holm"], table["p_gap_holm"] = holm(table["p"]), holm(table["p_gap"])
    table["biased"] = table[["p_holm", "p_gap_holm"]].min(axis="columns") < SIGNIFICANCE
    return table[[*_RATES, "p_holm", "biased", *_GAPS, "p_gap_holm"]]


def runs_to_show_a_bias(pairs: int) -> int:
    """Return the fewest runs with which the bias check can flag anything."""
    runs = 1
    while pairs * 2 / math.comb(2 * runs, runs) >= SIGNIFICANCE:
        runs += 1
    return runs
