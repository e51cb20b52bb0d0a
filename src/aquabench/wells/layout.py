"""The search for where in a table's first rows the coordinates are."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise, product, takewhile
from typing import Any

from aquabench.wells import headers
from aquabench.wells.advice import ANY, option
from aquabench.wells.flows import is_a_unit
from aquabench.wells.listing import described, is_empty, listed
from aquabench.wells.numbers import readings
from aquabench.wells.rows import MOST_COLUMNS, SPACES, Row, data_rows

# The rows below a header that show whether it is one.
_SAMPLE = 20
# A dash, or a field's width and type as in the USGS's files.
_NO_UNIT = re.compile(r"[(\[]?[-–—=/:]*[)\]]?|\d+[sdn]")
# They show that a line has a structure which splitting at spaces does not follow.
_STRUCTURE = re.compile(r"[,;|:]\S|[{}<>=]|^[^(]*\)|^[^\[]*\]")
_NO_ROW = Row(0, [])

Finder = Callable[[Sequence[Any]], headers.Candidates | None]
# The columns of x and y, counted from 0.
Pair = tuple[int, int]


@dataclass(frozen=True)
class Layout:
    first_line: int
    columns: Pair
    width: int
    # One for each column; none where there is no header.
    headings: list[str] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)
    unit_rows: list[Row] = field(default_factory=list)

    def other_columns(self) -> list[int]:
        return [i for i in range(min(self.width, MOST_COLUMNS)) if i not in self.columns]

    def heading(self, column: int) -> str:
        return self.headings[column] if column < len(self.headings) else ""


def which_columns(cause: str, rows: Sequence[Row], header: Row = _NO_ROW) -> ValueError:
    """Return an error that lists the columns of numbers, and asks which are the coordinates."""
    body = [row for row in rows if row is not header and len(row.numeric) >= 2]
    if body and header is _NO_ROW:
        header = next((row for row in reversed(rows) if row.line < body[0].line), _NO_ROW)
    names = header if body and header.width == body[0].width else _NO_ROW
    firsts = {i: row.cells[i] for row in reversed(body) for i in row.numeric}
    shown = [described(i + 1, names.cell(i), firsts[i]) for i in sorted(firsts)]
    among = f"the columns with numbers are {listed(shown, 20)}. " if shown else ""
    question = "Which are x and y? Give their numbers, x first, with "
    return ValueError(f"{cause}; {among}{question}" + option(columns=ANY))


# A header names x and y.


def below_header(rows: list[Row], delimiter: str | None, find: Finder) -> Layout | None:
    """Return the layout under the first header that names x and y and has numbers below it."""
    for index, header in sorted(enumerate(rows), key=lambda pair: pair[1].commented):
        if (named := find(header.cells[:MOST_COLUMNS])) is None:
            continue
        below = data_rows(rows[index + 1 :])
        named = _without_empty_pairs(named, header, below)
        x, y = named[0][0], named[1][0]
        unit_rows = list(takewhile(partial(_gives_units, columns=(x, y)), below))
        body = below[len(unit_rows) :][:_SAMPLE]
        if not body or _is_a_title(header, body, delimiter, find):
            continue
        before, after = _unnamed_columns(header, body, (x, y)) if delimiter else (0, 0)
        columns = x + before, y + before
        if _holds_any_number(below, columns):
            _require_no_wells(data_rows(rows[:index]), columns)
            _require_one_of_each(header, named, body)
            headings = [*[""] * before, *_with_units(header, unit_rows, (x, y)), *[""] * after]
            return Layout(body[0].line, columns, len(headings), headings, rows[:index], unit_rows)
    return None


def require_numbers_below_header(rows: list[Row], find: Finder) -> None:
    """Refuse a table whose header names x and y above cells that hold no numbers."""
    for index, header in enumerate(rows):
        if header.commented or (named := find(header.cells[:MOST_COLUMNS])) is None:
            continue
        body = data_rows(rows[index + 1 :])
        x, y = named[0][0], named[1][0]
        is_a_header = body and all(row.width <= len(header.cells) for row in body)
        if is_a_header and not _holds_any_number(body, (x, y)):
            raise ValueError(
                f"line {header.line} names the columns {header.cells[x]!r} and "
                f"{header.cells[y]!r} as the coordinates, but they hold no numbers"
            )


def _holds_any_number(rows: Sequence[Row], columns: Pair) -> bool:
    return any(readings(row.cell(column)) for row in rows for column in columns)


def _without_empty_pairs(
    named: headers.Candidates, header: Row, body: Sequence[Row]
) -> headers.Candidates:
    """Drop the empty pairs of columns, unless rows longer than the header may be shifted."""
    if len(named[0]) != len(named[1]) or any(row.width > len(header.cells) for row in body):
        return named
    pairs = zip(*named, strict=True)
    filled = [p for p in pairs if not all(is_empty(row.cell(c)) for row in body for c in p)]
    return ([x for x, _ in filled], [y for _, y in filled]) if filled else named


def _gives_units(row: Row, columns: Pair) -> bool:
    """Return whether a row gives units. Dashes beside a name are a well without coordinates."""
    if all(headers.is_unit(row.cell(column)) for column in columns):
        return True
    if all(row.cell(column) == "" for column in (0, *columns)) and not row.numeric:
        return any(is_a_unit(cell) or headers.is_unit(cell) for cell in row.cells)
    are_dashes = all(_NO_UNIT.fullmatch(str(row.cell(column))) for column in (0, *columns))
    return are_dashes and all(row.cell(column) != "" for column in columns)


def _with_units(header: Row, unit_rows: Sequence[Row], columns: Pair) -> list[str]:
    """Return the headings, with the units that stand below those of x and y."""
    headings = list(map(str, header.cells))
    for row, column in product(unit_rows, columns):
        if headers.is_unit(row.cell(column)):
            headings[column] += f" {row.cells[column]}"
    return headings


def _is_a_title(row: Row, body: Sequence[Row], delimiter: str | None, find: Finder) -> bool:
    """Return whether a row merely mentions x and y, and is no header of the rows below it."""
    widths = {len(each.cells) for each in body}
    if row.commented:
        return len(row.cells) not in widths
    return bool(find(body[0].cells)) or (delimiter == SPACES and len(row.cells) > max(widths))


def _unnamed_columns(header: Row, body: Sequence[Row], columns: Pair) -> tuple[int, int]:
    """Return how many columns lack a heading at the left, as R's row names do, and at the right."""
    one_more = {len(header.cells) + 1}
    widths = {len(row.cells) for row in body}
    filled = {row.width for row in body}
    if not filled & one_more:
        return int(widths == one_more and _is_shifted_past_an_empty_end(header, body, columns)), 0
    is_shifted = _is_shifted(header, body, columns) if one_more in (filled, widths) else None
    return int(is_shifted is True), int(is_shifted is False)


