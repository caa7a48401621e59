"""DuckDB over a store: a connection for ourselves, and a file of the same views for the stock shell."""

import glob
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import duckdb
import pyarrow as pa

from trackside_schemas.batches import BATCH_SCHEMA
from trackside_schemas.errors import StoreError
from trackside_schemas.files import atomic_write
from trackside_sinks.store.columns import COLUMNS, SCHEMA
from trackside_sinks.store.layout import CATALOG, FILE_PATTERN, RESULTS, SAMPLES
from trackside_sinks.store.views import VIEWS, View, literal

# Nothing is fetched from the network behind the user's back.
_CONFIG: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}

# DuckDB lists the files of a join's left side first, as the right side may refer to it. So each generation
# that the left picks is there on the right, even if files arrive in between. The other order loses sessions.
# The claim that samples are many keeps them out of a join's hash table, and lets a join pick their files.
_RESULTS = "read_parquet(pattern, union_by_name = true, hive_partitioning = false)"
_OVER_FILES = f"""
    CREATE OR REPLACE MACRO results_in(pattern) AS TABLE
        FROM (
            SELECT session_key, max(generation) AS generation FROM {_RESULTS}
            WHERE kind = 'session' GROUP BY session_key
        ) JOIN {_RESULTS} USING (session_key, generation);
    CREATE OR REPLACE MACRO names_in(pattern) AS TABLE SELECT file FROM glob(pattern);
    CREATE OR REPLACE MACRO samples_in(pattern) AS TABLE
        FROM read_parquet(pattern, filename = true, hive_partitioning = false, explicit_cardinality = 1e12);
"""


def connect(root: Path, pin: BinaryIO, views: Mapping[str, View] = VIEWS) -> duckdb.DuckDBPyConnection:
    """A connection that holds `pin` for as long as it is open."""
    db = duckdb.connect(config=_CONFIG)
    db.execute("SET GLOBAL parquet_metadata_cache = true")  # safe, as files never change
    db.create_function("trackside_pinned", lambda: not pin.closed, [], "BOOLEAN")
    _define(db, glob.escape(root.as_posix()) + "/", views)
    return db


def write_catalog(root: Path) -> None:
    """Its paths are relative, so that the folder can move, and its format is one that old shells open."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, CATALOG)
        with duckdb.connect(config=_CONFIG) as db:
            db.execute(
                f"ATTACH {literal(str(draft))} AS catalog (STORAGE_VERSION 'v1.0.0', BLOCK_SIZE 16384)"
            )
            db.execute("USE catalog")
            _define(db, "", VIEWS)
        (root / f"{CATALOG}.wal").unlink(
            missing_ok=True
        )  # a killed shell's, which would not fit the new file
        with atomic_write(root / CATALOG) as file:
            file.write(draft.read_bytes())


@contextmanager
def querying(root: Path) -> Iterator[None]:
    """For queries of our own, which fail only if the files do."""
    try:
        yield
    except duckdb.Error as error:
        reason = str(error).partition("\n")[0]
        raise StoreError(f"{root} cannot be read ({reason}); `trackside verify` checks the store") from None


def _define(db: duckdb.DuckDBPyConnection, folder: str, views: Mapping[str, View]) -> None:
    """Opens no file: the views are made over empty stand-ins, and a macro with a parameter is bound late."""
    no_results, no_samples = (_nothing(db, schema) for schema in (SCHEMA, BATCH_SCHEMA))
    db.execute(f"""
        BEGIN;
        CREATE MACRO results_in(pattern) AS TABLE {no_results};
        CREATE MACRO names_in(pattern) AS TABLE SELECT '' AS file;
        CREATE MACRO samples_in(pattern) AS TABLE
            SELECT *, '' AS filename, '' AS rig, '' AS session, 0::BIGINT AS run FROM ({no_samples});
        CREATE MACRO current_rows() AS TABLE
            FROM results_in({literal(f"{folder}{RESULTS}/{FILE_PATTERN}")}) UNION ALL BY NAME {no_results};
        CREATE MACRO sample_names() AS TABLE FROM names_in({literal(f"{folder}{SAMPLES}/*/{FILE_PATTERN}")});
        CREATE MACRO sample_rows() AS TABLE FROM samples_in({literal(f"{folder}{SAMPLES}/*/{FILE_PATTERN}")});
    """)  # the union supplies any column that is newer than every file
    for name, view in views.items():
        db.execute(f"CREATE VIEW {name} AS {view.sql}; COMMENT ON VIEW {name} IS {literal(view.meaning)}")
    listed = "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal"
    for name, column in db.execute(listed).fetchall() if views else ():
        meaning = views[name].columns.get(column) or COLUMNS[column].meaning
        db.execute(f'COMMENT ON COLUMN {name}."{column}" IS {literal(meaning)}')
    db.execute(_OVER_FILES + "COMMIT")


def _nothing(db: duckdb.DuckDBPyConnection, schema: pa.Schema) -> str:
    """A query with these columns and no rows."""
    empty = db.from_arrow(schema.empty_table())
    nulls = (f'NULL::{kind} AS "{name}"' for name, kind in zip(empty.columns, empty.types, strict=True))
    return f"SELECT {', '.join(nulls)} WHERE false"
