"""Text anywhere in a file that may put the coordinates in another unit than the one used."""

import re
from collections.abc import Iterator

from aquabench.wells.listing import Listing, Remark
from aquabench.wells.numbers import readings
from aquabench.wells.units import CLAUSES, VERTICAL, Unit, units_in
from aquabench.wells.words import words

FEET = {Unit.FOOT, Unit.SURVEY_FOOT}
_ABOUT_PLACES = re.compile(
    r"(?i)\b([ck]oord|position|location|easting|northing|grid|horizontal|x ?(/|&|and)? ?y\b)"
)
# A measured length, unless the number is a datum's or a zone's.
_MEASURED = re.compile(
    r"(?i)(?<!nad )(?<!zone )(?<!fips )(?<!epsg )(?<![\w:.])\d[\d.]*[ -]?[^\W\d]+"
)
# An area, a volume or a rate; and a fort.
_NO_LENGTH = re.compile(
    r"(?i:f(ee|oo)?t\s*(\^?[23²³]|/[dhms])|(cubic|cu\.?|square|sq\.?|acre)[ -]f(ee|oo)?t)"
    r"|\bFt\.? (?!Surv|Int)[A-Z][a-z]"
)


def other_units(listing: Listing) -> Iterator[tuple[Remark, set[Unit]]]:
    """Yield each remark that mentions a unit which may be the coordinates', with its units.

    Feet count unless they plainly belong elsewhere. Other units count only if said of the places.
    """
    quantities = {w for c in listing.columns if _is_numeric(c.cells) for w in words(c.heading)[:1]}
    for remark in _remarks(listing):
        text = _NO_LENGTH.sub(" ", " ".join(remark.text.split()))
        for clause in CLAUSES.split(re.sub(r"(?i)\bx, ?y\b", "xy", text)):
            found = units_in(_MEASURED.sub(" ", clause))
            if remark.heading is None:  # in a well's cell, "60 ft" is that well's own
                found |= units_in(clause) & FEET
            subjects = {*words(clause), *words(remark.heading)}
            if not _ABOUT_PLACES.search(clause):
                found &= set() if subjects & (VERTICAL | quantities) else FEET
            elif subjects & VERTICAL:
                found &= FEET
            if found:
                yield remark, found


def _is_numeric(cells: list[object]) -> bool:
    return any(map(readings, cells[:100]))


def _remarks(listing: Listing) -> Iterator[Remark]:
    yield from (Remark("a title", title) for title in listing.titles)
    yield from listing.remarks
    for column in listing.columns:
        if not _is_numeric(column.cells):  # the unit of numbers is their own
            yield Remark("a heading", f"{column.heading} {column.unit}".strip())
        firsts = dict(zip(column.cells[::-1], listing.places[::-1], strict=True))
        for cell, place in reversed(firsts.items()):
            if isinstance(cell, str) and re.search(r"[^\W\d]{2}", cell):
                yield Remark(place, cell, column.heading)
