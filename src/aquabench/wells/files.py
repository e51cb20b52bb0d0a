"""A file's bytes as numbered rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MAX_BYTES = 10_000_000
MAX_UNPACKED_BYTES = 20 * MAX_BYTES
MAX_SHEET_COLUMNS = 1000
SPACES = " "
DELIMITERS = ("\t", ";", "|", ",", SPACES)

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's error values begin with # too, and must not pass for comments.
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?]|#{3,}[,;\t])|//|%)")
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])*')


@dataclass(frozen=True)
class Row:
    line: int
    # Text, or a float where a workbook holds a true number.
    cells: list[Any]
    commented: bool = False


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError("the file is larger than 10 MB; a list of wells is far smaller")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    return content


def decode(content: bytes, encoding: str | None) -> str:
    marked = (name for mark, name in _MARKS if content.startswith(mark))
    encoding = encoding or next(marked, None)
    if encoding is None and content.count(0) > len(content) / 5:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"the file is not valid {encoding} text") from None
        # Numbers read alike in every Windows code page, and of the headers that we look for only
        # the Greek ones are not ASCII. So the Greek page serves for all.
        text = content.decode("cp1253", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("this is neither a text file nor an .xlsx workbook")
    return text


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything. A quoted cell may span lines."""
    lines = enumerate(io.StringIO(text, newline=None), 1)
    for number, line in lines:
        comment = _COMMENT.match(line)
        if delimiter == SPACES:
            body = line[comment.end() :] if comment else re.sub(r"\s#(\s.*|\D.*)", "", line)
            cells = [cell.strip('"') for cell in _SPACED_CELL.findall(body)]
        else:
            cells = _split(line, delimiter, iter(()) if comment else lines, number)
        cells = [cell.strip() for cell in cells]
        if any(cell.strip(",;|") for cell in cells):
            yield Row(number, cells, commented=bool(comment))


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


def workbook_rows(content: bytes) -> dict[str, list[Row]]:
    """The rows of each visible sheet that holds any."""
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
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [
            float(value)
            if type(value) in (int, float)
            else ""
            if value is None
            else str(value).strip()
            for value in values[:MAX_SHEET_COLUMNS]
        ]
        if any(cell != "" for cell in cells):
            yield Row(number, cells, commented=bool(_COMMENT.match(str(cells[0]))))
