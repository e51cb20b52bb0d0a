"""The reproduction's table as text and as a picture."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from aquabench.plots.shared import EMBEDDED_FONTS, INK, PALETTE
from aquabench.study.export.files import csv_bytes
from aquabench.study.report.tables import percent_with_interval
from aquabench.text import aligned

_COLOURS = PALETTE[:5]  # short of black, which stands for SQP
_FOOTNOTE = """\
Shares of runs in %, ours with 95 % Wilson intervals.
* The published share lies outside our interval. The paper does not say how many trials it ran,
  so its own sampling error is not allowed for."""


def _ours(row: Any) -> str:
    if not row.trials:
        return "no success  "
    text = percent_with_interval(row.ours / 100, row.low / 100, row.high / 100)
    return f"{text} {'*' if row.differs else ' '}"


def as_text(table: pd.DataFrame) -> str:
    blocks = []
    for title, experiment in table.groupby("experiment", sort=False):
        names = (name.replace("paper.ga:", "") + "  " for name in experiment["algorithm"].unique())
        rows = [[title, "published", *names]]
        for outcome, found in experiment.groupby("outcome", sort=False):
            published = found["published"].iloc[0]
            listed = "not listed" if pd.isna(published) else f"{published:.0f}"
            rows.append([f"  {outcome}", listed, *map(_ours, found.itertuples())])
        blocks.append(aligned(rows))
    return "\n\n".join([*blocks, _FOOTNOTE])


def as_figure(table: pd.DataFrame) -> Figure:
    experiments = list(table.groupby("experiment", sort=False))
    heights = [experiment["outcome"].nunique() + 0.5 for _, experiment in experiments]
    gas = [name for name in table["algorithm"].unique() if name != "paper.sqp"]
    figure = Figure(figsize=(8, 2 + (0.16 + 0.04 * len(gas)) * sum(heights)), layout="constrained")
    axes = figure.subplots(len(experiments), sharex=True, height_ratios=heights)
    legend: dict[str, Any] = {"published": Line2D([], [], color="#c8c8c8", linewidth=8)}
    for ax, (title, experiment) in zip(axes, experiments, strict=True):
        outcomes = experiment.drop_duplicates("outcome")
        places = np.arange(len(outcomes))
        ax.barh(places, outcomes["published"].fillna(0), color="#c8c8c8", height=0.8)
        variants = list(experiment.groupby("algorithm", sort=False))
        for index, (name, rows) in enumerate(variants):
            ours = rows["ours"].astype(float)
            legend[name] = ax.errorbar(
                ours,
                places + 0.75 * (index - (len(variants) - 1) / 2) / len(variants),
                xerr=np.maximum([ours - rows["low"], rows["high"] - ours], 0),
                fmt="o",
                markersize=3.5,
                linewidth=1.2,
                color=_COLOURS[gas.index(name) % len(_COLOURS)] if name in gas else INK,
            )
        unlisted = np.where(outcomes["published"].isna(), " †", "")
        ax.set_yticks(places, outcomes["outcome"] + unlisted, fontsize=8.5)
        ax.set(xlim=(-1, 101), ylim=(len(places) - 0.4, -0.6))
        ax.set_title(title, loc="left", fontsize=10, fontweight="bold")
    axes[-1].set_xlabel("% of runs, with 95 % intervals († not listed in the paper)")
    figure.legend(
        list(legend.values()),
        list(legend),
        loc="outside upper center",
        ncols=3,
        frameon=False,
        fontsize=8.5,
    )
    return figure


def save(table: pd.DataFrame, folder: Path) -> list[Path]:
    paths = [folder / f"reproduction.{ending}" for ending in ("csv", "png", "pdf")]
    paths[0].write_bytes(csv_bytes(table))
    figure = as_figure(table)
    with rc_context(EMBEDDED_FONTS):
        for path in paths[1:]:
            figure.savefig(path, dpi=130)
    return paths