def _is_shifted(header: Row, body: Sequence[Row], columns: Pair) -> bool | None:
    """Return whether the rows' spare cell is their first, or None if that is not clear."""
    fits_shifted = all(row.holds_numbers(columns, shift=1) for row in body)
    if fits_shifted != all(row.holds_numbers(columns) for row in body):
        return fits_shifted
    are_quoted = header.starts_quoted and all(row.starts_quoted for row in body)
    are_names = are_quoted and not any("," in str(row.cells[0]) for row in body)
    return True if are_names or _is_serial(body, 0) else None


def _is_shifted_past_an_empty_end(header: Row, body: Sequence[Row], columns: Pair) -> bool:
    """Return whether rows that end in a spare empty cell start with R's row names."""
    if not all(row.holds_numbers(columns, shift=1) for row in body):
        return False
    are_quoted = all(row.starts_quoted and not row.is_all_quoted for row in body)
    if (are_quoted and 0 in columns) or not any(row.holds_numbers(columns) for row in body):
        return True
    if _is_serial(body, 0) and (are_quoted or 0 in columns):
        cause = f"line {header.line}: the rows may start with R's row names, which have no heading"
        raise which_columns(cause, body)
    return False


def _is_serial(rows: Sequence[Row], column: int) -> bool:
    serials = [readings(row.cell(column)).get(".", -1) for row in rows]
    return len(rows) >= 3 and serials[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(serials))


