"""The rules for which cells of a header name the coordinates, and which name the wells."""

import re
from collections.abc import Sequence
from typing import Any

from aquabench.wells.units import ANGLES, FOOT_QUALIFIERS, UNIT_WORDS, Unit, units_in
from aquabench.wells.words import consists_of, words

# The columns that could be x, and those that could be y.
Candidates = tuple[list[int], list[int]]

_EAST = {
    *("easting", "eastings", "east", "rechtswert", "rechts", "ostwert", "ost", "este", "leste"),
    *("est", "abscisse", "abscisa", "abscissa", "abcissa"),
}
_NORTH = {
    *("northing", "northings", "north", "hochwert", "hoch", "nordwert", "nord", "norte"),
    *("ordonnee", "ordenada"),
}
_ANY_NORTH = _NORTH | {"y", "n"}
_ANY_AXIS = _ANY_NORTH | _EAST | {"x", "e"}
# The axes' names, in the order of trying. Latin comes first, since Ø can decode as Greek.
_AXES = (
    ({"x", "easting", "eastings", "east"}, {"y", "northing", "northings", "north"}),
    ({"x", "χ", "τετμημενη"}, {"y", "υ", "ψ", "τεταγμενη"}),
    ({"e"}, {"n"}),
    (_EAST, _NORTH),
    ({"rw"}, {"hw"}),
)
# These name an axis at either end of any heading, as in "X_EGSA87".
_LEADING = {
    *("x", "y", "χ", "υ", "ψ", "easting", "northing"),
    *("rechtswert", "hochwert", "ostwert", "nordwert", "este", "leste", "norte"),
}
_IN_A_UNIT = UNIT_WORDS | FOOT_QUALIFIERS
_FILLERS = {
    *("coord", "coordinate", "point", "pos", "position", "utm", "well", "in", "en", "em"),
    *("koord", "koordinate", "koordinaten", "coordenada", "coordonnee"),
    *_IN_A_UNIT,
}
_LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "lange", "langengrad", "μηκοσ", "λ"}
_LATITUDE = {"lat", "latitude", "latitud", "breite", "breitengrad", "πλατοσ", "φ"}
# Brackets often hold a datum or a grid, such as "EPSG:2100", "NAD 83" or "UTM zone 33N".
_SYSTEM_NAME = re.compile(
    r"(?i:\b(epsg|srid|utm|zone|fips|nad|wgs|etrs|gda|mga|osgb|lambert)[\s:=-]*\d*[a-z]?\b"
    r"|\b(local|grid|national|projected|state ?plane)\b)|\b[A-Z]{3,}[ -]?\d+\b|\b[A-Z]+\d+\b"
)
# These are units wherever in a heading they stand, though not ones that we convert.
_OTHER_LENGTHS = {
    *("chain", "chains", "links", "furlong", "furlongs", "inch", "inches", "rods", "fathoms"),
    *("vara", "varas", "nautical", "nmi", "dm", "hm", "decimetres", "decimeters", "hectometres"),
}
# The headings of columns that say something about the coordinates.
ZONE = {"zone", "zona", "huso", "fuso", "utmzone"}
SYSTEM = {"epsg", "srid", "crs", "srs"}
UNIT = {"unit", "units", "uom"}
HEMISPHERE = {"hemisphere", "hemi", "hem", "ns", "ew"}
_SUMMARIES = {"total", "totals", "grand", "subtotal", "sum", "mean", "average", "συνολο", "summe"}
# The headings of a column of names, from the most telling to the least.
_NAMES = (
    {"name", "nombre", "nom", "nome", "bezeichnung", "ονομα"},
    {"well", "borehole", "brunnen", "messstelle", "pozo", "puits", "forage", "poco", "γεωτρηση"},
    {"id", "label", "node", "station", "site", "code", "no", "nr"},
)


def _naming(cells: Sequence[Any], names: set[str], opposite: set[str]) -> list[int]:
    """Return the columns that carry one of the names, where "x (m)" wins over "x error".

    Surveyors' x often points north, as in "Hochwert (X)". The direction decides then.
    """
    named = {i: words(cell) for i, cell in enumerate(cells)}
    columns = [i for i, found in named.items() if names & set(found) and not opposite & set(found)]
    allowed = names | _FILLERS | ({"x", "y"} if names in (_EAST, _NORTH) else set())
    bare = [i for i in columns if set(words(re.split(r"[(\[]", cells[i])[0])) <= allowed]
    return bare or [i for i in columns if names & _LEADING & {named[i][0], named[i][-1]}]


