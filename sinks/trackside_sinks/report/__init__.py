"""The confirmation report: one document, set as PDF and as HTML, and its run log as XLSX and CSV."""

from trackside_sinks.report.photographs import read_photographs
from trackside_sinks.report.session import Session
from trackside_sinks.report.writing import write_session

__all__ = ["Session", "read_photographs", "write_session"]
