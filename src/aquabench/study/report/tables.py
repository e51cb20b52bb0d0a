"""The summary as people read it: the same cells in the terminal, the report and LaTeX."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from aquabench.study.analysis import frames
from aquabench.study.analysis.baseline import without_baseline
from aquabench.study.analysis.bias import runs_to_show_a_bias
from aquabench.study.analysis.marks import marks_of
from aquabench.study.analysis.measures import RANKED_DECIMALS, SIGNIFICANCE, quartiles
from aquabench.study.analysis.overview import ERT_TARGETS, Overview
from aquabench.study.analysis.run_group import RunGroup
from aquabench.study.analysis.study import LEAST_POOLED, Study
from aquabench.study.kinds.kind import Labels
from aquabench.text import printable

NOT_PROVEN = "best found, not proven"
ABOUT_SECONDS = (
    "The median seconds of one run on its worker, the evaluations included, by the number of "
    "variables. They compare only on one machine under one load."
)
# Up to so many problems, each is shown in detail.
MOST_IN_DETAIL = 12

Table = tuple[tuple[str, ...], list[list[str]]]


def percent_with_interval(share: float, low: float, high: float) -> str:
    return f"{100 * share:.0f} ({100 * low:.0f}-{100 * high:.0f})"


def _gap(gap: float, factor: int) -> str:
    shown = factor * round(gap, RANKED_DECIMALS) + 0.0
    return f"{shown:.0f}" if abs(shown) >= 100 else f"{shown:.2g}"


def headings(study: Study, problem: str) -> tuple[str, ...]:
    """Return the headings of a problem's table, without intervals and quartiles for single runs."""
    labels = study.kind(problem).labels
    gap = labels.gap_heading
    last = labels.last_column[0]
    counts = ["algorithm", "runs", "failed"]
    if has_constraints(study):
        counts.append("feasible %")
    if all(len(group.runs) == 1 for group in study.groups(problem)):
        return *counts, "success %", gap, "ERT", last.removeprefix("median ")
    return *counts, "success % (95 % CI)", f"median {gap} (quartiles)", "ERT", last


def has_constraints(study: Study) -> bool:
    return any(problem.is_constrained for problem in study.definitions.problems.values())


def _cells(row: Any, labels: Labels, is_constrained: bool) -> list[str]:
    gaps = row.gap_q1, row.gap_median, row.gap_q3
    low, median, high = (_gap(gap, labels.gap_factor) for gap in gaps)
    success = percent_with_interval(row.success_rate, row.success_low, row.success_high)
    _, column, shape = labels.last_column
    counts = [row.algorithm, str(row.runs), str(row.failed)]
    if is_constrained:
        counts.append(f"{100 * row.feasible_rate:.0f}")
    return [
        *counts,
        success if row.runs > 1 else f"{100 * row.success_rate:.0f}",
        f"{median} ({low}, {high})" if row.runs > 1 else median,
        f"{row.ert:,.0f}",
        "none" if math.isnan(last := getattr(row, column)) else format(last, shape),
    ]


def require_runs(study: Study) -> None:
    if not study.groups():
        raise ValueError(f"the study in {study.folder} has no finished run yet")


def summary_rows(study: Study) -> dict[str, list[list[str]]]:
    """Return each problem's rows under its `headings`."""
    require_runs(study)
    rows: dict[str, list[list[str]]] = {}
    is_constrained = has_constraints(study)
    for row in frames.summary(study).itertuples():
        cells = _cells(row, study.kind(row.problem).labels, is_constrained)
        rows.setdefault(row.problem, []).append(cells)
    return rows


def optimum_text(study: Study, problem: str) -> str:
    answers = study.definitions.answers[problem]
    text = study.kind(problem).labels.answer.format(sense=answers.sense, value=answers.optimum)
    return text if answers.proven else f"{text} ({NOT_PROVEN})"


def fixed(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{decimals}f}"


