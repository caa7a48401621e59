"""The result files. Each holds whole sessions, and is never changed: a later one overrides it.

A file is named FIRST-LAST-HASH.parquet. LAST is the generation of its rows, and the file stands for every
generation from FIRST on. So the names alone tell which files a merge has replaced, and whether one is lost.
"""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from trackside_sinks.store.columns import SCHEMA
from trackside_sinks.store.layout import publishing, reading

GROUP_ROWS = 4096  # finding a session reads one row group; a query pays for each in the footers
_NAME = re.compile(r"(\d{12})-(\d{12})-[0-9a-f]{32}\.parquet")


class Snapshot(NamedTuple):
    first: int
    last: int
    name: str


class Listing(NamedTuple):
    live: list[Snapshot]  # oldest first
    replaced: list[Snapshot]

    @property
    def generation(self) -> int:
        return self.live[-1].last if self.live else 0

    def gaps(self) -> list[tuple[int, int]]:
        """Generations that no file stands for."""
        ends = [-1, *(file.last for file in self.live)]
        pairs = zip(ends, self.live, strict=False)
        return [(end + 1, file.first - 1) for end, file in pairs if file.first > end + 1]


def parse_name(name: str) -> Snapshot | None:
    return Snapshot(int(match[1]), int(match[2]), name) if (match := _NAME.fullmatch(name)) else None


class Snapshots:
    """The folder of result files. The caller holds the locks."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._groups: dict[str, dict[int, int]] = {}  # by file, each session's row group

    def listing(self) -> Listing:
        with reading(self.folder):
            files = filter(None, map(parse_name, os.listdir(self.folder)))  # noqa: PTH208
        listing = Listing([], [])
        for file in sorted(files, key=lambda file: (file.first, -file.last)):
            (listing.replaced if listing.live and file.last <= listing.generation else listing.live).append(
                file
            )
        self._groups = {file.name: self._groups.get(file.name, {}) for file in listing.live}
        return listing

    def find(self, listing: Listing, key: int, columns: list[str] | None) -> pa.Table | None:
        """The current rows of a session: every column, or those named, with `session_key` among them."""
        for file in reversed(listing.live):
            if (group := self.sessions_in(file).get(key)) is not None:
                with self.open(file) as parquet:
                    rows = parquet.read_row_group(group, columns, use_threads=False)
                return rows.filter(pc.equal(rows["session_key"], key))
        return None

    def sessions_in(self, file: Snapshot) -> dict[int, int]:
        """The row group of each session in a file. Read once, as files never change."""
        if not (groups := self._groups.get(file.name, {})) and file.last:
            with self.open(file) as parquet:
                self._groups[file.name] = groups = {
                    key: group
                    for group in range(parquet.num_row_groups)
                    for key in parquet.read_row_group(group, ["session_key"])[0].unique().to_pylist()
                }
        return groups

    @contextmanager
    def open(self, file: Snapshot) -> Iterator[pq.ParquetFile]:
        path = self.folder / file.name
        with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as parquet:
            yield parquet

    def write(self, first: int, last: int, parts: Iterable[pa.Table], schema: pa.Schema = SCHEMA) -> None:
        """Writes one file. Each part holds whole sessions, and is kept within one row group."""
        with (
            publishing(self.folder, f"{first:012}-{last:012}") as file,
            pq.ParquetWriter(
                file,
                schema,
                compression="zstd",
                write_page_checksum=True,
                use_dictionary=[name for name in schema.names if name != "entry"],
                write_statistics=["session_key", "kind", "rig", "session", "date"],
                store_schema=False,
            ) as writer,
        ):
            for group in _row_groups(parts, schema):
                generation = pa.repeat(pa.scalar(last, pa.int64()), len(group))
                stamped = group.set_column(schema.get_field_index("generation"), "generation", generation)
                writer.write_table(stamped, row_group_size=len(group))


def _row_groups(parts: Iterable[pa.Table], schema: pa.Schema) -> Iterator[pa.Table]:
    held: list[pa.Table] = []
    rows = 0
    for part in itertools.chain(parts, [None]):
        if rows and (part is None or rows + len(part) > GROUP_ROWS):
            # Files of other releases may have fewer columns or more.
            yield pa.concat_tables([schema.empty_table(), *held], promote_options="default")
            held, rows = [], 0
        if part is not None:
            held.append(part)
            rows += len(part)
