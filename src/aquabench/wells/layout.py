"""The search for where in a table's rows the coordinates are."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from aquabench.wells import headers
from aquabench.wells.advice import ANY, option
from aquabench.wells.flows import described, is_a_unit
from aquabench.wells.listing import is_empty, listed
from aquabench.wells.numbers import readings
from aquabench.wells.rows import MOST_COLUMNS, SPACES, Row, data_rows

# The rows below a header that show whether it is one.
_SAMPLE = 20
# A dash, or a field's width and type as in the USGS's files.
_NO_UNIT = re.compile(r"[(\[]?[-–—=/:]*[)\]]?|\d+[sdn]")
# They show that a line has a structure which splitting at spaces does not follow.
_STRUCTURE = re.compile(r"[,;|:]\S|[{}<>=]|^[^(]*\)|^[^\[]*\]")

Finder = Callable[[Sequence[Any]], headers.Candidates | None]


@dataclass(frozen=True)
class Layout:
    first_line: int
    columns: tuple[int, int]
    width: int
    # One for each column; none where there is no header.
    headings: list[str] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)
    unit_rows: list[Row] = field(default_factory=list)


def numeric_columns(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells[:MOST_COLUMNS]) if readings(cell)]


def holds_numbers(row: Row, columns: Sequence[int]) -> bool:
    return all(readings(row.cell(column)) for column in columns)


def which_columns(cause: str, rows: Sequence[Row], header: Row | None = None) -> ValueError:
    """Return an error that lists the columns of numbers, and asks which are the coordinates."""
    above = [row for row in rows if len(numeric_columns(row)) < 2]
    body = [row for row in rows if row is not header and len(numeric_columns(row)) >= 2]
    above = [row for row in above if body and row.line < body[0].line]
    header = header or (above[-1] if above else None)
    names = header if header and body and header.width == body[0].width else Row(0, [])
    firsts = {i: row.cells[i] for row in reversed(body) for i in numeric_columns(row)}
    shown = [described(i + 1, names.cell(i), firsts[i]) for i in sorted(firsts)]
    among = f"the columns with numbers are {listed(shown, MOST_COLUMNS)}. " if shown else ""
    question = "Which are x and y? Give their numbers, x first, with "
    return ValueError(f"{cause}; {among}{question}" + option(columns=ANY))


def _is_a_row_of_units(row: Row, columns: Sequence[int]) -> bool:
    """Return whether a row gives units.

    Dashes beside a name are a well without coordinates instead.
    """
    if all(headers.is_unit(row.cell(column)) for column in columns):
        return True
    if all(row.cell(column) == "" for column in (0, *columns)) and not numeric_columns(row):
        return any(is_a_unit(cell) or headers.is_unit(cell) for cell in row.cells)
    return all(_NO_UNIT.fullmatch(str(row.cell(column))) for column in (0, *columns)) and all(
        row.cell(column) != "" for column in columns
    )


def _is_serial(rows: Sequence[Row], column: int) -> bool:
    serials = [readings(row.cell(column)).get(".", -1) for row in rows]
    counts_up = all(b - a == 1 for a, b in pairwise(serials))
    return len(rows) >= 3 and serials[0] in (0, 1) and counts_up


def _has_row_names(header: Row, body: Sequence[Row], columns: Sequence[int]) -> bool | None:
    """Return whether each row's one cell more than the header has is its first, as R writes it.

    None if it is neither clearly the first nor clearly the last.
    """
    fits_as_is = all(holds_numbers(row, columns) for row in body)
    fits_shifted = all(holds_numbers(row, [c + 1 for c in columns]) for row in body)
    if fits_as_is != fits_shifted:
        return fits_shifted
    are_quoted = header.starts_quoted and all(row.starts_quoted for row in body)
    are_names = are_quoted and not any("," in str(row.cells[0]) for row in body)
    return True if are_names or _is_serial(body, 0) else None


def _row_names_before_an_empty_column(
    header: Row, body: Sequence[Row], columns: tuple[int, int]
) -> bool:
    """Return whether rows that end in a spare empty cell start with R's row names."""
    shifted = columns[0] + 1, columns[1] + 1
    if not all(holds_numbers(row, shifted) for row in body):
        return False
    if not any(holds_numbers(row, columns) for row in body):
        return True
    are_quoted = all(row.starts_quoted and not row.is_all_quoted for row in body)
    if are_quoted and 0 in columns:
        return True
    if _is_serial(body, 0) and (are_quoted or 0 in columns):
        cause = f"line {header.line}: the rows may start with R's row names, which have no heading"
        raise which_columns(cause, body)
    return False


