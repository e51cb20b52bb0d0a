import base64
import csv
import html
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from xml.etree import ElementTree

import iohinspector
import pandas as pd
import pytest

import aquabench as ab
from aquabench.cli import main

MARKUP, FORMULA, TEX = "<script>alert(1)</script>", "=1+1;=2", r"_a & 5% $\frac$ ../é"


def broken(problem, seed):
    raise ValueError("<img src=x>")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    algorithms = {MARKUP: "random", FORMULA: "scipy.slsqp", TEX: broken, "random": "random"}
    problems, out = (
        ["pumping-cost-equality", "pumping-cost-min:n_wells=1,new_wells=6"],
        tmp_path_factory.mktemp("s"),
    )
    with ThreadPoolExecutor(1) as thread:
        return ab.compare(problems, algorithms, runs=3, budget=200, out=out, executor=thread)


def test_report(results, tmp_path, monkeypatch):
    assert main(["report", str(results.folder)]) == 0
    page, tags, parser = (results.folder / "report.html").read_text("utf-8"), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    assert not {"script", "link", "iframe"} & {tag for tag, _ in tags}
    assert all(a["href"].startswith("#") for _, a in tags if "href" in a)
    assert page.count("This optimum is not proven") == 1
    assert "error: ValueError: &lt;img src=x&gt;" in page

    images = [
        a["src"].removeprefix("data:image/svg+xml;base64,") for tag, a in tags if tag == "img"
    ]
    assert len(images) == 8
    for image in images[:3]:
        texts = {
            text.strip() for text in ElementTree.fromstring(base64.b64decode(image)).itertext()
        }
        assert {MARKUP, FORMULA, TEX} <= texts

    monkeypatch.chdir(tmp_path)
    (command,) = re.findall("<pre>aquabench (.*)</pre>", page)
    assert main(shlex.split(html.unescape(command))) == 0
    original = results.runs().query("algorithm == 'random'").reset_index(drop=True)
    assert ab.load_results("repeat").runs().equals(original)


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

    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh"))
    loaded = manager.load(monotonic=True, include_meta_data=True).to_pandas()
    by_run = loaded.groupby(["function_name", "algorithm_name", "run_id"])
    assert by_run.ngroups == len(runs)
    for run in runs.query("status == 'ok'").itertuples():
        rows = by_run.get_group((run.problem, run.algorithm, run.run)).sort_values("evaluations")
        assert rows["evaluations"].iloc[0] == 1
        assert (rows["raw_y"].iloc[-1], rows["evals"].iloc[-1]) == (run.best_value, 200)
