"""The command line: arguments in, text out."""

from aquabench.cli.commands import main

__all__ = ["main"]
