"""Warnings that point at the user's own call."""

import sys
import warnings
from contextlib import redirect_stderr

from aquabench.terminal import is_open


def warn(message: str) -> None:
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("aquabench."):
        frame = frame.f_back
        level = level + 1
    if is_open(sys.stderr):
        warnings.warn(message, stacklevel=level)
    else:
        with redirect_stderr(None):  # Python skips a missing stream, but fails on a closed one
            warnings.warn(message, stacklevel=level)
