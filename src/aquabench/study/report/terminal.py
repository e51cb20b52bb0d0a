"""What `aquabench compare` prints: one screen with the tables and the verdict."""

import textwrap

from aquabench.study.analysis.marks import legend
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.results import Results
from aquabench.study.report import diagnosis, provenance, tables, verdict
from aquabench.text import aligned, printable

BY_LUCK = "The paper's problems can be won by luck; for a suite, run:"
ON_A_SUITE = "aquabench compare --suite --out suite"
_WIDTH, _MOST_SIDE_BY_SIDE = 110, 3
# Beside the ranking of more algorithms, the problems' own tables would not fit on a screen.
_MOST_IN_BOTH = 11


def summary_text(results: Results) -> str:
    tables.require_runs(results)
    overviews = tables.overviews(results)
    parts = [textwrap.fill(provenance.source_text(results), _WIDTH)]
    parts += [_ranking(overview) for overview in overviews if len(overview.ranked)]
    fits = len(overviews) == 1 and len(results.algorithms) <= _MOST_IN_BOTH
    if fits and tables.is_in_detail(results):
        parts.append(_problems(overviews[0]))
    if results.disguised_runs:
        parts.append(_bias(results))
    texts = [" ".join(verdict.sentences(overview)) for overview in overviews]
    if has_the_papers_problems(results):
        texts.append(f"{BY_LUCK} {ON_A_SUITE}")
    lines = [textwrap.fill(printable(text), _WIDTH) for text in [*texts, legend(results)] if text]
    return "\n\n".join(filter(None, [*parts, "\n".join(lines)]))


def has_the_papers_problems(results: Results) -> bool:
    """Return whether the study has a network or a pumping problem outside the suites."""
    problems = results.definitions.problems
    outside = [problems[k] for k in results.problems_with_runs if k not in results.places]
    return any(problem.family_name in ("network-length", "pumping-cost") for problem in outside)


def _ranking(overview: Overview) -> str:
    """Return the leaderboard, with the shares of the other endings beside that of "solved"."""
    headings, rows = tables.ranking_table(overview, by_family=False)
    if found := diagnosis.of(overview.results):
        shares = found.shares_of_misses()
        place = headings.index("solved") + 1
        headings = (*headings[:place], *shares.columns, *headings[place:])
        for row in rows:
            row[place:place] = [f"{share:.2f}" for share in shares.loc[row[1]]]
    rows = tables.with_marks(overview.results, rows, 1)
    return aligned([headings, *rows], text_columns=(1,))


def _problems(overview: Overview) -> str:
    """Return one problem's whole table, or the main columns of a few side by side."""
    results = overview.results
    summaries = tables.summary_rows(results)
    if len(summaries) > _MOST_SIDE_BY_SIDE:
        return ""
    blocks = [["", "", "algorithm", *(tables.marked(results, k) for k in overview.algorithms)]]
    for problem, rows in summaries.items():
        headings = tables.headings(results, problem)
        cells = {row[0]: row for row in rows}
        table = [headings, *(cells.get(k, ["-"] * len(headings)) for k in overview.algorithms)]
        if len(summaries) == 1:
            table = [row[1:] for row in table]
        else:  # the success, the gap and the ERT, without their brackets
            table = [[cell.partition(" (")[0] for cell in row[-4:-1]] for row in table]
        title = printable(results.shown(problem))
        answer = tables.optimum_text(results, problem)
        blocks.append([title, answer, *aligned(table, text_columns=()).splitlines()])
    lines = zip(*blocks, strict=True)
    return aligned([[f"{cell} " for cell in line] for line in lines], range(len(blocks)))


def _bias(results: Results) -> str:
    bias = tables.Bias(results)
    table = aligned([bias.headings, *tables.with_marks(results, bias.rows, 1)], text_columns=(0, 1))
    return f"{bias.verdict}\n{table}" if bias.rows else bias.verdict
