import csv
import json
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aquabench as ab
from aquabench.wells import rows
from aquabench.wells.reader import read_well_file

WELLS = [[512100.5, 5612200.25], [512900.75, 5612600.5], [513400.25, 5613700.75]]


NAMES = ["Mill 1 north", "Poço 2", "=Farm"]


def table(header, row, mark="."):
    lines = [
        row.format(x=str(x).replace(".", mark), y=str(y).replace(".", mark), name=name, i=i)
        for i, (name, (x, y)) in enumerate(zip(NAMES, WELLS, strict=True), 1)
    ]
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


def geojson(*more, wells=WELLS, crs=None, **layout):
    features = [
        {
            "type": "Feature",
            "properties": {"depth": 40, "Name": name, "u": x + 1, "v": str(y + 1)},
            "geometry": {"type": "Point", "coordinates": [x, y, 9]},
        }
        for name, (x, y) in zip(NAMES, wells, strict=False)
    ]
    features += [{"type": "Feature", "properties": None, "geometry": shape} for shape in more]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **system, "features": features}, **layout)


NAMED = [
    geojson(),
    geojson(indent=2, crs="urn:ogc:def:crs:EPSG::25832"),
    table("name,geometry,note", "{name},POINT ({x} {y}),drilled 1991 by 3 men"),
    table("WKT;depth;Name", '"Point Z({x} {y} 3)";40;{name}'),
    table("name,geom", "{name},SRID=32632;MULTIPOINT(({x} {y}))"),
    table("", "{name}\tPOINT({x} {y})"),
    table("Messstelle;Hochwert;Rechtswert;GOK", "{name};{y};{x};101,5", ","),
    table("Brunnen;Hochwert (X);Rechtswert (Y)", "{name};{y};{x}", ","),
    table("Pozo,Coordenada Norte (m),Coordenada Este (m)", "{name},{y},{x}"),
    table("Pozo,Norte,Este", "{name},{y},{x},active"),
    table("Puits;Coordonnée Nord;Coordonnée Est", "{name};{y};{x}", ","),
    table("Nom;Ordonnée;Abscisse", "{name};{y};{x}", ","),
    table("Poço;UTM_Norte;UTM_Leste", "{name};{y};{x}", ","),
    table("well,X (north),Y (east)", "{name},{y},{x}"),
    table('"y" "x"', '"{name}" {y} {x}'),
    table("well,x,y\n-,-,-", "{name},{x},{y}"),
    table("well|x|y\n---|[m]|[m]", "{name}|{x}|{y}"),
    table("# USGS\nsite_no\tx\ty\n15s\t16n\t16n", "{name}\t{x}\t{y}"),
    table("Well,GPS (UTM) X,GPS (UTM) Y,Coordinate X,Coordinate Y", "{name},{x},{y},50.{i},9.{i}"),
    table("[PUMPS]\n P 1 2\n[COORDINATES]\n;Node X Y", ' "{name}"\t{x}\t{y} ;old') + "[END]\n",
]


UNNAMED = [
    table('"x" "y" "depth"', '"{i}7" {x} {y} 40'),
    table("x y depth", "{i} {x} {y} 40"),
    table('"","x","y"', '"{i}",{x},{y}'),
    table("Field of 2019\n3\nHead m\nYlocation\nXlocation", "4{i} {y} {x}"),
    table("long\tlat\tlong_utm\tlat_utm", "9.{i}\t50.{i}\t{x}\t{y}"),
    table("", "POINT ({x} {y})"),
    table("note;x;y", '"two\nlines";{x};{y}', ","),
    table("", "{x} E {y} N"),
]


