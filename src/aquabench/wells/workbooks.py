"""Wells from an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from aquabench.wells import headers, tables
from aquabench.wells.advice import message_of
from aquabench.wells.files import MAX_LINES
from aquabench.wells.layout import numeric_columns
from aquabench.wells.listing import Listing, Refusal, Remark, Request
from aquabench.wells.numbers import readings
from aquabench.wells.rows import COMMENT, MOST_COLUMNS, Row, head_of

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
# Formatting often reaches down to it.
_LAST_ROW = 2**20


def from_workbook(content: bytes, sheet: str | None, request: Request) -> Listing:
    sheets = _sheets(content)
    listed = f"the sheets are {', '.join(map(repr, sheets))}"
    if not sheets:
        raise ValueError("no wells found: the workbook is empty")
    if sheet is not None and sheet not in sheets:
        raise ValueError(f"unknown sheet {sheet!r}; {listed}")
    with_tables = [title for title, rows in sheets.items() if _holds_a_table(head_of(rows))]
    chosen = sheet
    if chosen is None:
        headed = [title for title in with_tables if _names_the_axes(sheets[title], request)]
        chosen, *rivals = headed or with_tables or sheets
        if rivals and with_tables:
            cause = f"sheets {[chosen, *rivals]} all hold tables ({listed}); choose"
            raise Refusal(cause, *({"sheet": title} for title in [chosen, *rivals]))
    try:
        listing = tables.from_rows(sheets[chosen], None, request)
    except ValueError as error:
        candidates = getattr(error, "candidates", ())
        raise Refusal(
            f"sheet {chosen!r} ({listed}): " + message_of(error),
            *candidates,
            are_guesses=getattr(error, "are_guesses", False),
        ) from None
    listing.origin += f" of sheet {chosen!r}"
    for title in sheets.keys() - {chosen, *with_tables}:
        listing.remarks += [Remark(f"sheet {title!r}", row.text) for row in sheets[title]]
    others = [
        t for t in with_tables if t != chosen and _holds_coordinates(sheets[t], listing, request)
    ]
    if sheet is None and others:
        listing.warnings.append(f"only sheet {chosen!r} was read; those left out are {others}")
    return listing


def _holds_a_table(head: list[Row]) -> bool:
    return any(len(numeric_columns(row)) > 1 or tables.wkt_columns(row) for row in head)


def _holds_coordinates(rows: list[Row], read: Listing, request: Request) -> bool:
    """Return whether a sheet names coordinates, has nothing else, or has numbers like ours."""
    head = head_of(rows)
    request = replace(request, columns=None, skip_missing=True)
    if _names_the_axes(rows, request) or any(headers.degree_columns(row.cells) for row in head):
        return True
    with suppress(ValueError):
        tables.from_rows(head, None, request)
        return True
    span = np.ptp(read.points, axis=0).max()
    low, high = read.points.min(axis=0) - span, read.points.max(axis=0) + span
    numbers = ([n for cell in row.cells for n in readings(cell).values()] for row in head)
    # Near the origin, depths and yields would pass for places.
    return bool((low * high > 0).all()) and any(
        ((low <= column) & (column <= high)).any(axis=0).all()
        for column in (np.reshape(row, (-1, 1)) for row in numbers)
    )


def _names_the_axes(rows: list[Row], request: Request) -> bool:
    try:
        return tables.named_layout(head_of(rows), None, request) is not None
    except ValueError:  # it names them, though not clearly
        return True


def _sheets(content: bytes) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet that holds any."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError("it unpacks to more than 200 MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {sheet.title: list(_sheet_rows(sheet)) for sheet in visible}
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError(f"cannot read this as an .xlsx workbook: {error}") from None
    return {title: rows for title, rows in sheets.items() if rows}


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state the sheet's size wrongly
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if count > MAX_LINES or number > _LAST_ROW:
            raise ValueError(f"sheet {sheet.title!r} has more than {MAX_LINES:,} rows")
        cells = [_cell(value) for value in values[:MOST_COLUMNS]]
        if any(cell != "" for cell in cells):
            count += 1
            yield Row(number, cells, commented=bool(COMMENT.match(str(cells[0]))))


def _cell(value: Any) -> float | str:
    if type(value) in (int, float):
        return float(value)
    return "" if value is None else str(value).strip()
