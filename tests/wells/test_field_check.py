"""No confident answer from wrong coordinates."""

import ast
import json
import re
import shlex
import struct
import sys
import warnings
import zipfile

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import aquabench as ab
from aquabench.cli import main
from aquabench.wells import files
from aquabench.wells.reader import read_well_file

FEET = np.array([(700_000, 150_000), (702_000, 150_000), (700_000, 151_500)], float)
IN_METRES = FEET * 1200 / 3937
UTM = np.array([(512_100, 5_112_200), (512_900, 5_112_500), (513_300, 5_113_600)], float)


def table(points, header="name,x,y", *extra):
    rows = [[f"W{i}", *map(repr, map(float, point))] for i, point in enumerate(points, 1)]
    rows = [[*row, *(str(column[i]) for column in extra)] for i, row in enumerate(rows)]
    return "\n".join([header, *map(",".join, rows)])


def geojson(points, crs=None, on="collection"):
    features = [
        {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"E": x, "N": y}}
        for x, y in np.asarray(points).tolist()
    ]
    document = {"type": "FeatureCollection", "features": features}
    holders = {"collection": [document], "feature": features}
    for holder in holders.get(on) or [feature["geometry"] for feature in features]:
        holder["crs"] = crs
    return json.dumps(document)


def named(system):
    return {"type": "name", "properties": {"name": system}}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (geojson(FEET, {"type": "EPSG", "properties": {"code": 2263}}), {}),
        (geojson(FEET, named("EPSG:2263"), on="feature"), {}),
        (geojson(FEET, named("EPSG:2263"), on="geometry"), {}),
        (geojson(FEET, named("EPSG:2263")), {"columns": ("E", "N")}),
        ("# Surveyed in EPSG 2263, heights in EPSG:5703\n" + table(FEET), {}),
        ("# lon/lat: EPSG:4326; x/y: EPSG:2263\n" + table(FEET), {"columns": (2, 3)}),
        (table(FEET, "name,x_epsg2263,y_epsg2263"), {}),
        (table(FEET, "name,x,y,srid", [2263] * 3), {}),
    ],
)
def test_a_stated_system_is_never_dropped(read, text, options):
    assert read(text, **options) == pytest.approx(IN_METRES)
    assert read.warnings == ""


def test_a_system_that_stretches_lengths(read):
    degrees = np.array([(24.0, 61.0), (24.03, 61.0), (24.0, 61.02)])
    expected = np.transpose(pyproj.Proj("EPSG:32635")(*degrees.T))
    for system, factor in (("EPSG:3857", "2.06"), ("EPSG:3034", None), ("EPSG:2393", None)):
        there = pyproj.Transformer.from_crs(4326, system, always_xy=True)
        text = geojson(np.transpose(there.transform(*degrees.T)), named(system))
        read(text)
        assert (factor or "") in read.warnings
        assert ("times those on the ground" in read.warnings) == (system != "EPSG:2393")
        assert read(text, project="utm") == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (table([*UTM, (51_310, 5_113_000)]), {}, "'W4' (line 5) lies far from the other wells"),
        (table([*UTM, (0, 0)]), {"unit": "ft"}, "'W4' (line 5) lies far"),
        (table([*UTM, (-999.9999, -999.9999)]), {}, "often means 'missing': see 'W4' (line 5)"),
        (table(UTM / 1000), {}, "span only 1.4 m"),
        (geojson([(9.0, 48.0), (9.01, 48.0)], named("EPSG:32632")), {}, "as if in degrees"),
        (table(FEET, "name,x,y,coord_units", ["ft"] * 3), {}, "'coord_units' says international"),
        (table(UTM, "name,x (m),y (m),epsg", [2263] * 3), {}, "EPSG:2263 is in US survey feet"),
        ("# EPSG:999999\n" + table(UTM), {}, "EPSG:999999 was not used"),
        ("[OPTIONS]\nUnits CFS\n[COORDINATES]\nA 100 200\nB 900 200", {}, "flows in CFS go with"),
        (
            table([(9, 48), (9.1, 48)], "name,lon,lat,utm zone", [33] * 2),
            {"project": "utm"},
            "zone 33",
        ),
        (
            table([(9, 48), (9.1, 48)], "name,lon,lat,hemisphere", "SS"),
            {"project": "utm"},
            "says S",
        ),
    ],
)
def test_what_is_warned_of(read, text, options, said):
    read(text, **options)
    assert said in read.warnings


