"""A study as files for spreadsheets, papers and other tools."""

from aquabench.study.export.files import export

__all__ = ["export"]
