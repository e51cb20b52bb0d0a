"""A file's numbers as metres."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from aquabench.wells import degrees, headers, systems
from aquabench.wells.advice import ANY, Message, option
from aquabench.wells.listing import Floats, Listing, Refusal, Request, listed
from aquabench.wells.outliers import exchanged, far_from_the_rest
from aquabench.wells.units import Unit, unit_of_heading, units_in, units_in_titles
from aquabench.wells.words import words

# Metric grids whose eastings exceed 1,000 km, by the range of their northings: Switzerland's, and
# those of Gauss-Krüger, New Zealand and UTM with a zone in front.
_WIDE_METRIC_GRIDS = ((1.05e6, 1.3e6), (4.0e6, 7.8e6))


@dataclass(frozen=True)
class Converted:
    # Turns the file's numbers into metres.
    to_metres: Callable[[Floats], Floats]
    # What was done, such as "converted from US survey feet".
    how: str
    warnings: list[str]
    # The unit of x, where the file or the user has stated it.
    unit: Unit | None = None
    zone: degrees.UtmZone | None = None


def in_metres(listing: Listing, request: Request) -> Converted:
    if request.columns or not listing.system:
        listing.system = _system_of_the_table(listing)
    if request.project:
        return _projected(listing)
    if request.unit:
        return _scaled([request.unit] * 2, list(_contradictions(listing, request.unit)))
    if stated := _stated_units(listing):
        return _scaled(stated, [])
    _refuse_degrees(listing)
    return Converted(np.asarray, "taken as metres", list(_doubts(listing)))


def _system_of_the_table(listing: Listing) -> str:
    """Return the coordinate system that a table states. Of several, the numbers may tell which."""
    named = [listing.system] if listing.system else systems.stated_in_a_table(listing)
    stated = [name for name in named if not systems.is_vertical(name) and _is_known(name, listing)]
    if len(stated) > 1:
        are_degrees = degrees.surely_degrees(listing.points)
        fitting = [name for name in stated if (systems.unit_of(name) is None) == are_degrees]
        stated = fitting or stated
    if len(stated) > 1:
        listing.warnings.append(f"the file names {listed(stated)}, so none of them was used")
        return ""
    return "".join(stated)


def _is_known(system: str, listing: Listing) -> bool:
    try:
        systems.unit_of(system)
    except (ValueError, ImportError):
        cause = "pyproj is missing, or does not know it"
        listing.warnings.append(f"the system {system[:40]} was not used: {cause}")
        return False
    return True


def _scaled(units: list[Unit], warnings: list[str]) -> Converted:
    names = " and ".join(dict.fromkeys(unit.plural for unit in units))
    how = "in metres" if set(units) == {Unit.METRE} else f"converted from {names}"
    return Converted(partial(np.multiply, [unit.metres for unit in units]), how, warnings, units[0])


def _projected(listing: Listing) -> Converted:
    to_degrees, source, warnings = _as_degrees(listing)
    points = to_degrees(listing.points)
    degrees.require_on_the_globe(points, listing)
    is_far = far_from_the_rest(degrees.on_the_globe(points))
    zone = degrees.UtmZone(points[~is_far])
    if not zone.reaches(points):
        suspects = listing.named(is_far) if is_far.any() else "one of them"
        cause = exchanged(listing, is_far) or f"is {suspects} misplaced?"
        raise ValueError(f"the wells lie too far apart for one UTM zone; {cause}")
    return Converted(
        lambda numbers: zone.project(to_degrees(numbers)),
        f"projected from {source} to {zone.name}; that is at {zone.place}",
        warnings + zone.warnings(points[~is_far]),
        zone=zone,
    )


def _as_degrees(listing: Listing) -> tuple[Callable[[Floats], Floats], str, list[str]]:
    """Return a function from the file's numbers to degrees, words for them, and warnings."""
    warnings = []
    x, y = listing.headings
    if listing.system and (unproject := systems.to_degrees(listing.system)):
        is_a_grid = systems.unit_of(listing.system) is not None
        if not (is_a_grid and (headers.says_degrees(x) or degrees.surely_degrees(listing.points))):
            return unproject, "its own system", []
        warnings.append(f"the numbers were taken as degrees, not as {listing.system[:40]}")
    if listing.unnamed_columns:
        first, second = listing.unnamed_columns
        raise Refusal(
            f"no header tells the longitude from the latitude in columns {first} and {second}; "
            "give their numbers, the longitude first, with " + option(columns=ANY),
            {"columns": (second, first)},
            {"columns": (first, second)},
            are_guesses=True,
        )
    if headers.says_latitude(x) and x != y:
        warnings.append(f"{x!r} was taken as the longitude, as " + option(columns=ANY) + " asks")
    # Under "Longitude (W)", a positive number lies to the west.
    is_reversed = [set(words(x)) & {"w", "west"}, set(words(y)) & {"s", "south"}]
    signs = np.where(np.array(is_reversed, bool) & (listing.points >= 0).all(axis=0), -1, 1)
    longitude = repr(x) if x and x != y else "the first number"
    return partial(np.multiply, signs), f"degrees, with {longitude} as the longitude,", warnings