def test_an_outlier_does_not_choose_the_zone(read):
    near = [(7.1, 51.2), (7.11, 51.21), (7.12, 51.2)]
    alone = read(table(near, "name,lon,lat"), project="utm")
    assert read(table([*near, (0, 0)], "name,lon,lat"), project="utm")[:3] == alone
    assert "'W4' (line 5) lies far" in read.warnings


def test_western_and_southern_headings_give_the_sign(read):
    signed = read(table([(-58.4, -34.6), (-58.41, -34.62)], "name,lon,lat"), project="utm")
    text = table([(58.4, 34.6), (58.41, 34.62)], "name,Longitude (W),Latitude (°S)")
    assert read(text, project="utm") == signed


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(1, 100), st.floats(100, 40_000))
def test_ordinary_fields_draw_no_warning(read, seed, clusters, elongation, size):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, size, (clusters, 2)) / (1, elongation)
    spread = size * 10 ** rng.uniform(-2.5, -0.5)
    wells = [rng.normal(centre, max(spread, 15), (rng.integers(3, 12), 2)) for centre in centres]
    read(table(np.vstack(wells) + UTM[0]))
    assert read.warnings == ""


def test_a_mix_of_zones_is_refused_but_an_aquifers_zones_are_not(read):
    mixed = [(770_000, 3_900_000), (230_000, 3_900_500), (771_000, 3_901_000)]
    for heading in ("zone", "UTM_Zone"):
        with pytest.raises(ValueError, match="mixes the zones 40 and 41"):
            read(table(mixed, f"name,x,y,{heading}", ["40S", "41S", "40S"]))
    assert read(table(UTM, "name,x,y,zone", [1, 2, 1])) == UTM.tolist()
    assert read.warnings == ""
    read(table([*UTM, *UTM + 9, *(UTM[:2] - (400_000, 0))]))
    assert "'W7' (line 8) and 'W8' (line 9) lie far" in read.warnings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"x"\t"y"\t"z"\n"1"\t10\t20\t\n"2"\t30\t40\t', [[10, 20], [30, 40]]),
        ('"x"\t"y"\t"z"\n"1"\t10\t20\t\n"2"\t30\t40\t7', [[10, 20], [30, 40]]),
        ("id,x,y,z\n1,10,20,5,\n2,30,40,6,\n3,50,60,7,", [[10, 20], [30, 40], [50, 60]]),
        ("Hole,Collar_N (m),Collar_E (m)\nA,20,10\nB,40,30", [[10, 20], [30, 40]]),
        ("Hole,BH_East,BH_North,Level\nA,10,20,3\nB,30,40,4", [[10, 20], [30, 40]]),
        ("Title\n3\nWell\nY\nX\nA 20 10\nB 40 30", [[10, 20], [30, 40]]),
    ],
)
def test_headings_find_their_columns(read, text, expected):
    assert read(text) == expected


def test_rows_without_coordinates(read):
    text = "name,x,y\nA,100,200\nB,NA,NA\nC,300,400\nD,,\nE,500,not surveyed"
    with pytest.raises(ValueError, match=r"3 of 5 rows .*line 3, line 5 and line 6.*skip_missing"):
        read(text)
    assert read(text, skip_missing=True) == [[100, 200], [300, 400]]
    assert "3 of 5 rows have no coordinates" in read.warnings
    with pytest.raises(ValueError, match="line 7: x is not a number"):
        read(f"{text}\nF,5oo,600", skip_missing=True)


def test_empty_formatted_rows_count_for_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in [("x", "y"), *UTM.tolist()]:
        book.active.append(row)
    book.active.cell(2**20, 1).number_format = "0.00"
    book.save(tmp_path / "wells.xlsx")
    assert ab.read_wells(tmp_path / "wells.xlsx").tolist() == UTM.tolist()


def write_layer(path, points, layer=None):
    shapes = [None if p is None else struct.pack("<BIdd", 1, 1, *p) for p in points]
    names = np.array([f"W{i}" for i in range(len(points))], object)
    how = {"geometry_type": "Point", "crs": "EPSG:2263", "layer": layer}
    driver = "GPKG" if path.suffix == ".gpkg" else "ESRI Shapefile"
    pyogrio.raw.write(path, np.array(shapes, object), [names], ["name"], driver=driver, **how)
    return path


def zipped(folder, target, prefix=""):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.write(file, f"{prefix}{file.name}")
    return target


