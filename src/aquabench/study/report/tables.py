"""The summary as people read it: the same cells in the terminal, the report and LaTeX."""

import math
from collections import Counter
from typing import Any

from aquabench.core.text import aligned
from aquabench.study.analysis.measures import RANKED_DECIMALS
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results

HEADINGS = (
    *("algorithm", "runs", "failed", "success % (95 % CI)", "median gap % (quartiles)"),
    *("ERT", "best value"),
)
NOT_PROVEN = "best found, not proven"
# From so many problems on they are pooled, and up to so many each is shown in detail.
LEAST_POOLED, MOST_IN_DETAIL = 3, 12

Table = tuple[tuple[str, ...], list[list[str]]]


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


def require_runs(results: Results) -> None:
    if not results.groups():
        raise ValueError(f"the study in {results.folder} has no finished run yet")


def summary_rows(results: Results) -> dict[str, list[list[str]]]:
    """Each problem's rows under `HEADINGS`."""
    require_runs(results)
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


def effort_text(results: Results) -> str:
    counts = [len(group.runs) for group in results.groups()]
    least, most = min(counts), max(counts)
    runs = f"{least} to {most} runs" if least < most else "1 run" if most == 1 else f"{most} runs"
    return f"{runs} per problem and algorithm, with a budget of {budget_text(results)}."


def fixed(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def is_ranked(results: Results) -> bool:
    problems = {group.problem for group in results.groups()}
    return len(problems) >= LEAST_POOLED or bool(results.from_baseline)


def ranking_table(overview: Overview) -> Table:
    families = overview.families if len(overview.families) > 1 else {}
    failed = Counter(run.algorithm for run in overview.results.failed_runs() if not run.disguise)
    rows = []
    for row in overview.ranking.itertuples():
        score = fixed(row.score, 3)
        if math.isnan(row.score):
            score = f"has {row.problems} of {len(overview.problems)}"
        by_family = [overview.mean_score(labels, row.algorithm) for labels in families.values()]
        cells = [row.algorithm, score, fixed(row.mean_rank, 2), *(fixed(s, 3) for s in by_family)]
        rows.append([*cells, str(failed[row.algorithm])] if failed else cells)
    headings = ("algorithm", "score", "mean rank", *families)
    return (*headings, "failed runs") if failed else headings, rows


class Bias:
    """A study's bias check: a verdict, and rows. A large study has only its flagged pairs."""

    headings = ("problem", "algorithm", "success %", "in disguise", "p", "")

    def __init__(self, results: Results) -> None:
        table = results.bias()
        flagged = table[table["biased"]]
        self.algorithms: list[str] = flagged["algorithm"].unique().tolist()
        shown = flagged if len(results.problems) > MOST_IN_DETAIL else table
        self.rows = [
            [
                *(row.problem, row.algorithm),
                *(f"{100 * rate:.0f}" for rate in (row.success_rate, row.success_rate_disguised)),
                *(f"{row.p_holm:.2g}", "biased" if row.biased else ""),
            ]
            for row in shown.itertuples()
        ]

    @property
    def verdict(self) -> str:
        if names := ", ".join(self.algorithms):
            return f"The success of {names} depends on the layout of the variables."
        return "No algorithm's success was shown to depend on the layout of the variables."


def summary_text(results: Results) -> str:
    require_runs(results)
    parts = []
    if len(results.problems) <= MOST_IN_DETAIL or not is_ranked(results):
        parts += [
            f"{problem}: {optimum_text(results, problem)}\n{aligned([HEADINGS, *rows])}"
            for problem, rows in summary_rows(results).items()
        ]
    if is_ranked(results):
        headings, rows = ranking_table(Overview(results))
        parts.append(f"Ranking: {effort_text(results)}\n{aligned([headings, *rows])}")
    if results.disguised_runs:
        bias = Bias(results)
        table = aligned([bias.headings, *bias.rows], text_columns=(0, 1))
        parts.append(f"{bias.verdict}\n{table}" if bias.rows else bias.verdict)
    return "\n\n".join(parts)
