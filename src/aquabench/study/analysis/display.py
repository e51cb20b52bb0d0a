"""How `Results` shows itself in a terminal and in a notebook."""

import html

import pandas as pd

from aquabench.study.analysis import frames
from aquabench.study.analysis.ranking import complete_rows
from aquabench.study.analysis.study import LEAST_POOLED, Study
from aquabench.text import printable


def as_text(study: Study) -> str:
    tables = _main_tables(study)
    return "\n\n".join([_headline(study), *(_shown(t).to_string(index=False) for t in tables)])


def as_html(study: Study) -> str:
    tables = _main_tables(study)
    parts = [_shown(table).to_html(index=False, border=0) for table in tables]
    body = "".join([f"<p>{html.escape(_headline(study))}</p>", *parts])
    # A notebook would take what stands between dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _headline(study: Study) -> str:
    runs = sum(len(group.runs) for group in study.groups())
    sizes = f"{len(study.algorithms)} algorithms on {len(study.problems_with_runs)} problems"
    budget = f", with a budget of {study.settings['budget']}" if study.settings else ""
    return f"Results: {runs} runs of {sizes}{budget}, in {study.folder}"


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    def as_cell(value: object) -> str:
        return f"{value:.3g}" if isinstance(value, float) else printable(str(value))

    return table.astype(object).map(as_cell)


def _main_tables(study: Study) -> list[pd.DataFrame]:
    parts = study.by_objectives()
    is_pooled = len(study.problems_with_runs) >= LEAST_POOLED
    if is_pooled and all(complete_rows(part.scores) for part in parts):
        columns = ["place", "algorithm", "final", "solved", "score", "used"]
        return [frames.leaderboard(part)[columns] for part in parts]
    columns = ["problem", "algorithm", "runs", "success_rate", "gap_median", "used"]
    table = frames.summary(study)[columns]
    return [table.assign(problem=table["problem"].map(study.shown))] if len(table) else []
