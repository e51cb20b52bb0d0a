"""Wells from an .xlsx workbook."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from aquabench.wells import headers, tables
from aquabench.wells.advice import message_of
from aquabench.wells.files import MAX_LINES, read_as
from aquabench.wells.listing import Listing, Refusal, Remark, Request
from aquabench.wells.numbers import readings
from aquabench.wells.rows import COMMENT, MOST_COLUMNS, Row, head_of

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
# Formatting often reaches down to it.
_LAST_ROW = 2**20


def from_workbook(content: bytes, request: Request) -> Listing:
    rest = {sheet.title: _sheet_rows(sheet) for sheet in _visible_sheets(content)}
    sheets = {title: head for title, rows in rest.items() if (head := head_of(rows))}
    sheet = request.sheet
    listed = f"the sheets are {', '.join(map(repr, list(sheets)[:100]))}"
    if not sheets:
        raise ValueError("no wells found: the workbook is empty")
    if sheet is not None and sheet not in sheets:
        raise ValueError(f"unknown sheet {sheet!r}; {listed}")
    with_tables = [title for title, rows in sheets.items() if _holds_a_table(rows)]
    chosen = sheet
    if chosen is None:
        headed = [title for title in with_tables if _names_the_axes(sheets[title], request)]
        chosen, *rivals = headed or with_tables or sheets
        if rivals and with_tables:
            cause = f"sheets {[chosen, *rivals]} all hold tables ({listed}); choose"
            raise Refusal(cause, *({"sheet": title} for title in [chosen, *rivals]))
    try:
        listing = tables.from_rows(chain(sheets[chosen], rest[chosen]), None, request)
    except ValueError as error:
        error.args = (f"sheet {chosen!r} ({listed}): " + message_of(error),)
        raise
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
    return any(len(row.numeric) > 1 or tables.wkt_columns(row) for row in head)


def _holds_coordinates(head: list[Row], read: Listing, request: Request) -> bool:
    """Return whether a sheet names coordinates, has nothing else, or has numbers like ours."""
    request = Request(decimal=request.decimal, project=request.project, skip_missing=True)
    if _names_the_axes(head, request) or any(headers.degree_columns(row.cells) for row in head):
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


def _names_the_axes(head: list[Row], request: Request) -> bool:
    try:
        return tables.named_layout(head, None, request) is not None
    except ValueError:  # it names them, though not clearly
        return True


def _visible_sheets(content: bytes) -> list[Any]:
    import openpyxl

    with read_as("an .xlsx workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError("it unpacks to more than 200 MB")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state the sheet's size wrongly
    with read_as("an .xlsx workbook"):
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_cell(value) for value in values[:MOST_COLUMNS]]
            is_filled = any(cell != "" for cell in cells)
            if number > (MAX_LINES if is_filled else _LAST_ROW):
                raise ValueError(f"sheet {sheet.title!r} has more than {MAX_LINES:,} rows")
            if is_filled:
                yield Row(number, cells, commented=bool(COMMENT.match(str(cells[0]))))


def _cell(value: Any) -> float | str:
    if type(value) in (int, float):
        return float(value)
    return "" if value is None else str(value).strip()
