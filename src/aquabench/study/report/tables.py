"""The summary as people read it: the same cells in the terminal, the report and LaTeX."""

import math
from typing import Any

from aquabench.core.text import aligned
from aquabench.study.analysis.measures import RANKED_DECIMALS
from aquabench.study.analysis.results import Results

HEADINGS = (
    *("algorithm", "runs", "failed", "success % (95 % CI)", "median gap % (quartiles)"),
    *("ERT", "best value"),
)
NOT_PROVEN = "best found, not proven"


def percent_with_interval(share: float, low: float, high: float) -> str:
    return f"{100 * share:.0f} ({100 * low:.0f}-{100 * high:.0f})"


def _gap(gap: float) -> str:
    percent = 100 * round(gap, RANKED_DECIMALS) + 0.0
    return f"{percent:.0f}" if abs(percent) >= 100 else f"{percent:.2g}"


def _cells(row: Any) -> list[str]:
    return [
        row.algorithm,
        str(row.runs),
        str(row.failed),
        percent_with_interval(row.success_rate, row.success_low, row.success_high),
        f"{_gap(row.gap_median)} ({_gap(row.gap_q1)}, {_gap(row.gap_q3)})",
        f"{row.ert:,.0f}",
        "none" if math.isnan(row.best_value) else f"{row.best_value:.3f}",
    ]


def summary_rows(results: Results) -> dict[str, list[list[str]]]:
    """Each problem's rows under `HEADINGS`. A study with nothing to show is refused."""
    if not results.cells():
        raise ValueError(f"the study in {results.folder} has no finished run yet")
    rows: dict[str, list[list[str]]] = {}
    for row in results.summary().itertuples():
        rows.setdefault(row.problem, []).append(_cells(row))
    return rows


def optimum_text(results: Results, problem: str) -> str:
    answers = results.definitions.answers[problem]
    text = f"{answers.sense}imum {results.optimum(problem):.3f}"
    return text if answers.proven else f"{text} ({NOT_PROVEN})"


def budget_text(results: Results) -> str:
    budget = results.settings["budget"]
    if isinstance(budget, str):
        return f"{int(budget.removesuffix('d')):,} evaluations per variable"
    return f"{budget:,} evaluations"


def summary_text(results: Results) -> str:
    return "\n\n".join(
        f"{problem}: {optimum_text(results, problem)}\n{aligned([HEADINGS, *rows])}"
        for problem, rows in summary_rows(results).items()
    )
