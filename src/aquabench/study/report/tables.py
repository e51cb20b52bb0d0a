"""The summary as people read it: the same cells in the terminal, the report and LaTeX."""

import math
from collections import Counter
from typing import Any

import numpy as np

from aquabench.core.text import aligned
from aquabench.study.analysis.bias import runs_to_show_a_bias
from aquabench.study.analysis.measures import RANKED_DECIMALS, quartiles
from aquabench.study.analysis.overview import ERT_TARGETS, Overview
from aquabench.study.analysis.results import Results
from aquabench.study.analysis.run_group import RunGroup

NOT_PROVEN = "best found, not proven"
# From so many problems on they are pooled, and up to so many each is shown in detail.
LEAST_POOLED, MOST_IN_DETAIL = 3, 12

Table = tuple[tuple[str, ...], list[list[str]]]


def percent_with_interval(share: float, low: float, high: float) -> str:
    return f"{100 * share:.0f} ({100 * low:.0f}-{100 * high:.0f})"


def _gap(gap: float, factor: int) -> str:
    shown = factor * round(gap, RANKED_DECIMALS) + 0.0
    return f"{shown:.0f}" if abs(shown) >= 100 else f"{shown:.2g}"


def headings(results: Results, problem: str) -> tuple[str, ...]:
    """Intervals and quartiles are left out for single runs, of which they say nothing."""
    has_front = results.definitions.answers[problem].front
    gap, last = ("gap", "median IGD+") if has_front else ("gap %", "best value")
    if all(len(group.runs) == 1 for group in results.groups(problem)):
        return "algorithm", "runs", "failed", "success %", gap, "ERT", last.removeprefix("median ")
    spread = "success % (95 % CI)", f"median {gap} (quartiles)"
    return "algorithm", "runs", "failed", *spread, "ERT", last


def _cells(row: Any, has_front: bool) -> list[str]:
    low, median, high = (
        _gap(gap, 1 if has_front else 100) for gap in (row.gap_q1, row.gap_median, row.gap_q3)
    )
    success = percent_with_interval(row.success_rate, row.success_low, row.success_high)
    best = "none" if math.isnan(row.best_value) else f"{row.best_value:.3f}"
    return [
        row.algorithm,
        str(row.runs),
        str(row.failed),
        success if row.runs > 1 else f"{100 * row.success_rate:.0f}",
        f"{median} ({low}, {high})" if row.runs > 1 else median,
        f"{row.ert:,.0f}",
        f"{row.igd_plus_median:.2g}" if has_front else best,
    ]


def require_runs(results: Results) -> None:
    if not results.groups():
        raise ValueError(f"the study in {results.folder} has no finished run yet")


def summary_rows(results: Results) -> dict[str, list[list[str]]]:
    """Each problem's rows under its `headings`."""
    require_runs(results)
    rows: dict[str, list[list[str]]] = {}
    for row in results.summary().itertuples():
        has_front = bool(results.definitions.answers[row.problem].front)
        rows.setdefault(row.problem, []).append(_cells(row, has_front))
    return rows


def optimum_text(results: Results, problem: str) -> str:
    answers = results.definitions.answers[problem]
    text = f"{answers.sense}imum {results.optimum(problem):.3f}"
    if answers.front:
        text = f"front with the hypervolume {answers.optimum:.4f}"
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
        interval = f"{row.score_low:.3f} to {row.score_high:.3f}"
        cells = [row.algorithm, score, "-" if math.isnan(row.score_low) else interval]
        cells += [fixed(row.mean_rank, 2), fixed(row.final, 3), *(fixed(s, 3) for s in by_family)]
        rows.append([*cells, str(failed[row.algorithm])] if failed else cells)
    names = ("algorithm", "score", "95 % interval", "mean rank", "final", *families)
    return (*names, "failed runs") if failed else names, rows