def _is_metric(cell: Any) -> bool:
    return "utm" in words(cell) or Unit.METRE in units_in(str(cell))


def _carrying(cells: Sequence[Any], names: set[str], *, metric: bool) -> list[int]:
    return [i for i, c in enumerate(cells) if names & set(words(c)) and _is_metric(c) == metric]


def _distinct(xs: list[int], ys: list[int]) -> Candidates | None:
    return (xs, ys) if xs and ys and not set(xs) & set(ys) else None


def axis_columns(cells: Sequence[Any]) -> Candidates | None:
    for x_names, y_names in _AXES:
        if found := _distinct(_naming(cells, x_names, _NORTH), _naming(cells, y_names, _EAST)):
            return found
    metric = (_carrying(cells, names, metric=True) for names in (_LONGITUDE, _LATITUDE))
    return _distinct(*metric) or _alike_but_for_the_axis(cells)


def _alike_but_for_the_axis(cells: Sequence[Any]) -> Candidates | None:
    """Return the columns whose headings differ only in the axis, as "BH_East" and "BH_North"."""

    def by_the_rest(axis: set[str]) -> dict[tuple[str, ...], int]:
        plain = ([word for word in words(cell) if word not in _IN_A_UNIT] for cell in cells)
        return {(*found[:-1],): i for i, found in enumerate(plain) if found and found[-1] in axis}

    xs, ys = by_the_rest(_EAST | {"e"}), by_the_rest(_NORTH | {"n"})
    shared = [prefix for prefix in xs if prefix in ys]
    return _distinct([xs[prefix] for prefix in shared], [ys[prefix] for prefix in shared])


def degree_columns(cells: Sequence[Any]) -> Candidates | None:
    return _distinct(*(_carrying(cells, names, metric=False) for names in (_LONGITUDE, _LATITUDE)))


def says_degrees(heading: str) -> bool:
    found = set(words(heading))
    return bool(found & ANGLES or (found & (_LONGITUDE | _LATITUDE) and not _is_metric(heading)))


def says_latitude(heading: str) -> bool:
    return bool(_LATITUDE & set(words(heading)))


def unknown_unit(heading: str) -> str:
    """Return the text in the place of a coordinate's unit if we do not know it, or else ""."""
    heading = heading.translate(str.maketrans("（）", "()"))
    places = re.findall(r"[(\[]([^)\]]*)", heading) + re.findall(r"(?i)[\s_]in[\s_](.+)", heading)
    known = _FILLERS | _ANY_AXIS | _LEADING | _LONGITUDE | _LATITUDE | {"decimal", "u", "s", "w"}
    for text in places:
        rest = _SYSTEM_NAME.sub(" ", text.replace("_", " "))
        if set(words(rest)) - known or re.search(r"\d", rest):
            return str(text).strip()
    return next((word for word in words(heading) if word in _OTHER_LENGTHS), "")


def is_about_coordinates(cell: Any) -> bool:
    return bool(set(words(cell)) & (_LONGITUDE | _LATITUDE | ZONE | SYSTEM | UNIT | HEMISPHERE))


def puts_north_first(text: str) -> bool:
    """Return whether a text mentions both axes, and y before x."""
    is_north = [word in _ANY_NORTH for word in words(text) if word in _ANY_AXIS]
    return is_north[:1] == [True] and not all(is_north)


def is_axis_or_unit(cell: Any) -> bool:
    return consists_of(cell, _ANY_AXIS) or is_unit(cell)


def is_summary(cell: Any) -> bool:
    return consists_of(cell, _SUMMARIES)


def is_unit(cell: Any) -> bool:
    return consists_of(cell, _IN_A_UNIT)


def name_columns(cells: Sequence[Any], taken: Sequence[int]) -> list[int]:
    """Return the columns that may hold the wells' names, the most telling first."""
    vocabulary = {word for names in _NAMES for word in names} | {"number", "num", "de", "do", "du"}
    found = {i: set(words(cell)) for i, cell in enumerate(cells) if i not in taken}
    return [
        column
        for names in _NAMES
        for column, heading in found.items()
        if heading & names and heading <= vocabulary
    ]


def is_called(heading: str, wanted: object) -> bool:
    """Return whether a heading is the wanted one, in any case, and with or without its brackets."""
    forms = heading, re.split(r"[(\[（]", heading)[0]
    return isinstance(wanted, str) and any(
        form.casefold().split() == wanted.casefold().split() for form in forms
    )
