"""A column of flows, such as the wells' tested yields. Only its own heading can say l/s."""

import re

from aquabench.wells import headers
from aquabench.wells.advice import ANY, option
from aquabench.wells.amounts import amounts, chosen_column
from aquabench.wells.listing import Column, Floats, Listing, Request, as_name, is_empty, listed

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
_PLACE_OF_A_UNIT = re.compile(r"[(\[].*|\S*/.*")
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
    factor, warnings = _factor(listing, column, f"column {column.name}", request.flow_unit)
    flows = amounts(listing, column.name, column.cells, request.decimal, listing.mark)
    if (flows <= 0).any():
        who = listing.named(flows <= 0)
        advice = "remove a well that gives nothing"
        if (flows < 0).any():
            advice = (
                "negative rates are a sign convention, for pumping or for injection. Give what "
                "each well can pump as a positive number, and remove any injection well"
            )
        raise ValueError(f"column {column.name} must be positive, but is not for {who}; {advice}")
    return flows * factor, warnings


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
    if not stated:
        listing.refuse_if_garbled("".join(_PLACE_OF_A_UNIT.findall(column.heading + column.unit)))
    if not stated or _may_be_litres(stated):
        return 1.0, [f"{name} was taken as l/s, which its heading does not plainly say; " + choices]
    cause = f"{name} states another unit ({stated}) than l/s; "
    if stated in UNITS:
        raise ValueError(f"{cause}pass " + option(capacity_unit=stated))
    raise ValueError(f"{cause}convert it if need be, since " + choices)