def below_header(rows: list[Row], delimiter: str | None, find: Finder) -> Layout | None:
    """Return the layout under the first header that names x and y and has numbers below it."""
    for index, header in sorted(enumerate(rows), key=lambda pair: pair[1].commented):
        if (named := find(header.cells[:MOST_COLUMNS])) is None:
            continue
        below = data_rows(rows[index + 1 :])
        named = _without_empty_pairs(named, header, below)
        x = named[0][0]
        y = named[1][0]
        unit_rows = []
        headings = list(map(str, header.cells))
        body = below[: _SAMPLE + 2]
        while body and _is_a_row_of_units(body[0], (x, y)):
            units, *body = body
            unit_rows.append(units)
            for column in filter(lambda c: headers.is_unit(units.cell(c)), (x, y)):
                headings[column] += f" {units.cells[column]}"
        if not body or (not header.commented and find(body[0].cells)):
            continue  # a title that mentions x and y, above the true header
        widths = {len(row.cells) for row in body}
        if header.commented and len(header.cells) not in widths:
            continue
        if delimiter == SPACES and len(header.cells) > max(widths):
            continue  # a sentence that mentions x and y

        shift = 0
        filled = {row.width for row in body}
        one_more = {len(header.cells) + 1}
        if delimiter and widths == one_more and not filled & one_more:
            shift = int(_row_names_before_an_empty_column(header, body, (x, y)))
            if shift:
                headings.insert(0, "")
        elif delimiter and one_more in (filled, widths) and filled & one_more:
            has_row_names = _has_row_names(header, body, (x, y))
            shift = int(bool(has_row_names))
            if has_row_names is not None:
                headings.insert(0 if has_row_names else len(headings), "")
        columns = x + shift, y + shift
        if not any(readings(row.cell(column)) for row in below for column in columns):
            continue
        for row in data_rows(rows[:index]):
            if holds_numbers(row, columns):
                raise ValueError(f"line {row.line} holds coordinates above the header")
        _require_one_of_each(header, named, body)
        return Layout(body[0].line, columns, len(headings), headings, rows[:index], unit_rows)
    return None


def require_numbers_below_header(rows: list[Row], find: Finder) -> None:
    """Refuse a table whose header names x and y above cells that hold no numbers."""
    for index, header in enumerate(rows):
        if header.commented or (named := find(header.cells[:MOST_COLUMNS])) is None:
            continue
        body = data_rows(rows[index + 1 :])
        x, y = (named[0][0], named[1][0])
        is_a_header = body and all(row.width <= len(header.cells) for row in body)
        if is_a_header and not any(readings(row.cell(c)) for row in body for c in (x, y)):
            raise ValueError(
                f"line {header.line} names the columns {header.cells[x]!r} and "
                f"{header.cells[y]!r} as the coordinates, but they hold no numbers"
            )


def _without_empty_pairs(
    named: headers.Candidates, header: Row, body: Sequence[Row]
) -> headers.Candidates:
    """Drop the empty pairs of columns, unless rows longer than the header may be shifted."""
    if len(named[0]) != len(named[1]) or any(row.width > len(header.cells) for row in body):
        return named
    pairs = zip(*named, strict=True)
    filled = [
        pair for pair in pairs if not all(is_empty(row.cell(c)) for row in body for c in pair)
    ]
    return ([x for x, _ in filled], [y for _, y in filled]) if filled else named


def _require_one_of_each(header: Row, named: headers.Candidates, body: list[Row]) -> None:
    for axis, columns in zip("xy", named, strict=True):
        if len(columns) > 1:
            rivals = " and ".join(repr(header.cells[i]) for i in columns)
            cause = f"line {header.line}: {axis} is ambiguous, as {rivals} both name it"
            raise which_columns(cause, body, header)


