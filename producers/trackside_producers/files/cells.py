"""The body of a text table as numeric columns: quickly where it is regular, and row by row where not."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from trackside_producers.files.numbers import decimal_mark, parse_clock, parse_number
from trackside_producers.files.tables import CLOCK, Column, Contents, Table
from trackside_producers.files.text import split_rows
from trackside_schemas.errors import InputError

_STATES = {"true": 1.0, "on": 1.0, "yes": 1.0, "false": 0.0, "off": 0.0, "no": 0.0}
_PLAIN_OR_EMPTY = re.compile(r'[-+.,\deE" ]*')
_SAMPLE_ROWS = 300
Heading = tuple[str, str]  # a column's name and unit


def is_figure(cell: str) -> bool:
    try:
        return parse_number(cell) is not None
    except ValueError:
        return parse_clock(cell) is not None


def _is_word(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return parse_clock(cell) is None
    return False


def read_body(body: str, delimiter: str, first_line: int, headings: Sequence[Heading]) -> Contents:
    """The rows under a header, as one table. A last row that may be half written is left out."""
    notes: tuple[str, ...] = ()
    if not body.endswith("\n") and not _ends_whole(body, delimiter):
        body = body[: body.rfind("\n") + 1]
        notes = ("its last line has no line end and may be half written, so it is left out",)
    body = _without_footer(body, delimiter)
    table = _read_regular(body, delimiter, first_line, headings)
    return Contents([table or _read_rows(body, delimiter, first_line, headings)], notes)


def _without_footer(body: str, delimiter: str) -> str:
    """Totals and remarks under the data start with a word, where the data has a figure."""

    def first_cell(line: str) -> str:
        return line.lstrip(" ").partition(delimiter)[0].strip().strip('"')

    has_figures = is_figure(first_cell(body[:4096].partition("\n")[0]))
    end = len(body)
    while start := body.rfind("\n", 0, end) + 1:
        line = body[start:end]
        is_remark = has_figures and _is_word(first_cell(line))
        if line.strip(f" \t{delimiter}") and not is_remark:
            break
        end = start - 1
    return body[:end]


def _ends_whole(body: str, delimiter: str) -> bool:
    """Whether the last row has every cell, and its last cell every digit, that the rows above it have."""
    *above, last = (line.split(delimiter.strip() or None) for line in body.rsplit("\n", _SAMPLE_ROWS))
    others = [cells[-1].strip() for cells in above if cells and len(cells) == len(last)]
    if len(others) <= len(above) / 2:
        return False
    shapes = [re.sub(r"\d", "0", re.sub(r"^[-+]?\d*(?=[.,])", "", cell)) for cell in (*others, last[-1])]
    return shapes[-1].strip() == max(shapes[:-1], key=len)


def _read_regular(body: str, delimiter: str, first_line: int, headings: Sequence[Heading]) -> Table | None:
    """None unless each line is a whole row, and a column that starts with a plain number keeps to them."""
    if delimiter == " ":
        body, delimiter = "\n".join("\t".join(line.split()) for line in body.split("\n")), "\t"
    sample = body[:100_000]
    mark = "," if delimiter != "," and "," in sample else "."
    if not delimiter.isascii() or delimiter in '"\x00' or (mark == "," and not re.search(r"\b0,\d", sample)):
        return None
    first = sample.partition("\n")[0].split(delimiter)
    kinds = [pa.float64() if _PLAIN_OR_EMPTY.fullmatch(cell) else pa.string() for cell in first]
    kinds += [pa.float64()] * (len(headings) - len(kinds))
    types = {str(index): kind for index, kind in enumerate(kinds)}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=list(types), use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(column_types=types, decimal_point=mark),
        )
    except pa.ArrowInvalid:
        return None
    unnamed = table.columns[len(headings) :]
    if len(table) != body.count("\n") + 1 or any(column.null_count < len(table) for column in unnamed):
        return None
    lines = range(first_line, first_line + len(table))
    shown = decimal_mark(sample.replace("\n", delimiter).split(delimiter)) if pa.string() in kinds else None
    columns = [
        _column(heading, [cell.strip() for cell in cells.to_pylist()], lines, shown)
        if cells.type == pa.string()
        else Column(*heading, cells.to_numpy())
        for heading, cells in zip(headings, table.columns, strict=False)
    ]
    return Table(columns, lines=lines)


def _read_rows(body: str, delimiter: str, first_line: int, headings: Sequence[Heading]) -> Table:
    rows = [row for row in split_rows(body, delimiter, first_line) if not row.cells[0].startswith("# ")]
    if not rows:
        raise InputError("it has a header and no rows of data; the export may have failed")
    width = len(headings)
    usual = min(width, Counter(len(row.cells) for row in rows).most_common(1)[0][0])
    if len(rows[-1].cells) < usual:
        rows.pop()
    for line, cells in rows:
        if len(cells) < usual or any(cells[width:]):
            raise InputError(
                f"line {line} has {len(cells)} cells under {width} column names; mend or delete that line"
            )
    lines = [row.line for row in rows]
    mark = decimal_mark(cell for row in rows[:_SAMPLE_ROWS] for cell in row.cells)
    grid = zip(*((row.cells + [""] * width)[:width] for row in rows), strict=True)
    columns = [_column(heading, cells, lines, mark) for heading, cells in zip(headings, grid, strict=True)]
    return Table(columns, lines=lines)


def _column(heading: Heading, cells: Sequence[str], lines: Sequence[int], mark: str | None) -> Column:
    name, unit = heading
    mark = decimal_mark(cells[:_SAMPLE_ROWS]) or mark
    if mark != ",":
        try:
            plain = pa.array([cell or None for cell in cells], pa.string()).cast(pa.float64())
            return Column(name, unit, plain.to_numpy(zero_copy_only=False))
        except pa.ArrowInvalid:
            pass
    is_clock = parse_clock(next((cell for cell in cells if cell), "")) is not None
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        try:
            values[index] = _clock(cell) if is_clock else _value(cell, unit, mark)
        except ValueError as error:
            return Column(name, unit, values, f"line {lines[index]}: {error}")
    return Column(name, CLOCK if is_clock else unit, values)


def _clock(cell: str) -> float | None:
    if (seconds := parse_clock(cell)) is None and cell:
        raise ValueError(f"{cell[:40]!r} is not a time of day")
    return seconds


def _value(cell: str, unit: str, mark: str | None) -> float | None:
    state = _STATES.get(cell.lower())
    return parse_number(cell.removesuffix(unit), mark) if state is None else state
