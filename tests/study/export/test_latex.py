import re
import shutil
import subprocess

import pytest
from awkward_study import TEX, broken

import aquabench as ab
from aquabench.study.export import export

GREEK = "(μ+λ)-ES σ₁ Δ≤Αά"


@pytest.fixture
def paper(compare, no_figures):
    letters = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3CF), 0x3D1, 0x3D5, 0x3F5]))
    labels = [GREEK, TEX, *(letters[start::4] for start in range(4))]
    problems = {f"field {number}": "pumping-cost" for number in range(12)}
    return export(compare(dict.fromkeys(labels, "random"), problems, budget=5))


def test_latex_tables(paper):
    summary, ranking = ((paper / f"{n}.tex").read_text("utf-8") for n in ("summary", "ranking"))
    assert summary.count(r"\begin{table*}") > 1
    assert r"\begin{tabular}" in ranking
    for table in (summary, ranking):
        assert r"(\ensuremath{\mu}+\ensuremath{\lambda})-ES" in table
        assert "2 runs per problem and algorithm" in table
        assert "a budget of 5 evaluations" in table
        assert table.replace("é", "").isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile_and_break_across_pages(paper):
    document = r"""\documentclass{article}\usepackage{booktabs}\begin{document}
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
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(("name", "width"), [("interior-2", 3.3), ("limits-2", 7), ("fronts", 3.3)])
def test_the_example_compiles_in_two_columns(name, width, tmp_path):
    problems = ab.suite(name.removesuffix("-2"), instances=[1, 2, 3, 4, 5])
    results = ab.load_baseline(name).select(problems=problems).renamed({"random": TEX})
    paper = export(results, tmp_path, width=width)
    source = (paper / "example.tex").read_text("utf-8")
    for path in [*paper.glob("figures/*"), *paper.glob("tables/*"), paper / "duels.tex"]:
        assert f"{{{path.relative_to(paper).as_posix()}}}" in source
    alone = "".join(rf"\input{{{k}}}" for k in ("leaderboard", "summary"))
    (paper / "example.tex").write_text(source.replace(r"\end{doc", alone + r"\end{doc"), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "example"]
    log = subprocess.run(command, cwd=paper, capture_output=True, check=True).stdout
    assert not re.search(rb"Overfull|too large", log)
    box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (paper / "figures" / "ecdfs.pdf").read_bytes())
    assert float(box[1]) == pytest.approx(72 * width)


def test_an_ordinary_label_stands_as_it_was_typed(compare, no_figures):
    labels = ["MI-EDA, no restart, larger population", "x" * 60]
    table = (export(compare(dict.fromkeys(labels, "random"), budget=5)) / "ranking.tex").read_text()
    assert labels[0] in table
    assert 1 < table.count(r"\allowbreak") < 10


def test_capitals_take_more_of_a_line_than_small_letters(compare, no_figures):
    labels = ["nl_shade_rsp_mid", "NL_SHADE_RSP_MID", "LSHADE_cnEpSin"]
    table = (export(compare(dict.fromkeys(labels, "random"), budget=5)) / "ranking.tex").read_text()
    assert r"nl\_shade\_rsp\_mid" in table
    assert r"LSHADE\_cnEpSin" in table
    assert r"NL\_\allowbreak{}SHADE" in table
