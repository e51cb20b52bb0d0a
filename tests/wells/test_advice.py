"""Advice leads to the field that was written, and a message names the well that it is about."""

import ast
import re
import shlex
import tempfile
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aquabench as ab
from aquabench.cli import main
from aquabench.wells.reader import read_well_file

NAMES = ["Ash", "Box", "Elm", "Fir", "Oak", "Yew"]
OFFSETS = np.array([(0, 0), (412, 133), (821, -92), (263, 614), (735, 547), (1156, 328)])
GRID = OFFSETS + np.array([512_000, 5_512_000])
OPTION = r"\b[a-z_]+=(?:\(.*?\)|'[^']*'|True)"


def table(columns, delimiter=",", header=True):
    rows = [list(columns)] * header + [
        list(map(str, row)) for row in zip(*columns.values(), strict=True)
    ]
    return "\n".join(map(delimiter.join, rows)) + "\n"


def offers_in(path, **options):
    """Whether it is refused, and each set of options that the messages give to paste."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            ab.read_wells(path, **options)
            is_refused, text = False, " ".join(str(warning.message) for warning in said)
        except ValueError as error:
            is_refused, text = True, str(error)
    # "If they are lengths" is no advice to paste, but a question.
    text = re.sub(r"If they are lengths.*?\. ", "", text)
    calls = (
        ast.parse(f"f({piece})", mode="eval").body
        for piece in re.findall(rf"{OPTION}(?:, {OPTION})*", text)
    )
    return is_refused, [{k.arg: ast.literal_eval(k.value) for k in call.keywords} for call in calls]


@settings(max_examples=150)
@given(
    middle=st.tuples(st.integers(-170, 170), st.integers(-70, 70)),
    headings=st.sampled_from(
        [("longitude", "latitude"), ("Bore lon", "Bore lat"), ("LONG", "LAT"), None]
    ),
    order=st.sampled_from([1, -1]),
    twin=st.sampled_from([None, "", "<Null>"]),
    twin_first=st.booleans(),
    has_depths=st.booleans(),
    lacking=st.sampled_from([None, "", "<Null>", "NULL"]),
    delimiter=st.sampled_from(",;\t"),
)
def test_pasted_advice_gives_the_degrees_that_were_written(
    middle, headings, order, twin, twin_first, has_depths, lacking, delimiter
):
    degrees = (np.add(middle, 0.3137) + OFFSETS / 1e5).round(6)
    cells = [[f"{value:.6f}" for value in axis] for axis in degrees.T]
    if lacking is not None:
        cells[1][2], degrees = lacking, np.delete(degrees, 2, axis=0)
    pair = dict(list(zip(headings or "ab", cells, strict=True))[::order])
    empty = dict.fromkeys(["Site longitude", "Site latitude"][::order], [twin] * 6)
    parts = [pair, empty if headings and twin is not None else {}][:: -1 if twin_first else 1]
    depths = {"depth": range(31, 67, 6)} if has_depths and headings else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wells.csv")
        path.write_text(
            table({"well": NAMES, **depths, **parts[0], **parts[1]}, delimiter, bool(headings))
        )
        is_refused, offers = offers_in(path)
        assert is_refused
        # Without a header the order is known only if the other one is not on the globe.
        assert len(offers) == bool(headings or not -80 <= degrees[0, 0] <= 84)
        for offer in offers:
            zone = pyproj.Proj(
                proj="utm", zone=int((degrees[:, 0].mean() + 180) // 6) + 1, south=middle[1] < 0
            )
            with warnings.catch_warnings(action="ignore"):
                found = ab.read_wells(path, **offer)
            assert found == pytest.approx(np.transpose(zone(*degrees.T)), abs=0.01)


def test_an_open_decimal_mark_is_not_guessed(tmp_path):
    (path := tmp_path / "wells.txt").write_text("name\tx\ty\nA\t1,250\t2,500\nB\t3,750\t1,125\n")
    assert offers_in(path) == (True, [])


@pytest.mark.parametrize("odd", [(512_260, 551_261), (0, 0), (5_512_614, 512_263)])
@pytest.mark.parametrize("index", [0, 3])
def test_the_proposed_tank_stands_among_the_usual_wells(tmp_path, capsys, odd, index):
    wells = np.insert(GRID, index, odd, axis=0)
    (tmp_path / "w.csv").write_text(table({"x": wells[:, 0], "y": wells[:, 1]}))
    assert main(["describe", "total-cost", "--wells", str(tmp_path / "w.csv")]) == 1
    words = shlex.split(capsys.readouterr().err.splitlines()[-1])
    assert words[-4:] == ["--tank", "512578,5512261", "--interface-x", "512578"]


def with_row(row, wells=GRID, headings="xy"):
    columns = {name: [*wells[:, axis]] for axis, name in enumerate(headings)}
    for name, cell in zip(headings, row, strict=True):
        columns[name][2] = cell
    return table({"well": NAMES, **columns})


DEGREES = (np.array([11.2, 47.3]) + OFFSETS / 1e5).round(6)
FAR_EAST = DEGREES + np.array([110, 0])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (
            with_row(("11210429", 47.3), DEGREES, ["lon", "lat"]),
            {"project": "utm"},
            r"'Elm' \(line 4\).*lost decimal",
        ),
        (
            with_row(("11210429", 47.3), DEGREES, ["lon", "lat"]),
            {},
            r"even with project=, .*'Elm' \(line 4\)",
        ),
        (
            with_row(DEGREES[2, ::-1], DEGREES, ["lon", "lat"]),
            {"project": "utm"},
            r"exchanged in 'Elm' \(line 4\)",
        ),
        (
            with_row(FAR_EAST[2, ::-1], FAR_EAST, ["lon", "lat"]),
            {"project": "utm"},
            r"exchanged in 'Elm' \(line 4\)",
        ),
        (with_row(("<Null>", "<Null>")), {}, r"'Elm' on line 4: x .*, as in skip_missing=True"),
        (with_row(("51z821", 5_511_908)), {}, "'Elm' on line 4: x is not a number"),
    ],
)
def test_a_refusal_names_the_well_and_its_line(read, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)


def test_a_well_outside_the_area_is_named(tmp_path):
    (tmp_path / "w.csv").write_text(with_row((515_000, 5_512_000)))
    with pytest.raises(ValueError, match=r"'Elm' \(line 4\) would be outside the area; give one"):
        ab.get_problem(
            "network-length", wells=tmp_path / "w.csv", area=(511e3, 5511e3, 514e3, 5513e3)
        )


def test_an_outlier_with_x_and_y_exchanged_is_called_that(read):
    read(with_row(GRID[2, ::-1]))
    assert "x and y seem to be exchanged in 'Elm' (line 4)" in read.warnings
    read(with_row((512_821, 551_190)))
    assert "exchanged" not in read.warnings
    assert "a lost digit" in read.warnings


@pytest.mark.parametrize("placeholder", ["<Null>", "NULL", "n/a", "-", "#N/A", "nan", "(none)"])
def test_a_placeholder_is_an_empty_cell(tmp_path, placeholder):
    def read_columns(**columns):
        (tmp_path / "w.csv").write_text(
            table({"depth": range(6), "x": GRID[:, 0], "y": GRID[:, 1], **columns})
        )
        return read_well_file(tmp_path / "w.csv")

    assert read_columns(name=[placeholder] * 6, well=NAMES).names == NAMES
    assert read_columns(name=[placeholder, "#7", *NAMES[2:]]).names == ["", "#7", *NAMES[2:]]
    twins = read_columns(**dict.fromkeys(["X_coord", "Y_coord"], [placeholder] * 6))
    assert twins.wells.tolist() == GRID.tolist()
    assert twins.warnings == []


@pytest.mark.parametrize(
    ("rows", "is_warned_of"),
    [
        ([("well", "top", "base"), ("Ash", 0, 3), ("Box", 1.5, 5.5)], False),
        ([("well", "Dogu", "Kuzey", "z"), ("Ivy", 512_100, 5_512_100, 7)], True),
        ([("well", "lat", "lon"), ("Ivy", 47.3, 11.2)], True),
        ([(100, 200), (300, 400)], True),
    ],
)
def test_only_a_sheet_with_coordinates_is_warned_of(tmp_path, rows, is_warned_of):
    book = openpyxl.Workbook()
    for sheet, content in (
        (book.active, [("x", "y"), *GRID.tolist()]),
        (book.create_sheet("More"), rows),
    ):
        for row in content:
            sheet.append(row)
    book.save(tmp_path / "w.xlsx")
    assert bool(read_well_file(tmp_path / "w.xlsx").warnings) == is_warned_of


@pytest.mark.parametrize(
    ("heading", "remark", "advised"),
    [
        ("note", "positions are in feet", "ft"),
        ("note", "coordinates: US survey ft", "us-ft"),
        ("note", "dry; X and Y in km", "km"),
        ("all coordinates are in feet", "", "ft"),
        ("depth (ft)", "120", None),
        ("note", "position moved by 30 ft", None),
        ("note", "location checked; depth in feet", None),
        ("note", "coordinates in metres", None),
    ],
)
def test_a_remark_that_puts_the_coordinates_in_another_unit(tmp_path, heading, remark, advised):
    path = tmp_path / "w.csv"
    path.write_text(
        table({"well": NAMES, "x": GRID[:, 0], "y": GRID[:, 1], heading: ["", remark, *[""] * 4]})
    )
    assert offers_in(path) == (False, [{"unit": advised}] if advised else [])
    assert offers_in(path, unit=advised) == offers_in(path, unit="m") == (False, [])


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        ("well,permit,a,b\nA,2019044,512100,5112200", "2 ('permit', first '2019044'), 3 ('a',"),
        ("A 7 512100 5112200 3\nB 9 512900 5112500 4", "4 (first '5112200') and 5 (first '3')"),
        ("Survey of y and then x\nfoo 5112200 512100", "2 (first '5112200') and 3"),
        ("a=b 512100 5112200\nc=d 512900 5112500", "2 (first '512100') and 3"),
        ("n,XUTM,YUTM,X,Y\nA,542367,4483375,21.5,40.5", "and 5 ('Y', first '40.5')"),
        ("x,y\nA,512100,5112200,1,2", "2 (first '512100'), 3"),
        ("x,y,z\n1,512100,5112200,\n2,512900,5112500,\n3,513300,5113600,", "1 (first '1'), 2"),
        ("t," * 20 + "Kuzey,Dogu\n" + "a," * 20 + "312240,412130", "and 22 ('Dogu', first"),
    ],
)
def test_advice_lists_the_numeric_columns_and_picks_none(read, text, listed):
    with pytest.raises(ValueError, match=r"Which are x and y\? .* with columns=$") as refusal:
        read(text)
    assert listed in str(refusal.value)
