"""The rows of `Results.summary`."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from aquabench.study.analysis import measures
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.store.statuses import FAILED

COLUMNS = (
    *("problem", "algorithm", "runs", "failed", "success_rate", "success_low", "success_high"),
    *("gap_q1", "gap_median", "gap_q3", "ert", "best_value", "optimum", "proven"),
)


def summary_row(group: RunGroup, outcomes: Sequence[str], success_gap: float) -> dict[str, Any]:
    count, successes = len(group.runs), group.successes
    ended = Counter(group.column("outcome"))
    spent = group.column("evaluations")
    values = (
        *(group.problem, group.algorithm, count, ended[FAILED], sum(successes) / count),
        *measures.wilson_interval(sum(successes[: group.samples]), group.samples),
        *measures.quartiles(group.gaps),
        measures.expected_runtime(group.traces, spent, successes, success_gap),
        np.nan if group.best.best_value is None else group.best.best_value,
        *(group.answers.optimum, group.answers.proven),
    )
    medians = {f"{name}_median": measures.quartiles(v)[1] for name, v in group.extras.items()}
    shares = {f"share: {label}": ended[label] / count for label in outcomes}
    return dict(zip(COLUMNS, values, strict=True)) | medians | shares
