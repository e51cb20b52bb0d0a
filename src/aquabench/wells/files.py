"""A file's bytes, and its text."""

import codecs
import re
from pathlib import Path

MAX_BYTES = 50_000_000
MAX_LINES = 1_000_000
LONGEST_LINE = 100_000

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError("the file is larger than 50 MB; a list of wells is far smaller")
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
        text = content.decode(_code_page(content), errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("this is neither a text file nor an .xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_a_tables_size(text: str) -> None:
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"the file has more than {MAX_LINES:,} lines")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > LONGEST_LINE:
            raise ValueError(f"line {number} has more than {LONGEST_LINE:,} characters")


def _code_page(content: bytes) -> str:
    """Guess the Western or the Greek code page, by where the foreign letters stand."""
    sample = content[:100_000]
    foreign = re.findall(rb"[\xc0-\xff]", sample)
    accented = re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])", sample)
    return "cp1252" if len(accented) > len(foreign) / 2 else "cp1253"
