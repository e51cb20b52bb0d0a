"""The analysis, the report and the export of a study whose every number is worked out here."""

import io
import math
import re
from dataclasses import replace

import moocore
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import aquabench as ab
from aquabench.study.analysis.snapshot import Snapshot
from aquabench.study.export import export
from aquabench.study.report import figures, overview_figures, style, tables, write_report
from aquabench.study.store.records import AlgorithmDefinition

PROBLEMS = list(ab.suite("interior", dimensions=8, families="total-cost"))[:10]
# Each algorithm's (evaluation, scaled gap). The targets are 10^(-k/5) for k from 0 to 20.
TRACES = {
    "steady": [(8, 0.9), (2000, 5e-3), (4000, 5e-5)],  # 1, 12 and 21 targets
    "hasty": [(8, 5e-3)],  # 12
    "random": [(8, 0.9), (400, 0.05)],  # 1 and 7
    "poor": [(8, 0.9), (4000, 0.3)],  # 1 and 3
}
USED = {"steady": "gradient", "hasty": "optimum, plain", "random": "", "poor": "unknown"}
FINAL = {"steady": 1, "hasty": 12 / 21, "random": 7 / 21, "poor": 3 / 21}
SCORE = {
    "steady": (1 + 11 * math.log(2) / math.log(500)) / 21,
    "hasty": 12 / 21,
    "random": (1 + 6 * math.log(10) / math.log(500)) / 21,
    "poor": 1 / 21,
}


def scripted(problems, runs=1):
    source = ab.load_baseline("interior").select(problems=problems, algorithms="random")
    made = []
    for group in source.groups():
        best, scale = source.optimum(group.problem), source.scale(group.problem)
        for label, trace in TRACES.items():
            for number in range(1, runs + 1):
                steps = [(n, best + scale * gap * (1 + number / 250)) for n, gap in trace]
                fields = {"improvements": steps, "best_value": steps[-1][1], "used": USED[label]}
                fields |= {"algorithm": label, "run": number, "success": label == "steady"}
                made.append(replace(group.runs[0], **fields))
    entries = {label: AlgorithmDefinition({"function": label}, None) for label in TRACES}
    definitions = replace(source.definitions, algorithms=entries | source.definitions.algorithms)
    return ab.Results(Snapshot(source.folder, definitions, made, frozenset({"random", "poor"})))


@pytest.fixture(scope="module")
def results():
    return scripted(PROBLEMS)


def page_of(results, folder):
    with pytest.MonkeyPatch.context() as patch:
        names = "outcomes", "convergence", "ecdf", "ecdfs", "critical-difference", "final-gaps"
        for module in (figures, overview_figures):
            patch.setattr(module, "rendered", lambda *_: [(name, b"") for name in names])
        return write_report(results, folder / "report.html").read_text("utf-8")


def rows_after(heading, page):
    table = page[page.index(heading) :].partition("</table>")[0]
    return [re.findall("<t[dh].*?</t[dh]>", row, re.S) for row in table.split("<tr")[1:]]


def texts(row):
    return [re.sub("<.*?>", "", cell.replace("<sup>", " ")).strip() for cell in row]


def test_both_rankings(results):
    by_score, by_final = results.ranking(), results.ranking(by="final")
    assert by_score["algorithm"].tolist() == ["hasty", "random", "steady", "poor"]
    assert by_final["algorithm"].tolist() == ["steady", "hasty", "random", "poor"]
    released = ["algorithm", "score", "mean_rank", "problems", "score_low", "score_high", "final"]
    for table in (by_score, by_final):
        assert list(table) == [*released, "final_low", "final_high", "solved", "used"]
        assert table["mean_rank"].tolist() == [1, 2, 3, 4]
        table = table.set_index("algorithm")
        for column, expected in (("score", SCORE), ("final", FINAL)):
            for name in (column, f"{column}_low", f"{column}_high"):
                assert table[name].to_dict() == pytest.approx(expected)
        assert table["solved"].to_dict() == {"steady": 1, "hasty": 0, "random": 0, "poor": 0}
        assert table["used"].to_dict() == USED
    with pytest.raises(ValueError, match="by must be 'score' or 'final'"):
        results.ranking(by="solved")


