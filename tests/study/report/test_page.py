import base64
import html
import math
import re
import shlex
from html.parser import HTMLParser
from xml.etree import ElementTree

import iohinspector
import numpy as np
import pandas as pd
import pytest
from awkward_study import FORMULA, MARKUP, TEX
from scipy import stats
from scripted_study import PROBLEMS, scripted

import aquabench as ab
from aquabench.cli import main
from aquabench.study.analysis.overview import Overview
from aquabench.study.export import export
from aquabench.study.report import diagnosis, figures, overview_figures, write_report


@pytest.mark.slow
def test_the_report_and_export_of_a_suite(part, tmp_path):
    page = write_report(part, tmp_path / "report.html", reference="random").read_text("utf-8")
    assert page.count("<td>better</td>") >= 2
    assert "generalises to other fields" in page
    assert "quartiles)" not in page
    assert "won by luck" not in page

    folder = export(part, tmp_path / "export")
    assert pd.read_csv(folder / "tests.csv").empty
    assert pd.read_csv(folder / "duels.csv")["p_holm"].min() < 1e-3
    assert r"\textbf" in (folder / "tables" / "total-cost-8.tex").read_text()
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh-gaps"))
    data = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    ends = data.groupby(["algorithm_name", "function_name", "instance"])["raw_y"].min()
    overview = Overview(part._study)
    ours = overview.final_gaps(overview.groups(overview.families["total-cost"], "pygmo.pso"))
    assert ends["pygmo.pso"]["total-cost"].tolist() == pytest.approx(np.maximum(ours, 0))


def page_of(results, folder):
    with pytest.MonkeyPatch.context() as patch:
        names = "outcomes", "convergence", "ecdf", "ecdfs", "critical-difference", "final-gaps"
        for module in (figures, overview_figures, diagnosis):
            patch.setattr(
                module,
                "rendered",
                lambda *_: [(k, b"") for k in (*names, "endings", "ecdf-linear", "ranking")],
            )
        return write_report(results, folder / "report.html").read_text("utf-8")


def rows_after(heading, page):
    table = page[page.index(heading) :].partition("</table>")[0]
    return [re.findall("<t[dh].*?</t[dh]>", row, re.S) for row in table.split("<tr")[1:]]


def texts(row):
    return [re.sub("<.*?>", "", cell.replace("<sup>", " ")).strip() for cell in row]


def test_the_report(results, tmp_path):
    page = page_of(results, tmp_path)
    head, *rows = map(texts, rows_after('<h2 id="ranking', page))
    assert head == ["place", "algorithm", "final", "95 % interval", "solved", "score"]
    assert rows[0] == ["1", "steady g", "1.000", "0.910 to 1.000", "1.00", "0.106"]
    assert [row[1] for row in rows] == ["steady g", "hasty !", "random bc", "poor b?"]
    assert "10 of the 120 problems of the suite interior; aquabench " + ab.__version__ in page
    assert "hasty looked inside its problem, at optimum, plain" in page
    assert (
        "steady ends better than\nhasty (1.000 against 0.571), but is slower\n(0.106 against"
        in page
    )
    assert stats.friedmanchisquare(*np.tile([[4], [3], [2], [1]], 10)).pvalue < 0.001
    assert "The ranks differ (p &lt; 0.001)" in page

    assert '<h2 id="problem-1' not in page
    assert "<h3>interior/total-cost/8/10</h3>" in page

    rows = [texts(row)[1] for row in rows_after('"Final" by family', page)[2:]]
    assert rows == ["1.00", "0.57", "0.33", "0.14†", "0 of 10"]
    _, steady, hasty, *_ = rows_after("<h4>total-cost, 8 variables, 10 instances", page)
    assert texts(steady)[1:2] + texts(steady)[4:] == ["5.02e-05", "2,000", "2,000", "4,000"]
    assert texts(hasty)[3:] == ["5.02e-03", "8", "8", "inf"]
    assert ["<b>" in cell for cell in hasty] == [False, False, False, False, True, True, False]


@pytest.mark.parametrize(("problems", "runs"), [(10, 1), (2, 5), (1, 1)])
def test_the_report_opens_with_the_result(problems, runs, tmp_path):
    results = scripted(PROBLEMS[:problems], runs).select(algorithms=["steady", "poor"])
    body = page_of(results, tmp_path).partition("<body>")[2]
    opening = re.sub("<.*?>", " ", body.partition("<table")[0]).split()
    assert " ".join(opening).startswith("aquabench study Ranking steady did best")
    assert len(opening) < 40
    assert body.index("<img") < body.index('class="note"')