class GapTable:
    """The final scaled gaps and the ERTs on one family and dimension."""

    def __init__(self, overview: Overview, family: str, dimension: int) -> None:
        problems = overview.sizes[family, dimension]
        self.title = f"{family}, {dimension} variables, {len(problems)} instances"
        self.headings = ["algorithm", "mean gap", "SD", "median gap"]
        self.headings += ["median IGD+"] * overview.has_fronts
        self.headings += [f"ERT to {target:g}" for target in ERT_TARGETS]
        numbers = {
            label: self._numbers(overview, groups)
            for label in overview.algorithms
            if (groups := overview.groups(problems, label))
        }
        self.rows = [[label, *self._cells(row)] for label, row in numbers.items()]
        # Row by row, whether a cell shows its column's least. A spread is not better or worse.
        least = self._cells(np.min([*numbers.values()], axis=0).tolist()) if numbers else []
        self.is_best = [
            [i not in (0, 2) and cell == least[i - 1] != "inf" for i, cell in enumerate(row)]
            for row in self.rows
        ]

    @staticmethod
    def _numbers(overview: Overview, groups: list[RunGroup]) -> list[float]:
        gaps = np.round(overview.final_gaps(groups), RANKED_DECIMALS) + 0.0
        has_spread = len(gaps) > 1 and np.isfinite(gaps).all()
        numbers = [gaps.mean(), gaps.std(ddof=1) if has_spread else np.nan, quartiles(gaps)[1]]
        if overview.has_fronts:
            numbers.append(quartiles([value for group in groups for value in group.igd_plus])[1])
        return [*numbers, *(overview.expected_runtime(groups, t) for t in ERT_TARGETS)]

    @staticmethod
    def _cells(numbers: list[float]) -> list[str]:
        gaps, runtimes = numbers[: -len(ERT_TARGETS)], numbers[-len(ERT_TARGETS) :]
        cells = ["-" if math.isnan(gap) else f"{gap:.2e}" for gap in gaps]
        return [*cells, *(f"{runtime:,.0f}" for runtime in runtimes)]


def gap_tables(overview: Overview) -> list[GapTable]:
    return [GapTable(overview, family, dimension) for family, dimension in overview.sizes]


def overviews(results: Results) -> list[Overview]:
    """One for the problems with one objective and one for those with two, where they are ranked."""
    return [Overview(part) for part in results.by_objectives() if is_ranked(part)]


class Bias:
    """A study's bias check: a verdict, and rows. A large study has only its flagged pairs."""

    headings = (
        "problem",
        "algorithm",
        "success %",
        "in disguise",
        "p",
        "gap",
        "in disguise",
        "p",
        "",
    )

    def __init__(self, results: Results) -> None:
        table = results.bias()
        flagged = table[table["biased"]]
        most_runs = max(len(group.runs) for group in results.groups())
        self._is_powerless = most_runs < runs_to_show_a_bias(len(table))
        self.algorithms: list[str] = flagged["algorithm"].unique().tolist()
        shown = flagged if len(results.problems) > MOST_IN_DETAIL else table
        self.rows = [
            [
                *(row.problem, row.algorithm),
                *(f"{100 * rate:.0f}" for rate in (row.success_rate, row.success_rate_disguised)),
                f"{row.p_holm:.2g}",
                *(_gap(gap, 1) for gap in (row.gap_median, row.gap_median_disguised)),
                *(f"{row.p_gap_holm:.2g}", "biased" if row.biased else ""),
            ]
            for row in shown.itertuples()
        ]

    @property
    def verdict(self) -> str:
        if names := ", ".join(self.algorithms):
            return f"The success of {names} depends on the layout of the variables."
        if self._is_powerless:
            return "The bias check has too few runs to flag anything."
        return "No algorithm's success was shown to depend on the layout of the variables."


def _summary(results: Results, problem: str, rows: list[list[str]]) -> str:
    return aligned([headings(results, problem), *rows])


def summary_text(results: Results) -> str:
    require_runs(results)
    parts = []
    if len(results.problems) <= MOST_IN_DETAIL or not is_ranked(results):
        parts += [
            f"{problem}: {optimum_text(results, problem)}\n{_summary(results, problem, rows)}"
            for problem, rows in summary_rows(results).items()
        ]
    for overview in overviews(results):
        names, rows = ranking_table(overview)
        parts.append(f"Ranking: {effort_text(overview.results)}\n{aligned([names, *rows])}")
    if results.disguised_runs:
        bias = Bias(results)
        table = aligned([bias.headings, *bias.rows], text_columns=(0, 1))
        parts.append(f"{bias.verdict}\n{table}" if bias.rows else bias.verdict)
    return "\n\n".join(parts)
