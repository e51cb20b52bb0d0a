"""A study as text, figures and one HTML page."""

from aquabench.study.report.page import write_report

__all__ = ["write_report"]