@pytest.mark.parametrize(("gap", "targets"), [(0.99e-4, 21), (1.01e-4, 20)])
def test_solved_means_the_very_last_target(gap, targets, monkeypatch):
    monkeypatch.setitem(TRACES, "hasty", [(8, gap)])
    row = scripted(PROBLEMS[:1]).ranking().set_index("algorithm").loc["hasty"]
    assert (row["final"], row["solved"]) == (targets / 21, targets == 21)


def test_both_duels(results):
    for by, first in (("score", "hasty"), ("final", "steady")):
        duels = results.duels(by=by)
        assert duels["first"][0] == first
        assert duels[["wins", "ties", "losses"]].values.tolist() == [[10, 0, 0]] * 6
        assert duels["p_holm"].tolist() == pytest.approx([6 * 2 / 2**10] * 6)


def test_the_report(results, tmp_path):
    page = page_of(results, tmp_path)
    head, *rows = map(texts, rows_after('<h2 id="ranking', page))
    assert head == ["algorithm", "final", "95 % interval", "solved", "score", "mean rank"]
    assert rows[0] == ["steady g", "1.000", "1.000 to 1.000", "1.00", "0.106", "1.00"]
    assert [row[0] for row in rows] == ["steady g", "hasty !", "random bc", "poor b?"]
    assert "10 of the 120 problems of the suite interior; aquabench " + ab.__version__ in page
    assert "hasty looked inside its problem, at optimum, plain" in page
    assert (
        "steady ends better than\nhasty (1.000 against 0.571), but is slower\n(0.106 against"
        in page
    )
    assert stats.friedmanchisquare(*np.tile([[4], [3], [2], [1]], 10)).pvalue < 0.001
    assert "The ranks differ (p &lt; 0.001)" in page

    for i, row in enumerate(rows_after("<h3>Wins, ties", page)[1:]):
        for j, cell in enumerate(row[1:]):
            verdict = re.findall(r'class="(\w+)">([\d/]+)', cell)
            assert verdict == [("better", "10/0/0")] * (i < j) + [("worse", "0/0/10")] * (i > j)

    rows = [texts(row)[1] for row in rows_after('"Final" by family', page)[2:]]
    assert rows == ["1.00", "0.57", "0.33", "0.14†", "0 of 10"]
    _, steady, hasty, *_ = rows_after("<h4>total-cost, 8 variables, 10 instances", page)
    assert texts(steady)[1:2] + texts(steady)[4:] == ["5.02e-05", "2,000", "2,000", "4,000"]
    assert texts(hasty)[3:] == ["5.02e-03", "8", "8", "inf"]
    assert ["<b>" in cell for cell in hasty] == [False, False, False, False, True, True, False]


def test_only_a_clear_disagreement_is_noted(results, tmp_path):
    page = page_of(results.select(algorithms=["hasty", "random", "poor"]), tmp_path)
    assert "disagree" not in page
    assert texts(rows_after('"Final" by family', page)[-1])[1] == "10 of 10"


