"""`read_wells`."""

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from aquabench.wells import files, headers
from aquabench.wells.files import DELIMITERS, SPACES, Row
from aquabench.wells.layout import (
    Columns,
    Layout,
    below_header,
    cell_at,
    data_rows,
    filled_width,
    numeric_columns,
    without_header,
)
from aquabench.wells.numbers import parse_all

Floats = NDArray[np.float64]
_TWO_IN_ONE_CELL = re.compile(r"[\d.+-]+[\s;|]+[\d.+-]+")


def read_wells(
    path: str | os.PathLike[str],
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """Read well coordinates in metres from a text table or an .xlsx workbook, as an (n, 2) array.

    The delimiter, encoding, decimal mark and columns are worked out from the file. What is
    ambiguous raises `ValueError` with the cause, and the keywords then settle it.

    Parameters
    ----------
    columns : the x and y columns, both by heading or both by number, counted from 1.
    decimal : "." or ",".
    sheet : the name of a workbook's sheet.
    encoding : a Python codec name.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if columns is not None:
        kinds = {type(column) for column in columns} if isinstance(columns, tuple | list) else set()
        if kinds not in ({str}, {int}) or len(columns) != 2 or columns[0] == columns[1]:
            raise ValueError(f"columns must be two headings or two numbers, got {columns!r}")
    try:
        content = files.read_bytes(Path(path))
        if content.startswith(b"PK\x03\x04"):
            return _from_workbook(files.workbook_rows(content), sheet, columns, decimal)
        text = files.decode(content, encoding)
        delimiter, layout = _find_layout(_splittings(text), columns)
        return _coordinates(layout, delimiter, decimal)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def _from_workbook(
    sheets: dict[str, list[Row]], sheet: str | None, columns: Columns | None, decimal: str | None
) -> Floats:
    if sheet is None:
        tables = [t for t, rows in sheets.items() if any(len(numeric_columns(r)) > 1 for r in rows)]
        headed = [title for title in tables if below_header(sheets[title], None, columns)]
        tables = headed or tables
        if len(tables) > 1:
            raise ValueError(f"sheets {tables} all hold tables; choose, as in sheet={tables[0]!r}")
        if not sheets:
            raise ValueError("no wells found: the workbook is empty")
        sheet = next(iter(tables or sheets))
    if sheet not in sheets:
        raise ValueError(f"unknown sheet {sheet!r}; choose from {', '.join(sheets)}")
    return _coordinates(_find_layout({None: sheets[sheet]}, columns)[1], None, decimal)


def _splittings(text: str) -> dict[str | None, list[Row]]:
    """The rows under each delimiter that could be the file's, the least mistakable first."""
    found: dict[str | None, list[Row]] = {}
    for delimiter in DELIMITERS:
        if delimiter == SPACES or delimiter in text:
            rows = list(files.text_rows(text, delimiter))
            if any(len(row.cells) > 1 and numeric_columns(row) for row in data_rows(rows)[:300]):
                found[delimiter] = rows
    if not found and "°" in text:
        raise ValueError(f"the coordinates are in degrees; {headers.PROJECT_FIRST}")
    if not found:
        raise ValueError("no wells found: no line holds two coordinates")
    return found


def _find_layout(
    splittings: dict[str | None, list[Row]], columns: Columns | None
) -> tuple[str | None, Layout]:
    by_number = None
    if columns is not None and isinstance(columns[0], int):
        x, y = int(columns[0]) - 1, int(columns[1]) - 1
        if min(x, y) < 0:
            raise ValueError(f"columns must be whole numbers of at least 1, got {columns!r}")
        by_number = x, y
    else:
        for delimiter, rows in splittings.items():
            if layout := below_header(rows, delimiter, columns):
                return delimiter, layout
        if columns is not None:
            raise ValueError(f"no header holds the columns {columns[0]!r} and {columns[1]!r}")

    def fit(delimiter: str | None) -> int:
        rows = data_rows(splittings[delimiter])[:300]
        if delimiter == "," and any(_TWO_IN_ONE_CELL.fullmatch(cell) for cell in rows[-1].cells):
            return 0  # these commas are decimal marks
        return sum(len(numeric_columns(row)) >= 2 for row in rows)

    # Spaces split whatever tabs do, so they count only where nothing else works.
    delimiter = max(splittings, key=lambda d: min(fit(d), 0.5) if d == SPACES else fit(d))
    return delimiter, without_header(splittings[delimiter], by_number)


def _coordinates(layout: Layout, delimiter: str | None, decimal: str | None) -> Floats:
    cells = []
    for row in layout.rows:
        if headers.is_summary(row.cells[0]):
            raise ValueError(f"line {row.line} is a {row.cells[0]!r} row, not a well; remove it")
        width = filled_width(row)
        # Under spaces a missing cell shifts the others, so no count but the right one will do.
        shifted = delimiter == SPACES and max(layout.columns) < width < layout.width
        if shifted or (delimiter is not None and width > layout.width):
            raise ValueError(
                f"line {row.line} has {width} values where {layout.width} are expected; "
                "is one missing, or does one hold the delimiter?"
            )
        for axis, column in zip("xy", layout.columns, strict=True):
            cells.append((f"line {row.line}: {axis}", cell_at(row, column)))

    usual = {",": ".", SPACES: ".", ";": ","}.get(delimiter or "")
    if delimiter in ("\t", "|") and all("." in cell for _, cell in cells):
        usual = "."
    units = [headers.metres_per_unit(heading) for heading in layout.headings]
    wells = np.reshape(parse_all(cells, decimal, usual), (-1, 2))
    if units == [None, None] and _look_like_degrees(wells):
        raise ValueError(
            f"the coordinates look like degrees; {headers.PROJECT_FIRST}. "
            "If they are metres, say so in the header: x (m), y (m)"
        )
    if units[0] != units[1] and None in units and 1.0 not in units:
        raise ValueError(f"only one of the headings {layout.headings} gives its unit")
    scaled: Floats = wells * [unit or 1.0 for unit in units]
    return scaled


def _look_like_degrees(wells: Floats) -> bool:
    """As metres, such wells would all stand within a few steps of each other."""
    sizes, span = np.sort(np.abs(wells).max(axis=0)), np.ptp(wells, axis=0).max()
    in_range = sizes[0] <= 90 and sizes[1] <= 180 and (wells % 1).any()
    return bool(in_range and (span < 1 or (span <= 10 and sizes[1] > 10)))
