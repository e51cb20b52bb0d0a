"""A file's bytes, and its text."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import chardet

MAX_BYTES = 50_000_000
MAX_LINES = 1_000_000
LONGEST_LINE = 100_000
UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What Excel on Windows saves. Big5 and Thai are left out, since small Western files pass for them.
_CODE_PAGES = (*(f"cp{number}" for number in (*range(1250, 1258), 932, 949)), "gb18030")


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError("the file is larger than 50 MB; a list of wells is far smaller")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    return content


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """Return a file's text, and Python's name of its encoding."""
    content = content.removesuffix(b"\x1a")  # with which DOS ends a file
    detect = partial(chardet.detect, max_bytes=MAX_BYTES, include_encodings=UNICODE + _CODE_PAGES)
    if (name := encoding or detect(content)["encoding"]) is None:
        raise ValueError("this is neither an .xlsx workbook nor text in a known encoding")
    try:
        text = content.decode(name)
    except LookupError:
        raise ValueError(f"unknown encoding {name!r}") from None
    except UnicodeError:
        raise ValueError(f"the file is not valid text in the encoding {name}") from None
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return text, codecs.lookup(name).name


def require_a_tables_size(text: str) -> None:
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"the file has more than {MAX_LINES:,} lines")
    if long := re.search(f"(?m)^.{{{LONGEST_LINE + 1}}}", text):
        number = text.count("\n", 0, long.start()) + 1
        raise ValueError(f"line {number} has more than {LONGEST_LINE:,} characters")


@contextmanager
def read_as(what: str) -> Iterator[None]:
    """Explain a library's error. zipfile and openpyxl pass on whatever their parts raise."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"cannot read this as {what}: {error}") from None
