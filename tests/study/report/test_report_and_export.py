import base64
import csv
import html
import json
import re
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import iohinspector
import pandas as pd
import pytest

import aquabench as ab
from aquabench.cli import main
from aquabench.study.export import export
from aquabench.study.export.folder import MANIFEST
from aquabench.study.report import figures, overview_figures, write_report

MARKUP, FORMULA, TEX = "<script>alert(1)</script>", "=1+1;=2", r"_a & 5% $\frac$ ../é"


def broken(problem, seed):
    raise ValueError("<img src=x>")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    algorithms = {MARKUP: "random", FORMULA: "scipy.slsqp", TEX: broken, "random": "random"}
    problems, out = (
        ["pumping-cost-equality", "pumping-cost-min:new_wells=6"],
        tmp_path_factory.mktemp("s"),
    )
    with ThreadPoolExecutor(1) as thread:
        return ab.compare(problems, algorithms, runs=3, budget=200, out=out, executor=thread)


@pytest.mark.slow
def test_report(results, tmp_path, monkeypatch):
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
    assert len(images) == 8
    for image in images[:3]:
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
def test_export(results):
    assert main(["export", str(results.folder)]) == 0
    folder, runs = results.folder / "export", results.runs()

    for name in ("runs", "summary", "tests", "improvements"):
        with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert f"'{FORMULA}" in cells
        assert FORMULA not in cells
    reread = pd.read_csv(
        folder / "runs.csv", converters={"best_value": lambda v: float(v or "nan")}
    )
    assert reread["best_value"].equals(runs["best_value"])

    table = (folder / "summary.tex").read_text("utf-8")
    assert r"\_a \& 5\% \$\textbackslash{}frac\$ ../é & 3 & 3 &" in table
    assert [path.read_bytes()[:4] for path in (folder / "figures").iterdir()] == [b"%PDF"] * 8

    numbers = pd.read_csv(folder / "ioh-numbers.csv").set_index("problem")["function_id"]
    loaded = pd.concat(load_ioh(folder / "ioh" / sense) for sense in ("min", "max"))
    by_run = loaded.groupby(["function_id", "algorithm_name", "run_id"])
    assert by_run.ngroups == len(runs)
    for run in runs.query("status == 'ok'").itertuples():
        key = numbers[run.problem], run.algorithm, run.run
        rows = by_run.get_group(key).sort_values("evaluations")
        assert rows["evaluations"].iloc[0] == 1
        assert (rows["raw_y"].iloc[-1], rows["evals"].iloc[-1]) == (run.best_value, 200)


