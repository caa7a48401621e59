"""Parquet, and Arrow as a file or a stream. A unit stands in the column's name or in its metadata."""

from pathlib import Path

import pyarrow as pa

from trackside_producers.files.names import split_unit
from trackside_producers.files.tables import Column, Contents, Format, Table, numeric_column

_STREAM = b"\xff\xff\xff\xff"


def recognises(head: bytes) -> bool:
    return head.startswith((b"PAR1", b"ARROW1")) or (head[:4] == _STREAM and head[7:8] == b"\0")


def read(path: Path) -> Contents:
    import pyarrow.parquet

    data = path.read_bytes()
    if data.startswith(b"PAR1"):
        table = pyarrow.parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read()
    else:
        table = (pa.ipc.open_stream if data.startswith(_STREAM) else pa.ipc.open_file)(data).read_all()
    table.validate(full=True)
    return Contents([Table([_column(*pair) for pair in zip(table.schema, table.columns, strict=True)])])


def _column(field: pa.Field, values: pa.ChunkedArray) -> Column:
    name, unit = split_unit(field.name)
    metadata = field.metadata or {}
    stated = (metadata.get(b"unit") or metadata.get(b"units") or b"").decode(errors="replace")
    if pa.types.is_boolean(field.type) or pa.types.is_decimal(field.type):
        values = values.cast(pa.float64())
    return numeric_column(name, unit or stated, values.to_numpy())


FORMAT = Format(
    "Parquet or Arrow", (".parquet", ".arrow", ".arrows", ".feather"), recognises, read, native=True
)
