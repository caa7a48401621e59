"""An Excel workbook as rows of text, like those of a CSV file."""

import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

import openpyxl
from openpyxl.worksheet.worksheet import Worksheet

from trackside_producers.files.numbers import decimal_mark
from trackside_producers.files.text import Row, Rows
from trackside_schemas.errors import InputError

_MAX_UNPACKED_BYTES = 32 * 2**20
_MAX_ROWS, _MAX_COLUMNS = 20_000, 64


def read_workbook(path: Path) -> dict[str, Rows]:
    """Each visible sheet by its name. A cell that is merged downward is repeated in each of its rows."""
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: it unpacks to more than the limit, {_MAX_UNPACKED_BYTES >> 20} MiB"
                )
            book = openpyxl.load_workbook(file, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parts do
        raise InputError(
            f"{path}: not a readable .xlsx workbook ({error}); save it again, or as CSV"
        ) from None
    sheets = {
        sheet.title: list(_rows(sheet, path)) for sheet in book.worksheets if sheet.sheet_state == "visible"
    }
    return {
        name: Rows(rows, decimal_mark(cell for row in rows for cell in row.cells))
        for name, rows in sheets.items()
    }


def _rows(sheet: Worksheet, path: Path) -> Iterator[Row]:
    if sheet.max_row > _MAX_ROWS:
        raise InputError(f"{path}: sheet {sheet.title!r} has more rows than the limit, {_MAX_ROWS}")
    values = sheet.iter_rows(
        min_row=1, min_col=1, max_col=min(sheet.max_column, _MAX_COLUMNS), values_only=True
    )
    grid = [["" if value is None else str(value).strip() for value in row] for row in values]
    for merged in sheet.merged_cells.ranges:
        if merged.min_col <= _MAX_COLUMNS:
            for cells in grid[merged.min_row : merged.max_row]:
                cells[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    return (Row(line, cells) for line, cells in enumerate(grid, 1) if any(cells))
