"""Wells from a table, in text or on a sheet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, takewhile
from typing import Any, NamedTuple

import numpy as np

from aquabench.wells import headers, layout, wkt
from aquabench.wells.advice import ANY, option
from aquabench.wells.degrees import PROJECT_FIRST, maybe_degrees, surely_degrees
from aquabench.wells.layout import Layout
from aquabench.wells.listing import (
    Column,
    Columns,
    Floats,
    Listing,
    Refusal,
    Remark,
    Request,
    as_name,
    described,
    first_filled,
    is_empty,
    listed,
)
from aquabench.wells.numbers import parse_all, readings, values_in
from aquabench.wells.rows import DELIMITERS, SPACES, Row, data_rows, head_of, text_rows
from aquabench.wells.units import units_in

_TWO_IN_ONE_CELL = re.compile(r"[\d.+-]+[\s;|]+[\d.+-]+")
_HAS_A_VALUE = re.compile(r"^[^#]*\d")  # not a spreadsheet's error, such as #DIV/0!
# So many characters hold the head of any table.
_HEAD_CHARACTERS = 1_000_000


class Table(NamedTuple):
    # All that were read, and those of them that are wells.
    rows: list[Row]
    body: list[Row]
    warnings: list[str]


def from_text(text: str, request: Request) -> Listing:
    delimiter = _delimiter(text, request)
    return from_rows(text_rows(text, delimiter), delimiter, request)


def _delimiter(text: str, request: Request) -> str:
    """Return the delimiter under which the first rows are most like a table of wells."""
    sample = text[:_HEAD_CHARACTERS]
    # A single column has no delimiter, and counts as split at tabs.
    heads = {d: _trial_head(text, d) for d in DELIMITERS if d in (SPACES, "\t") or d in sample}
    tables = {
        delimiter: data_rows(head)
        for delimiter, head in heads.items()
        if any(len(row.cells) > 1 and row.numeric for row in data_rows(head))
    }
    for delimiter in tables:
        if named_layout(heads[delimiter], delimiter, request):
            return delimiter
    if fitting := [d for d, head in heads.items() if any(map(wkt_columns, head))]:
        # The semicolon after an SRID is no delimiter, so the header has fewer cells then.
        return min(fitting, key=lambda d: len({len(r.cells) for r in data_rows(heads[d])}))
    if tables:
        return max(tables, key=lambda delimiter: _fit(tables[delimiter], delimiter))
    if "°" in sample:
        raise ValueError("the coordinates are in degrees; metres are needed, or decimal degrees")
    for delimiter in filter(SPACES.__ne__, heads):
        layout.require_numbers_below_header(heads[delimiter], _axis_finder(request))
    raise ValueError("no wells found: no line holds two coordinates")


def _trial_head(text: str, delimiter: str) -> list[Row]:
    """Return the first rows. An open quote may only show that this is not the delimiter."""
    try:
        return head_of(text_rows(text, delimiter))
    except ValueError:
        return head_of(text_rows(text[:_HEAD_CHARACTERS].replace('"', "\0"), delimiter))


def _fit(rows: list[Row], delimiter: str) -> float:
    """Return the share of the rows that hold two numbers, if the delimiter is a plausible one."""
    if delimiter == "," and any(_TWO_IN_ONE_CELL.fullmatch(cell) for cell in rows[-1].cells):
        return 0  # these commas are decimal marks
    share = sum(len(row.numeric) >= 2 for row in rows) / len(rows)
    # Spaces split whatever tabs do, so they count only where nothing else works.
    return min(share, 1e-9) if delimiter == SPACES else share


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
    """Return the layout under a header that names the coordinates, or degrees to be projected."""
    if request.columns and (len(request.columns) == 1 or isinstance(request.columns[0], int)):
        return None
    finders = [_axis_finder(request)]
    if request.project and not request.columns:
        finders.insert(0, headers.degree_columns)
    found = (layout.below_header(head, delimiter, find) for find in finders)
    return next(filter(None, found), None)


def wkt_columns(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if wkt.is_geometry(cell)]


def from_rows(source: Iterable[Row], delimiter: str | None, request: Request) -> Listing:
    """Return a table's listing. The rest of its rows are read only once its layout is clear."""
    source = iter(source)
    head = head_of(source)
    rows = chain(head, source)
    wanted: Columns = request.columns or ()
    if found := named_layout(head, delimiter, request):
        table = _table(rows, found, request)
        listing = _listing(table, delimiter, found, request)
        if request.columns or request.unit or not (other := _other_axes(found)):
            return listing
        if request.project:
            _require_one_pair_of_degrees(listing, table, found, other)
        elif surely_degrees(listing.points) and not any(map(units_in, listing.headings)):
            return _listing(table, delimiter, other, request)
        return listing
    if len(wanted) == 2 and isinstance(wanted[0], int):
        found = layout.by_number(head, delimiter, (wanted[0] - 1, int(wanted[1]) - 1))
        return _listing(_table(rows, found, request), delimiter, found, request)
    if len(wanted) == 2:
        layout.require_numbers_below_header(head, _axis_finder(request))
        raise ValueError(f"no header holds the columns {wanted[0]!r} and {wanted[1]!r}")
    if wanted or any(map(wkt_columns, data_rows(head))):
        return _from_wkt(head, rows, request)
    _refuse_a_header_of_degrees(head, request)
    if delimiter != SPACES:  # where a title's words would pass for headings
        layout.require_numbers_below_header(head, headers.axis_columns)
    found = layout.without_header(head, delimiter)
    table = _table(rows, found, request)
    for row in table.body if delimiter == SPACES else ():
        layout.require_plain(row, found.columns)
    numbers = found.columns[0] + 1, found.columns[1] + 1
    return replace(_listing(table, delimiter, found, request), unnamed_columns=numbers)