def p_cell(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def is_in_detail(study: Study) -> bool:
    """Return whether each problem is shown by itself. Those of a suite are meant to be pooled."""
    count = len(study.problems_with_runs)
    return count < LEAST_POOLED or (count <= MOST_IN_DETAIL and not study.suites)


def ranking_table(overview: Overview, by_family: bool = True) -> Table:
    """Return the leaderboard's headings and rows, with a column for each of several families."""
    study = overview.study
    problems = overview.problems
    families = overview.families if by_family and len(overview.families) > 1 else {}
    failed = Counter(run.algorithm for run in study.failed_runs() if not run.disguise)
    is_constrained = has_constraints(study)
    rows = []
    for row in overview.ranking.to_dict("records"):
        label = row["algorithm"]
        low = row["final_low"]
        high = row["final_high"]
        is_ranked = not math.isnan(row["final"])
        count = sum(bool(overview.groups([problem], label)) for problem in problems)
        cells = {
            "place": str(row["place"]) if is_ranked else "",
            "algorithm": label,
            "final": fixed(row["final"], 3) if is_ranked else f"has {count} of {len(problems)}",
            "95 % interval": "" if math.isnan(low) else f"{low:.3f} to {high:.3f}",
            "solved": fixed(row["solved"], 2),
        }
        if is_constrained:
            cells["feasible"] = fixed(overview.mean(problems, label, "feasible_rate"), 2)
        cells |= {"score": fixed(row["score"], 3)} | {k: fixed(row[k], 3) for k in families}
        rows.append(cells | ({"failed runs": str(failed[label])} if failed else {}))
    return tuple(rows[0]), [list(cells.values()) for cells in rows]


def duel_table(overview: Overview, algorithm: str) -> Table:
    """Return those of all the duels that one algorithm is in, as seen from its side."""
    rows = []
    for duel in overview.duels.itertuples():
        if duel.first == algorithm:
            other = duel.second
            counts = (duel.wins, duel.ties, duel.losses)
        elif duel.second == algorithm:
            other = duel.first
            counts = (duel.losses, duel.ties, duel.wins)
        else:
            continue
        verdict = "better" if overview.leads_in_ranks(algorithm, other) else "worse"
        shown = verdict if duel.p_holm < SIGNIFICANCE else ""
        rows.append([other, *map(str, counts), p_cell(duel.p_holm), shown])
    return ("against", "wins", "ties", "losses", "p", ""), rows


def seconds(study: Study) -> pd.DataFrame:
    """Return the median seconds of the study's own runs, by algorithm and number of variables."""
    own = frames.timings(Study(without_baseline(study.snapshot))).dropna(subset="seconds")
    own["dimension"] = [study.definitions.problems[k].dimension for k in own["problem"]]
    by_size = own.groupby(["algorithm", "dimension"], sort=False)["seconds"]
    return by_size.agg(runs="count", seconds_median="median").reset_index()


def seconds_table(study: Study) -> Table:
    """Return `seconds` with a row for each algorithm and a column for each number of variables."""
    medians = {row[:2]: row[3] for row in seconds(study).itertuples(index=False)}
    sizes = sorted({size for _, size in medians})
    rows = []
    for label in dict.fromkeys(label for label, _ in medians):
        cells = (
            _seconds(medians[label, size]) if (label, size) in medians else "-" for size in sizes
        )
        rows.append([label, *cells])
    return ("variables", *map(str, sizes)), rows


def _seconds(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2f}" if value >= 0.1 else f"{value:.4f}"


class GapTable:
    """The final scaled gaps and the ERTs on one family and dimension."""

    def __init__(self, overview: Overview, family: str, dimension: int) -> None:
        problems = overview.sizes[family, dimension]
        self.title = f"{family}, {dimension} variables, {len(problems)} instances"
        self.headings = ["algorithm", "mean gap", "SD", "median gap"]
        self.headings += [f"median {heading}" for _, heading, _ in overview.kind.extras]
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
        for column in groups[0].extras:
            numbers.append(quartiles([v for group in groups for v in group.extras[column]])[1])
        return [*numbers, *(overview.expected_runtime(groups, t) for t in ERT_TARGETS)]

    @staticmethod
    def _cells(numbers: list[float]) -> list[str]:
        gaps = numbers[: -len(ERT_TARGETS)]
        runtimes = numbers[-len(ERT_TARGETS) :]
        cells = ["-" if math.isnan(gap) else f"{gap:.2e}" for gap in gaps]
        return [*cells, *(f"{runtime:,.0f}" for runtime in runtimes)]


def gap_tables(overview: Overview) -> list[GapTable]:
    return [GapTable(overview, family, dimension) for family, dimension in overview.sizes]


def overviews(study: Study) -> list[Overview]:
    """Return an overview for each number of objectives."""
    return [Overview(part) for part in study.by_objectives()]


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

    def __init__(self, study: Study) -> None:
        table = frames.bias(study)
        flagged = table[table["biased"]]
        most_runs = max(len(group.runs) for group in study.groups())
        self._is_powerless = most_runs < runs_to_show_a_bias(len(table))
        self.algorithms: list[str] = flagged["algorithm"].unique().tolist()
        shown = flagged if len(study.problems) > MOST_IN_DETAIL else table
        self.rows = [
            [
                *(study.shown(row.problem), row.algorithm),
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


def marked(study: Study, algorithm: str) -> str:
    """Return an algorithm's label as plain text, with its marks in brackets."""
    marks = marks_of(study, algorithm)
    return f"{printable(algorithm)} [{marks}]" if marks else printable(algorithm)


def with_marks(study: Study, rows: list[list[str]], column: int = 0) -> list[list[str]]:
    return [[*row[:column], marked(study, row[column]), *row[column + 1 :]] for row in rows]
