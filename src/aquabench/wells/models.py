"""Wells from the input files of two modelling programs, GSLIB and EPANET."""

import re
from itertools import chain

from aquabench.wells import headers, tables
from aquabench.wells.listing import Listing, Request
from aquabench.wells.rows import SPACES, Row, text_rows

_COORDINATES = re.compile(r"^[ \t]*\[COORDINATES\][ \t]*(;.*)?$", re.IGNORECASE | re.MULTILINE)
_MAP_UNITS = re.compile(r"^[ \t]*UNITS[ \t]+(FEET|METERS|DEGREES)\b", re.IGNORECASE | re.MULTILINE)
_AMERICAN_FLOWS = re.compile(r"(?im)^[ \t]*UNITS[ \t]+(CFS|GPM|I?MGD|AFD)\b")
_GSLIB_START = re.compile(r"(.*)\n[ \t]*(\d{1,3})(?:[ \t]+[\d.eE+-]+)*[ \t]*\n")


def from_epanet(text: str, request: Request) -> Listing | None:
    """Return the nodes of the section [COORDINATES], or None if there is no such section."""
    if not (section := _COORDINATES.search(text)):
        return None
    lines = text.split("\n")
    first = text.count("\n", 0, section.start()) + 1
    rows = [Row(first, ["Node", "X-Coord", "Y-Coord"])]
    for number, line in enumerate(lines[first:], first + 1):
        if line.lstrip().startswith("["):
            break
        if cells := [c.strip('"') for c in re.findall(r'"[^"]*"|\S+', line.partition(";")[0])]:
            request.require_room(len(rows))
            rows.append(Row(number, cells))
    if len(rows) == 1:
        raise ValueError("no wells found: the section [COORDINATES] is empty")
    listing = tables.from_rows(rows, SPACES, request)
    listing.origin = f"{listing.origin} of the section [COORDINATES]"
    if unit := _MAP_UNITS.search(text):
        listing.headings = f"x {unit[1].lower()}", f"y {unit[1].lower()}"
    if flows := _AMERICAN_FLOWS.search(text):
        listing.hint_of_feet = f"flows in {flows[1].upper()} go with lengths in feet"
    if _COORDINATES.search(text, section.end()):
        listing.warnings.append("a second section [COORDINATES] was left out")
    return listing


def from_gslib(text: str, request: Request) -> Listing | None:
    """Return the wells of a GSLIB file, or None if the text is none.

    Such a file has a title, the number of columns, a line to name each, and the rows.
    """
    if not (start := _GSLIB_START.match(text)) or int(start[2]) < 2:
        return None
    count = int(start[2])
    *names, rest = text[start.end() :].split("\n", count)
    rows = text_rows(rest, SPACES, first=3 + count)
    first = next(rows, None)
    are_names = all(re.search(r"[^\W\d]", name) for name in names) and len(names) == count
    if not (are_names and first and len(first.cells) == count):
        return None
    if len(first.numeric) < (2 if headers.axis_columns(names) else count):
        return None
    if any(len(row.numeric) >= count for row in text_rows("\n".join(names), SPACES)):
        return None
    header = Row(3, [name.strip() for name in names])
    listing = tables.from_rows(chain([header, first], rows), SPACES, request)
    listing.titles.append(start[1])
    return listing
