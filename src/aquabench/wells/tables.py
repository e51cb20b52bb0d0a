"""Wells from a table, in text or on a sheet."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aquabench.wells import headers, layout, wkt
from aquabench.wells.advice import ANY, option
from aquabench.wells.degrees import PROJECT_FIRST, surely_degrees
from aquabench.wells.flows import described
from aquabench.wells.layout import Layout, holds_numbers, numeric_columns
from aquabench.wells.listing import (
    Column,
    Columns,
    Floats,
    Listing,
    Refusal,
    Remark,
    Request,
    as_name,
    first_filled,
    is_empty,
    leave_out,
    listed,
)
from aquabench.wells.numbers import parse_all, readings
from aquabench.wells.rows import (
    DELIMITERS,
    MOST_COLUMNS,
    SPACES,
    Row,
    data_rows,
    head_of,
    text_rows,
)
from aquabench.wells.units import units_in

_TWO_IN_ONE_CELL = re.compile(r"[\d.+-]+[\s;|]+[\d.+-]+")
_HAS_A_VALUE = re.compile(r"^[^#]*\d")  # not a spreadsheet's error, such as #DIV/0!
# So many characters hold the head of any table.
_HEAD_CHARACTERS = 1_000_000


def from_text(text: str, request: Request) -> Listing:
    delimiter = _delimiter(text, request)
    return from_rows(list(text_rows(text, delimiter)), delimiter, request)


def _delimiter(text: str, request: Request) -> str:
    sample = text[:_HEAD_CHARACTERS]
    heads = {}
    broken_quotes = None
    for delimiter in filter(lambda d: d == SPACES or d in sample, DELIMITERS):
        try:
            heads[delimiter] = head_of(text_rows(text, delimiter))
        except ValueError as error:  # which may only show that this is not the delimiter
            broken_quotes = error
    tables = {
        delimiter: head
        for delimiter, head in heads.items()
        if any(len(row.cells) > 1 and numeric_columns(row) for row in data_rows(head))
    }
    for delimiter, head in tables.items():
        if named_layout(head, delimiter, request):
            return delimiter
    if broken_quotes:
        raise broken_quotes
    if wkt.mentions_geometry(sample):
        heads = {"\t": head_of(text_rows(text, "\t"))} | heads  # a single column has no delimiter
        if fitting := [d for d, head in heads.items() if any(map(wkt_columns, head))]:
            # The semicolon after an SRID is no delimiter, so the header has fewer cells then.
            return min(fitting, key=lambda d: len({len(r.cells) for r in data_rows(heads[d])}))
    if not tables and "°" in sample:
        raise ValueError("the coordinates are in degrees; metres are needed, or decimal degrees")
    if not tables:
        for delimiter, head in heads.items():
            if delimiter != SPACES:
                layout.require_numbers_below_header(head, _axis_finder(request))
        raise ValueError("no wells found: no line holds two coordinates")

    def fit(delimiter: str) -> float:
        rows = data_rows(tables[delimiter])
        if delimiter == "," and any(_TWO_IN_ONE_CELL.fullmatch(cell) for cell in rows[-1].cells):
            return 0  # these commas are decimal marks
        count = sum(len(numeric_columns(row)) >= 2 for row in rows)
        # Spaces split whatever tabs do, so they count only where nothing else works.
        return min(count, 0.5) if delimiter == SPACES else count

    return max(tables, key=fit)


def _columns_called(wanted: Columns, cells: Sequence[Any]) -> headers.Candidates | None:
    def plainly(heading: Any) -> str:
        return " ".join(as_name(heading).casefold().split())

    names = list(map(plainly, cells))
    xs, ys = ([i for i, name in enumerate(names) if name == plainly(w)] for w in wanted)
    return (xs, ys) if xs and ys else None


def _axis_finder(request: Request) -> layout.Finder:
    """Return what finds x and y in a header: by the user's two headings, or else by their names."""
    if request.columns and len(request.columns) == 2:
        return partial(_columns_called, request.columns)
    return headers.axis_columns


def named_layout(head: list[Row], delimiter: str | None, request: Request) -> Layout | None:
    if request.columns and (len(request.columns) == 1 or isinstance(request.columns[0], int)):
        return None
    finders = [_axis_finder(request)]
    if request.project and not request.columns:
        finders.insert(0, headers.degree_columns)
    found = (layout.below_header(head, delimiter, find) for find in finders)
    return next(filter(None, found), None)


def wkt_columns(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if wkt.is_geometry(cell)]


