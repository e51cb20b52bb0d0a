"""The one check of what was read, whatever its format: could this be a field of wells?

Each check yields its warnings, or refuses. It goes by the bulk of the wells, so that one bad row
cannot switch it off.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aquabench.wells import degrees, flows, headers, mentions, shapes, systems
from aquabench.wells.advice import option
from aquabench.wells.conversion import Converted
from aquabench.wells.listing import Floats, Listing, Refusal, Request, as_name, is_empty, listed
from aquabench.wells.outliers import exchanged, far_from_the_rest, in_the_bulk
from aquabench.wells.units import VERTICAL, Unit, units_in
from aquabench.wells.words import words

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


@dataclass
class FieldCheck:
    listing: Listing
    converted: Converted
    # In metres.
    wells: Floats
    request: Request

    def __post_init__(self) -> None:
        self._unit = self.converted.unit or Unit.METRE
        self._read_in = f"the coordinates were read in {self._unit.plural}"

    def warnings(self) -> list[str]:
        """Return the warnings about the field, or refuse a mix of zones or units."""
        found = list(self._other_zones())
        if self.request.project:
            return [*found, *self._far_wells(), *self._other_hemispheres()]
        in_columns = list(self._columns_of_other_units())
        if not self.request.unit:
            found += [*self._unknown_unit(), *(() if in_columns else self._mentioned_units())]
            found += [*self._system_in_another_unit(), *self._tiny_field()]
        twins = shapes.same_shape(self.listing, self.wells)
        return [*found, *in_columns, *self._far_wells(), *self._stretch(), *twins]

    def _columns(self, names: set[str]) -> Iterator[tuple[str, list[str]]]:
        for heading, cells in self.listing.others.items():
            if names & set(words(heading)):
                yield heading, list(map(as_name, cells))

    def _far_wells(self) -> Iterator[str]:
        if (is_far := far_from_the_rest(self.wells)).any():
            middle = np.median(self.wells[~is_far], axis=0)
            away = np.linalg.norm(self.wells[is_far] - middle, axis=1).min()
            who = self.listing.named(is_far)
            verb = "lie" if is_far.sum() > 1 else "lies"
            cause = "look for a lost digit, a missing value or another zone"
            cause = exchanged(self.listing, is_far) or cause
            yield f"{who} {verb} far from the other wells, by {away / 1000:,.0f} km; {cause}"

    def _other_zones(self) -> Iterator[str]:
        stated = {int(n) for title in self.listing.titles for n in _ZONE_IN_TEXT.findall(title)}
        for heading, cells in self._columns(headers.ZONE):
            stated.update(self._utm_zones_in(heading, cells))
        if (zone := self.converted.zone) and stated and stated != {zone.number}:
            names = listed([str(number) for number in sorted(stated)])
            yield f"the file names UTM zone {names}, but the wells were put in {zone.name}"

    def _utm_zones_in(self, heading: str, cells: list[str]) -> list[int]:
        """Return a column's zones if they are UTM's, and refuse lengths from several of them."""
        found = (re.fullmatch(r"(?i)\D*(\d{1,2})\s*[a-z]{0,5}", cell) for cell in cells)
        zones = np.array([int(zone[1]) if zone else 0 for zone in found])
        distinct = [int(zone) for zone in np.unique(zones) if zone]
        eastings = [np.median(self.listing.points[zones == zone, 0]) for zone in distinct]
        # A plain "zone" may be the aquifer's. In the next UTM zone, the eastings start again.
        is_utm = "utm" in words(heading) or any("utm" in cell.lower() for cell in set(cells))
        is_a_mix = len(distinct) > 1 and (is_utm or min(np.diff(eastings)) < -_ZONE_JUMP)
        if is_a_mix and not degrees.in_range(self.listing.points):
            raise Refusal(
                f"column {heading!r} mixes the zones {listed(list(map(str, distinct)))}, whose "
                "coordinates do not go together; bring the wells into one",
                {"project": "utm"},
            )
        return distinct if is_utm else []

    def _other_hemispheres(self) -> Iterator[str]:
        if (zone := self.converted.zone) is None:
            return
        used = {"ns"[zone.latitude < 0], "ew"[zone.longitude < 0]}
        but = f"but the signs put the wells at {zone.place}"
        for heading, cells in self.listing.others.items():
            texts = [set(words(as_name(cell))) for cell in cells if not is_empty(cell)]
            directions = [text for text in texts if text <= _COMPASS]
            said = set().union(*directions) if 2 * len(directions) > len(texts) else set()
            if {word[0] for word in said} - used and not headers.ZONE & set(words(heading)):
                advice = "give western and southern degrees a minus sign"
                yield f"column {heading!r} says {listed(sorted(said)).upper()}, {but}; {advice}"
        for text in [*self.listing.titles, *self.listing.headings]:
            if any(re.search(_HEMISPHERE_IN_TEXT[letter], text) for letter in {"s", "w"} - used):
                yield f"the file says {text[:60]!r}, {but}"

    def _unknown_unit(self) -> Iterator[str]:
        if text := next(filter(None, map(headers.unknown_unit, self.listing.headings)), ""):
            self.listing.refuse_if_garbled(text)
            said = f"a heading says {text[:40]!r}, which is no unit that we know"
            advice = option(unit=self._unit.symbol) + ", and otherwise convert them"
            yield f"{said}, and {self._read_in}; if that is right, pass " + advice

    def _columns_of_other_units(self) -> Iterator[str]:
        alike = {self._unit, Unit.FOOT} if self._unit is Unit.SURVEY_FOOT else {self._unit}
        for heading, cells in self._columns(headers.UNIT):
            stated = {u for cell in set(cells) if not flows.is_a_unit(cell) for u in units_in(cell)}
            if stated <= alike or VERTICAL & set(words(heading)):
                continue
            names = listed(sorted(unit.plural for unit in stated))
            if len(stated) > 1 and {"xy", "x", "coord", "coordinate"} & set(words(heading)):
                raise ValueError(f"column {heading!r} mixes {names}; bring the wells into one unit")
            advice = "if it is about them, pass " + option(
                unit=min(u.symbol for u in stated - alike)
            )
            yield f"column {heading!r} says {names}, but {self._read_in}; " + advice

    def _mentioned_units(self) -> Iterator[str]:
        for remark, stated in mentions.other_units(self.listing):
            if self._unit not in stated and not {self._unit, *stated} <= mentions.FEET:
                said = f"{remark.place} says {remark.text[:60]!r}, but {self._read_in}"
                symbol = min(unit.symbol for unit in stated)
                yield f"{said}; if that is about them, pass " + option(unit=symbol)
                return

    def _system_in_another_unit(self) -> Iterator[str]:
        system = self.listing.system
        if system and (own := systems.unit_of(system)) is not self._unit:
            said = f"the file's system {system[:40]} is in {own.plural if own else 'degrees'}"
            yield f"{said}, but {self.listing.origin} were read in {self._unit.plural}"

    def _tiny_field(self) -> Iterator[str]:
        span = float(np.ptp(self.wells[in_the_bulk(self.wells)], axis=0).max())
        may_be_degrees = degrees.maybe_degrees(self.listing.points)
        # Without a unit, what may be degrees has been warned of. With one, a metre may be meant.
        is_odd = span < 1 or may_be_degrees if self.converted.unit else not may_be_degrees
        if 0 < span < _SMALLEST_FIELD and is_odd:
            are_degrees = span < 1 and degrees.can_be_projected(self.listing)
            advice = option(project="utm") if are_degrees else option(unit="km")
            advice += " or " + option(unit="m") + " settles it"
            yield f"the wells span only {span:.2g} m, as if in degrees or kilometres; " + advice

    def _stretch(self) -> Iterator[str]:
        listing = self.listing
        factor = np.nan
        source = f"in {listing.system[:40]}"
        if listing.system and self.converted.unit:
            factor = systems.stretch(listing.system, np.median(listing.points, axis=0), self._unit)
        can_project = not self.request.unit and (np.isfinite(factor) or not self.request.columns)
        if not np.isfinite(factor):
            factor = shapes.stretch_against_degrees(listing, self.wells)
            source = "by the file's own degrees"
        if abs(factor - 1) > _MOST_STRETCH:
            advice = "; " + option(project="utm") + " gives true lengths" if can_project else ""
            yield f"{source}, lengths here are {factor:.3g} times those on the ground" + advice