def _refuse_a_header_of_degrees(head: list[Row], request: Request) -> None:
    for row in takewhile(lambda row: len(row.numeric) < 2, head):
        if headers.degree_columns(row.cells) or headers.degree_columns(row.text.split()):
            cause = f"line {row.line} names degrees"
            if request.project:
                cause += ", which must be decimal, with the longitude as x"
                raise layout.which_columns(cause, head, row)
            cause += "; if they are lengths, choose the columns and give the unit"
            raise Refusal(f"{cause}. Otherwise {PROJECT_FIRST}", {"project": "utm"})


def _other_axes(first: Layout) -> Layout | None:
    """Return the layout of the one other pair of columns that is named x and y, if there is one."""
    others = ["" if i in first.columns else heading for i, heading in enumerate(first.headings)]
    named = headers.axis_columns(others)
    if named is None or len(named[0]) > 1 or len(named[1]) > 1:
        return None
    return replace(first, columns=(named[0][0], named[1][0]))


def _require_one_pair_of_degrees(listing: Listing, table: Table, *pairs: Layout) -> None:
    """Refuse to project the longitude and latitude if x and y may be other degrees."""
    points = np.column_stack([values_in([r.cell(c) for r in table.body]) for c in pairs[1].columns])
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) and maybe_degrees(points) and not np.allclose(points[0], listing.points[0]):
        choices = [{"columns": tuple(pair.headings[c] for c in pair.columns)} for pair in pairs]
        either = " or ".join(str(choice["columns"]) for choice in choices)
        cause = f"either {either} may be the degrees; choose with " + option(columns=ANY)
        raise Refusal(cause, *choices, are_guesses=True)


def _table(source: Iterable[Row], found: Layout, request: Request) -> Table:
    """Read the rows of the first table, with a warning for each part that is left out."""
    rows: list[Row] = []
    warnings = []
    count = 0
    for row in source:
        is_after_a_gap = count and row.line > rows[-1].line + 1
        if is_after_a_gap and _starts_another_table(row, found):
            warnings.append(f"a second table or other text, from line {row.line} on, was left out")
            rows += [row, *head_of(source)]
            end = row.line
            break
        rows.append(row)
        count += row.line >= found.first_line and (
            not row.commented or row.line == found.first_line
        )
        request.require_room(count)
        end = row.line + 1
    below = [row for row in rows if found.first_line <= row.line < end]
    body = data_rows(below)
    hidden = [row.line for row in below if row.commented and row.holds_numbers(found.columns)]
    if hidden and not body[0].commented:
        text = f"{len(hidden)} row(s) with coordinates were left out as comments"
        warnings.append(f"{text}, the first on line {hidden[0]}")
    return Table(rows, body, warnings)


def _starts_another_table(row: Row, found: Layout) -> bool:
    """Return whether a row after an empty line is a title or a header, and no well."""
    cells = [str(row.cell(column)) for column in found.columns]
    if row.commented or any(re.match(r"\W*\d", cell) or wkt.is_geometry(cell) for cell in cells):
        return False
    return len(row.cells) != found.width or not any(is_empty(c) or c.startswith("#") for c in cells)


def _listing(table: Table, delimiter: str | None, found: Layout, request: Request) -> Listing:
    for row in table.body:
        _require_a_well(row, delimiter, found, request)
    table = _with_coordinates(table, found, request)
    body = table.body
    cells = [(f"{place}: {axis}", cell) for _, place, axis, cell in _coordinates(body, found)]
    usual = {",": ".", SPACES: ".", ";": ","}.get(delimiter or "")
    if delimiter in ("\t", "|") and all("." in cell for _, cell in cells):
        usual = "."
    values, mark = parse_all(cells, request.decimal, usual)
    x, y = map(found.heading, found.columns)
    numbers = f"{found.columns[0] + 1} and {found.columns[1] + 1}"
    origin = f"columns {x!r} and {y!r}" if x and y else f"columns {numbers}"
    titles = [(", " if delimiter != SPACES else " ").join(map(str, r.cells)) for r in found.titles]
    points = np.reshape(values, (-1, 2))
    return _as_listing(points, table, found, origin, headings=(x, y), titles=titles, mark=mark)