@pytest.mark.parametrize("text", NAMED + UNNAMED)
@pytest.mark.parametrize("saved_as", ["utf-8", "utf-16", "cp1252"])
def test_formats(read, tmp_path, text, saved_as):
    assert read(text.replace("\n", "\r\n"), saved_as) == WELLS
    assert read.warnings == ""
    assert text in UNNAMED or read_well_file(tmp_path / "wells.csv").names == NAMES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Kuyu,Kuzey,Dogu", "{name},{y},{x},active"), "cannot tell which"),
        (table("Kuzey,Dogu,Not", "{y},{x},"), "cannot tell which"),
        (table("Kuyu Kuzey Dogu", "A {y} {x} active"), "cannot tell which"),
        (table("# northing and then easting, as surveyed", "{y} {x}"), "cannot tell which"),
        (table("x,y", "5{i},{x},{y}"), "has 3 values where 2 are expected"),
        (table("", "{y} N {x} E"), "not understood"),
        (table("", "Well {i} north,drilled 199{i} by us"), "not understood"),
        (table("name,shape", '{name},"LINESTRING ({x} {y}, 1 2)"'), "line 2: 'LINESTRING"),
        (table("name,shape\nA,", "{name},POINT ({x} {y})"), "line 2: '' is not one point"),
        (
            table("a,b", "POINT ({x} {y}),POINT (1 2)"),
            "choose one column of points among 1 ('a', first",
        ),
        (table("well,x,y\nMill,-,-", "{name},{x},{y}"), "line 2: x is not a number"),
        (table("well,x,y", "{name},{x},{y}") + "\nB,,\nC,1,2", "line 6: x is missing"),
        ("[COORDINATES]\nJ1 100 200\nJ2 300\n", "line 3: y is missing"),
        ("[COORDINATES]\n[END]\n", "is empty"),
        (geojson()[:-20], "not valid JSON"),
        (geojson({"type": "Point", "coordinates": [1, None]}), "feature 4 has no valid"),
        (geojson({"type": "Point", "coordinates": [1, float("nan")]}), "feature 4 has no valid"),
        (geojson({"type": "Polygon", "coordinates": []}, wells=[]), "no points, only 1 Polygon"),
        ('{"features": [{"geometry": {"x": 1, "y": 2}}]}', "not GeoJSON"),
        ("[[100, 200],\n[300, 400]]", "not GeoJSON"),
        ('<?xml version="1.0"?>\n<kml>\n1,2\n</kml>', "export it as GeoJSON"),
    ],
)
def test_what_is_not_understood_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        read(text)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (table("Kuyu,Kuzey,Dogu", "{name},{y},{x},active"), (3, 2)),
        (table("x,y,2019,2020,u,v", "1,2,3,4,{x},{y}"), (5, 6)),
        (table("x,y,Longitude,Latitude", "1,2,{x},{y}"), ("longitude", "latitude")),
        (table("x,y,shape", "1,2,POINT ({x} {y})"), "shape"),
        (table("a,b", "POINT (1 2),POINT ({x} {y})"), 2),
        (table("u,v,shape", "{x},{y},POINT (1 2)"), ("u", "v")),
        (table("Title\n4\nx\ny\nu\nv", "1 2 {x} {y}"), (3, 4)),
        (geojson(wells=[(x - 1, y - 1) for x, y in WELLS]), ("u", "v")),
    ],
)
def test_explicit_columns_always_win(read, text, columns):
    assert read(text, columns=columns) == WELLS


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table("well,x,y", "{name},{x},{y}") + "\nwell,depth,yield\nA,40,12\n", "from line 6 on"),
        (table("well,x,y", "{name},{x},{y}") + "\nSource: the county\n", "from line 6 on"),
        (table("well,x,y", "{name},{x},{y}") + "#7,100,200\n", "as comments, the first on line 5"),
        (geojson(None, {"type": "LineString"}), "1 without a geometry, 1 LineString"),
    ],
)
def test_what_is_left_out_is_warned_of(read, text, warning):
    assert read(text) == WELLS
    assert warning in read.warnings


def test_repeats(read):
    text = table("x,y", "{x},{y}\n{x},{y}\n512100.5,5612200.25")
    assert len(read(text)) == 9
    assert "of 9 wells only 3 are distinct" in read.warnings
    assert read(text, merge_repeats=True) == WELLS
    assert read.warnings == ""