def from_rows(rows: list[Row], delimiter: str | None, request: Request) -> Listing:
    head = head_of(rows)
    wanted = request.columns or ()
    if found := named_layout(head, delimiter, request):
        listing = _listing(rows, delimiter, found, request)
        return _metres_instead(listing, rows, delimiter, found, request) or listing
    if len(wanted) == 2 and isinstance(wanted[0], int):
        columns = int(wanted[0]) - 1, int(wanted[1]) - 1
        return _listing(rows, delimiter, layout.by_number(head, delimiter, columns), request)
    if len(wanted) == 2:
        layout.require_numbers_below_header(head, _axis_finder(request))
        raise ValueError(f"no header holds the columns {wanted[0]!r} and {wanted[1]!r}")
    if wanted or any(map(wkt_columns, data_rows(head))):
        return _from_wkt(rows, request)
    for row in head:
        if len(numeric_columns(row)) >= 2:
            break
        if headers.degree_columns(row.cells) or headers.degree_columns(row.text.split()):
            cause = f"line {row.line} names degrees"
            if request.project:
                cause += ", which must be decimal, with the longitude as x"
                raise layout.which_columns(cause, head, row)
            cause += "; if they are lengths, choose the columns and give the unit"
            raise Refusal(f"{cause}. Otherwise {PROJECT_FIRST}", {"project": "utm"})
    if delimiter != SPACES:  # where a title's words would pass for headings
        layout.require_numbers_below_header(head, headers.axis_columns)
    found = layout.without_header(rows, delimiter)
    numbers = found.columns[0] + 1, found.columns[1] + 1
    return replace(_listing(rows, delimiter, found, request), unnamed_columns=numbers)


def _metres_instead(
    listing: Listing, rows: list[Row], delimiter: str | None, first: Layout, request: Request
) -> Listing | None:
    """Return the listing of another pair of columns, if x and y turn out to be degrees."""
    is_settled = request.columns or request.project or request.unit
    if is_settled or any(map(units_in, listing.headings)) or not surely_degrees(listing.points):
        return None
    others = ["" if i in first.columns else heading for i, heading in enumerate(first.headings)]
    named = headers.axis_columns(others)
    if named is None or len(named[0]) > 1 or len(named[1]) > 1:
        return None
    return _listing(rows, delimiter, replace(first, columns=(named[0][0], named[1][0])), request)


def _body(rows: list[Row], found: Layout) -> tuple[list[Row], list[str]]:
    """Return the rows of the first table, and a warning for each part that is left out."""
    below = [row for row in rows if row.line >= found.first_line]
    warnings = []
    for index in range(1, len(below)):
        row = below[index]
        if row.line > below[index - 1].line + 1 and _starts_another_table(row, found):
            warnings.append(f"a second table or other text, from line {row.line} on, was left out")
            below = below[:index]
            break
    body = data_rows(below)
    if len(body) < len(below):
        hidden = [r.line for r in below if r.commented and holds_numbers(r, found.columns)]
        if hidden and not body[0].commented:
            warnings.append(
                f"{len(hidden)} row(s) with coordinates were left out as comments, "
                f"the first on line {hidden[0]}"
            )
    return body, warnings


def _starts_another_table(row: Row, found: Layout) -> bool:
    """Return whether a row after an empty line is a title or a header, and no well."""
    cells = [str(row.cell(column)) for column in found.columns]
    if row.commented or any(re.match(r"\W*\d", cell) or wkt.is_geometry(cell) for cell in cells):
        return False
    return len(row.cells) != found.width or not any(is_empty(c) or c.startswith("#") for c in cells)


def _listing(rows: list[Row], delimiter: str | None, found: Layout, request: Request) -> Listing:
    body, warnings = _body(rows, found)
    for row in body:
        _require_a_well(row, delimiter, found, request)
    body = _with_coordinates(body, found, request, warnings)
    cells = []
    for row, place in zip(body, _places(body, found), strict=True):
        for axis, column in zip("xy", found.columns, strict=True):
            cells.append((f"{place}: {axis}", row.cell(column)))
    usual = {",": ".", SPACES: ".", ";": ","}.get(delimiter or "")
    if delimiter in ("\t", "|") and all("." in cell for _, cell in cells):
        usual = "."
    points = np.reshape(parse_all(cells, request.decimal, usual), (-1, 2))
    x, y = (found.headings[c] if c < len(found.headings) else "" for c in found.columns)
    numbers = f"{found.columns[0] + 1} and {found.columns[1] + 1}"
    origin = f"columns {x!r} and {y!r}" if x and y else f"columns {numbers}"
    titles = [(", " if delimiter != SPACES else " ").join(map(str, r.cells)) for r in found.titles]
    fields = {"headings": (x, y), "titles": titles, "warnings": warnings}
    return _as_listing(points, rows, body, found, origin, usual_mark=usual, **fields)


