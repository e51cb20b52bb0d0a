import json

import pytest

TABLE = "well,x,y,{}\nA,612130,212240,{}\nB,614590,213450,\n"
PLAIN = TABLE.format("screen", 12)
POINT = {"type": "Point", "coordinates": [612130, 212240]}


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (TABLE.format("Datum", "county grid (ftUS)"), "us-ft"),
        (TABLE.format("Anything", "NAD 83 feet"), "ft"),
        (TABLE.format("Datum (ft)", "county"), "ft"),
        (PLAIN + "# Unit: international foot", "ft"),
        (PLAIN + "\nAll is in feet", "ft"),
        ("Coordinates and depths in feet\nx (m),y (m)\n600000,200000", "ft"),
        ("well,x,y\n# in feet\nA,612130,212240", "ft"),
        (json.dumps({"type": "Feature", "name": "wells in feet", "geometry": POINT}), "ft"),
    ],
)
def test_any_mention_of_feet_is_warned_of(read, text, unit):
    assert max(read(text)[0]) >= 600000
    assert f"unit={unit!r}" in read.warnings


@pytest.mark.parametrize(
    "text",
    [
        TABLE.format("casing (ft)", 60),
        TABLE.format("remark", "pump set at 120 ft"),
        TABLE.format("depth unit", "ft"),
        TABLE.format("town", "Ft. Collins"),
        "# Water levels in feet\n" + PLAIN,
        "# Screen in ft\n" + PLAIN,
        "# Discharge in ft3/s\n" + PLAIN,
    ],
)
def test_feet_that_plainly_belong_elsewhere_are_not(read, text):
    read(text)
    assert read.warnings == ""
