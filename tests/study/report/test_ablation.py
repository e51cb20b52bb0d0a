import re

import numpy as np
import pandas as pd
import pytest
from awkward_study import MARKUP, TEX
from scripted_study import FINAL, PROBLEMS, scripted

import aquabench as ab
from aquabench.cli import main
from aquabench.study.export import export
from aquabench.study.report import ablation, tables, write_report


def test_the_reference_is_the_first_of_the_users_own(results, part):
    assert (
        ablation.reference_for(results.select(algorithms=["poor", "hasty", "steady"])._study, None)
        == "hasty"
    )
    assert ablation.reference_for(part._study, None) is None
    with pytest.raises(ValueError, match="steady"):
        ablation.reference_for(results._study, "stedy")


def test_the_words_follow_the_numbers(results, interior):
    found = ablation.of(results._study, "hasty")
    assert found.sentences == [
        "Better than hasty on problems like these: steady.",
        "Worse than hasty on problems like these: random; poor.",
    ]
    by_runs = ablation.of(scripted(PROBLEMS[:2], runs=5)._study, "hasty")
    assert by_runs.sentences[0] == "Better than hasty on these problems: steady."
    assert "come from the runs" in by_runs.method
    assert "come from the problems" in found.method
    (few,) = ablation.of(
        scripted(PROBLEMS[:4]).select(algorithms=["steady", "poor"])._study, "poor"
    ).sentences
    assert few == "For these, there are too few problems or runs for any verdict: steady."
    found = ablation.of(interior._study, "pymoo.ga")
    (noise,) = (text for text in found.sentences if "cannot be told from noise" in text)
    for row in found.table.itertuples():
        is_noise = row.difference_low <= 0 <= row.difference_high and row.p_holm >= 0.05
        assert (row.algorithm in re.split("[:;] ", noise[:-1])) == is_noise
    assert len(found.sentences) >= 2


def test_the_chart_shows_the_intervals(results):
    found = ablation.of(results._study, "hasty")
    bars, dots = found.figure().axes[0].collections
    ends = np.array(bars.get_segments())[:, :, 0]
    assert ends == pytest.approx(found.table[["difference_low", "difference_high"]].to_numpy())
    assert dots.get_offsets()[0, 0] == pytest.approx(FINAL["steady"] - FINAL["hasty"])


def test_the_report_and_the_export_keep_labels_as_text(no_figures, tmp_path):
    results = scripted(PROBLEMS[:2]).renamed({"hasty": MARKUP, "steady": TEX})
    page = write_report(results, tmp_path / "a.html", details=False, reference=MARKUP).read_text(
        "utf-8"
    )
    assert "Against &lt;script&gt;" in page
    assert MARKUP not in page
    folder = export(results, tmp_path / "out")
    assert set(pd.read_csv(folder / "ablation.csv")["reference"]) == {TEX}
    table = (folder / "ablation.tex").read_text("utf-8")
    assert "$-0.429$" in table
    assert r"less that of \_a \& 5\%" in table


@pytest.mark.usefixtures("no_figures")
def test_the_flag_and_the_seconds_of_the_studys_own_runs(compare, tmp_path):
    problems = ab.suite("interior", dimensions=[8, 16], families="total-cost", instances=1)
    results = compare({"a": "random"}, problems, budget=None, baseline="interior", runs=3)
    results = results.select(algorithms=["a", "corners"])
    seconds = tables.seconds(results._study)
    assert seconds.iloc[:, :3].to_numpy().tolist() == [["a", 8, 3], ["a", 16, 3]]
    assert seconds["seconds_median"][0] == results.timings()["seconds"][:3].median()
    words = ["export", str(results.folder), "-a", "a", "corners", "--reference", "corners"]
    assert main(words) == 0
    assert pd.read_csv(results.folder / "export" / "ablation.csv")["algorithm"].tolist() == ["a"]
    assert "variables & 8 & 16" in (results.folder / "export" / "seconds.tex").read_text("utf-8")