def _require_no_wells(above: Sequence[Row], columns: Pair) -> None:
    if well := next((row for row in above if row.holds_numbers(columns)), None):
        raise ValueError(f"line {well.line} holds coordinates above the header")


def _require_one_of_each(header: Row, named: headers.Candidates, body: list[Row]) -> None:
    for axis, columns in zip("xy", named, strict=True):
        if len(columns) > 1:
            rivals = listed([repr(header.cells[i][:40]) for i in columns])
            cause = f"line {header.line}: {axis} is ambiguous, as {rivals} both name it"
            raise which_columns(cause, body, header)


# The user has given the columns' numbers.


def by_number(rows: list[Row], delimiter: str | None, columns: Pair) -> Layout:
    """Return the layout with the columns that the user gave by number."""
    first = next((row for row in data_rows(rows) if row.holds_numbers(columns)), None)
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
    *_, upper, lower = [_NO_ROW, _NO_ROW, *(data_rows(layout.titles) or layout.titles)]
    has_units = _gives_units(lower, layout.columns) and upper.cells
    header, units = (upper, lower) if has_units else (lower, _NO_ROW)
    fits = all(header.cell(column) != "" for column in layout.columns)
    is_a_header = fits and (delimiter != SPACES or header.width == layout.width)
    return (header, units) if is_a_header else (_NO_ROW, _NO_ROW)


def _from_first_well(rows: list[Row], first: Row, columns: Pair) -> Layout:
    """Return the layout that starts at this row, or at a well with a bad coordinate above it."""
    wells = (row for row in data_rows(rows) if set(row.numeric) & set(columns))
    start = next(row.line for row in wells if row.width in (first.width, len(row.numeric)))
    return Layout(start, columns, first.width, titles=[row for row in rows if row.line < start])


# Nothing names x and y.


def without_header(rows: list[Row], delimiter: str | None) -> Layout:
    """Return the layout of a table whose header does not name x and y, and refuse any doubt."""
    body = data_rows(rows)
    start = next((i for i, row in enumerate(body) if len(row.numeric) >= 2), None)
    if start is None:
        raise ValueError("no wells found: no line holds two numbers")
    layout = _from_first_well(rows, body[start], _evident_columns(body, start))
    for row in layout.titles:
        if _might_name_the_axes(row, delimiter, layout, is_last=row is body[start - 1]):
            cause = f"line {row.line}: cannot tell which columns are the coordinates"
            raise which_columns(cause, body)
    return layout


def _evident_columns(rows: list[Row], start: int) -> Pair:
    """Return the only two columns of numbers, apart from a serial number before them."""
    body = rows[start:]
    numeric = sorted({column for row in body for column in row.numeric})
    if len(numeric) == 3 and _is_serial(body, numeric[0]):
        numeric = numeric[1:]
    if len(numeric) != 2:
        line = next((row for row in body if len(row.numeric) > 2), body[0]).line
        cause = f"no header names x and y, and {len(numeric)} columns hold numbers"
        raise which_columns(f"line {line}: {cause}, so the coordinates are ambiguous", rows)
    return numeric[0], numeric[1]


def _might_name_the_axes(row: Row, delimiter: str | None, layout: Layout, is_last: bool) -> bool:
    """Return whether a title could be a header in a language that we do not know."""
    if headers.puts_north_first(row.text):
        return True
    if row.commented or row.width < 2:
        return False
    if delimiter == SPACES:
        return is_last and layout.width - 1 <= row.width <= layout.width
    is_prose = row.numeric or any(len(str(c).split()) > 4 or ": " in str(c) for c in row.cells)
    return not is_prose or (is_last and row.width == layout.width)


def require_plain(row: Row, columns: Pair) -> None:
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