def test_shapefiles_and_geopackages(tmp_path, monkeypatch):
    (folder := tmp_path / "my!layer").mkdir()
    shapefile = write_layer(tmp_path / "wells.shp", FEET)
    for file in tmp_path.glob("wells.*"):
        file.rename(folder / file.name)
    paths = [folder / shapefile.name, zipped(folder, tmp_path / "a.zip", "../deep/")]
    for path in [*paths, write_layer(tmp_path / "one.gpkg", FEET)]:
        found = read_well_file(path)
        assert found.wells == pytest.approx(IN_METRES)
        assert found.names == ["W0", "W1", "W2"]

    write_layer(tmp_path / "one.gpkg", [*FEET[:2], None], layer="springs")
    with pytest.raises(ValueError, match=r"the layers are 'one' and 'springs'.*sheet='one'"):
        ab.read_wells(tmp_path / "one.gpkg")
    with pytest.raises(ValueError, match=r"1 of 3 rows has no coordinates \(feature 3\)"):
        ab.read_wells(tmp_path / "one.gpkg", sheet="springs")

    monkeypatch.setitem(sys.modules, "pyogrio", None)
    for path, kind in ((paths[1], "shapefile"), (tmp_path / "one.gpkg", "GeoPackage")):
        with pytest.raises(ImportError, match=f"{kind} needs pyogrio.*pip install"):
            ab.read_wells(path)


def test_only_those_formats_are_opened(tmp_path, monkeypatch):
    (folder := tmp_path / "parts").mkdir()
    write_layer(folder / "wells.shp", FEET)
    with monkeypatch.context() as patch:
        patch.setattr(files, "MAX_BYTES", 5000)
        (folder / "wells.dbf").write_bytes(bytes(6000))
        with pytest.raises(ValueError, match="unpacks to more than"):
            ab.read_wells(zipped(folder, tmp_path / "large.zip"))
    (folder / "wells.shx").unlink()
    with pytest.raises(ValueError, match=r"lacks its \.shx"):
        ab.read_wells(folder / "wells.shp")
    (folder / "wells.shp").write_text("<OGRVRTDataSource></OGRVRTDataSource>")
    with pytest.raises(ValueError, match="neither a shapefile nor a GeoPackage"):
        ab.read_wells(zipped(folder, tmp_path / "other.zip"))


DEGREES = table([(21.5, 40.5), (21.51, 40.5), (21.5, 40.51)], "name,lon,lat")
IN_FEET = table(FEET, "name,x (us-ft),y (us-ft)")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (IN_FEET, "network-length --tank 701000,150500"),
        (IN_FEET, "network-length --tank 213500,45800 --area 699000,149000,703000,152000"),
        (IN_FEET, "pumping-cost --interface-x 701000"),
        (DEGREES, "network-length --project utm --tank 21.505,40.505"),
        (DEGREES, "network-length --project utm --tank 40.505,21.505"),
    ],
)
def test_a_place_in_the_files_own_terms_is_given_in_metres(tmp_path, capsys, text, flags):
    (tmp_path / "wells.csv").write_text(text)
    command = ["describe", *flags.split(), "--wells", str(tmp_path / "wells.csv")]
    assert main(command) == 1
    advice = capsys.readouterr().err.partition("taken in metres: give ")[2]
    assert main([*command, *advice.split()]) == 0
    assert capsys.readouterr().err == ""


def test_a_far_tank_is_warned_of(tmp_path):
    (tmp_path / "wells.csv").write_text(IN_FEET)
    with pytest.raises(ValueError, match=r"give tank=\(213665\.23, 45872\.49\)"):
        ab.get_problem("network-length", wells=str(tmp_path / "wells.csv"), tank=(701000, 150500))
    with pytest.warns(UserWarning, match=r"the tank lies 1\d\.\d km from the wells"):
        ab.get_problem("network-length", wells=str(tmp_path / "wells.csv"), tank=(200000, 45800))