def test_only_a_clear_disagreement_is_noted(results, tmp_path):
    page = page_of(results.select(algorithms=["hasty", "random", "poor"]), tmp_path)
    assert "disagree" not in page
    assert texts(rows_after('"Final" by family', page)[-1])[1] == "10 of 10"


def test_one_problems_tables(tmp_path):
    results = scripted(PROBLEMS[:1], runs=7)
    best, scale = (
        results._study.definitions.answers[PROBLEMS[0]].optimum,
        results._study.scale(PROBLEMS[0]),
    )
    row = results.summary().iloc[1]
    expected = [5e-3 * scale / best * (1 + share / 250) for share in (2.5, 4, 5.5)]
    assert [row.gap_q1, row.gap_median, row.gap_q3] == pytest.approx(expected)
    assert row.best_value == pytest.approx(best + 5.02e-3 * scale)
    page = page_of(results, tmp_path)
    _, steady, hasty, *_ = map(texts, rows_after('<h2 id="problem-1', page))
    assert steady[:4] == ["steady g", "7", "0", "100 (65-100)"]
    assert hasty[3] == "0 (0-35)"
    assert hasty[5] == "inf"
    assert hasty[4].startswith(f"{100 * expected[1]:.2g} (")
    for i, row in enumerate(rows_after("<h3>Pairwise tests", page)[1:]):
        for j, cell in enumerate(row[1:]):
            verdict = re.findall(r'class="(\w+)">([\d.]+)<small>([\d.]+)', cell)
            p = f"{6 * 2 / math.comb(14, 7):.3f}"
            assert verdict == [("better", "1.00", p)] * (i < j) + [("worse", "0.00", p)] * (i > j)


@pytest.mark.slow
def test_report(awkward, tmp_path, monkeypatch):
    results = awkward
    assert main(["report", str(results.folder)]) == 0
    page, tags, parser = (results.folder / "report.html").read_text("utf-8"), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in tags}
    assert all(a["href"].startswith("#") for _, a in tags if "href" in a)
    assert page.count("This answer is not proven") == 1
    assert "error: ValueError: &lt;img src=x&gt;" in page

    images = [
        a["src"].removeprefix("data:image/svg+xml;base64,") for tag, a in tags if tag == "img"
    ]
    assert len(images) == 11
    for image in images[2:6]:
        texts = {
            text.strip() for text in ElementTree.fromstring(base64.b64decode(image)).itertext()
        }
        assert {f"{MARKUP} [c]", f"{FORMULA} [g]", TEX} <= texts

    monkeypatch.chdir(tmp_path)
    (command,) = re.findall("<pre>aquabench (.*)</pre>", page)
    assert main(shlex.split(html.unescape(command))) == 0
    original = results.runs().query("algorithm == 'random'").reset_index(drop=True)
    assert ab.load_results("repeat").runs().equals(original)


@pytest.mark.slow
def test_a_report_of_many_problems_opens_with_the_ranking(compare):
    problems = ab.suite(dimensions=[8, 16], instances=[1, 2, 3])
    results = compare({MARKUP: "scipy.slsqp", TEX: "random"}, problems, runs=1, budget="20d")
    compare({"partial": "corners"}, list(problems)[:2], runs=1, budget="20d")
    page = write_report(ab.load_results(results.folder)).read_text("utf-8")
    assert "<script" not in page
    assert re.findall("<h[23][^>]*>([^<]*)", page)[:7] == [
        *("Ranking", "Which should I take for my budget?", f"Against {html.escape(MARKUP)}"),
        *("Why runs missed", f"Designs that {html.escape(MARKUP)} ended with"),
        *("Tests and runtimes", "Friedman's test"),
    ]
    assert "has 2 of 12" in page
    images = re.findall('base64,([^"]*)', page)
    assert len(images) == 9
    for image in images[:4] + images[5:]:  # the picture of designs names no algorithm
        text = "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
        assert MARKUP in text
        assert TEX in text


def test_an_effect_is_mirrored_in_the_matrix(tmp_path):
    page = page_of(scripted(PROBLEMS[:1], runs=4).select(algorithms=["steady", "poor"]), tmp_path)
    _, steady, poor = rows_after("<h3>Pairwise tests", page)
    assert re.search(r">1\.00<small>", steady[2])
    assert re.search(r">0\.00<small>", poor[1])
