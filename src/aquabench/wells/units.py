"""Units of length, and where a file states one."""

import re
from collections.abc import Iterable
from enum import Enum

from aquabench.wells.advice import option
from aquabench.wells.words import words


class Unit(Enum):
    METRE = "m", "metres", 1.0
    KILOMETRE = "km", "kilometres", 1000.0
    FOOT = "ft", "international feet", 0.3048
    # Two millionths longer, which is 3 m at 5,000,000 ft from a grid's origin.
    SURVEY_FOOT = "us-ft", "US survey feet", 1200 / 3937
    YARD = "yd", "yards", 0.9144
    MILE = "mi", "miles", 1609.344
    CENTIMETRE = "cm", "centimetres", 0.01
    MILLIMETRE = "mm", "millimetres", 0.001

    def __init__(self, symbol: str, plural: str, metres: float) -> None:
        self.symbol = symbol
        self.plural = plural
        self.metres = metres


_METRES = ("metre", "metres", "meter", "meters", "metro", "metros")
_SPELLINGS = {
    Unit.METRE: {"m", "mtr", "mtrs", *_METRES, "μ", "μετρα"},
    Unit.KILOMETRE: {"km", "kms", *(f"kilo{word}" for word in _METRES), "χλμ"},
    Unit.FOOT: {"ft", "feet", "foot", "ift", "fuss", "pies", "pieds"},
    Unit.SURVEY_FOOT: {"ftus", "usft", "sft", "usfeet"},
    Unit.YARD: {"yd", "yds", "yard", "yards"},
    Unit.MILE: {"mi", "mile", "miles"},
    Unit.CENTIMETRE: {"cm", "cms", *(f"centi{word}" for word in _METRES)},
    Unit.MILLIMETRE: {"mm", *(f"milli{word}" for word in _METRES)},
}
_SURVEY = {"us", "survey"}
_INTERNATIONAL = {"international", "intl", "int"}
ANGLES = {"°", "deg", "degree", "degrees", "dd", "grad", "grados", "degres", "graus", "μοιρεσ"}
UNIT_WORDS = {word for spellings in _SPELLINGS.values() for word in spellings} | ANGLES
FOOT_QUALIFIERS = _SURVEY | _INTERNATIONAL

# What a title's unit belongs to.
_HORIZONTAL = {
    *("x", "y", "xy", "easting", "eastings", "northing", "northings", "coord", "coordinate"),
    *("koordinaten", "coordenada", "coordonnee", "horizontal", "plane", "unit", "units"),
}
VERTICAL = {
    *("z", "depth", "depths", "elevation", "elevations", "elev", "level", "levels", "head"),
    *("heads", "height", "heights", "altitude", "vertical", "diameter", "thickness", "drawdown"),
}


CLAUSES = re.compile(r"[;,|\t]|\.\s+(?=[A-Z]\w\w)")


def units_in(text: str) -> set[Unit]:
    listed = words(re.sub(r"(?i)\bu\.\s?s\.?", "us ", text))
    found = {unit for unit, spellings in _SPELLINGS.items() if spellings & set(listed)}
    feet = [i for i, word in enumerate(listed) if word in _SPELLINGS[Unit.FOOT]]
    beside = {word for i in feet for word in listed[max(i - 1, 0) : i + 2]}
    if Unit.SURVEY_FOOT in found or (beside & _SURVEY and not beside & _INTERNATIONAL):
        return found - {Unit.FOOT} | {Unit.SURVEY_FOOT}
    return found


def unit_named(text: object) -> Unit:
    found = units_in(text) if isinstance(text, str) else set()
    if len(found) != 1 or not set(words(text)) <= UNIT_WORDS | FOOT_QUALIFIERS:
        symbols = ", ".join(repr(unit.symbol) for unit in Unit)
        raise ValueError(f"unit must be one of {symbols}; got {text!r}")
    return found.pop()


def unit_of_heading(heading: str) -> Unit | None:
    found = units_in(heading)
    if len(found) > 1:
        raise ValueError(
            f"{heading!r} names two units; give the right one, as in " + option(unit="m")
        )
    return next(iter(found), None)


def units_in_titles(titles: Iterable[str]) -> set[Unit]:
    """Return the units that the titles give to the coordinates."""
    stated: set[Unit] = set()
    for title in titles:
        is_mixed = len(units_in(title)) > 1 or VERTICAL & set(words(title))
        for clause in CLAUSES.split(title) if is_mixed else [title]:
            found = units_in(clause)
            subjects = set(words(clause))
            is_a_quantity = re.search(r"(?i)(?<!\S)\d{1,3}(\.\d+)?[ -]?(f[eo]*t|[kcm]?m)", clause)
            is_vertical = subjects & VERTICAL and not subjects & _HORIZONTAL - {"unit", "units"}
            if subjects & _HORIZONTAL and len(found) == 1 and not (is_vertical or is_a_quantity):
                stated |= found
    return stated
