"""What `aquabench compare` prints: one screen with the tables and the verdict."""

import textwrap

from aquabench.study.analysis.marks import legend
from aquabench.study.analysis.overview import Overview
from aquabench.study.analysis.study import Study
from aquabench.study.report import diagnosis, provenance, tables, verdict
from aquabench.text import aligned, printable

BY_LUCK = "The paper's problems can be won by luck; for a suite, run:"
ON_A_SUITE = "aquabench compare --suite --out suite"
_WIDTH = 110
_MOST_SIDE_BY_SIDE = 3
# Beside the ranking of more algorithms, the problems' own tables would not fit on a screen.
_MOST_IN_BOTH = 11


def summary_text(study: Study) -> str:
    tables.require_runs(study)
    overviews = tables.overviews(study)
    parts = [textwrap.fill(provenance.source_text(study), _WIDTH)]
    parts += [_ranking(overview) for overview in overviews if len(overview.ranked)]
    fits = len(overviews) == 1 and len(study.algorithms) <= _MOST_IN_BOTH
    if fits and tables.is_in_detail(study):
        parts.append(_problems(overviews[0]))
    if study.disguised_runs:
        parts.append(_bias(study))
    texts = [" ".join(verdict.sentences(overview)) for overview in overviews]
    if has_the_papers_problems(study):
        texts.append(f"{BY_LUCK} {ON_A_SUITE}")
    lines = [textwrap.fill(printable(text), _WIDTH) for text in [*texts, legend(study)] if text]
    return "\n\n".join(filter(None, [*parts, "\n".join(lines)]))


def has_the_papers_problems(study: Study) -> bool:
    """Return whether the study has a network or a pumping problem outside the suites."""
    problems = study.definitions.problems
    outside = [problems[k] for k in study.problems_with_runs if k not in study.places]
    return any(problem.family_name in ("network-length", "pumping-cost") for problem in outside)


def _ranking(overview: Overview) -> str:
    """Return the leaderboard, with the shares of the other endings beside that of "solved"."""
    headings, rows = tables.ranking_table(overview, by_family=False)
    if found := diagnosis.of(overview.study):
        shares = found.shares_of_misses()
        cells = {label: [f"{share:.2f}" for share in own] for label, own in shares.iterrows()}
        place = headings.index("solved") + 1
        headings = (*headings[:place], *shares.columns, *headings[place:])
        for row in rows:
            row[place:place] = cells.get(row[1], ["-"] * len(shares.columns))
    rows = tables.with_marks(overview.study, rows, 1)
    return aligned([headings, *rows], text_columns=(1,))


def _problems(overview: Overview) -> str:
    """Return one problem's whole table, or the main columns of a few side by side."""
    study = overview.study
    summaries = tables.summary_rows(study)
    if len(summaries) > _MOST_SIDE_BY_SIDE:
        return ""
    blocks = [["", "", "algorithm", *(tables.marked(study, k) for k in overview.algorithms)]]
    for problem, rows in summaries.items():
        headings = tables.headings(study, problem)
        cells = {row[0]: row for row in rows}
        table = [headings, *(cells.get(k, ["-"] * len(headings)) for k in overview.algorithms)]
        if len(summaries) == 1:
            table = [row[1:] for row in table]
        else:  # the success, the gap and the ERT, without their brackets
            table = [[cell.partition(" (")[0] for cell in row[-4:-1]] for row in table]
        title = printable(study.shown(problem))
        answer = tables.optimum_text(study, problem)
        blocks.append([title, answer, *aligned(table, text_columns=()).splitlines()])
    lines = zip(*blocks, strict=True)
    return aligned([[f"{cell} " for cell in line] for line in lines], range(len(blocks)))


def _bias(study: Study) -> str:
    bias = tables.Bias(study)
    table = aligned([bias.headings, *tables.with_marks(study, bias.rows, 1)], text_columns=(0, 1))
    return f"{bias.verdict}\n{table}" if bias.rows else bias.verdict