def by_number(rows: list[Row], delimiter: str | None, columns: tuple[int, int]) -> Layout:
    """Return the layout with the columns that the user gave by number."""
    body = data_rows(rows)
    first = next((row for row in body if holds_numbers(row, columns)), None)
    if first is None:
        raise ValueError(f"no line holds numbers in columns {columns[0] + 1} and {columns[1] + 1}")
    layout = _from_first_well(rows, first, columns)
    header, units = _header_above(layout, delimiter)
    headings = [f"{cell} {units.cell(i)}".strip() for i, cell in enumerate(header.cells)]
    titles = [title for title in layout.titles if not headings or title.line < header.line]
    width = max(layout.width, len(headings), len(first.cells))
    return Layout(layout.first_line, columns, width, headings, titles)


def _header_above(layout: Layout, delimiter: str | None) -> tuple[Row, Row]:
    """Return the header and its row of units. Either has no cells where there is none."""
    nothing = Row(0, [])
    above = [nothing, nothing, *(data_rows(layout.titles) or layout.titles)]
    has_units = _is_a_row_of_units(above[-1], layout.columns) and above[-2].cells
    header, units = (above[-2], above[-1]) if has_units else (above[-1], nothing)
    fits = all(header.cell(column) != "" for column in layout.columns)
    if fits and (delimiter != SPACES or header.width == layout.width):
        return header, units
    return nothing, nothing


def _from_first_well(rows: list[Row], first: Row, columns: tuple[int, int]) -> Layout:
    start = first.line
    for row in data_rows(rows):
        numeric = set(numeric_columns(row)) if row.line < start else set()
        if numeric & set(columns) and row.width in (first.width, len(numeric)):
            start = row.line  # a well with a bad coordinate, which is reported with its line
    return Layout(start, columns, first.width, titles=[row for row in rows if row.line < start])


def without_header(rows: list[Row], delimiter: str | None) -> Layout:
    """Return the layout of a table whose header does not name x and y, and refuse any doubt."""
    body = data_rows(rows)
    start = next((i for i, row in enumerate(body) if len(numeric_columns(row)) >= 2), None)
    if start is None:
        raise ValueError("no wells found: no line holds two numbers")
    layout = _from_first_well(rows, body[start], _evident_columns(body, start))
    for row in layout.titles:
        if _might_name_the_axes(row, delimiter, layout, is_last=row is body[start - 1]):
            cause = f"line {row.line}: cannot tell which columns are the coordinates"
            raise which_columns(cause, body)
    if delimiter == SPACES:
        for row in body[start:]:
            _require_plain(row, layout.columns)
    return layout


def _might_name_the_axes(row: Row, delimiter: str | None, layout: Layout, is_last: bool) -> bool:
    if headers.puts_north_first(row.text):
        return True
    if row.commented or row.width < 2:
        return False
    if delimiter == SPACES:
        return is_last and layout.width - 1 <= row.width <= layout.width
    is_prose = any(map(_is_prose, row.cells)) or numeric_columns(row)
    return not is_prose or (is_last and row.width == layout.width)


def _is_prose(cell: Any) -> bool:
    return len(str(cell).split()) > 4 or ": " in str(cell)


def _require_plain(row: Row, columns: tuple[int, int]) -> None:
    """Refuse a row that is split at spaces if its two numbers may be merely part of some text."""
    between = row.cells[columns[0] + 1 : columns[1]]
    up_to_the_numbers = [cell for cell in row.cells[: columns[1]] if not readings(cell)]
    around = row.cells[max(columns[0] - 1, 0) : columns[1] + 2]
    if (
        not all(map(headers.is_axis_or_unit, between))
        or any(map(_STRUCTURE.search, up_to_the_numbers))
        or headers.puts_north_first(" ".join(filter(headers.is_axis_or_unit, around)))
    ):
        cause = f"line {row.line} is not understood as a row of a table: {row.text[:60]!r}"
        raise which_columns(cause, [row])


def _evident_columns(rows: list[Row], start: int) -> tuple[int, int]:
    body = rows[start:]
    numeric = sorted({column for row in body for column in numeric_columns(row)})
    if len(numeric) == 3 and _is_serial(body, numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 2:
        line = next((r for r in body if len(numeric_columns(r)) > 2), body[0]).line
        cause = f"no header names x and y, and {len(numeric)} columns hold numbers"
        raise which_columns(f"line {line}: {cause}, so the coordinates are ambiguous", rows)
    return numeric[0], numeric[1]
