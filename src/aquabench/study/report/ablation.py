"""The comparison with a reference, as a table, in sentences and as a chart."""

import math
from typing import Any

from matplotlib.figure import Figure

from aquabench.core.options import require_known
from aquabench.study.analysis.marks import subjects
from aquabench.study.analysis.measures import SIGNIFICANCE
from aquabench.study.analysis.results import Results
from aquabench.study.plots import style
from aquabench.study.plots.charts import draw_differences
from aquabench.study.report import panels

BETTER, WORSE, UNSURE, NOISE = "better", "worse", "unsure", "noise"
_SENTENCES = {
    BETTER: "Better than {reference}: {names}.",
    WORSE: "Worse than {reference}: {names}.",
    UNSURE: "For these, the interval and the corrected test disagree: {names}.",
    NOISE: "For these, the difference from {reference} cannot be told from noise: {names}.",
}


class Ablation:
    """The other algorithms against a reference, on problems with one number of objectives."""

    def __init__(self, results: Results, reference: str) -> None:
        self.results, self.reference = results, reference
        self.table = results.against(reference)
        self._compared = self.table.dropna(subset="difference")
        self._problems = sum(group.algorithm == reference for group in results.groups())

    @property
    def headings(self) -> tuple[str, ...]:
        return "algorithm", "difference", "95 % interval", "W/T/L", "p", ""

    @property
    def rows(self) -> list[list[str]]:
        rows = []
        for row in self._compared.itertuples():
            interval = f"{row.difference_low:+.3f} to {row.difference_high:+.3f}"
            rows.append(
                [
                    *(row.algorithm, f"{row.difference:+.3f}"),
                    "" if math.isnan(row.difference_low) else interval,
                    f"{row.wins}/{row.ties}/{row.losses}",
                    "< 0.001" if row.p_holm < 0.001 else f"{row.p_holm:.3f}",
                    _verdict(row),
                ]
            )
        return rows

    @property
    def method(self) -> str:
        """Sentences that say what the table holds."""
        text = f"Each algorithm's mean final less that of {self.reference}, "
        if self._problems == 1:
            text += "over the runs. W/T/L counts the wins, ties and losses of runs with the same "
            text += "number, and p is that of the rank-sum test"
        else:
            text += f"paired over {self._problems} problems. W/T/L counts the problems won, tied "
            text += "and lost, and p is Wilcoxon's"
        return f"{text}, with Holm's correction over this table."

    @property
    def sentences(self) -> list[str]:
        found = []
        for verdict, sentence in _SENTENCES.items():
            labels = [r.algorithm for r in self._compared.itertuples() if _verdict(r) == verdict]
            if labels:
                names = "; ".join(labels)
                found.append(sentence.format(reference=self.reference, names=names))
        if lacking := self.table.loc[self.table["difference"].isna(), "algorithm"].tolist():
            found.append(f"Left out, for lack of some problems: {'; '.join(lacking)}.")
        return found

    def figure(self, width: float = panels.PAGE) -> Figure:
        part = self.results.select(algorithms=self._compared["algorithm"])
        height = 0.75 + panels.height_of_rows(part, width)
        figure = Figure(figsize=(width, height), layout="constrained")
        ax = figure.subplots()
        draw_differences(ax, self.results, self._compared, style.room_for_rows(width))
        style.dress(ax)
        panels.label(figure, style.fitted(f"difference in final from {self.reference}", 55 * width))
        for text in figure.texts:
            text.set_parse_math(False)
        return figure


def _verdict(row: Any) -> str:
    """Call a difference real only if both its interval and its corrected test do."""
    by_interval = row.difference_low > 0 or row.difference_high < 0
    by_test = row.p_holm < SIGNIFICANCE
    if by_interval and by_test:
        return BETTER if row.difference > 0 else WORSE
    return UNSURE if by_interval or by_test else NOISE


def reference_for(results: Results, reference: str | None) -> str | None:
    """Return the given reference after checking it, or else the first of the user's algorithms."""
    if reference is None:
        return next(iter(subjects(results)), None)
    require_known("reference", str(reference), results.algorithms)
    if not any(group.algorithm == reference for group in results.groups()):
        raise ValueError(f"the reference {reference!r} has no finished run")
    return reference


def of(results: Results, reference: str | None) -> Ablation | None:
    """Return the comparison, or None if the reference or all others lack these problems."""
    if reference is None or not any(group.algorithm == reference for group in results.groups()):
        return None
    ablation = Ablation(results, reference)
    return ablation if ablation.rows else None
