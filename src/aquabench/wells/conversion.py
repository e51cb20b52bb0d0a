"""A file's numbers as metres."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aquabench.wells import degrees, headers
from aquabench.wells.listing import Floats, Listing, Request
from aquabench.wells.units import Unit, unit_of_heading, units_in_titles
from aquabench.wells.words import words

_SAY_THE_UNIT = "If they are lengths, say so, as in unit='m'"
# Metric grids whose eastings exceed 1,000 km, by the range of their northings: Switzerland's, and
# those of Gauss-Krüger, New Zealand and UTM with a zone in front.
_WIDE_METRIC_GRIDS = ((1.05e6, 1.3e6), (4.0e6, 7.8e6))


@dataclass(frozen=True)
class Converted:
    wells: Floats
    # Such as "converted from US survey feet".
    how: str
    warnings: list[str]


def in_metres(listing: Listing, request: Request) -> Converted:
    if request.project:
        return _projected(listing)
    if request.unit:
        return _scaled(listing, [request.unit] * 2, list(_contradictions(listing, request.unit)))
    if stated := _stated_units(listing):
        is_stretched = degrees.epsg_code(listing.system) == degrees.WEB_MERCATOR
        warnings = ["Web Mercator stretches lengths away from the equator"] if is_stretched else []
        return _scaled(listing, stated, warnings)
    _refuse_degrees(listing)
    return Converted(listing.points, "taken as metres", list(_doubts(listing)))


def _scaled(listing: Listing, units: list[Unit], warnings: list[str]) -> Converted:
    names = " and ".join(dict.fromkeys(unit.plural for unit in units))
    how = "in metres" if set(units) == {Unit.METRE} else f"converted from {names}"
    return Converted(listing.points * [unit.metres for unit in units], how, warnings)


def _projected(listing: Listing) -> Converted:
    if not listing.has_axes:
        raise ValueError(
            "no header tells the longitude from the latitude; "
            "choose them in that order, as in columns=(2, 1)"
        )
    wells, zone, warnings = degrees.to_utm(listing.points)
    if headers.says_latitude(listing.headings[0]) and listing.headings[0] != listing.headings[1]:
        warnings.append(f"{listing.headings[0]!r} was taken as the longitude, as columns= asks")
    return Converted(wells, f"projected from degrees to {zone}", warnings)


def _stated_units(listing: Listing) -> list[Unit]:
    """Of x and y, or none. A coordinate system comes first, then the headings, then the titles."""
    if listing.system and (unit := degrees.unit_of_system(listing.system)):
        return [unit] * 2
    x, y = map(unit_of_heading, listing.headings)
    in_titles = units_in_titles(listing.titles)[0]
    if Unit.SURVEY_FOOT in in_titles:  # which says what kind the other feet are
        in_titles.discard(Unit.FOOT)
        x, y = (Unit.SURVEY_FOOT if unit is Unit.FOOT else unit for unit in (x, y))
    if x and y:
        return [x, y]
    if Unit.METRE in (x, y):
        return [Unit.METRE] * 2
    if x or y:
        raise ValueError(
            f"only one of the headings {listing.headings} gives its unit; "
            f"give that of both, as in unit={(x or y or Unit.METRE).symbol!r}"
        )
    if len(in_titles) > 1:
        names = " and ".join(sorted(unit.plural for unit in in_titles))
        raise ValueError(f"the titles name {names}; give the right one, as in unit='m'")
    # A title may speak of other columns, whereas numbers that are surely degrees speak for these.
    is_overruled = in_titles == {Unit.METRE} and degrees.surely_degrees(listing.points)
    return [] if is_overruled or _is_called_degrees(listing) else list(in_titles) * 2


def _contradictions(listing: Listing, given: Unit) -> Iterator[str]:
    try:
        stated = set(_stated_units(listing))
    except (ValueError, ImportError):  # which is why the unit was given
        return
    if given is Unit.SURVEY_FOOT:
        stated.discard(Unit.FOOT)
    for unit in stated - {given}:
        yield f"the file says {unit.plural}, but was read in {given.plural}, as unit= asks"


def _is_called_degrees(listing: Listing) -> bool:
    is_said = listing.system or any(map(headers.says_degrees, listing.headings))
    return bool(is_said or listing.is_usually_degrees) and degrees.in_range(listing.points)


def _refuse_degrees(listing: Listing) -> None:
    if _is_called_degrees(listing):
        raise ValueError(f"the coordinates are degrees; {degrees.PROJECT_FIRST}. {_SAY_THE_UNIT}")
    if degrees.surely_degrees(listing.points):
        raise ValueError(
            f"the coordinates look like degrees; {degrees.PROJECT_FIRST}. {_SAY_THE_UNIT}"
        )


def _doubts(listing: Listing) -> Iterator[str]:
    """About numbers that are taken as metres for want of a unit."""
    settle = "unit='us-ft', unit='ft' or unit='m' settles it"
    said = set(words(" ".join([*listing.headings, *listing.titles[-5:]])))
    if degrees.maybe_degrees(listing.points):
        yield (
            "the coordinates were taken as metres, but may be degrees; "
            "project='utm' or unit='m' settles it"
        )
    elif doubtful := units_in_titles(listing.titles)[1]:
        yield f"the coordinates were taken as metres, but {doubtful[0][:60]!r} names feet; {settle}"
    elif {"state", "plane"} <= said or said & {"stateplane", "spcs"} or _is_vast(listing.points):
        yield (
            "the coordinates were taken as metres, but look like a state-plane grid, "
            f"which is often in feet; {settle}"
        )


def _is_vast(points: Floats) -> bool:
    x, y = np.median(points, axis=0)
    is_metric = any(low <= y <= high for low, high in _WIDE_METRIC_GRIDS)
    return bool(y > 1e7 or (x > 1e6 and not is_metric))
