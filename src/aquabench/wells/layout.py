"""Where in a file's rows the coordinates are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from aquabench.wells import headers
from aquabench.wells.files import SPACES, Row
from aquabench.wells.numbers import readings

Columns = tuple[str | int, str | int]
HOW_TO_CHOOSE = "name them x and y in a header, or choose them, as in columns=(2, 3)"


@dataclass(frozen=True)
class Layout:
    rows: list[Row]
    columns: tuple[int, int]
    width: int
    headings: tuple[str, str] = ("", "")


def cell_at(row: Row, column: int) -> Any:
    return row.cells[column] if column < len(row.cells) else ""


def filled_width(row: Row) -> int:
    return max(i for i, cell in enumerate(row.cells) if cell != "") + 1


def numeric_columns(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if readings(cell)]


def data_rows(rows: Sequence[Row]) -> list[Row]:
    """Drop comments; but where every row starts like "#7", that is how the wells are named."""
    plain = [row for row in rows if not row.commented]
    return plain or [row for row in rows if re.fullmatch(r"#\w+", str(row.cells[0]))]


def _named_columns(row: Row, wanted: Columns | None) -> tuple[list[int], list[int]] | None:
    if wanted is None:
        return headers.axis_columns(row.cells)
    names = [str(cell).casefold() for cell in row.cells]
    xs, ys = ([i for i, n in enumerate(names) if n == str(name).casefold()] for name in wanted)
    return (xs, ys) if xs and ys else None


def below_header(rows: list[Row], delimiter: str | None, wanted: Columns | None) -> Layout | None:
    """The layout under the first header that names x and y and has numbers below it."""
    for index, header in sorted(enumerate(rows[:200]), key=lambda pair: pair[1].commented):
        named = _named_columns(header, wanted)
        if named is None:
            continue
        x, y = named[0][0], named[1][0]
        headings, body = (header.cells[x], header.cells[y]), data_rows(rows[index + 1 :])
        if body and all(headers.is_unit(cell_at(body[0], column)) for column in (x, y)):
            units, *body = body
            headings = f"{headings[0]} {units.cells[x]}", f"{headings[1]} {units.cells[y]}"
        if not any(readings(cell_at(row, column)) for row in body[:20] for column in (x, y)):
            continue
        if not header.commented and _named_columns(body[0], wanted):
            continue  # a title that mentions x and y, above the true header
        widths = {len(row.cells) for row in body[:20]}
        if header.commented and len(header.cells) not in widths:
            continue
        if delimiter == SPACES and len(header.cells) > max(widths):
            continue  # a sentence that mentions x and y
        for row in data_rows(rows[:index]):
            if all(readings(cell_at(row, column)) for column in (x, y)):
                raise ValueError(f"line {row.line} holds coordinates above the header")
        for axis, columns in zip("xy", named, strict=True):
            if len(columns) > 1:
                rivals = " and ".join(repr(header.cells[i]) for i in columns)
                raise ValueError(
                    f"line {header.line}: {axis} is ambiguous, as {rivals} both name it; "
                    "choose, as in columns=(2, 3)"
                )
        return Layout(body, (x, y), len(header.cells), headings)
    return None


def without_header(rows: list[Row], wanted: tuple[int, int] | None) -> Layout:
    """The layout where no header names x and y: it must leave no room for doubt."""
    body = data_rows(rows)
    start = next((i for i, row in enumerate(body) if len(numeric_columns(row)) >= 2), None)
    above = [row for row in rows if start is None or row.line < body[start].line]
    for row in above[:200]:
        if wanted is None and headers.names_degrees(row.cells):
            raise ValueError(f"line {row.line} names degrees; {headers.PROJECT_FIRST}")
    if start is None:
        raise ValueError("no wells found: no line holds two numbers")
    titles, body = body[:start], body[start:]
    width = filled_width(body[0])
    columns = wanted or _evident_columns(body)
    headings = "", ""
    for row in titles:
        is_as_wide = filled_width(row) == width
        numeric = set(numeric_columns(row))
        if numeric & set(columns) and (is_as_wide or len(numeric) == filled_width(row)):
            body.insert(0, row)  # a well with a bad coordinate, reported with its line
        elif is_as_wide and row is titles[-1]:
            if wanted is None:
                raise ValueError(
                    f"line {row.line}: cannot tell which of {row.cells[:width]} are the "
                    f"coordinates; {HOW_TO_CHOOSE}"
                )
            headings = str(cell_at(row, columns[0])), str(cell_at(row, columns[1]))
    return Layout(body, columns, width, headings)


def _evident_columns(body: list[Row]) -> tuple[int, int]:
    numeric = sorted({column for row in body for column in numeric_columns(row)})
    if len(numeric) == 3 and len(body) >= 3:
        serials = [readings(cell_at(row, numeric[0])).get(".", -1) for row in body]
        if serials[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(serials)):
            numeric = numeric[1:]
    if len(numeric) != 2:
        line = next((r for r in body if len(numeric_columns(r)) > 2), body[0]).line
        raise ValueError(
            f"line {line}: there is no header and {len(numeric)} columns hold numbers, so it is "
            f"ambiguous which are the coordinates; {HOW_TO_CHOOSE}"
        )
    return numeric[0], numeric[1]