def test_one_problems_tables(tmp_path):
    results = scripted(PROBLEMS[:1], runs=7)
    best, scale = results.optimum(PROBLEMS[0]), results.scale(PROBLEMS[0])
    row = results.summary().iloc[1]
    expected = [5e-3 * scale / best * (1 + share / 250) for share in (2.5, 4, 5.5)]
    assert [row.gap_q1, row.gap_median, row.gap_q3] == pytest.approx(expected)
    assert row.best_value == pytest.approx(best + 5.02e-3 * scale)
    page = page_of(results, tmp_path)
    _, steady, hasty, *_ = map(texts, rows_after('<h2 id="problem-1', page))
    assert (steady[:4], hasty[3], hasty[5]) == (
        ["steady g", "7", "0", "100 (65-100)"],
        "0 (0-35)",
        "inf",
    )
    assert hasty[4].startswith(f"{100 * expected[1]:.2g} (")
    for i, row in enumerate(rows_after("<h3>Pairwise tests", page)[1:]):
        for j, cell in enumerate(row[1:]):
            verdict = re.findall(r'class="(\w+)">([\d.]+)<small>([\d.]+)', cell)
            p = f"{6 * 2 / math.comb(14, 7):.3f}"
            assert verdict == [("better", "1.00", p)] * (i < j) + [("worse", "0.00", p)] * (i > j)


def test_the_curves(results):
    overview = tables.overviews(results)[0]
    ax = overview_figures.ecdfs_figure(overview).axes[0]
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx(list(FINAL.values()))
    assert [line.get_ydata()[1] * 21 for line in ax.lines] == pytest.approx([1, 12, 1, 1])
    assert [line.get_linewidth() > 2 for line in ax.lines] == [True, True, False, False]
    boxes = overview_figures.final_gaps_figure(overview).axes[0].patches
    assert [box.get_x() for box in boxes] == pytest.approx(
        [t[-1][1] * 1.004 for t in TRACES.values()]
    )
    labels = overview_figures.critical_difference_figure(overview).axes[0].texts
    assert [text.get_text() for text in labels[::3]] == ["steady [g] (1.00)", "poor [b?] (4.00)"]

    unit = results.scale(PROBLEMS[0]) / results.optimum(PROBLEMS[0]) * 1.004
    medians = [
        ax.lines[1].get_ydata()[-1] for ax in figures.convergence_figure(results, PROBLEMS[0]).axes
    ]
    assert medians == pytest.approx([trace[-1][1] * unit for trace in TRACES.values()])
    ends = [
        line.get_ydata()[-1] for line in figures.ecdf_figure(results, PROBLEMS[0]).axes[0].lines
    ]
    assert ends == pytest.approx([np.mean(gap <= np.logspace(0, -6, 31)) for gap in medians])


def test_no_two_lines_look_alike():
    styles = style.line_styles(ab.load_baseline("interior")).values()
    assert len({(s["color"], s["linestyle"]) for s in styles}) == len(styles) == 16


def test_the_printed_table(results):
    text = tables.summary_text(results)
    lines = text[text.index("Ranking: ") :].splitlines()
    assert lines[1].split()[:2] == ["algorithm", "final"]
    assert lines[3].split() == [
        "hasty",
        "[!]",
        "0.571",
        "0.571",
        "to",
        "0.571",
        "0.00",
        "0.571",
        "2.00",
    ]
    assert lines[-1].startswith("Marks: ! looked inside its problem; b borrowed from the baseline;")


def test_results_show_their_ranking(results):
    assert repr(results).splitlines()[3].split() == ["steady", "1", "1", "0.106", "gradient"]
    assert "40 runs of 4 algorithms on 10 problems, with a budget of 500d" in repr(results)
    one = results.select(problems=PROBLEMS[0])
    assert "success_rate" in repr(one)
    assert "<td>optimum, plain</td>" in results._repr_html_()


