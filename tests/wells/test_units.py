import re
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from aquabench.wells.degrees import UtmZone

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
ROW = "\n600000,200000\n"


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("x (ft),y (ft)", FOOT),
        ("X_ftUS,Y_ftUS", SURVEY_FOOT),
        ("Easting (U.S. Survey Feet),Northing (U.S. Survey Feet)", SURVEY_FOOT),
        ("x,y\nUS ft,US ft", SURVEY_FOOT),
        ("Coordinates in international feet\nx,y", FOOT),
        ("# NAD83 State Plane, US survey feet\nx (ft),y (ft)", SURVEY_FOOT),
        ("Coordinates in feet; depths in metres\nx,y", FOOT),
        ("Coordinates in km\nx,y", 1000),
        ("Coordinates in metres, depths in feet\nx,y", 1),
        ("Depths in feet\nx,y", 1),
        ("Coordinates accurate to 2 km\nx,y", 1),
        ("[BACKDROP]\nUNITS Feet\n[COORDINATES]\nJ 600000 200000\n[END]", FOOT),
    ],
)
def test_a_stated_unit(read, header, metres):
    assert read(header + ROW) == [[600000 * metres, 200000 * metres]]
    assert read.warnings == ""


def test_the_users_unit_wins(read):
    assert read("x,y" + ROW, unit="us-ft") == [[600000 * SURVEY_FOOT, 200000 * SURVEY_FOOT]]
    assert read("x (m),y (m)" + ROW, unit="ft") == [[600000 * FOOT, 200000 * FOOT]]
    assert "the file says metres" in read.warnings
    assert read("x,y\n22.95,40.63\n", unit="m") == [[22.95, 40.63]]
    assert read.warnings == ""


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y\n-101.5,35.2\n-84.1,30.1\n", "may be degrees"),
        ("x,y\n-1.6,6.7\n-0.2,9.4\n", "may be degrees"),
        ("EASTING - STATE PLANE,NORTHING - STATE PLANE" + ROW, "often in feet"),
        ("x,y\n6400000,1850000\n", "often in feet"),
        ("Wells within 500 feet of the river\nx,y" + ROW, "500 feet of the river"),
        ("x,y\n-999,-999" + ROW, "well 1 has a coordinate that often means 'missing'"),
        ("x,y\n3512100,5612200\n", ""),
        ("x,y\n20,70\n50,10\n", ""),
    ],
)
def test_doubtful_numbers_are_warned_of(read, text, warning):
    read(text)
    assert warning in read.warnings
    assert bool(warning) == bool(read.warnings)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("name,lat,lon\nA,40.6,22.9\n", {}, "project='utm'"),
        ("Pozo,Latitud,Longitud\nA,40.6,22.9\n", {"columns": (3, 2)}, "project='utm'"),
        ("40.6,122.9\n", {"project": "utm"}, "columns=(2, 1)"),
        ("40.6,22.9\n", {"project": "utm"}, "the longitude first, with columns="),
        ("x,y" + ROW, {"project": "utm"}, "needs longitudes within"),
        ("x,y\n0,0\n100,10\n", {"project": "utm"}, "too far apart"),
        ("x,y" + ROW, {"project": "mercator"}, "project must be 'utm'"),
        ("x,y" + ROW, {"project": "utm", "unit": "m"}, "so it takes no unit"),
        ("x,y" + ROW, {"unit": "furlong"}, "unit must be one of 'm', 'km', 'ft', 'us-ft'"),
        ("x (ft),y" + ROW, {}, "as in unit='ft'"),
        ("Coordinates in feet\nCoordinates in metres\nx,y" + ROW, {}, "give the right one"),
    ],
)
def test_refusals_name_the_option(read, text, options, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        read(text, **options)


@pytest.mark.parametrize(
    "text", ["Latitude,Longitude\n45.0,9.0\n", "x,y\n9.0,45.0\n", "x,y,lat,lon\n1,2,45,9\n"]
)
def test_projection_onto_a_central_meridian(read, text):
    meridian_arc = 4_984_944.378  # from the equator to 45° on WGS 84
    assert read(text, project="utm")[0] == pytest.approx([500_000, 0.9996 * meridian_arc], abs=0.01)


@given(st.floats(-180, 180), st.floats(-79, 83), st.floats(0, 360))
def test_projection_keeps_lengths(longitude, latitude, azimuth):
    other = Geod(ellps="WGS84").fwd(longitude, latitude, azimuth, 3000)[:2]
    points = np.array([(longitude, latitude), other])
    wells = UtmZone(points).project(points)
    assert np.linalg.norm(wells[1] - wells[0]) == pytest.approx(3000, rel=1.1e-3)


def test_without_pyproj(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(ImportError, match="needs pyproj"):
        read("lon,lat\n9,45\n", project="utm")


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("yard", 0.9144),
        ("mile", 1609.344),
        ("centimetres", 0.01),
        ("millimeters", 1e-3),
        ("kms", 1e3),
    ],
)
def test_a_unit_that_is_spelled_out_is_converted(read, unit, metres):
    wells = read(f"well,x ({unit}),y ({unit})\nA,100000,200000\nB,150000,290000")
    assert wells[0] == pytest.approx([100000 * metres, 200000 * metres])


@pytest.mark.parametrize(
    "rest", [" (chains)", " [leguas]", " in stadia", "_furlongs", " (1000 m)", " (nautical miles)"]
)
def test_other_text_in_the_place_of_a_unit_is_warned_of(read, rest):
    text = f"well,x{rest},y{rest}\nA,1000,2000\nB,1500,2900"
    read(text)
    assert "which is no unit that we know" in read.warnings
    read(text, unit="m")
    assert "no unit that we know" not in read.warnings


@pytest.mark.parametrize("rest", [" (m)", " (UTM zone 33N)", " (EGSA87, m)", " [local]", "_GK3"])
def test_a_grid_in_that_place_is_not(read, rest):
    read(f"well;x{rest};y{rest}\nA;1000;2000\nB;1500;2900")
    assert read.warnings == ""
