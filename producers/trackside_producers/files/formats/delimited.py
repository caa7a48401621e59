"""CSV and other delimited text, with whatever titles, units rows and remarks surround the numbers."""

import itertools
from pathlib import Path

from trackside_producers.files.cells import Heading, is_figure, read_body
from trackside_producers.files.names import key_of, split_unit
from trackside_producers.files.tables import TIME_NAMES, Contents, Format
from trackside_producers.files.text import Row, decode, find_delimiter, is_text, split_rows
from trackside_producers.files.units import is_unit, symbol
from trackside_schemas.errors import InputError

_MAX_PREAMBLE_ROWS = 300
_MAX_PREAMBLE_BYTES = 2**21


class NoTable(InputError):
    """The text holds no table of numbers, so it may not be meant as data."""


def read(path: Path) -> Contents:
    text, delimiter = find_delimiter(decode(path.read_bytes()))
    try:
        top = list(itertools.islice(split_rows(text[:_MAX_PREAMBLE_BYTES], delimiter), _MAX_PREAMBLE_ROWS))
    except InputError as error:
        raise NoTable(str(error)) from None
    first = next((index for index in range(1, len(top)) if _starts_data(top, index)), None)
    if first is None:
        raise NoTable("it holds no rows of numbers under a row of column names")
    line = top[first].line
    body = text.split("\n", line - 1)[-1]
    return read_body(body, delimiter, line, _headings(top[max(first - 4, 0) : first]))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_data(row: Row) -> bool:
    filled = _filled(row)
    return is_figure(filled[0]) or sum(map(is_figure, filled)) >= max(2, len(filled) / 4)


def _starts_data(rows: list[Row], index: int) -> bool:
    """Whether words end and the table's figures begin here. A preamble may hold figures too."""
    above, data = rows[index - 1], rows[index : index + 3]
    if _is_data(above) or not _is_data(data[0]) or len(above.cells) < 2:
        return False
    if any(map(_names_time, rows[max(index - 3, 0) : index])) and is_figure(data[0].cells[0]):
        return True
    header_follows = any(_names_time(row) and not _is_data(row) for row in rows[index:])
    return all(_is_data(row) and len(row.cells) >= len(_filled(above)) for row in data) and not header_follows


def _names_time(row: Row) -> bool:
    return any(key_of(split_unit(cell.lstrip("#% "))[0]) in TIME_NAMES for cell in row.cells)


def _is_units(row: Row) -> bool:
    cells = _filled(row)
    units = sum(is_unit(cell) or cell[0] + cell[-1] in ("[]", "()") for cell in cells)
    return units > len(cells) / 2 or any(symbol(cell, "time") for cell in cells)


def _headings(above: list[Row]) -> list[Heading]:
    """Names and units, from the rows just above the data."""
    below_names = itertools.takewhile(lambda row: not _names_time(row), reversed(above[1:][-2:]))
    units = next((row for row in below_names if _is_units(row)), None)
    others = [row for row in reversed(above) if row is not units]
    wide = [row for row in others if len(_filled(row)) >= len(_filled(others[0]))]
    names = next((row for row in wide if _names_time(row)), others[0]).cells
    names = [names[0].lstrip("#% "), *names[1:]]
    stated = [cell.strip("[]() ") for cell in units.cells] if units else []
    pairs = zip(names, stated + [""] * len(names), strict=False)
    return [(name, unit) if unit and not split_unit(name)[1] else _both(name, unit) for name, unit in pairs]


def _both(header: str, unit: str) -> Heading:
    """Brackets hold the unit, unless a units row gives another: "Brake force (unfiltered)"."""
    name, bracketed = split_unit(header)
    return (header, unit) if unit and not is_unit(bracketed) else (name, bracketed or unit)


FORMAT = Format("delimited text", (".csv", ".tsv"), is_text, read)
