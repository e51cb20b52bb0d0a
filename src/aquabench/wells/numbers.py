"""Numbers as people write them, with either decimal mark."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from aquabench.wells.advice import ANY, Message, option
from aquabench.wells.listing import Floats, Refusal

_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}(?P<group>[{other} '’])\d{{3}}((?P=group)\d{{3}})*)"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
# Most cells are whole numbers, or have one mark that cannot separate thousands.
_WHOLE = re.compile(r"-?\d{1,20}", re.ASCII)
_DECIMAL = re.compile(r"-?(?!\d{1,3}[.,]\d{3}$)\d{1,20}([.,])\d+", re.ASCII)
_LONGEST = 400


def readings(cell: Any) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a number."""
    if isinstance(cell, float):
        return dict.fromkeys(_NUMBER, cell)
    if _WHOLE.fullmatch(cell):
        return dict.fromkeys(_NUMBER, float(cell))
    if decimal := _DECIMAL.fullmatch(cell):
        return {decimal[1]: float(cell.replace(",", "."))}
    if len(cell) > _LONGEST or cell[:1].isalpha():
        return {}
    text = re.sub(r"\s*m$|\s+#.*", "", cell.replace("−", "-")).lstrip("'")
    text = re.sub(r"[^\S\t\n]", " ", text).strip()  # no-break spaces too
    found = {}
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(text):
            value = float(re.sub(rf"[{_OTHER_MARK[mark]} '’]", "", text).replace(mark, "."))
            if math.isfinite(value):
                found[mark] = value
    return found


def values_in(cells: Sequence[Any]) -> Floats:
    """Return each cell's value under whichever decimal mark makes it a number, or else NaN."""
    return np.array([next(iter(readings(cell).values()), np.nan) for cell in cells])


def parse_all(
    cells: Sequence[tuple[str, Any]], decimal: str | None, usual: str | None
) -> tuple[list[float], str | None]:
    """Return the values of (place, cell) pairs, and their decimal mark if that is certain.

    Where the cells leave the mark open and it matters, the `usual` mark is taken, but only if it
    turns nothing into a thousands separator.
    """
    marks = {decimal} if decimal else set(_NUMBER)
    decided_by = option(decimal=decimal)
    options = []
    for place, cell in cells:
        found = readings(cell)
        if not found:
            raise ValueError(f"{place} is not a number: {cell[:40]!r}")
        if not marks & found.keys():
            raise ValueError(f"{place} is {cell!r}, whose decimal mark contradicts " + decided_by)
        if marks - found.keys():
            marks = marks & found.keys()
            decided_by = Message(f"{place}, {cell!r}")
        options.append(found)
    if len(marks) > 1:
        for (place, cell), found in zip(cells, options, strict=True):
            if found["."] != found[","] and (usual is None or usual not in cell):
                raise Refusal(
                    f"{place} is ambiguous: {cell!r} may be {min(found.values()):g} or "
                    f"{max(found.values()):g}; give the decimal mark, a point or a comma, with "
                    + option(decimal=ANY),
                    {"decimal": ","},
                    {"decimal": "."},
                    are_guesses=True,
                )
    mark = usual if usual in marks else min(marks)
    return [found[mark] for found in options], mark if len(marks) == 1 else None
