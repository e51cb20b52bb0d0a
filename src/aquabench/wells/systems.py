"""Coordinate systems: where a file states one, and what pyproj knows of it."""

import re
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

import numpy as np

from aquabench.wells import headers
from aquabench.wells.advice import option
from aquabench.wells.listing import Floats, Listing, as_name, listed
from aquabench.wells.units import Unit
from aquabench.wells.words import words

# These are read without pyproj too: WGS 84, NAD83, NAD27 and ETRS89, and the UTM zones on them.
_GEOGRAPHIC_CODES = {4326, 4269, 4267, 4258}
_UTM_CODES = {
    *range(32601, 32661),
    *range(32701, 32761),
    *range(26901, 26924),
    *range(25828, 25839),
}
_WEB_MERCATOR = 3857
_ITS_ALIASES = (900913, 102100, 3785)
_CODE_IN_TEXT = re.compile(r"(?i)(?<![a-z])(?:EPSG|SRID)[\s:=_#-]*(?:code[\s:=]*)?(\d{4,6})(?!\d)")


def import_pyproj(purpose: str) -> ModuleType:
    try:
        import pyproj
    except ImportError as error:
        raise ImportError(
            purpose + " needs pyproj, which the extra `utm` installs: pip install pyproj"
        ) from error
    module: ModuleType = pyproj
    return module


def _code(system: str) -> int | None:
    if system.upper().endswith("CRS84"):
        return 4326
    code = re.search(r"(?i)EPSG\b.*?(\d{4,6})(/[a-z0-9]*)*$", system)
    if code is None:
        return None
    return _WEB_MERCATOR if int(code[1]) in _ITS_ALIASES else int(code[1])


def the_one(stated: Iterable[str]) -> str:
    distinct = list({_code(system) or system: system for system in stated if system}.values())
    if len(distinct) > 1:
        raise ValueError(
            f"the points are in several coordinate systems ({listed([s[:40] for s in distinct])}); "
            "bring them into one"
        )
    return "".join(distinct)


def stated_in_a_table(listing: Listing) -> list[str]:
    """Return the systems that a table states in its headings, a column or its titles."""

    def codes(texts: Iterable[str]) -> list[str]:
        return [f"EPSG:{code}" for text in texts for code in _CODE_IN_TEXT.findall(text)]

    for heading, cells in listing.others.items():
        if headers.SYSTEM & set(words(heading)) and not headers.says_degrees(heading):
            names = dict.fromkeys(map(as_name, cells))
            if system := the_one(codes(f"EPSG:{name}" for name in names)):
                return codes(listing.headings) or [system]
    return list(dict.fromkeys(codes(listing.headings) or codes(listing.titles)))


def _looked_up(system: str, purpose: str) -> Any:
    pyproj = import_pyproj(purpose)
    try:
        found = pyproj.CRS(_code(system) or system)
    except pyproj.exceptions.CRSError:
        return None
    return None if found.is_vertical and not found.is_compound else found


def is_vertical(system: str) -> bool:
    try:
        return bool(import_pyproj("").CRS(system).type_name == "Vertical CRS")
    except (ImportError, RuntimeError):
        return False


def unit_of(system: str) -> Unit | None:
    """Return a coordinate system's unit of length, or None if it is in degrees."""
    code = _code(system)
    if code in _GEOGRAPHIC_CODES:
        return None
    if code in _UTM_CODES or code == _WEB_MERCATOR:
        return Unit.METRE
    found = _looked_up(system, f"give the unit, since looking up that of {system:.60}")
    if found and found.is_geographic:
        return None
    factor = found.axis_info[0].unit_conversion_factor if found and found.axis_info else 0
    for unit in Unit:
        if abs(unit.metres - factor) < 1e-10:
            return unit
    raise ValueError(
        f"the unit of the system {system[:60]!r} is unknown; give it, as in " + option(unit="m")
    )


def to_degrees(system: str) -> Callable[[Floats], Floats] | None:
    """Return a function from a system's numbers to longitude and latitude.

    It is None where the system has these already, or is not on Earth.

    Another datum's degrees stay as they are, since it moves a field without changing its lengths.
    """
    found = _looked_up(system, option(project="utm"))
    if found is None or found.geodetic_crs is None:
        return None
    is_plain = found.axis_info[0].unit_name == "degree" and not found.prime_meridian.longitude
    if found.is_geographic and is_plain:
        return None
    transformer = import_pyproj("").Transformer.from_crs(found, 4326, always_xy=True)
    return lambda points: np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def stretch(system: str, middle: Floats, unit: Unit) -> float:
    """Return the map's lengths over the ground's along the worse axis, or NaN if unknown."""
    code = _code(system)
    try:
        unproject = to_degrees(system)
    except ImportError:
        return float(np.cosh(middle[1] / 6_378_137)) if code == _WEB_MERCATOR else np.nan
    if unproject is None:
        return np.nan
    start, *ends = unproject(middle + 100 * np.array([(0, 0), (1, 0), (0, 1)]))
    earth = import_pyproj("").Geod(ellps="WGS84")
    with np.errstate(all="ignore"):
        factors = 100 * unit.metres / np.array([earth.inv(*start, *end)[2] for end in ends])
        return float(factors[np.abs(np.log(factors)).argmax()])
