"""Progress bars and notices, which must do without a standard error that is closed or None."""

import sys
from typing import Any


def is_open(stream: Any) -> bool:
    """Return whether a standard stream can be written to. Under pythonw each is None."""
    return stream is not None and not getattr(stream, "closed", False)


def is_terminal() -> bool:
    """Return whether standard error is a terminal."""
    return is_open(sys.stderr) and hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def hides_progress(wanted: bool | None = None) -> bool | None:
    """Return tqdm's `disable` for a bar. None leaves it to a terminal or a notebook."""
    if not is_open(sys.stderr):
        return True
    return None if wanted is None else not wanted
