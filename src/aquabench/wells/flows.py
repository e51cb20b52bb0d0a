"""A column of flows, such as the wells' tested yields. Only its own heading can say l/s."""

import re

import numpy as np

from aquabench.wells import headers
from aquabench.wells.advice import ANY, option
from aquabench.wells.listing import Column, Floats, Listing, Request, as_name, is_empty, listed
from aquabench.wells.numbers import parse_all, values_in

_LITRES = r"(l|lit(re|er)s?|dm\s*\^?[3³])"
_CUBIC = r"m\s*\^?[3³]"
_PER = r"[\s.·]*(/|per|p)?\s*"
# Each unit in l/s, and how it is written.
UNITS = {
    "l/s": (1.0, rf"{_LITRES}{_PER}s(ec(ond)?)?"),
    "l/min": (1 / 60, rf"{_LITRES}{_PER}m(in(ute)?)?"),
    "l/h": (1 / 3600, rf"{_LITRES}{_PER}h(r|our)?"),
    "m3/s": (1000.0, rf"{_CUBIC}{_PER}s(ec(ond)?)?"),
    "m3/h": (1000 / 3600, rf"{_CUBIC}{_PER}h(r|our)?"),
    "m3/d": (1000 / 86_400, rf"{_CUBIC}{_PER}d(ay)?"),
    "gpm": (3.785411784 / 60, r"(u\.?s\.? ?)?gpm( us)?"),
}
_KNOWN_UNIT = {
    unit: re.compile(rf"(?i)(?<![^\W\d_]){form}(\^?[-−⁻][1¹])?(?![^\W\d_])")
    for unit, (_, form) in UNITS.items()
}
_OTHER_UNIT = re.compile(
    r"(?i)\b(m|ft|[dckh]m|dam|[mk]m)\s*\^?[3³]\S*|\bcubic\b|\bgal\w*|\bacre\b"
    r"|\b(i?gp[smhd]|usgpm|cf[smd]|cm[shd]|mgd|mld|lp[mhd]|afy|[mk]l(?=\s*(/|per)))\b"
    r"|(/|\bper\b|\bl\b)\s*(min\w*|m|h|hr|hour|d|day|a|yr|year)\b"
)
# These change a unit wherever in the heading they stand.
_QUALIFIER = re.compile(
    r"(?i)\b(imp(erial)?|u\.?k|british|thousands?|millions?|mio|tsd)\b|(?<![\d.])10(0+\b|[\^²³⁶])"
)
# A heading's first word and these name its quantity. Any other word may belong to the unit.
_NAME = re.compile(
    r"(?i)\s*[^\s(\[]+(\s+(yield|rate|flow|capacity|discharge|pump(ing)?|max(imum)?|in)\b)*"
)


def _unit_in(text: str) -> str:
    """Return one of `UNITS` if the text in the unit's place is wholly that, or else that text.

    It is empty if the text holds nothing that looks like a unit of flow.
    """
    text = text.translate(str.maketrans("_（）", " ()"))
    patterns = [*_KNOWN_UNIT.values(), _OTHER_UNIT]
    starts = [found.start() for pattern in patterns if (found := pattern.search(text))]
    if not starts:
        return ""
    before = text[: min(starts)]
    if bracket := re.search(r"[(\[][^()\[\]]*$", before):
        start = bracket.start()
    elif (name := _NAME.match(before)) and not before.lstrip()[0].isdigit():
        start = name.end()
    else:
        start = 0
    if qualifier := _QUALIFIER.search(before):
        start = min(start, qualifier.start())
    stated = " ".join(re.sub(r"[()\[\]]", " ", text[start:]).split())
    return next((k for k, pattern in _KNOWN_UNIT.items() if pattern.fullmatch(stated)), stated)


def _may_be_litres(stated: str) -> bool:
    """Return whether the text says l/s beside words that are not known to change it."""
    is_other = _OTHER_UNIT.search(stated) or _QUALIFIER.search(stated)
    return bool(_KNOWN_UNIT["l/s"].search(stated)) and not is_other


def is_a_unit(cell: object) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(_unit_in(cell[:24]))


