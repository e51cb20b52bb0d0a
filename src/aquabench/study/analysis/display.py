"""How `Results` shows itself in a terminal and in a notebook."""

import html
from collections.abc import Sequence

import pandas as pd

from aquabench.study.analysis.study import Study
from aquabench.text import printable


def as_text(study: Study, tables: Sequence[pd.DataFrame]) -> str:
    return "\n\n".join([_headline(study), *(_shown(t).to_string(index=False) for t in tables)])


def as_html(study: Study, tables: Sequence[pd.DataFrame]) -> str:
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
