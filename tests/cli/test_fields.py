import re

import pytest

import aquabench as ab

UTM = (
    f"#{' ' * 80}\nwell,x,y\nMill,612100,5012200\nFarm \x1b[2J,612900,5012600\n$A$,613400,5013700\n"
)


LOCAL = "x,y\n-120,-45\n210,80\n35,260\n"


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "my wells.csv").write_text(UTM)
    (tmp_path / "local.csv").write_text(LOCAL)
    (tmp_path / "inside.csv").write_text("x,y\n100,200\n800,900\n")


def rows_under(heading, out):
    lines = out[out.index(heading) :].partition("\n\n")[0].splitlines()[1:]
    return [re.split(r"\s{2,}", line) for line in lines]


def test_a_file_and_an_interface_are_enough(cli, tmp_path):
    command = "describe pumping-cost-min --wells 'my wells.csv' --interface-x 612700 --plot a.svg"
    status, out, errors = cli(command)
    assert status == 0
    assert errors == ""
    assert "Read 3 wells from my wells.csv, a text in " in out
    assert ": columns 'x' and 'y', taken as metres" in out
    assert "They span 1,300 m by 1,500 m" in out
    assert "the wells: --area 611950,5012050,613550,5013850 --influence-radius 3000" in out
    rows = rows_under("well  ", out)
    assert [row[0] for row in rows[::2]] == ["Mill", "$A$", "new 2"]
    assert sum(float(row[-2]) for row in rows) == pytest.approx(100, abs=0.01)
    assert "\x1b" not in out
    assert (tmp_path / "a.svg").exists()
    by_name = ab.get_problem("pumping-cost-min:wells=my wells.csv,interface_x=612700")
    assert f"costs {by_name.optimum.value:.2f}" in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "asked_for"),
    [
        ("describe network-length", ["--tank"]),
        ("describe pumping-cost", ["--interface-x"]),
        ("describe pumping-cost --area 612000,5012000,614000,5014000", ["--interface-x"]),
        ("compare -a random --runs 1 --budget 9 --workers 1", ["--tank", "--interface-x"]),
    ],
)
def test_it_asks_with_a_command_that_can_be_pasted(cli, command, asked_for):
    status, _, errors = cli(f"{command} --wells 'my wells.csv'")
    pasted = errors.splitlines()[-1].strip().removeprefix("aquabench ")
    assert status == 1
    assert re.findall("--tank|--interface-x", pasted) == asked_for
    assert cli(pasted)[0] == 0


def test_a_far_interface_is_named_as_the_cause(cli):
    errors = cli("describe pumping-cost --wells 'my wells.csv' --interface-x 500")[2]
    assert "the interface, at interface_x=500, lies 611,450 m outside" in errors
    forced = "describe pumping-cost --wells 'my wells.csv' --interface-x 500 --influence-radius 2e6"
    assert "warning: the interface lies far outside" in cli(forced)[2]
    with pytest.raises(ValueError, match="give the x of the interface"):
        ab.get_problem("pumping-cost:wells=my wells.csv,influence_radius=2e6")


def test_a_field_in_the_published_square_keeps_its_defaults(cli):
    out = cli("describe network-length --wells inside.csv")[1]
    assert "as published: --area 0,0,1000,1000 --tank 1000,500" in out


@pytest.mark.parametrize(
    "flags",
    [
        "--area -200,-100,300,300 --tank -50,0",
        "--area -2e2 -1e2 300 300 --tank -50 -0",
        "--area=-200,-100,300,300 '--tank=(-50, 0)'",
    ],
)
def test_negative_coordinates_and_the_pipes(cli, flags):
    status, out, _ = cli(f"describe network-length --wells local.csv {flags} --new-wells 3")
    problem = ab.NetworkLength(
        wells=ab.read_wells("local.csv"), tank=(-50, 0), area=(-200, -100, 300, 300)
    )
    pipes = rows_under("pipe from", out)
    assert status == 0
    assert len(rows_under("new well  ", out)) == 1
    assert len(pipes) == 4
    assert sum(float(row[2]) for row in pipes) == pytest.approx(problem.optimum.value, abs=0.02)
    assert cli("describe pumping-cost --wells local.csv --interface-x -1e1")[0] == 0


@pytest.mark.slow
def test_compare_takes_the_reading_options(cli, tmp_path):
    (tmp_path / "odd.csv").write_text("a;b (c, d)\n1000;2000\n1000;2000\n2500;3000\n")
    study = "compare -p network-length:wells=odd.csv -a random --runs 1 --budget 9 --workers 1"
    assert "1 ('a', first '1000') and 2 ('b (c, d)', first '2000')" in cli(study)[2]
    status, _, errors = cli(
        f"{study} --columns 'b (c, d)' a --unit ft --merge-repeats --no-progress"
    )
    assert status == 0
    assert errors == ""
    problem = ab.load_results("results").problem("network-length:wells=odd.csv")
    assert problem.wells.tolist() == [[2000 * 0.3048, 304.8], [3000 * 0.3048, 762]]


@pytest.mark.slow
def test_the_total_cost_for_an_engineer(cli, tmp_path):
    rows = ["BH-1,412100,4512200", "Mill,413400,4513700", "Farm,412500,4513300"]
    (tmp_path / "w.csv").write_text("\n".join(["name,x,y", *rows]))
    flags = "--wells w.csv --tank 413000,4513000 --interface-x 412700"
    status, out, _ = cli(f"describe total-cost {flags} --pipe-price 0.1")
    assert status == 0
    assert "the area decided its place" in out
    assert all(out.count(f"\n{name} ") >= 2 for name in ("BH-1", "Mill"))  # in flows and pipes
    for other in (
        "--pipe-price 9",
        "--pipe-price 0.1 --area 411950,4512050,413550,4513850 --influence-radius 3000",
    ):
        assert "area decided" not in cli(f"describe total-cost {flags} {other}")[1]
    status, out, _ = cli(f"describe length-and-cost {flags} --new-wells 1 --plot front.png")
    assert "It is proven to 0.0001" in out
    assert status == 0
    assert (tmp_path / "front.png").exists()


def test_advice_is_in_flags_and_the_users_text_stays_as_it_is(cli, tmp_path):
    (tmp_path / "project=north").mkdir()
    (tmp_path / "project=north" / "w.csv").write_text("x,y\n1,2\n3,unit='m'\n5,6\n")
    errors = cli("describe network-length --wells project=north/w.csv")[2]
    assert errors.startswith("aquabench: error: project=north/w.csv: line 3")
    assert "\"unit='m'\"" in errors
    assert errors.endswith(", as in --skip-missing\n")
    with pytest.raises(ValueError, match=r"as in skip_missing=True$"):
        ab.read_wells("project=north/w.csv")