def test_errors_about_a_workbook_list_its_sheets(tmp_path):
    path, book = tmp_path / "wells.xlsx", openpyxl.Workbook()
    for row in [("Easting\ngrid", "Northing\ngrid", "Easting\nsite", "Northing\nsite"), [1] * 4]:
        book.active.append(row)
    sheet = book.create_sheet("All")
    for row in [("No.", "x", "y"), *((i, *well) for i, well in enumerate(WELLS, 7))]:
        sheet.append(row)
    book.save(path)
    for options in ({}, {"sheet": "Sheet"}, {"sheet": "?"}, {"sheet": "All", "columns": (8, 9)}):
        with pytest.raises(ValueError, match="the sheets are 'Sheet', 'All'"):
            ab.read_wells(path, **options)
    assert read_well_file(path, sheet="All").names == ["7", "8", "9"]
    with pytest.warns(UserWarning, match=r"left out are \['Sheet'\]"):
        assert ab.read_wells(path, columns=("x", "y")).tolist() == WELLS


@pytest.mark.parametrize(
    ("part", "count", "limit"),
    [
        ("1,2\n", 1_000_001, "more than 1,000,000 lines"),
        ("1,", 60_000, "line 1 has more than 100,000 characters"),
        ("x", 50_000_001, "larger than 50 MB"),
        ('{"a":', 100_000, "nested too deeply"),
    ],
)
def test_limits(read, part, count, limit):
    with pytest.raises(ValueError, match=limit):
        read(part * count)


@pytest.mark.slow
def test_a_long_file_is_read_to_its_end(read):
    wells = [[400_000 + i / 4, 5e6 + i] for i in range(100_000)]
    assert read("x,y\n" + "".join(f"{x},{y}\n" for x, y in wells)) == wells


@pytest.mark.parametrize(
    ("crs", "metres"), [("EPSG:2263", 1200 / 3937), ("EPSG:2222", 0.3048), ("EPSG:27700", 1)]
)
def test_a_coordinate_system_gives_the_unit(read, crs, metres):
    assert read(geojson(crs=crs)) == [[x * metres, y * metres] for x, y in WELLS]


def test_geojson_is_in_degrees_if_it_can_be(read):
    text = geojson(wells=[(-100, 35), (-80, 30)])
    with pytest.raises(ValueError, match="project='utm'"):
        read(text)
    assert read(text, unit="m") == [[-100, 35], [-80, 30]]


SIGNS = st.sampled_from([*"ab 1.,;|\"'#\t\n\r", "é", "\n\n", "12,34", "\n5;6;7", '""'])
NOTES = st.lists(SIGNS, max_size=12).map("".join)


@settings(max_examples=300)
@given(
    st.lists(NOTES, min_size=3, max_size=3),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    st.sampled_from([None, (2, 3)]),
)
def test_what_the_csv_module_writes_is_read(tmp_path_factory, notes, delimiter, quoting, columns):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    body = [[name, *well, note, 40] for name, well, note in zip(NAMES, WELLS, notes, strict=True)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting)
        writer.writerows([["well", "x", "y", "note", "depth"], *body])
    found = read_well_file(path, columns=columns)
    assert (found.wells.tolist(), found.names, found.warnings) == (WELLS, NAMES, [])


def test_a_wide_table_is_refused_by_its_first_rows_on_one_screen(read, monkeypatch):
    split = []
    monkeypatch.setattr(rows, "_split", lambda line, at, *_: split.append(1) or line.split(at))
    with pytest.raises(ValueError, match="900 columns hold numbers") as refusal:
        read((",".join(["7"] * 900) + "\n") * 3000)
    assert len(str(refusal.value)) < 1000
    assert len(split) < 500


@pytest.mark.parametrize(("name", "most"), [("network-length", 5000), ("site-selection", 1000)])
def test_for_a_problem_reading_stops_at_its_limit(tmp_path, name, most):
    path = tmp_path / "wells.csv"
    path.write_text("x,y\n" + "100,200\n300,400\n" * most + 'a,"broken\n' * 2 + "row")
    with pytest.raises(ValueError, match=f"more than {most:,} rows"):
        ab.get_problem(name, wells=path)
    path.write_text("x,y\n" + "100,200\n300,400\n" * most)
    assert len(ab.get_problem(name, wells=path, merge_repeats=True).wells) == 2
    with pytest.raises(ValueError, match="goes with wells that are the path of a file"):
        ab.get_problem(name, merge_repeats=True)