def _stated_units(listing: Listing) -> list[Unit]:
    """Return the stated units of x and y, or none.

    A system counts unless headings or titles differ.
    """
    in_titles = units_in_titles(listing.titles)
    in_words = {unit for heading in listing.headings for unit in units_in(heading)} or in_titles
    is_a_grid = listing.system and not any(map(headers.says_degrees, listing.headings))
    unit = systems.unit_of(listing.system) if is_a_grid else None
    # Plain "feet" leaves it to the system which feet are meant.
    if unit and in_words <= {unit, Unit.FOOT if unit is Unit.SURVEY_FOOT else unit}:
        return [unit] * 2
    x, y = map(unit_of_heading, listing.headings)
    if Unit.SURVEY_FOOT in in_titles:  # then the other feet are survey feet too
        in_titles.discard(Unit.FOOT)
        x, y = (Unit.SURVEY_FOOT if unit is Unit.FOOT else unit for unit in (x, y))
    if x and y:
        return [x, y]
    if Unit.METRE in (x, y):
        return [Unit.METRE] * 2
    if x or y:
        raise Refusal(
            f"only one of the headings {listing.headings} gives its unit; give that of both",
            {"unit": (x or y or Unit.METRE).symbol},
        )
    if len(in_titles) > 1:
        names = " and ".join(sorted(unit.plural for unit in in_titles))
        raise ValueError(f"the titles name {names}; give the right one, as in " + option(unit="m"))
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
        said = f"the file says {unit.plural}, but was read in {given.plural}"
        yield f"{said}, as " + option(unit=ANY) + " asks"


def _is_called_degrees(listing: Listing) -> bool:
    is_said = listing.system or any(map(headers.says_degrees, listing.headings))
    return bool(is_said or listing.is_usually_degrees) and degrees.in_range(listing.points)


def _refuse_degrees(listing: Listing) -> None:
    advice = "If they are lengths, say so, as in " + option(unit="m")
    advice += f". Otherwise {degrees.PROJECT_FIRST}"
    if _is_called_degrees(listing):
        raise Refusal("the coordinates are degrees. " + advice, {"project": "utm"})
    if degrees.surely_degrees(listing.points):
        raise Refusal("the coordinates look like degrees. " + advice, {"project": "utm"})


def _doubts(listing: Listing) -> Iterator[str]:
    """Yield a warning if numbers that are taken as metres look like something else."""
    choices = option(unit="us-ft") + ", " + option(unit="ft")
    named = set(words(" ".join([*listing.headings, *listing.titles[-5:]])))
    if degrees.maybe_degrees(listing.points):
        doubt = "may be degrees"
        can_project = degrees.can_be_projected(listing)
        choices = option(project="utm") if can_project else Message("projecting them")
    elif listing.hint_of_feet:
        doubt = listing.hint_of_feet
    elif {"state", "plane"} <= named or named & {"stateplane", "spcs"} or _is_vast(listing.points):
        doubt = "look like a state-plane grid, which is often in feet"
    else:
        return
    advice = choices + " or " + option(unit="m") + " settles it"
    yield f"the coordinates were taken as metres, but {doubt}; " + advice


def _is_vast(points: Floats) -> bool:
    x, y = np.median(points, axis=0)
    is_metric = any(low <= y <= high for low, high in _WIDE_METRIC_GRIDS)
    return bool(y > 1e7 or (x > 1e6 and not is_metric))