def load_ioh(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager.load(monotonic=True, include_meta_data=True).to_pandas()


@pytest.fixture
def no_figures(monkeypatch):
    for module in (figures, overview_figures):
        monkeypatch.setattr(module, "rendered", lambda *_: iter([("ecdf", b"%PDF Matplotlib")]))


@pytest.mark.slow
def test_a_family_is_one_function_and_a_field_one_instance(compare, no_figures):
    problems = ab.suite(families="pumping-cost", dimensions=[4, 8], instances=[3, 7])
    results = compare(["random", "corners"], problems, budget=20)
    loaded = load_ioh(export(results) / "ioh")
    assert set(loaded["function_name"]) == {"pumping-cost"}
    best = loaded.groupby(["algorithm_name", "dimension", "instance", "run_id"])["raw_y"].max()
    expected = results.runs().sort_values("algorithm", kind="stable")["best_value"]
    assert best.tolist() == expected.tolist()
    assert set(best.index.droplevel([0, 3])) == {(4, 3), (4, 7), (8, 3), (8, 7)}


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("has_manifest", [True, False])
def test_exporting_again_removes_our_files_alone(compare, tmp_path, no_figures, has_manifest):
    first = compare({"old": "random", "mine": "random"}, {"a": "network-length"})
    second = compare({"mine": "random"}, {"b": "pumping-cost"}, out=tmp_path / "second")
    paper = export(first, tmp_path / "paper")
    if not has_manifest:  # as the first release left it
        later = (
            "scores.csv",
            "ranking.csv",
            "ranking.tex",
            "duels.csv",
            "ranking-final.csv",
            "duels-final.csv",
            "ioh-numbers.csv",
        )
        for name in (MANIFEST, *later):
            (paper / name).unlink()
    theirs = {"notes.txt", "figures/1-mine-ecdf.pdf", "ioh/1-old/notes.txt"}
    for name in theirs:
        (paper / name).write_text("the user's")
    export(second, paper)
    assert files_in(paper) == files_in(export(second, tmp_path / "fresh")) | theirs
    assert not (paper / "ioh" / "2-mine").exists()


def test_an_export_spares_what_it_did_not_write(compare, tmp_path, no_figures):
    results = compare(["random", "corners"])
    paper, outside = export(results, tmp_path / "paper"), tmp_path / "outside.txt"
    (edited,) = paper.glob("ioh/2-corners/*.json")
    outside.write_bytes(edited.read_bytes())
    manifest = json.loads((paper / MANIFEST).read_text())
    manifest["../outside.txt"] = manifest[edited.relative_to(paper).as_posix()]
    (paper / MANIFEST).write_text(json.dumps(manifest))
    edited.write_text("edited")
    export(results.select(algorithms="random"), paper)
    assert (edited.read_text(), outside.exists()) == ("edited", True)

    (tmp_path / "summary.csv").write_text("the user's")
    with pytest.raises(FileExistsError, match=r"summary\.csv was not written by aquabench"):
        export(results, tmp_path)
    assert (tmp_path / "summary.csv").read_text() == "the user's"
    assert not (tmp_path / "runs.csv").exists()


GREEK = "(μ+λ)-ES σ₁ Δ≤Αά"


@pytest.fixture
def paper(compare, no_figures):
    letters = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3CF), 0x3D1, 0x3D5, 0x3F5]))
    labels = [GREEK, TEX, *(letters[start::4] for start in range(4))]
    problems = {f"field {number}": "pumping-cost" for number in range(12)}
    return export(compare(dict.fromkeys(labels, "random"), problems, budget=5))


def test_latex_tables(paper):
    summary, ranking = ((paper / f"{n}.tex").read_text("utf-8") for n in ("summary", "ranking"))
    assert (r"\begin{longtable}" in summary, r"\begin{tabular}" in ranking) == (True, True)
    for table in (summary, ranking):
        assert r"(\ensuremath{\mu}+\ensuremath{\lambda})-ES" in table
        assert "2 runs per problem and algorithm" in table
        assert "a budget of 5 evaluations" in table
        assert table.replace("é", "").isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile_and_break_across_pages(paper):
    document = r"""\documentclass{article}\usepackage{booktabs,longtable}\begin{document}
    \begin{table}\input{ranking}\end{table}\input{summary}\end{document}"""
    (paper / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    log = subprocess.run(command, cwd=paper, capture_output=True, check=True).stdout
    assert int(re.search(rb"paper.pdf \((\d+) pages", log)[1]) > 1
    assert not re.search(rb"Overfull .vbox|too large", log)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_ranking_fits_one_column_of_two(compare, no_figures, tmp_path):
    problems = ab.suite("interior", dimensions=8, instances=[1, 2])
    entries = {"pygmo.de:pop_size=40,F=0.6,CR=0.9": "centre", "W" * 21: "corners", TEX: broken}
    paper = export(compare(entries, problems, runs=1, budget=None, baseline="interior"))
    document = r"""\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}
    \begin{table}\centering\input{ranking}\end{table}\end{document}"""
    (paper / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    assert (
        b"Overfull"
        not in subprocess.run(command, cwd=paper, capture_output=True, check=True).stdout
    )


@pytest.mark.slow
def test_a_report_of_many_problems_opens_with_the_ranking(compare):
    problems = ab.suite(dimensions=[4, 8], instances=[1, 2, 3])
    results = compare({MARKUP: "scipy.slsqp", TEX: "random"}, problems, runs=1, budget="20d")
    compare({"partial": "corners"}, list(problems)[:2], runs=1, budget="20d")
    page = write_report(ab.load_results(results.folder)).read_text("utf-8")
    assert "<script" not in page
    assert re.findall("<h[23][^>]*>([^<]*)", page)[:5] == [
        *("Ranking", "Friedman's test", "Wins, ties and losses", "Runtime distributions"),
        '"Final" by family and dimension',
    ]
    assert "has 2 of 18" in page
    images = re.findall('base64,([^"]*)', page)
    assert len(images) == 4
    for image in images:
        text = "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
        assert MARKUP in text
        assert TEX in text
