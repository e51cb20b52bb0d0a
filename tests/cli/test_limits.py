import re

import pytest

import aquabench as ab
from aquabench.wells.reader import read_well_file

WELLS = 'name,x,y,{heading}\nMill,200,300,30\nFarm,700,800,<Null>\nWood,800,200,"12.5"\n'


DESCRIBE = "describe total-cost --wells w.csv --new-wells 1"


def limits_in(out):
    lines = out[out.index("limit   ") :].partition("\n\n")[0].splitlines()[1:]
    return {row[0]: row[1:] for row in (re.split(r"\s{2,}", line) for line in lines)}


def test_capacities_from_a_column_and_two_points(cli, tmp_path):
    (tmp_path / "w.csv").write_text(WELLS.format(heading="Yield (l/s)"))
    flags = (
        "--capacity yield --new-capacity 25 --drawdown-limit 500,500,17.5 --drawdown-limit 0 0 30"
    )
    status, out, errors = cli(f"{DESCRIBE} {flags} --plot limits.svg")
    assert (
        errors
        == "aquabench: warning: column 'yield' is empty for 'Farm' (line 3), which means no limit\n"
    )
    field = {"wells": [(200, 300), (700, 800), (800, 200)], "new_wells": 1}
    points = [(500, 500, 17.5), (0, 0, 30)]
    problem = ab.TotalCost(**field, capacity=[30, float("inf"), 12.5, 25], drawdown_limits=points)
    best, free, rows = problem.optimum, ab.TotalCost(**field).optimum, limits_in(out)
    assert list(rows)[1:] == ["drawdown at (0, 0)", "flow of Mill", "flow of Wood", "flow of new 1"]
    assert rows["flow of Wood"] == ["12.500", "12.500", "l/s", "active"]
    assert rows["drawdown at (0, 0)"] == [
        f"{problem.drawdown(best.x, at=[(0, 0)])[0]:.3f}",
        "30.000",
        "m",
    ]
    assert f"The limits cost {best.value - free.value:.2f}" in out
    assert status == 0
    assert (tmp_path / "limits.svg").exists()


def test_one_capacity_is_every_wells(cli):
    rows = limits_in(cli("describe total-cost --n-wells 1 --new-wells 1 --capacity 55")[1])
    assert [row[1] for row in rows.values()] == ["55.000"] * 2


@pytest.mark.parametrize(
    "heading",
    ["yield (m3/h)", "Yield [m³/d]", "yield_gpm", "yield (l/min)", "yield (Ml/d)", "yield m3s"],
)
def test_another_unit_is_refused(cli, tmp_path, heading):
    (tmp_path / "w.csv").write_text(WELLS.format(heading=heading), "utf-8")
    status, _, errors = cli(f"{DESCRIBE} --capacity '{heading}'")
    assert status == 1
    assert "states another unit" in errors


@pytest.mark.parametrize(
    ("text", "flows"),
    [
        ("x;y;Q\n100,5;200;2,5\n300;400;1\n", [2.5, 1]),
        ("x,y,Q\nm,m,l/s\n100,200,2.5\n300,400,1\n", [2.5, 1]),
        ("x,y,Q [litres per second]\n100,200,2\n,,7\n-999,-999,8\n100,200,3\n300,400,1\n", [2, 1]),
        (
            '{"type":"Feature","properties":{"q":4},"geometry":{"type":"Point","coordinates":[500,600]}}',
            [4],
        ),
    ],
)
def test_each_flow_stays_with_its_well(tmp_path, text, flows):
    (tmp_path / "w").write_text(text)
    found = read_well_file(tmp_path / "w", flow_column="Q", skip_missing=True, merge_repeats=True)
    assert found.flows.tolist() == flows


@pytest.mark.parametrize(
    ("flags", "text", "cause"),
    [
        ("--capacity Q", "x,y,Q\nm,m,m3/h\n100,200,2\n", "states another unit"),
        ("--capacity Q", "x,y,yield\n100,200,2\n", "no column is called 'Q'"),
        ("--capacity Q", "name,x,y,Q\nMill,100,200,0\n", "is not for 'Mill' (line 2)"),
        ("--capacity Q", "name,x,y,Q\nMill,100,200,lots\n", "'Mill' (line 2): 'Q' is not a number"),
        ("--capacity 20", "x,y\n100,200\n", "cannot supply the total_flow"),
        ("--new-capacity 5,6,7", "x,y\n100,200\n", "--new-capacity takes one number"),
        ("--drawdown-limit 5,6", "x,y\n100,200\n", "must be (X, Y, METRES)"),
        ("--drawdown-limit 500,500,0.1", "x,y\n100,200\n", "and that is proven"),
    ],
)
def test_mistakes(cli, tmp_path, flags, text, cause):
    (tmp_path / "w.csv").write_text(text)
    status, _, errors = cli(f"{DESCRIBE} {flags}")
    assert status == 1, errors
    assert cause in errors, errors


def test_a_flag_that_no_problem_takes(cli):
    assert (
        "unknown network-length option 'capacity'" in cli("describe network-length --capacity 9")[2]
    )
    assert "a column needs --wells" in cli("describe total-cost --capacity yield")[2]


def test_limits_that_nothing_meets_are_shown_beside_the_nearest_design(cli):
    limits = "--capacity 12 --drawdown-limit 500,500,14 --drawdown-limit 0,0,30"
    status, out, errors = cli(f"describe total-cost {limits}")
    assert status == 1
    assert "and that is proven" in errors
    rows = limits_in(out)
    assert rows["drawdown at (500, 500)"] == ["15.916", "14.000", "m", "broken by 13.7 %"]
    assert rows["drawdown at (0, 0)"][-1] == "m"
    assert rows["flow of new 1"][-1] == "active"


def test_the_unit_holds_for_a_column_and_for_numbers(cli, tmp_path):
    (tmp_path / "w.csv").write_text("x,y,2023\n200,300,180\n700,800,144\n")
    flags = "--capacity-unit m3/h --new-capacity 108 --capacity"
    rows = limits_in(cli(f"{DESCRIBE} {flags} column:3")[1])
    assert [row[1] for row in rows.values()] == ["50.000", "40.000", "30.000"]
    _, out, errors = cli(f"{DESCRIBE} {flags} 2023")
    assert limits_in(out)["flow of well 1"][1] == "561.944"
    assert "pass --capacity column:3" in errors
