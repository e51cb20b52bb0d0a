"""Text as numbered rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aquabench.wells.numbers import readings

SPACES = " "
# The least mistakable first.
DELIMITERS = ("\t", ";", "|", ",", SPACES)
# The layout is worked out from so many rows, comments aside, or from fewer if they are wide.
_HEAD = 300
_HEAD_CELLS = 50_000
# Headings further right are not looked at.
MOST_COLUMNS = 1000

# A spreadsheet's error values begin with # too, and must not pass for comments.
COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?]|#{3,}[,;\t])|//|%)")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]{0,200}[)\]])*')


@dataclass(frozen=True)
class Row:
    line: int
    # Text, or a float where a workbook holds a true number.
    cells: list[Any]
    commented: bool = False
    starts_quoted: bool = False
    is_all_quoted: bool = False

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last that holds anything."""
        return next((n for n in range(len(self.cells), 0, -1) if self.cells[n - 1] != ""), 0)

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        return [i for i, cell in enumerate(self.cells[:MOST_COLUMNS]) if readings(cell)]

    def holds_numbers(self, columns: Sequence[int], shift: int = 0) -> bool:
        return all(readings(self.cell(column + shift)) for column in columns)

    @property
    def text(self) -> str:
        return " ".join(str(cell) for cell in self.cells if cell != "")


def data_rows(rows: Sequence[Row]) -> list[Row]:
    """Drop comments; but where every row starts like "#7", that is how the wells are named."""
    plain = [row for row in rows if not row.commented]
    return plain or [row for row in rows if re.fullmatch(r"#\w+", str(row.cells[0]))]


def head_of(rows: Iterable[Row]) -> list[Row]:
    head = []
    left = _HEAD
    cells = 0
    for row in rows:
        head.append(row)
        left -= not row.commented
        cells += 0 if row.commented else min(len(row.cells), MOST_COLUMNS)
        if not left or len(head) == 10 * _HEAD or cells > _HEAD_CELLS:
            break
    return head


def text_rows(text: str, delimiter: str, first: int = 1) -> Iterator[Row]:
    """Yield the rows that hold anything, from line `first` on. A quoted cell may span lines."""
    lines = enumerate((line[0] for line in re.finditer(r".*\n|.+", text)), first)
    for number, line in lines:
        comment = COMMENT.match(line)
        if delimiter == SPACES:
            body = line[comment.end() :] if comment else re.sub(r"\s#(\s.*|\D.*)", "", line)
            cells = [cell.strip('"') for cell in _SPACED_CELL.findall(body)]
        else:
            cells = _split(line, delimiter, iter(()) if comment else lines, number)
        cells = [cell.strip() for cell in cells]
        if any(cell.strip(",;|") for cell in cells):
            starts_quoted = line.lstrip().startswith('"')
            is_all_quoted = starts_quoted and line.count('"') >= 2 * sum(map(bool, cells))
            yield Row(number, cells, bool(comment), starts_quoted, is_all_quoted)


def _split(line: str, delimiter: str, more: Iterator[tuple[int, str]], number: int) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    taken = [line]

    def source() -> Iterator[str]:
        yield line
        for _, following in more:
            taken.append(following)
            yield following

    try:
        cells = next(csv.reader(source(), delimiter=delimiter, skipinitialspace=True))
        if len(taken) > 1:  # a stray quote would otherwise swallow the wells below it
            next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise ValueError(f"line {number}: a quotation mark is not closed") from None
    return cells
