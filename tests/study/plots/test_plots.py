from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scripted_study import FINAL, PROBLEMS

import aquabench as ab
from aquabench.study import plots
from aquabench.study.plots import plot_ecdf, style
from aquabench.study.report import diagnosis, overview_figures, tables

NAMES = {
    "scipy.slsqp": "_SQP $x^2$",
    "pygmo.ihs": "W" * 50,
    "pygmo.mma": "Method of moving asymptotes (NLopt)",
}
SIX = [*NAMES, "pygmo.cmaes:constraints=kuri", "pygmo.sade:constraints=ignore", "random"]
CHARTS = {
    "ecdf": plots.plot_ecdf,
    "ranks": plots.plot_ranks,
    "endings": plots.plot_endings,
    "convergence": lambda results, ax: plots.plot_convergence(results, "limits/total-cost/8/1", ax),
}


@pytest.fixture(scope="module")
def six():
    problems = ab.suite("limits", dimensions=[8, 16], instances=[1, 2])
    return ab.load_baseline("limits-2").select(problems=problems, algorithms=SIX).renamed(NAMES)


def assert_legible(figure, monkeypatch):
    """Return the texts that were drawn."""
    drawn, draw = {}, Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text():
            drawn[id(text)] = text, text.get_window_extent(renderer).padded(-0.5)
        draw(text, renderer)

    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    monkeypatch.setattr(Text, "draw", noting)
    canvas.draw()
    monkeypatch.undo()
    for text, box in drawn.values():
        assert text.get_fontsize() >= 7, text
        assert figure.bbox.contains(*box.p0), text
        assert figure.bbox.contains(*box.p1), text
    for (one, box), (other, its_box) in combinations(drawn.values(), 2):
        assert not box.overlaps(its_box), (one, other)
    return [text.get_text() for text, _ in drawn.values()]


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_is_legible_in_one_column(six, chart, layout, monkeypatch):
    ax = Figure(figsize=(3.3, 2.6), layout=layout).subplots()
    assert CHARTS[chart](six, ax) is ax
    assert "_SQP $x^2$ [bg]" in assert_legible(ax.figure, monkeypatch)
    assert ax.get_position().height > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("width", [3.3, 7])
@pytest.mark.parametrize("name", ["interior-2", "limits-2"])
def test_the_pooled_figures_are_legible_and_fit_a_page(name, width, monkeypatch):
    problems = ab.suite(name.removesuffix("-2"), instances=[1, 2])
    results = ab.load_baseline(name).select(problems=problems)
    (overview,) = tables.overviews(results._study)
    figures = [draw(overview, width) for draw in overview_figures.FIGURES.values()]
    for figure in [*figures, diagnosis.endings_figure(diagnosis.of(results._study), width)]:
        assert figure.get_figwidth() == width
        assert figure.get_figheight() < 8.5
        assert_legible(figure, monkeypatch)


def test_the_pooled_curve_ends_at_final(results):
    ax = plots.plot_ecdf(results, Figure().subplots())
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(list(FINAL.values()))


def test_the_bars_are_the_critical_difference_around_the_mean_ranks(results):
    bars = plots.plot_ranks(results, Figure().subplots()).collections[0].get_segments()
    half = 2.569 * np.sqrt(4 * 5 / (6 * 10)) / 2  # Demšar's table 5
    expected = np.array([(rank - half, rank + half) for rank in (1, 2, 3, 4)])
    assert np.array(bars)[:, :, 0] == pytest.approx(expected, abs=1e-3)
    with pytest.raises(ValueError, match="at least two algorithms"):
        plots.plot_ranks(results.select(algorithms="poor"), Figure().subplots())


def test_an_algorithm_keeps_its_look_when_others_go_or_it_is_renamed(interior):
    def look(results, label):
        ax = plots.plot_convergence(results, PROBLEMS[0], Figure().subplots())
        names = [text.get_text().split()[0] for text in ax.get_legend().get_texts()]
        line = ax.lines[names.index(label)]
        return line.get_color(), line.get_marker(), line.get_linewidth()

    part = interior.select(algorithms=["pygmo.sade", "random"]).renamed({"pygmo.sade": "jDE"})
    assert look(part, "jDE") == look(interior, "pygmo.sade") != look(interior, "pygmo.de")


@given(
    st.lists(
        st.tuples(st.sampled_from(["own", "rival", "control"]), st.integers(0, 40)),
        min_size=1,
        max_size=8,
        unique=True,
    )
)
def test_up_to_eight_algorithms_differ_in_colour(roles):
    styles = style.line_styles(SimpleNamespace(roles=dict(enumerate(roles))))
    assert len({each["color"] for each in styles.values()}) == len(roles)


def test_the_ecdf_on_a_linear_axis(results):
    ax = plot_ecdf(results, Figure().subplots(), log=False)
    per_variable, steady = ax.lines[0].get_data()
    assert (ax.get_xscale(), ax.get_xlim()) == ("linear", (0, 500))
    assert np.interp([245, 250, 500], per_variable, steady) * 21 == pytest.approx([1, 12, 21])