# One file for each message that advises an option.
ADVISED = [
    "name,x (ft),y\nA,100,200\nB,300,400",
    "name,x (ft or m),y (ft or m)\nA,100,200\nB,300,400",
    "# x and y in feet\n# coordinates in metres\nx,y\n100,200\n300,400",
    "# all in feet\nx,y\n100,200\n300,400",
    "x,y\n2100000,1400000\n2101000,1400000",
    "x,y\n21.5,40.5\n21.51,40.5",
    "40.5,21.5\n40.5,21.51",
    "x,y\n1.5,40.5\n90.5,10.5",
    "x,y\n100,200\n100,200\n300,400",
    "x,y\n100,200\n,\n7,NA\n300,400",
    "x,y\n100,200\n-9999,-9999\n300,400",
    "[OPTIONS]\nUnits GPM\n[COORDINATES]\nA 100 200\nB 900 200",
    DEGREES,
    table(UTM / 1000),
    table(FEET, "name,x,y,xy_units", ["feet"] * 3),
    table([(556597, 6800125), (558824, 6800125)], "name,x,y,lon,lat", [5.0, 5.021], [52.001] * 2),
    table(
        [(770_000, 3_900_000), (230_000, 3_900_500)],
        "n,x,y,zone,lon,lat",
        [40, 41],
        [59.9, 60.0],
        [35.2] * 2,
    ),
    geojson([(179.99, -16.8), (180.01, -16.8)]),
    geojson([(21.5, 40.5), (21.51, 40.5)]),
    geojson([(1113000, 8400000), (1115000, 8400000)], named("EPSG:900913")),
    geojson(UTM, named("a grid of our own")),
]
OPTION = (
    r"\b(?:columns|decimal|sheet|unit|project|merge_repeats|skip_missing)=(?:\(.*?\)|'[^']*'|\w+)"
)


def message_of(path, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            ab.read_wells(path, **options)
        except ValueError as error:
            return True, str(error)
    return False, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("text", ADVISED)
def test_every_advised_option_works_when_pasted(tmp_path, text):
    (path := tmp_path / "wells.txt").write_text(text)
    message = message_of(path)[1]
    together = re.findall(rf"as in ({OPTION}(?:, {OPTION})+)", message)
    pieces = together or re.findall(OPTION, message)
    assert pieces, message
    for piece in pieces:
        call = ast.parse(f"read({piece})", mode="eval").body
        options = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
        is_refused, afterwards = message_of(path, **options)
        assert not is_refused, afterwards
        assert afterwards != message


def test_advice_becomes_flags_that_work(tmp_path, capsys):
    (tmp_path / "wells.txt").write_text("site,lat,lon\n1,36.75,-81.34\n2,,\n")
    command = ["describe", "network-length", "--wells", str(tmp_path / "wells.txt")]
    assert main(command) == 1
    flags = capsys.readouterr().err.rpartition("as in ")[2]
    assert flags == "--project utm --skip-missing\n"
    assert main([*command, *shlex.split(flags), "--tank", "469700,4067200"]) == 0


BULK = [(22.9171, 40.6271), (22.9212, 40.6312), (22.9123, 40.6353), (22.9256, 40.6246)]


@pytest.mark.parametrize("bad", [(229094, 406224), (0, 0), (2.29, 40.62), (22.91, 406224)])
@pytest.mark.parametrize("form", ["table", "wkt", "geojson"])
def test_one_bad_row_does_not_hide_degrees(read, bad, form):
    points = [*BULK[:2], bad, *BULK[2:]]
    text = {
        "table": "x,y\n" + "".join(f"{x},{y}\n" for x, y in points),
        "wkt": "shape\n" + "".join(f"POINT ({x} {y})\n" for x, y in points),
        "geojson": json.dumps({"type": "MultiPoint", "coordinates": points}),
    }
    with pytest.raises(ValueError, match="degrees"):
        read(text[form])


def test_one_bad_row_hides_no_other_doubt(read):
    field = [(100, 200), (900, 300), (400, 800), (700, 650), (250, 500), (600, 100)]
    read("x,y\n" + "".join(f"{412 + x / 1e3},{4512 + y / 1e3}\n" for x, y in field) + "412100,4512")
    assert "as if in degrees or kilometres" in read.warnings
    for bad in ("", "77", "9999999"):
        rows = [f"{x},{y},{x * 1.3 if x != 400 else bad},{y * 1.3}" for x, y in field]
        read("\n".join(["x,y,u,v", *rows]))
        assert "the same shape at another scale" in read.warnings
    rows = [f"{x},{y},{'W' if x != BULK[0][0] else 'check'}" for x, y in BULK]
    read("\n".join(["lon,lat,hemisphere", *rows]), project="utm")
    assert "says W, but the signs" in read.warnings


def test_projecting_never_switches_to_other_degrees_in_silence(read):
    rows = [f"{x},{y},{x - 7},{y - 20}" for x, y in BULK]
    with pytest.raises(ValueError, match=r"'Longitude'.*'X_coord'.*may be the degrees"):
        read("\n".join(["Longitude,Latitude,X_coord,Y_coord", *rows]), project="utm")
    rows = [f"{x},{y},{x},{y}" for x, y in BULK]
    assert len(read("\n".join(["Longitude,Latitude,X,Y", *rows]), project="utm")) == 4
