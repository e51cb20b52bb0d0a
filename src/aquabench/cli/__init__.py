"""The command line: arguments in, text out."""

import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from aquabench.cli import commands  # which takes long enough for a Ctrl-C

        return commands.main(argv)
    except KeyboardInterrupt:
        print("aquabench: interrupted", file=sys.stderr)
        return 130
