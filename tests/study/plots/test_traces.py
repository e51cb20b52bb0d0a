import json

import numpy as np
import pandas as pd
import pytest
from awkward_study import FORMULA, TEX
from matplotlib.figure import Figure

import aquabench as ab
from aquabench.study.export import export
from aquabench.study.plots import plot_trace
from aquabench.study.report import trace_figures, write_report

NAMES = [FORMULA, TEX, "violation", "a b", "a_b", "dimension"]


def counting(problem, seed):
    """It starts again after 100 evaluations."""
    rng = np.random.default_rng(seed)
    for generation in range(10):
        problem.evaluate(rng.uniform(*problem.bounds, (10, problem.dimension)))
        ab.record(generation=generation, luck=seed % 97, **dict.fromkeys(NAMES, np.inf))


@pytest.fixture
def study(compare):
    return compare([counting, "random"], runs=3, budget=300)


def test_a_restart_is_a_jump_with_a_tick(study):
    ax = plot_trace(study, "network-length", "generation", Figure().subplots())
    (line,) = ax.lines
    assert line.get_drawstyle() == "steps-post"
    assert np.isnan(line.get_ydata()[5])
    assert line.get_ydata()[[15, 105, 115, 300]].tolist() == [0, 9, 0, 9]
    assert ax.collections[-1].get_offsets()[:, 0].tolist() == pytest.approx([100, 200], abs=0.2)


def test_the_line_is_the_median_and_the_band_the_quartiles(study):
    ax = plot_trace(study, "network-length", "luck", Figure().subplots())
    luck = study.traces().query("name == 'luck' and evaluation == 50")["value"]
    assert ax.lines[0].get_ydata()[55] == luck.median()
    band = ax.collections[0].get_paths()[0].vertices
    assert set(band[np.isclose(band[:, 0], 55), 1]) == set(luck.quantile([0.25, 0.75]))


def test_refusals(study):
    with pytest.raises(ValueError, match="generation"):
        plot_trace(study, "network-length", "generaton")
    with pytest.raises(ValueError, match="has recorded anything"):
        plot_trace(study.select(algorithms="random"), "network-length", "luck")


def test_the_report_has_each_name_beside_the_gap(study):
    figure = trace_figures.traces_figure(study._study, ["network-length"])
    assert [ax.get_title() for ax in figure.axes[:4]] == [
        "scaled gap",
        "generation",
        "luck",
        FORMULA,
    ]
    gaps = study.endings().query("algorithm == 'counting'")["gap"]
    assert figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(gaps.median())
    assert "Inside the runs" in write_report(study, details=False).read_text("utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("no_figures")
def test_the_export_has_them_as_csv_and_as_iohprofilers_parameters(study):
    import iohinspector

    folder = export(study)
    table = pd.read_csv(folder / "traces.csv")
    assert table["value"].equals(study.traces()["value"])
    assert f"'{FORMULA}" in set(table["name"])

    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh" / "1-counting"))
    loaded = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    (index,) = folder.glob("ioh/1-counting/*.json")
    attributes = json.loads(index.read_text())["attributes"]
    assert len(set(attributes) & set(loaded)) == 4 + len(NAMES)
    assert "violation" not in attributes
    assert set(loaded["dimension"]) == {4}
    for number, rows in loaded.groupby("run_id"):
        run = study._study.groups()[0].runs[number - 1]
        assert rows["evaluations"].tolist() == [*dict(run.improvements), 300]
        assert rows["raw_y"].is_unique
        assert rows["raw_y"].min() == run.best_value
        counts = rows["evaluations"].to_numpy(int)
        expected = np.where(counts < 10, np.nan, (counts // 10 - 1) % 10)
        np.testing.assert_array_equal(rows["generation"], expected)
