"""Runs a DuckDB query over the store. With no query, lists the views; with a view's name, its columns.

Figures are SI, with the unit in the column's name. docs/sql.md has more examples.

  trackside sql "SELECT run, scenario, outcome, ttc_margin_s FROM runs ORDER BY ttc_margin_s LIMIT 5"
  trackside sql "FROM warning_margins" --format csv > margins.csv
  trackside sql runs
"""

import argparse
import io
import itertools
import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import duckdb
import msgspec

from trackside.results import asking
from trackside.settings import Settings, add_flags
from trackside.terminal import plain, print_table, say, warn
from trackside_sinks.spreadsheet import write_csv
from trackside_sinks.store import Store
from trackside_sinks.store.views import VIEWS

_TABLE_ROWS = 1000
_LEAST_COLUMN_WIDTH = 9
_JSON = msgspec.json.Encoder(decimal_format="number", enc_hook=str)
_Row = tuple[Any, ...]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "query", nargs="?", default="", metavar="QUERY", help="SQL, or - to read it from stdin"
    )
    parser.add_argument(
        "--format", choices=_WRITERS, default="table", help="json is one object a line (default: table)"
    )
    add_flags(parser, "data")


def run(args: argparse.Namespace, settings: Settings) -> int:
    store, write = Store(settings.data), _WRITERS[args.format]
    query = (sys.stdin.read() if args.query == "-" else args.query).strip().removeprefix("\ufeff")
    if args.format != "table" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    if not query:
        write(["view", "meaning"], ((name, view.meaning) for name, view in VIEWS.items()))
        return 0
    if query in VIEWS:
        query = f"""SELECT column_name AS "column", data_type AS type, comment AS meaning
            FROM duckdb_columns() WHERE table_name = '{query}' ORDER BY column_index"""
    with asking(store) as db:
        if db.execute(query) and (columns := db.description):  # a comment alone gives nothing
            write([column[0] for column in columns], _rows(db))
    return 0


def _rows(db: duckdb.DuckDBPyConnection) -> Iterator[_Row]:
    """Streams, but runs the query at once, so that one that fails prints nothing."""
    batches = iter(lambda: db.fetchmany(2048), [])
    return itertools.chain(next(batches, []), itertools.chain.from_iterable(batches))


def _text(value: object) -> str:
    if isinstance(value, list | tuple | dict):
        return _JSON.encode(value).decode()
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _short(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 4):z}" if abs(value) >= 0.01 else f"{value:z.3g}"
    return _text(value)


def _write_table(names: Sequence[str], rows: Iterator[_Row]) -> None:
    shown = [list(map(_short, row)) for row in itertools.islice(rows, _TABLE_ROWS)]
    if (
        shown
        and sys.stdout.isatty()
        and len(names) * _LEAST_COLUMN_WIDTH > shutil.get_terminal_size().columns
    ):
        for number, row in enumerate(shown, 1):  # too wide to read across, so down
            print_table([f"row {number}", ""], (pair for pair in zip(names, row, strict=True) if pair[1]))
            say()
    else:
        print_table(names, shown)
    if next(rows, None):
        warn(f"these are the first {_TABLE_ROWS} rows; --format csv or json gives them all")


def _write_csv(names: Sequence[str], rows: Iterator[_Row]) -> None:
    clean = plain if sys.stdout.isatty() else str
    write_csv(sys.stdout, names, ([clean(_text(value)) for value in row] for row in rows))


def _write_json(names: Sequence[str], rows: Iterator[_Row]) -> None:
    keys: list[str] = []
    for name in names:  # a join can give two columns one name
        spellings = itertools.chain([name], (f"{name}_{count}" for count in itertools.count(1)))
        keys.append(next(key for key in spellings if key not in keys))
    for row in rows:
        print(_JSON.encode(dict(zip(keys, row, strict=True))).decode())


_WRITERS = {"table": _write_table, "csv": _write_csv, "json": _write_json}