def _as_listing(
    points: Floats,
    rows: list[Row],
    body: list[Row],
    found: Layout,
    origin: str,
    **fields: Any,
) -> Listing:
    columns = [
        Column(
            i + 1,
            found.headings[i] if i < len(found.headings) else "",
            [row.cell(i) for row in body],
            " ".join(str(row.cell(i)) for row in found.unit_rows),
        )
        for i in range(min(found.width, MOST_COLUMNS))
        if i not in found.columns
    ]
    lines = {row.line for row in body}
    left_out = (row for row in rows if row.line > body[0].line and row.line not in lines)
    between = (row for row in rows[len(found.titles) :] if row.line < body[0].line)
    comments = (row for row in between if row.commented)
    remarks = [Remark(f"line {row.line}", row.text) for row in (*comments, *left_out)]
    places = [f"line {row.line}" for row in body]
    return Listing(
        points, _names(body, found), places, origin, columns=columns, remarks=remarks, **fields
    )


def _places(body: list[Row], found: Layout) -> list[str]:
    names = (f"{name[:40]!r} on " if name else "" for name in _names(body, found))
    return [f"{name}line {row.line}" for name, row in zip(names, body, strict=True)]


def _with_coordinates(
    body: list[Row], found: Layout, request: Request, warnings: list[str]
) -> list[Row]:
    """Return the rows that have coordinates, and refuse or warn of the others.

    A cell without a digit is missing, whatever it says. One with a digit must be a number.
    """
    lacking: dict[int, str] = {}
    for row, place in zip(body, _places(body, found), strict=True):
        for axis, column in zip("xy", found.columns, strict=True):
            if isinstance(cell := row.cell(column), str) and not _HAS_A_VALUE.search(cell):
                shown = "is missing" if cell == "" else f"is not a number: {cell[:40]!r}"
                cause = (
                    f"{axis} {shown}"
                    if len({*found.columns}) > 1
                    else f"{cell[:40]!r} is not one point"
                )
                lacking.setdefault(row.line, f"{place}: {cause}")
    lines = [f"line {line}" for line in lacking]
    warnings += leave_out(lines, len(body), request, next(iter(lacking.values()), ""))
    return [row for row in body if row.line not in lacking]


def _require_a_well(row: Row, delimiter: str | None, found: Layout, request: Request) -> None:
    if headers.is_summary(row.cells[0]):
        raise ValueError(f"line {row.line} is a {row.cells[0]!r} row, not a well; remove it")
    # Under spaces a missing cell shifts the others, so no count but the right one will do.
    is_shifted = delimiter == SPACES and max(found.columns) < row.width < found.width
    if is_shifted or (delimiter is not None and row.width > found.width):
        cause = (
            f"line {row.line} has {row.width} values where {found.width} are expected; "
            "is one missing, or does one hold the delimiter?"
        )
        if request.columns:
            raise ValueError(cause)
        raise layout.which_columns(f"{cause} If not, choose the columns", [row])


def _names(body: list[Row], found: Layout) -> list[str]:
    """Return the wells' names from a column so headed, or from a first column of text."""
    columns = headers.name_columns(found.headings, found.columns)
    if 0 not in found.columns and not all(readings(row.cells[0]) for row in body):
        columns.append(0)
    return first_filled([row.cell(c) for row in body] for c in columns) or [""] * len(body)


def _from_wkt(rows: list[Row], request: Request) -> Listing:
    head = data_rows(head_of(rows))
    wanted = request.columns or ()
    first = next(filter(wkt_columns, head), None)
    if first is None:
        raise ValueError("a single column must hold points, as in POINT (1 2); otherwise give two")
    # The first row may lack its point, and must not pass for a title then.
    header, *_ = [
        row for row in head if row.line <= first.line and row.width >= first.width
    ] or head
    headings = [] if header is first else list(map(str, header.cells))
    columns = wkt_columns(first)
    if wanted and isinstance(wanted[0], int):
        columns = [wanted[0] - 1]
    elif wanted:
        columns = [i for i, h in enumerate(headings) if h.casefold() == str(wanted[0]).casefold()]
    if len(columns) != 1:
        shown = [described(i + 1, header.cell(i), first.cells[i]) for i in wkt_columns(first)]
        cause = f"line {first.line}: choose one column of points among {listed(shown, 40)}, with "
        raise ValueError(cause + option(columns=ANY))
    (column,) = columns
    start = first.line if header is first else header.line + 1
    found = Layout(start, (column, column), len(first.cells), headings)
    body, warnings = _body(rows, found)
    body = _with_coordinates(body, found, request, warnings)
    points, system = wkt.points_in(body, column)
    heading = str(header.cell(column)) if headings else ""
    origin = f"the points in column {repr(heading) if heading else column + 1}"
    titles = [row.text for row in rows[:3000] if row.line < header.line]
    fields = {"headings": (heading, heading), "titles": titles, "warnings": warnings}
    return _as_listing(points, rows, body, found, origin, system=system, **fields)