def test_the_export(results, tmp_path, monkeypatch):
    for module in (figures, overview_figures):
        monkeypatch.setattr(module, "rendered", lambda *_: [])
    folder = export(results, tmp_path)
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path)
        assert list(table)[-3:] == ["suite", "budget", "version"]
        assert set(table.iloc[:, -3:].itertuples(index=False)) <= {
            ("interior", "500d", ab.__version__)
        }
    for name, first in (("ranking", "hasty"), ("ranking-final", "steady")):
        table = pd.read_csv(folder / f"{name}.csv", index_col="algorithm")
        assert (table.index[0], table["marks"]["random"]) == (first, "bc")
        assert table["score"].to_dict() == pytest.approx(SCORE)
    assert pd.read_csv(folder / "duels.csv")["first"][0] == "hasty"
    steps = pd.read_csv(folder / "improvements.csv").query("algorithm == 'steady'")
    assert steps["evaluation"].tolist() == [8, 2000, 4000] * 10

    for path in [*folder.glob("*.tex"), *folder.glob("tables/*.tex")]:
        text = path.read_text("utf-8")
        assert r"random\textsuperscript{bc}" in text
        for part in ("suite interior", "500 evaluations per", ab.__version__, "c control"):
            assert part in text
    ranking = (folder / "ranking.tex").read_text("utf-8")
    assert r"steady\textsuperscript{g} & 1.000 & 1.00--1.00 & 1.00 & 0.106 \\" in ranking
    gaps = (folder / "tables" / "total-cost-8.tex").read_text("utf-8")
    assert r"5.02e-03 & \textbf{8} & \textbf{8} & inf \\" in gaps

    (data,) = folder.glob("ioh-gaps/*-steady/*/*.dat")
    first_run = np.loadtxt(io.StringIO(data.read_text().split("evaluations raw_y\n")[1]))
    expected = [(1, 1000), *((n, gap * 1.004) for n, gap in TRACES["steady"])]
    assert first_run == pytest.approx(np.array(expected))


# Two objectives

PAIR = ab.LengthAndCost()


def evaluating(designs):
    return lambda problem, seed: problem.evaluate(designs)


def test_igd_plus_is_not_igd(compare):
    designs = PAIR.front.thinned(6).designs
    results = compare({"few": evaluating(designs)}, PAIR, runs=1, restarts=False)
    reference, found = (
        PAIR.front.scaled(v) for v in (PAIR.front.thinned(200).values, PAIR.evaluate(designs))
    )
    misses = np.linalg.norm(np.maximum(found - reference[:, None], 0), axis=2).min(axis=1)
    assert results.runs()["igd_plus"][0] == pytest.approx(misses.mean())
    assert results.summary()["igd_plus_median"][0] == pytest.approx(misses.mean())
    assert misses.mean() < 0.9 * moocore.igd(found, ref=reference)


def test_a_front_succeeds_from_a_gap_of_one_hundredth(compare):
    def gap(count):
        scaled = PAIR.front.scaled(PAIR.front.thinned(count).values)
        return PAIR.front.hypervolume - moocore.hypervolume(scaled, ref=[1, 1])

    enough = next(count for count in range(10, 99) if gap(count) <= 0.01)
    assert 0.009 < gap(enough) <= 0.01 < gap(enough - 1) < 0.011
    entries = {str(n): evaluating(PAIR.front.thinned(n).designs) for n in (enough, enough - 1)}
    results = compare(entries, PAIR, runs=1, restarts=False)
    assert results.runs()["success"].tolist() == [True, False]
    assert results.runs()["gap"].tolist() == pytest.approx([gap(enough), gap(enough - 1)])
    assert results.summary()["ert"].tolist()[1] == np.inf > results.summary()["ert"][0] > enough - 2
    assert results.ranking()["solved"].tolist() == [1, 0]


@pytest.mark.parametrize(("field", "shift"), [("nadir", 1), ("hypervolume", 1e-3), ("nadir", 0.01)])
def test_studies_of_different_fronts_are_not_joined(compare, tmp_path, field, shift):
    front = PAIR.front.thinned(200)
    other = PAIR.with_findings(replace(front, **{field: getattr(front, field) + shift}))
    one = compare("random", {"p": PAIR}, runs=1)
    two = compare("centre", {"p": other}, runs=1, out=tmp_path / "other")
    if shift == 0.01:  # as two proofs of one front may differ
        assert len(ab.load_results(one, two).runs()) == 2
        return
    with pytest.raises(ValueError, match="judged against different optima"):
        ab.load_results(one, two)
    with pytest.raises(ValueError, match="against another optimum"):
        ab.load_results(one, baseline=two)
