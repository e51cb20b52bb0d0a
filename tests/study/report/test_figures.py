import numpy as np
import pytest
from scripted_study import COURSES, FINAL, PROBLEMS

import aquabench as ab
from aquabench.study.plots import style
from aquabench.study.report import figures, overview_figures, tables


def test_the_curves(results):
    overview = tables.overviews(results._study)[0]
    ax = overview_figures.ecdfs_figure(overview).axes[0]
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(list(FINAL.values()))
    assert [line.get_ydata()[1] * 21 for line in ax.lines] == pytest.approx([1, 12, 1, 1])
    assert [line.get_linewidth() > 2 for line in ax.lines] == [True, True, False, False]
    medians = overview_figures.final_gaps_figure(overview).axes[0].collections[2].get_offsets()
    assert medians[:, 0].tolist() == pytest.approx([t[-1][1] * 1.004 for t in COURSES.values()])
    labels = overview_figures.critical_difference_figure(overview).axes[0].get_yticklabels()
    assert [text.get_text() for text in labels[::3]] == ["steady [g]", "poor [b?]"]

    unit = (
        results._study.scale(PROBLEMS[0])
        / results._study.definitions.answers[PROBLEMS[0]].optimum
        * 1.004
    )
    medians = [
        ax.lines[1].get_ydata()[-1]
        for ax in figures.convergence_figure(results._study, PROBLEMS[0]).axes
    ]
    assert medians == pytest.approx([course[-1][1] * unit for course in COURSES.values()])
    ends = [
        line.get_ydata()[-1]
        for line in figures.ecdf_figure(results._study, PROBLEMS[0]).axes[0].lines
    ]
    assert ends == pytest.approx([np.mean(gap <= np.logspace(0, -6, 31)) for gap in medians])


def test_no_two_lines_look_alike():
    styles = style.line_styles(ab.load_baseline("interior")._study).values()
    assert len({(s["color"], s["marker"]) for s in styles}) == len(styles) == 17
