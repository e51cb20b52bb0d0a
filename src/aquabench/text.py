"""Plain text and its tables."""

import os
import shlex
import subprocess
from collections.abc import Sequence


def printable(text: str) -> str:
    """Return a user's text without the characters that would steer a terminal or break a line."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def aligned(rows: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)) -> str:
    """Return columns of plain text; those that are not `text_columns` are flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def command_line(words: Sequence[str]) -> str:
    """Join words into a command for this system's shell. Windows's has no single quotes."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def encodable(text: str) -> str:
    """Return a text with any lone surrogate spelt out, since no file could hold one."""
    return text.encode(errors="backslashreplace").decode()
