"""A run list: a CSV file with a row for each run, and a column for each key of run.toml."""

from pathlib import Path
from typing import Any

from trackside_producers.files.keys import table_of
from trackside_producers.files.names import key_of
from trackside_producers.files.text import Row, Rows, read_rows
from trackside_schemas.errors import InputError

_RUN_HEADERS = ("run", "run_number", "run_no", "run_no.", "run_#")
_NUMERIC_TABLES = ("parameters", "conditions", "alert")


def read_run_list(path: Path) -> dict[int, dict[str, Any]]:
    """Each run's keys, not yet checked, so that a slip in one row spoils that run alone.

    Raises InputError if a row cannot be told to belong to exactly one run.
    """
    rows = read_rows(path)
    header = next((row for row in rows if any(key_of(cell) in _RUN_HEADERS for cell in row.cells)), None)
    if header is None:
        raise InputError(f"{path}: a run list needs a column named run, and usually one named scenario")
    names = ["run" if key_of(cell) in _RUN_HEADERS else cell for cell in header.cells]
    runs: dict[int, dict[str, Any]] = {}
    for row in (row for row in rows if row.line > header.line):
        if any(row.cells[len(names) :]):
            raise InputError(f"{path}: line {row.line} has more cells than the header has names")
        cells = {name: cell for name, cell in zip(names, row.cells, strict=False) if name and cell}
        number = _run_number(cells.pop("run", ""), rows, row, path)
        if number in runs:
            raise InputError(f"{path}: line {row.line} lists run {number} a second time")
        runs[number] = _keys(cells, rows)
    return runs


def _run_number(cell: str, rows: Rows, row: Row, path: Path) -> int:
    try:
        number = rows.number(cell.lower().removeprefix("run").lstrip("_- "))
    except ValueError:
        number = None
    if number is None or number < 0 or number % 1:
        raise InputError(f"{path}: line {row.line}: {cell!r} is not a run number")
    return int(number)


def _keys(cells: dict[str, str], rows: Rows) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name, cell in cells.items():
        section, _, key = name.rpartition(".")
        section = key_of(section) or table_of(key)
        value: Any = cell.replace(",", " ").split() if key_of(key) == "waive" else cell
        if section in _NUMERIC_TABLES:
            try:
                value = rows.number(cell)
            except ValueError:
                value = cell  # such as "rain", or "yes"
        home = keys.setdefault(section, {}) if section else keys
        if value is not None and isinstance(home, dict):
            home[key] = value
    return keys
