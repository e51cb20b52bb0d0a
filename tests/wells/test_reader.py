import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aquabench as ab

WELLS = [[670.5, 375.0], [420.0, 625.25], [250.0, 0.0]]


UTM = [[412345.5, 4512345.25], [412900.0, 4512800.0]]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n670.5,375\n420,625.25\n250,0",
        "670.5, 375\r420, 625.25\r250, 0\r",
        "670,5;375\r\n420;625,25\r\n250;0\r\n",
        "670,5 375\n420 625,25\n250 0\n",
        "670,5 375,0\n420,0 625,25\n250,0 0,0\n",
        "670,5\t375,0\n420,0\t625,25\n250,0\t0,0\n",
        'x,y\n"670,5",375\n420,"625,25"\n250,0\n',
        "sep=;\nY [m];Name;X [m]\n375;a;670,5\n;;\n625,25;b;420\n0;c;250\n",
        "Field 7, 2024, x and y in m\n\nid,Northing,Easting\n1,375,670.5\n2,625.25,420\n3,0,250\n",
        "well  x (m)  y (m)\nA  670.5  375  # old\nB  420  625.25\n# D 1 2\nC  250  0\n",
        "# y x\n3.75e+02 6.705e+02\n625.25 420\n0 250\n",
        "# x and y of the wells\n670.5 375\n420 625.25\n250 0\n",
        "Wells of the north field\n670.5,375\n420,625.25\n250,0\n",
        "Project: A; client: B\nA;670.5;375\nB;420;625.25\nC;250;0\n",
        "A,670.5,375\nB,420,625.25\nC,250,0\n",
        "1,670.5,375\n2,420,625.25\n3,250,0\n",
        "#,x,y\n#1,670.5,375\n#2,420,625.25\n#3,250,0\n",
        "POINT_X,POINT_Y,x_error,lat,lon\n670.5,375,1,40.1,22.1\n420,625.25,1,40.2,22.2\n250,0,1,,\n",
        "XCoord|YCoord\nm|m\n670.5|375\n420|625.25\n250|0\n",
        'E,N,note\n670.5,375,"two\nlines"\n420,625.25,6" pipe\n250,0\n',
        "x (km),y (km)\n0.6705,0.375\n0.42,0.62525\n0.25,0\n",
    ],
)
def test_layouts(read, text):
    assert np.array(read(text)) == pytest.approx(np.array(WELLS), rel=1e-15)


@pytest.mark.parametrize(
    "saved_as", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1253"]
)
def test_greek_files(read, saved_as):
    text = "Γεωτρήσεις\nΌνομα;Ψ (μ);Χ (μ)\nΓ1;4.512.345,25;412.345,5\nΓ2;4.512.800;412.900\n"
    assert read(text, saved_as) == UTM


