import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from awkward_study import FORMULA, load_ioh
from scripted_study import COURSES, SCORE

import aquabench as ab
from aquabench.cli import main
from aquabench.study.export import export
from aquabench.study.export.example import example
from aquabench.study.report import figures, overview_figures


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
    assert [path.name for path in folder.glob("*-final*")] == []
    for name in ("ranking", "leaderboard"):
        table = pd.read_csv(folder / f"{name}.csv", index_col="algorithm")
        assert table.index[0] == "steady"
        assert table["marks"]["random"] == "bc"
        assert table["score"].to_dict() == pytest.approx(SCORE)
    assert pd.read_csv(folder / "duels.csv")["first"][0] == "steady"
    steps = pd.read_csv(folder / "improvements.csv").query("algorithm == 'steady'")
    assert steps["evaluation"].tolist() == [8, 2000, 4000] * 10

    for path in [*folder.glob("*.tex"), *folder.glob("tables/*.tex")]:
        if path.name == "example.tex":
            continue
        text = path.read_text("utf-8")
        assert r"random\textsuperscript{bc}" in text
        for part in ("suite interior", "500 evaluations per", ab.__version__, "c control"):
            assert part in text
    ranking = (folder / "ranking.tex").read_text("utf-8")
    assert (
        r"1 & \raggedright steady\textsuperscript{g} & 1.000 & 0.91--1.00 & 1.00 & 0.106 \\"
        in ranking
    )
    gaps = (folder / "tables" / "total-cost-8.tex").read_text("utf-8")
    assert r"5.02e-03 & \textbf{8} & \textbf{8} & inf \\" in gaps

    (data,) = folder.glob("ioh-gaps/*-steady/*/*.dat")
    first_run = np.loadtxt(io.StringIO(data.read_text().split("evaluations raw_y\n")[1]))
    expected = [(1, 1000), *((n, gap * 1.004) for n, gap in COURSES["steady"])]
    assert first_run == pytest.approx(np.array(expected))


def test_both_formats_have_the_same_order_and_the_same_p(no_figures, tmp_path):
    problems = ab.suite("sites", dimensions=32)
    results = ab.load_baseline("sites").select(problems=problems)
    folder = export(results, tmp_path, reference="pygmo.pso")

    def rows_of(name):
        lines = (folder / name).read_text("utf-8").replace(r"\allowbreak{}", "").splitlines()
        lines = [line.replace(r"\_", "_") for line in lines]
        return re.findall(r"raggedright ([\w.]+)\S* & (.*) \\\\", "\n".join(lines))

    ranked = pd.read_csv(folder / "ranking.csv")["algorithm"].tolist()
    assert [label for label, _ in rows_of("ranking.tex")] == ranked
    duels = pd.read_csv(folder / "duels.csv").query("first == 'pygmo.pso' or second == 'pygmo.pso'")
    assert len(duels) == 20
    for (label, cells), duel in zip(rows_of("duels.tex"), duels.itertuples(), strict=True):
        assert label in (duel.first, duel.second)
        assert cells.split(" & ")[3].endswith(f"{max(duel.p_holm, 0.001):.3f}")
        assert int(cells.split(" & ")[0]) == (duel.wins if label == duel.second else duel.losses)


@pytest.mark.slow
def test_export(awkward):
    results = awkward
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
    assert [path.read_bytes()[:4] for path in (folder / "figures").iterdir()] == [b"%PDF"] * 11

    numbers = pd.read_csv(folder / "ioh-numbers.csv").set_index("problem")["function_id"]
    loaded = pd.concat(load_ioh(folder / "ioh" / sense) for sense in ("min", "max"))
    by_run = loaded.groupby(["function_id", "algorithm_name", "run_id"])
    assert by_run.ngroups == len(runs)
    for run in runs.query("status == 'ok'").itertuples():
        key = numbers[run.problem], run.algorithm, run.run
        rows = by_run.get_group(key).sort_values("evaluations")
        assert rows["evaluations"].iloc[0] == 1
        assert rows["raw_y"].iloc[-1] == run.best_value
        assert rows["evals"].iloc[-1] == 200


@pytest.mark.slow
def test_a_label_that_the_font_lacks_draws_one_warning(compare):
    results = compare({"遗传算法": "random", "Μύλος": "centre"})
    with pytest.warns(UserWarning, match="font lacks some signs of 遗传算法;") as said:
        export(results)
    assert len(said) == 1


@pytest.mark.slow
@pytest.mark.parametrize("width", [2.5, 3.3, 7.16])
def test_every_figure_has_the_width_and_no_type_3_font(width, tmp_path, recwarn):
    studies = [
        ab.load_baseline("published").select(algorithms=["pygmo.de", "pymoo.ga", "random"]),
        ab.load_baseline("fronts").select(
            problems="fronts/length-and-cost/8/1", algorithms="random"
        ),
    ]
    for number, study in enumerate(studies):
        pdfs = [
            path.read_bytes()
            for path in export(study, tmp_path / str(number), width=width).glob("figures/*")
        ]
        inches = [float(re.search(rb"/MediaBox \[ ?0 0 ([\d.]+)", pdf)[1]) / 72 for pdf in pdfs]
        assert inches == pytest.approx([width] * max(len(pdfs), 3))
        assert not any(b"/Type3" in pdf for pdf in pdfs)
    assert [str(said.message) for said in recwarn if "layout" in str(said.message)] == []


def test_the_example_suits_ieees_column_and_page():
    files = {"ranking.tex": b"", "figures/ecdf.pdf": b""}
    column, page = example(files, 3.5, ""), example(files, 7.16, "")
    assert column.index(r"\caption{The algorithms ranked") < column.index(r"\input")
    assert column.index(r"\includegraphics") < column.index(r"\caption{The share of targets")
    assert "figure*" not in column
    assert "figure*" in page
    assert "[width=" not in page


def test_the_other_pdfs_have_no_type_3_font(tmp_path):
    assert main(["describe", "network-length", "--plot", str(tmp_path / "a.pdf")]) == 0
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()


def test_a_long_table_is_the_same_in_pieces(compare, no_figures, monkeypatch, tmp_path):
    def mine(problem, seed):
        problem.evaluate(problem.bounds[0] + seed % 97)
        ab.record(seed=seed)

    results = compare([mine, "random"], budget=30)
    whole = export(results)
    monkeypatch.setattr("aquabench.study.export.files._ROWS_AT_A_TIME", 1)
    pieces = export(results, tmp_path / "pieces")
    for name in ("traces.csv", "improvements.csv"):
        assert (pieces / name).read_bytes() == (whole / name).read_bytes()
