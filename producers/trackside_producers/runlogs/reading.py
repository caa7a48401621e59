"""A run log and the TOML file beside it, as runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from trackside_producers.files.metadata import merge, read_layer, run_info
from trackside_producers.files.text import Rows, read_rows
from trackside_producers.runlogs.rows import LogRow, Sheet
from trackside_schemas.errors import InputError
from trackside_schemas.run import RunInfo, Source
from trackside_schemas.runlog import RUN, STATIC_SCENARIO, VALID

DEFAULT_RIG = "history"
_MAX_BYTES = 8 * 2**20
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class RunLog:
    path: Path
    rows: tuple[LogRow, ...]  # at least one, in the order of run numbers
    warnings: tuple[str, ...]  # about what was left out


def read_log(path: Path, overrides: Mapping[str, Any] | None = None) -> RunLog:
    """Reads CSV or .xlsx. `overrides` has the keys of the log's TOML file, and wins over it.

    Raises InputError, naming the file and the line, rather than read a log in part.
    """
    tables, session = _tables(path), _session(path, dict(overrides or {}))
    sheets = [Sheet(table, name, session) for name, table in tables.items()]
    rows: dict[int, LogRow] = {}
    for row in (row for sheet in sheets for row in sheet.rows()):
        first = rows.setdefault(row.info.run, row)
        if replace(row, place=first.place) != first:
            raise InputError(
                f"{row.place}: run {row.info.run} is also at {first.place}; renumber one of them"
            )
    if not rows:
        raise InputError(
            f"{path}: no runs found under a header with {RUN!r} and {VALID!r}; see docs/run-logs.md"
        )
    if any(sheet.simulated for sheet in sheets):
        rows = {run: replace(row, info=_from("simulated", row.info)) for run, row in rows.items()}
    warnings = tuple(warning for sheet in sheets for warning in sheet.warnings)
    return RunLog(path, tuple(rows[run] for run in sorted(rows)), warnings)


def _tables(path: Path) -> dict[str, Rows]:
    """The log's tables, by what to call each in a message."""
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a run log, in CSV or .xlsx") from None
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path}: larger than the limit for a run log, {_MAX_BYTES >> 20} MiB")
    if magic == _OLD_EXCEL:
        raise InputError(
            f"{path}: this workbook is in the old .xls format or locked; save it as .xlsx or CSV"
        )
    if magic != _ZIP:
        return {str(path): read_rows(path)}
    from trackside_producers.runlogs.workbook import read_workbook  # openpyxl is slow to import

    return {f"{path}, sheet {name!r}": table for name, table in read_workbook(path).items()}


def _session(path: Path, overrides: dict[str, Any]) -> RunInfo:
    """What all the log's runs have in common."""
    beside = next((toml for toml in map(path.with_suffix, (".toml", ".TOML")) if toml.is_file()), None)
    table = {"rig": DEFAULT_RIG, "session": path.stem} | (read_layer(beside) if beside else {})
    table = merge(table, overrides) | {"run": 0, "scenario": STATIC_SCENARIO}
    info = run_info(table, beside if beside and not overrides else path)
    return info if info.source == "simulated" else _from("imported", info)


def _from(source: Source, info: RunInfo) -> RunInfo:
    return msgspec.structs.replace(info, source=source)