def test_western_code_page(read):
    text = "Café;Ø (mm);x;y\né;150;412 345,5;4 512 345,25\nü;200;412\xa0900;4\xa0512\xa0800\n"
    assert read(text, "cp1252") == UTM


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n\n3,\n", "line 4: y is missing"),
        ("x,y\n1,2\nnan,4\n", "line 3: x is not a number"),
        ("x,y\n1,2\n#N/A,4\n", "line 3: x is not a number"),
        ("x,y\nabc,def\n3,4\n", "line 2: x is not a number"),
        ("abc,200\n300,400\n", "line 1: x is not a number"),
        ("100\n300,400\n", "line 1: y is missing"),
        ("id x y depth\n1 100 200 50\n2 300 60\n", "line 3 has 3 values"),
        ("x,y\n670,5,375,2\n", "line 2 has 4 values"),
        ('x,y,note\n1,2,"open\n3,4,b\n5,6,c\n', "line 2: a quotation mark"),
        ("name,x,y\na,100,200\nTotal,100,200\n", "line 3 is a 'Total' row"),
        ("100,200\nx,y\n300,400\n", "line 1 holds coordinates above"),
        ("x;y\n1.250;300\n", "'1.250' may be 1.25 or 1250"),
        ("x;y\n100,5;300\n200.5;400\n", "line 3: x is '200.5', whose decimal mark"),
        ("100,200,50\n300,400,60\n", "3 columns hold numbers"),
        ("depth,yield\n100,200\n", "cannot tell which"),
        ("x,y,easting,northing\n100,200,300,400\n", "x is ambiguous"),
        ("id,Latitude,Longitude\n1,40.6,22.9\n", "metres are needed"),
        ("x,y\n22.95,40.63\n22.97,40.61\n", "look like degrees"),
        ("x (deg),y (deg)\n20,40\n", "metres are needed"),
        ("x,y\n22°56'E,40°38'N\n", "metres are needed"),
        ("well x y\nWell 1 100 200\n", "line 2 has 4 values"),
        ("x,y\n", "no wells found"),
        ("", "no wells found"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(ValueError, match=f"wells.csv: .*{re.escape(message)}"):
        read(text)


def test_keywords_settle_what_is_ambiguous(read):
    assert read("x;y\n1.250;300\n", decimal=",") == [[1250, 300]]
    assert read("100,200,50\n300,400,60\n", columns=(2, 1)) == [[200, 100], [400, 300]]
    assert read("Hoch,Rechts\n100,200\n", columns=("rechts", "hoch")) == [[200, 100]]
    assert read("Hoch,Rechts\n100,200\n", columns=(2, 1)) == [[200, 100]]
    assert read("a,b\nkm,km\n1,2\n", columns=(2, 1)) == [[2000, 1000]]
    assert read("x (m),y (m)\n22.95,40.63\n") == [[22.95, 40.63]]


def test_workbooks(tmp_path):
    path, book = tmp_path / "wells.xlsx", openpyxl.Workbook()
    book.active.append(["Read me"])
    for row in [
        ["Survey"],
        [],
        [None, "Y", "X"],
        [None, 375, "670,5"],
        [None, 625.25, 420],
        [None, 0, 250],
    ]:
        (book["A"] if "A" in book else book.create_sheet("A")).append(row)
    book.save(path)
    assert ab.read_wells(path).tolist() == WELLS
    book.copy_worksheet(book["A"])["C5"] = None
    book.save(path)
    with pytest.raises(ValueError, match="all hold tables"):
        ab.read_wells(path)
    with pytest.raises(ValueError, match="line 5: x is missing"):
        ab.read_wells(path, sheet="A Copy")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match="cannot read this as an"):
        ab.read_wells(path)


@pytest.mark.filterwarnings("ignore:.*state-plane", "ignore:.*far from the other wells")
@given(
    st.lists(st.tuples(*[st.integers(20_000, 10**9)] * 2), min_size=1, max_size=6, unique=True),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), ("  ", ".")]),
    st.booleans(),
)
def test_what_is_written_is_read(tmp_path_factory, centimetres, dialect, header):
    (delimiter, mark), wells = dialect, np.array(centimetres) / 100
    rows = [("x", "y")] * header + [[f"{v:.2f}".replace(".", mark) for v in well] for well in wells]
    path = tmp_path_factory.mktemp("wells") / "wells.txt"
    path.write_text("\n".join(map(delimiter.join, rows)))
    assert np.array_equal(ab.read_wells(path), wells)


@pytest.mark.parametrize("options", [{}, {"columns": ("X", "Y")}])
@pytest.mark.parametrize("cells", [",", "n/a,n/a"])
@pytest.mark.parametrize("others", ["70411,5", "70411,top", "old,top"])
def test_coordinates_without_numbers_are_named_and_no_others_offered(read, options, cells, others):
    with pytest.raises(ValueError, match=r"'X' and 'Y' as the coordinates, but .* no numbers$"):
        read(f"bore,register,datum,X,Y\nA,{others},{cells}\nB,{others},{cells}", **options)