def _as_listing(points: Floats, table: Table, found: Layout, origin: str, **fields: Any) -> Listing:
    rows, body, warnings = table
    columns = []
    for i in found.other_columns():
        unit = " ".join(str(row.cell(i)) for row in found.unit_rows)
        columns.append(Column(i + 1, found.heading(i), [row.cell(i) for row in body], unit))
    lines = {row.line for row in body}
    left_out = (row for row in rows if row.line > body[0].line and row.line not in lines)
    between = (row for row in rows[len(found.titles) :] if row.line < body[0].line)
    comments = (row for row in between if row.commented)
    remarks = [Remark(f"line {row.line}", row.text) for row in (*comments, *left_out)]
    places = [f"line {row.line}" for row in body]
    fields |= {"columns": columns, "remarks": remarks, "warnings": warnings}
    return Listing(points, _names(body, found), places, origin, **fields)


def _coordinates(body: list[Row], found: Layout) -> Iterator[tuple[int, str, str, Any]]:
    """Yield the line, the well's place in words, the axis and the cell of each coordinate."""
    for row, name in zip(body, _names(body, found), strict=True):
        place = f"{name[:40]!r} on line {row.line}" if name else f"line {row.line}"
        for axis, column in zip("xy", found.columns, strict=True):
            yield row.line, place, axis, row.cell(column)


def _with_coordinates(table: Table, found: Layout, request: Request) -> Table:
    """Return the table with the rows that have coordinates, and refuse or warn of the others.

    A cell without a digit is missing, whatever it says. One with a digit must be a number.
    """
    rows, body, warnings = table
    is_a_point = found.columns[0] == found.columns[1]
    lacking: dict[int, str] = {}
    for line, place, axis, cell in _coordinates(body, found):
        if isinstance(cell, str) and not _HAS_A_VALUE.search(cell):
            shown = "is missing" if cell == "" else f"is not a number: {cell[:40]!r}"
            cause = f"{cell[:40]!r} is not one point" if is_a_point else f"{axis} {shown}"
            lacking.setdefault(line, f"{place}: {cause}")
    lines = [f"line {line}" for line in lacking]
    said = request.leave_out(lines, len(body), next(iter(lacking.values()), ""))
    return Table(rows, [row for row in body if row.line not in lacking], warnings + said)


def _require_a_well(row: Row, delimiter: str | None, found: Layout, request: Request) -> None:
    if headers.is_summary(row.cells[0]):
        raise ValueError(f"line {row.line} is a {row.cells[0]!r} row, not a well; remove it")
    # Under spaces a missing cell shifts the others, so no count but the right one will do.
    is_shifted = delimiter == SPACES and max(found.columns) < row.width < found.width
    if is_shifted or (delimiter is not None and row.width > found.width):
        cause = f"line {row.line} has {row.width} values where {found.width} are expected"
        cause += "; is one missing, or does one hold the delimiter?"
        if request.columns:
            raise ValueError(cause)
        raise layout.which_columns(f"{cause} If not, choose the columns", [row])


def _names(body: list[Row], found: Layout) -> list[str]:
    """Return the wells' names from a column so headed, or from a first column of text."""
    columns = headers.name_columns(found.headings, found.columns)
    if 0 not in found.columns and not all(readings(row.cells[0]) for row in body):
        columns.append(0)
    return first_filled([row.cell(c) for row in body] for c in columns) or [""] * len(body)


def _from_wkt(with_comments: list[Row], rows: Iterable[Row], request: Request) -> Listing:
    head = data_rows(with_comments)
    wanted = request.columns or ()
    first = next(filter(wkt_columns, head), None)
    if first is None:
        raise ValueError("a single column must hold points, as in POINT (1 2); otherwise give two")
    # The first row may lack its point, and must not pass for a title then.
    header = next(row for row in head if row.width >= first.width)
    headings = [] if header is first else list(map(str, header.cells))
    columns = wkt_columns(first)
    if wanted and isinstance(wanted[0], int):
        columns = [wanted[0] - 1]
    elif wanted:
        columns = [i for i, h in enumerate(headings) if h.casefold() == str(wanted[0]).casefold()]
    if len(columns) != 1:
        shown = [described(i + 1, header.cell(i), first.cells[i]) for i in wkt_columns(first)]
        cause = f"line {first.line}: choose one column of points among {listed(shown)}, with "
        raise ValueError(cause + option(columns=ANY))
    (column,) = columns
    start = first.line if header is first else header.line + 1
    found = Layout(start, (column, column), len(first.cells), headings)
    table = _with_coordinates(_table(rows, found, request), found, request)
    points, system = wkt.points_in(table.body, column)
    heading = found.heading(column)
    origin = f"the points in column {repr(heading) if heading else column + 1}"
    titles = [row.text for row in with_comments if row.line < header.line]
    fields = {"headings": (heading, heading), "titles": titles, "system": system}
    return _as_listing(points, table, found, origin, **fields)
