import pandas as pd
import pytest

import aquabench as ab
from aquabench.cli import main
from aquabench.paper.shares import EXPERIMENTS


@pytest.mark.slow
def test_reproduce(tmp_path, capsys):
    assert (
        main(["reproduce", "--runs", "2", "--tournament-sizes", "2", "3", "--out", str(tmp_path)])
        == 0
    )
    printed, table = capsys.readouterr().out, pd.read_csv(tmp_path / "reproduction.csv")
    runs = ab.load_results(tmp_path).runs()
    assert (tmp_path / "reproduction.png").read_bytes().startswith(b"\x89PNG")
    assert "tournament_size=2" in printed
    assert set(runs.query("algorithm != 'paper.sqp'")["evaluations"]) == {8000}
    assert runs.query("algorithm == 'paper.sqp'")["evaluations"].max() < 8000

    for experiment in EXPERIMENTS:
        assert experiment.title in printed
        rows = table.query("experiment == @experiment.title and algorithm == @experiment.algorithm")
        rows = rows.set_index("outcome")
        assert rows["published"].dropna().to_dict() == experiment.published
        own = runs.query("problem == @experiment.problem and algorithm == @experiment.algorithm")
        assert rows.loc["global optimum", "ours"] == 100 * own["success"].mean()
        apart = rows[~rows.index.str.match("of the successes|better than|anything else")]
        assert apart["ours"].sum() == pytest.approx(100)