def flows_in(listing: Listing, request: Request) -> tuple[Floats, list[str]]:
    """Return the column's flows in l/s, with NaN where a cell is empty, and the warnings."""
    column = chosen_column(listing, request.flow_column, "capacity")
    name = repr(column.heading or column.number)
    factor, warnings = _factor(listing, column, f"column {name}", request.flow_unit)
    filled = [i for i, cell in enumerate(column.cells) if not is_empty(cell)]
    named = [(f"{listing.named([i])}: {name}", column.cells[i]) for i in filled]
    flows = np.full(len(column.cells), np.nan)
    flows[filled] = parse_all(named, request.decimal, listing.usual_mark)
    if (flows <= 0).any():
        who = listing.named(np.flatnonzero(flows <= 0).tolist())
        advice = "remove a well that gives nothing"
        if (flows < 0).any():
            advice = (
                "negative rates are a sign convention, for pumping or for injection. Give what "
                "each well can pump as a positive number, and remove any injection well"
            )
        raise ValueError(f"column {name} must be positive, but is not for {who}; {advice}")
    return flows * factor, warnings


def chosen_column(listing: Listing, wanted: str | int | None, chooser: str) -> Column:
    """Return the column with this heading or number. `chooser` is the option that names it."""
    found = [
        c for c in listing.columns if wanted == c.number or headers.is_called(c.heading, wanted)
    ]
    if len(found) == 1:
        return found[0]
    cause = f"{'several columns are' if found else 'no column is'} called {wanted!r}"
    if isinstance(wanted, int):
        cause = f"there is no column {wanted} beside the coordinates"
    elif not any(column.heading for column in listing.columns):
        cause += ", since the header is missing or could not be split into columns"
    numeric = found or [c for c in listing.columns if np.isfinite(values_in(c.cells[:20])).any()]
    shown = [described(c.number, c.heading, c.cells[0]) for c in numeric]
    if not shown:
        raise ValueError(cause)
    choice = option(**{chooser: f"column:{numeric[0].number if len(shown) == 1 else 'N'}"})
    raise ValueError(f"{cause}; choose among {listed(shown, 40)} by number, as in " + choice)


def described(number: int, heading: object, first: object) -> str:
    """Describe a column for a message, as in "4 ('yield', first 12)"."""
    called = f"{as_name(heading)[:40]!r}, " if heading else ""
    return f"{number} ({called}first {as_name(first)[:20]!r})"


def _factor(
    listing: Listing, column: Column, name: str, given: str | None
) -> tuple[float, list[str]]:
    own = _unit_in(column.heading)
    if not is_empty(column.unit) and (not own or _unit_in(f"[{column.unit}]") != own):
        own = _unit_in(f"{column.heading} [{column.unit}]")
    stated = own
    for other in () if own else listing.columns:
        texts = {as_name(cell) for cell in other.cells if not is_empty(cell)}
        is_of_units = all(map(is_a_unit, texts)) or headers.is_about_coordinates(other.heading)
        if is_of_units and any(map(is_a_unit, texts)):
            stated, *more = sorted({_unit_in(text) or text for text in texts})
            if more:
                raise ValueError(
                    f"column {other.heading!r} mixes the units {listed([stated, *more])}; "
                    f"bring {name} into one"
                )
    if given:
        if stated in ("", given) or (given == "l/s" and _may_be_litres(stated)):
            return UNITS[given][0], []
        said = f"{name} is in {stated} by the file, but was read in {given}, as "
        return UNITS[given][0], [said + option(capacity_unit=ANY) + " asks"]
    if own == "l/s":
        return 1.0, []
    choices = option(capacity_unit=ANY) + f" takes {', '.join(UNITS)} (US)"
    if not stated or _may_be_litres(stated):
        return 1.0, [f"{name} was taken as l/s, which its heading does not plainly say; " + choices]
    cause = f"{name} states another unit ({stated}) than l/s; "
    if stated in UNITS:
        raise ValueError(f"{cause}pass " + option(capacity_unit=stated))
    raise ValueError(f"{cause}convert it if need be, since " + choices)


def column_named(text: str) -> str | int:
    """Return the number in "column:N", or else the text as a heading."""
    by_number = re.fullmatch(r"column:([1-9][0-9]{0,3})", text)
    return int(by_number[1]) if by_number else text
