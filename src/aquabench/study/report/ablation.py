"""The comparison with a reference, as a table, in sentences and as a chart."""

import math

from matplotlib.figure import Figure

from aquabench.options import require_known
from aquabench.study.analysis import against, frames, intervals
from aquabench.study.analysis.marks import subjects
from aquabench.study.analysis.study import Study
from aquabench.study.plots import style
from aquabench.study.plots.charts import draw_differences
from aquabench.study.report import panels
from aquabench.study.report.tables import p_cell

_SENTENCES = {
    against.BETTER: "Better than {reference} {where}: {names}.",
    against.WORSE: "Worse than {reference} {where}: {names}.",
    against.UNSURE: "For these, the interval and the corrected test disagree: {names}.",
    against.NOISE: "For these, the difference from {reference} cannot be told from noise: {names}.",
    against.TOO_FEW: "For these, there are too few problems or runs for any verdict: {names}.",
}
_METHODS = {
    intervals.THESE: "come from the runs, by Welch's method, and hold on these problems",
    intervals.LIKE_THESE: "come from the problems, by Student's and Wilcoxon's methods, and hold "
    "on problems like these",
}


class Ablation:
    """The other algorithms against a reference, on problems with one number of objectives."""

    def __init__(self, study: Study, reference: str) -> None:
        self.study = study
        self.reference = reference
        self.table = frames.against(study, reference)
        self._compared = self.table.dropna(subset="difference")
        self._problems = sum(group.algorithm == reference for group in study.groups())

    @property
    def headings(self) -> tuple[str, ...]:
        return "algorithm", "difference", "95 % interval", "W/T/L", "p", "verdict"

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
                    p_cell(row.p_holm),
                    row.verdict,
                ]
            )
        return rows

    @property
    def method(self) -> str:
        """Sentences that say what the table holds."""
        over = f"{self._problems} problems" if self._problems > 1 else "one problem"
        counted = "the problems" if self._problems > 1 else "the pairs of runs"
        texts = [
            f"The difference is each algorithm's mean final less that of {self.reference}, on "
            f"{over}. W/T/L counts {counted} won, tied and lost."
        ]
        for scope, method in _METHODS.items():
            labels = self._compared.loc[self._compared["holds_on"] == scope, "algorithm"].tolist()
            whose = "" if len(labels) == len(self._compared) else f" of {'; '.join(labels)}"
            if labels:
                texts.append(f"The interval and the p{whose} {method}.")
        return " ".join([*texts, "Each p has Holm's correction over this table."])

    @property
    def sentences(self) -> list[str]:
        found = []
        for verdict, sentence in _SENTENCES.items():
            rows = self._compared[self._compared["verdict"] == verdict]
            scopes = rows["holds_on"] if "{where}" in sentence else rows["verdict"]
            for scope, labels in rows["algorithm"].groupby(scopes):
                names = "; ".join(labels)
                where = f"on {scope}"
                found.append(sentence.format(reference=self.reference, where=where, names=names))
        if lacking := self.table.loc[self.table["difference"].isna(), "algorithm"].tolist():
            found.append(f"Left out, for lack of some problems: {'; '.join(lacking)}.")
        return found

    def figure(self, width: float = panels.PAGE) -> Figure:
        part = self.study.select(algorithms=self._compared["algorithm"])
        height = 0.75 + panels.height_of_rows(part, width)
        figure = Figure(figsize=(width, height), layout="constrained")
        ax = figure.subplots()
        draw_differences(ax, self.study, self._compared, style.room_for_rows(width))
        style.dress(ax)
        panels.label(figure, style.fitted(f"difference in final from {self.reference}", 55 * width))
        for text in figure.texts:
            text.set_parse_math(False)
        return figure


def reference_for(study: Study, reference: str | None) -> str | None:
    """Return the given reference after checking it, or else the first of the user's algorithms."""
    if reference is None:
        return next(iter(subjects(study)), None)
    require_known("reference", str(reference), study.algorithms)
    if not any(group.algorithm == reference for group in study.groups()):
        raise ValueError(f"the reference {reference!r} has no finished run")
    return reference


def of(study: Study, reference: str | None) -> Ablation | None:
    """Return the comparison, or None if the reference or all others lack these problems."""
    if reference is None or not any(group.algorithm == reference for group in study.groups()):
        return None
    ablation = Ablation(study, reference)
    return ablation if ablation.rows else None
