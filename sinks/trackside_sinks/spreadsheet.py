"""CSV that a spreadsheet shows as it was written, and never runs as a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

# Spreadsheets skip leading blanks, and some read the full-width forms of these signs as the plain ones.
_FORMULA = re.compile("[\t\r\n]|[\\s\x00-\x1f\ufeff]*[=+\\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def safe_cell(text: str) -> str:
    """The text, behind an apostrophe if it could start a formula. A number such as -0.36 stays a number."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(file: TextIO, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes RFC 4180 CSV with every cell made safe, and None as an empty cell. Open with `newline=""`."""
    writer = csv.writer(file)
    writer.writerow(map(safe_cell, headers))
    writer.writerows(["" if value is None else safe_cell(str(value)) for value in row] for row in rows)
