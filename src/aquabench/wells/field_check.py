"""The one check of what was read, whatever its format: could this be a field of wells?"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aquabench.wells import degrees, flows, headers, mentions, systems
from aquabench.wells.advice import option
from aquabench.wells.conversion import Converted
from aquabench.wells.listing import Floats, Listing, Refusal, Request, as_name, leave_out, listed
from aquabench.wells.numbers import values_in
from aquabench.wells.outliers import exchanged, far_from_the_rest
from aquabench.wells.shapes import same_shape
from aquabench.wells.units import VERTICAL, Unit, units_in
from aquabench.wells.words import words

# What programs write for a missing coordinate.
_PLACEHOLDERS = (-999, -999.99, -999.999, -999.9999, -999.25, -9999, -99999, -999999, -1e21, 1e21)
# In metres: no real field is smaller; and eastings in two zones are farther apart.
_SMALLEST_FIELD = 10.0
_ZONE_JUMP = 100_000.0
_MOST_STRETCH = 0.01
_COMPASS = {*"nsew", "north", "south", "east", "west"}
_HEMISPHERE_IN_TEXT = {
    "s": r"(?i)\bsouthern hemi",
    "w": r"(?i)\bwestern hemi|positive (to the )?west|west positive",
}
_ZONE_IN_TEXT = re.compile(r"(?i)\bUTM[\s_-]*(?:zone[\s:_-]*)?(\d{1,2})(?!\d)")


def without_placeholders(listing: Listing, request: Request) -> Listing:
    is_missing = np.isin(listing.points, _PLACEHOLDERS).any(axis=1)
    missing = np.flatnonzero(is_missing).tolist()
    kept = np.flatnonzero(~is_missing).tolist()
    if not missing:
        return listing
    text = f"well {missing[0] + 1} has a coordinate that often means 'missing'"
    if not request.skip_missing:
        advice = "; " + option(skip_missing=True) + " leaves such wells out" if kept else ""
        listing.warnings.append(f"{text}: see {listing.named(missing)}" + advice)
        return listing
    said = leave_out([listing.places[i] for i in missing], len(listing.points), request, text)
    return replace(
        listing,
        points=listing.points[kept],
        names=[listing.names[i] for i in kept],
        places=[listing.places[i] for i in kept],
        columns=[replace(c, cells=[c.cells[i] for i in kept]) for c in listing.columns],
        warnings=listing.warnings + said,
    )


def doubts(listing: Listing, converted: Converted, wells: Floats, request: Request) -> list[str]:
    """Return the warnings about a field, and refuse a mix of zones or units."""
    found = [*_zones(listing, converted), *_units(listing, converted, request)]
    if (is_far := far_from_the_rest(wells)).any():
        away = np.linalg.norm(wells[is_far] - np.median(wells[~is_far], axis=0), axis=1).min()
        who = listing.named(np.flatnonzero(is_far).tolist())
        verb = "lie" if is_far.sum() > 1 else "lies"
        found.append(
            f"{who} {verb} far from the other wells, by {away / 1000:,.0f} km; "
            + (
                exchanged(listing, is_far)
                or "look for a lost digit, a missing value or another zone"
            )
        )
    if request.project:
        return [*found, *_hemispheres(listing, converted)]
    if not request.unit:
        found += _size(listing, converted, wells)
    found += _stretch(listing, converted, wells, request)
    return [*found, *same_shape(listing, wells)]


def _column_values(listing: Listing, names: set[str]) -> Iterator[tuple[str, list[str]]]:
    for heading, cells in listing.others.items():
        if names & set(words(heading)):
            yield heading, list(map(as_name, cells))


def _zones(listing: Listing, converted: Converted) -> Iterator[str]:
    stated = {int(zone) for text in listing.titles for zone in _ZONE_IN_TEXT.findall(text)}
    were_degrees = degrees.in_range(listing.points)
    for heading, cells in _column_values(listing, headers.ZONE):
        found = (re.fullmatch(r"(?i)\D*(\d{1,2})\s*[a-z]{0,5}", cell) for cell in cells)
        zones = np.array([int(zone[1]) if zone else 0 for zone in found])
        distinct = [int(zone) for zone in np.unique(zones) if zone]
        eastings = [np.median(listing.points[zones == zone, 0]) for zone in distinct]
        # A plain "zone" may be the aquifer's. In the next UTM zone, the eastings start again.
        is_utm = "utm" in words(heading) or any("utm" in cell.lower() for cell in set(cells))
        if (
            len(distinct) > 1
            and not were_degrees
            and (is_utm or min(np.diff(eastings)) < -_ZONE_JUMP)
        ):
            raise Refusal(
                f"column {heading!r} mixes the zones {listed(list(map(str, distinct)))}, whose "
                "coordinates do not go together; bring the wells into one",
                {"project": "utm"},
            )
        stated |= set(distinct) if is_utm else set()
    if converted.zone and stated and stated != {converted.zone.number}:
        names = listed([str(zone) for zone in sorted(stated)])
        yield f"the file names UTM zone {names}, but the wells were put in {converted.zone.name}"


def _units(listing: Listing, converted: Converted, request: Request) -> Iterator[str]:
    used = converted.unit or Unit.METRE
    alike = {used, Unit.FOOT} if used is Unit.SURVEY_FOOT else {used}
    is_settled = request.project or request.unit
    unknown = [text for text in map(headers.unknown_unit, listing.headings) if text]
    if unknown and not is_settled:
        yield (
            f"a heading says {unknown[0][:40]!r}, which is no unit that we know, and the "
            f"coordinates were read in {used.plural}; if that is right, pass "
            + option(unit=used.symbol)
            + ", and otherwise convert them"
        )
    for heading, cells in _column_values(listing, headers.UNIT):
        lengths = (cell for cell in set(cells) if not flows.is_a_unit(cell))
        stated = {unit for cell in lengths for unit in units_in(cell)}
        if request.project or stated <= alike or VERTICAL & set(words(heading)):
            continue
        names = listed(sorted(unit.plural for unit in stated))
        if len(stated) > 1 and {"xy", "x", "coord", "coordinate"} & set(words(heading)):
            raise ValueError(f"column {heading!r} mixes {names}; bring the wells into one unit")
        other = min(unit.symbol for unit in stated - alike)
        is_settled = True
        yield (
            f"column {heading!r} says {names}, but the coordinates were read in {used.plural}; "
            "if it is about them, pass " + option(unit=other)
        )
    for remark, stated in () if is_settled else mentions.other_units(listing):
        if used not in stated and not (used in mentions.FEET and stated <= mentions.FEET):
            yield (
                f"{remark.place} says {remark.text[:60]!r}, but the coordinates were read in "
                f"{used.plural}; if that is about them, pass "
                + option(unit=min(unit.symbol for unit in stated))
            )
            break
    if listing.system and not request.project and not request.unit:
        own = systems.unit_of(listing.system)
        if own is not used:
            its_unit = own.plural if own else "degrees"
            yield (
                f"the file's system {listing.system[:40]} is in {its_unit}, "
                f"but {listing.origin} were read in {used.plural}"
            )


def _hemispheres(listing: Listing, converted: Converted) -> Iterator[str]:
    zone = converted.zone
    if zone is None:
        return
    used = {"ns"[zone.latitude < 0], "ew"[zone.longitude < 0]}
    for heading, cells in listing.others.items():
        said = {word for cell in set(map(as_name, cells)) for word in words(cell)}
        letters = {word[0] for word in said}
        if said <= _COMPASS and letters - used and not headers.ZONE & set(words(heading)):
            yield (
                f"column {heading!r} says {listed(sorted(said)).upper()}, but the signs put the "
                f"wells at {zone.place}; give western and southern degrees a minus sign"
            )
    for text in [*listing.titles, *listing.headings]:
        if any(re.search(_HEMISPHERE_IN_TEXT[letter], text) for letter in {"s", "w"} - used):
            yield f"the file says {text[:60]!r}, but the signs put the wells at {zone.place}"


def _size(listing: Listing, converted: Converted, wells: Floats) -> Iterator[str]:
    span = float(np.ptp(wells, axis=0).max())
    is_warned_of = not converted.unit and degrees.maybe_degrees(listing.points)
    is_meant = converted.unit and span >= 1 and not degrees.maybe_degrees(listing.points)
    if 0 < span < _SMALLEST_FIELD and not is_warned_of and not is_meant:
        are_degrees = span < 1 and degrees.can_be_projected(listing)
        advice = option(project="utm") if are_degrees else option(unit="km")
        advice += " or " + option(unit="m") + " settles it"
        yield f"the wells span only {span:.2g} m, as if in degrees or kilometres; " + advice


def _stretch(
    listing: Listing, converted: Converted, wells: Floats, request: Request
) -> Iterator[str]:
    factor = np.nan
    source = f"in {listing.system[:40]}"
    if listing.system and converted.unit:
        factor = systems.stretch(listing.system, np.median(listing.points, axis=0), converted.unit)
    can_project = not request.unit and (np.isfinite(factor) or not request.columns)
    if not np.isfinite(factor):
        factor = _stretch_against_degrees(listing, wells)
        source = "by the file's own degrees"
    if abs(factor - 1) > _MOST_STRETCH:
        advice = "; " + option(project="utm") + " gives true lengths" if can_project else ""
        yield f"{source}, lengths here are {factor:.3g} times those on the ground" + advice


def _stretch_against_degrees(listing: Listing, wells: Floats) -> float:
    """Return the ratio of the lengths to those that columns of degrees give, or NaN."""
    columns = list(listing.others.values())
    named = headers.degree_columns(list(listing.others))
    if named is None or len(named[0]) > 1 or len(named[1]) > 1:
        return np.nan
    points = np.column_stack([values_in(columns[axis[0]]) for axis in named])
    has_both = np.isfinite(points).all(axis=1) & points.any(axis=1)
    if has_both.sum() < 2 or not degrees.in_range(points[has_both]):
        return np.nan
    points = points[has_both]
    ours, theirs = (
        np.sqrt(p.var(axis=0).sum()) for p in (wells[has_both], degrees.on_the_globe(points))
    )
    decimals = next((n for n in range(7) if np.array_equal(points.round(n), points)), 7)
    rounding = 0.3 * 111_000 * 10.0**-decimals
    # Mercator and feet stretch lengths within these limits. Beyond them, the degrees are off.
    return float(ours / theirs) if theirs + rounding < ours < 12 * theirs else np.nan
