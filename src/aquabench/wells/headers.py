"""Which cells of a header name the coordinates."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

# Latin names come first: in a Western code page, signs such as Ø would decode as Greek letters.
_AXES = (
    ({"x", "easting", "eastings", "east"}, {"y", "northing", "northings", "north"}),
    ({"x", "χ", "τετμημενη"}, {"y", "υ", "ψ", "τεταγμενη"}),
    ({"e"}, {"n"}),
)
_DEGREES = {"lat", "latitude", "lon", "long", "lng", "longitude", "πλατοσ", "μηκοσ", "φ", "λ"}
_METRES = {"m", "metre", "metres", "meter", "meters", "μ", "μετρα"}
_KILOMETRES = {"km", "kilometre", "kilometres", "kilometer", "kilometers", "χλμ"}
_OTHER_UNITS = {"ft", "ftus", "feet", "foot", "yd", "mi", "miles", "cm", "mm"}
_ANGLES = {"°", "deg", "degree", "degrees", "dd", "μοιρεσ"}
_SUMMARIES = {"total", "totals", "grand", "subtotal", "sum", "mean", "average", "συνολο", "summe"}
_UNITS = _METRES | _KILOMETRES | _OTHER_UNITS | _ANGLES
_FILLERS = _UNITS | {"coord", "coordinate", "point", "pos", "position", "utm", "well", "in"}
PROJECT_FIRST = "metres are needed, so project latitude and longitude first, to UTM for example"
# These name an axis at either end of any heading, as in "X_EGSA87".
_LEADING = {"x", "y", "χ", "υ", "ψ", "easting", "northing"}


def words(cell: Any) -> list[str]:
    text = unicodedata.normalize("NFKD", cell if isinstance(cell, str) else "")
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"(coord(?:inate)?|coor|utm)s?", r" \1 ", text)
    return re.findall(r"[^\W\d_]+|°", text)


def _naming(cells: Sequence[Any], names: set[str]) -> list[int]:
    """The columns that carry one of the names; "x (m)" wins over "x error"."""
    columns = [i for i, cell in enumerate(cells) if names & set(words(cell))]
    bare = [i for i in columns if set(words(re.split(r"[(\[]", cells[i])[0])) <= names | _FILLERS]
    return bare or [
        i for i in columns if names & _LEADING & {*words(cells[i])[:1], *words(cells[i])[-1:]}
    ]


def axis_columns(cells: Sequence[Any]) -> tuple[list[int], list[int]] | None:
    """The columns that could be x, and those that could be y, if there are both."""
    for x_names, y_names in _AXES:
        xs, ys = _naming(cells, x_names), _naming(cells, y_names)
        if xs and ys and not set(xs) & set(ys):
            return xs, ys
    return None


def names_degrees(cells: Sequence[Any]) -> bool:
    return sum(bool(_DEGREES & set(words(cell))) for cell in cells) >= 2


def is_summary(cell: Any) -> bool:
    return _consists_of(cell, _SUMMARIES)


def is_unit(cell: Any) -> bool:
    return _consists_of(cell, _UNITS)


def _consists_of(cell: Any, vocabulary: set[str]) -> bool:
    return not re.search(r"\d", str(cell)) and set() < set(words(cell)) <= vocabulary


def metres_per_unit(heading: str) -> float | None:
    """None where the heading gives no unit."""
    found = set(words(heading))
    if found & (_ANGLES | _DEGREES):
        raise ValueError(f"{heading!r} is in degrees; {PROJECT_FIRST}")
    if found & _OTHER_UNITS:
        raise ValueError(f"{heading!r} is not in metres; convert the coordinates first")
    return 1000.0 if found & _KILOMETRES else 1.0 if found & _METRES else None
