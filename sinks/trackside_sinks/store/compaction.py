"""Merging small result files, and deleting those that a merge has replaced.

A merge takes the newest files, so whatever it holds is current when it begins. It only adds a file, and
the deleting is a step of its own, so a crash at any point loses nothing.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from trackside_sinks.store import locks
from trackside_sinks.store.columns import SCHEMA
from trackside_sinks.store.layout import check_hash
from trackside_sinks.store.snapshots import Listing, Snapshot, Snapshots

PILE = 16  # small files that make a merge worth while
FULL_BYTES = 16 * 2**20  # a file this large is never merged again, which bounds a merge's time and memory
_SMALL_BYTES = 2**20
_ABANDONED_S = 3600


class Compaction(NamedTuple):
    merged: int = 0  # files
    deleted: int = 0
    put_off: int = 0  # replaced files that stay for now, as the store has a reader


def compact(snapshots: Snapshots, *, thorough: bool) -> Compaction:
    """The caller holds the compactor's lock. Unless `thorough`, does nothing until files have piled up."""
    with locks.writer(snapshots.folder.parent):
        listing = snapshots.listing()
    if files := _choose(snapshots.folder, listing, thorough):
        # Writers step the generation by two, which leaves the one in between to us.
        _merge(snapshots, files, listing.generation + 1)
        listing = snapshots.listing()
    deleted = _sweep(snapshots.folder, listing) if listing.replaced else 0
    return Compaction(len(files), deleted, len(listing.replaced) - deleted)


def _choose(folder: Path, listing: Listing, thorough: bool) -> list[Snapshot]:
    """The newest files, down to one that outweighs them: so a run is rewritten only a few times."""
    # A merge across a lost file would hide the loss, and override the file once it is restored.
    floor = max((last for _, last in listing.gaps()), default=0)
    files: list[Snapshot] = []
    total = 0
    for file in reversed(listing.live):
        size = (folder / file.name).stat().st_size
        if file.last <= floor or size >= FULL_BYTES or not (thorough or size <= max(total, _SMALL_BYTES)):
            break
        files.insert(0, file)
        total += size
    return files if len(files) >= (2 if thorough else PILE) or (files[1:] and total >= FULL_BYTES) else []


def _merge(snapshots: Snapshots, files: list[Snapshot], generation: int) -> None:
    newest = {key: file for file in files for key in snapshots.sessions_in(file)}
    kept: dict[Snapshot, list[int]] = {}
    for key, file in newest.items():
        kept.setdefault(file, []).append(key)
    schemas = [SCHEMA]
    for file in kept:
        check_hash(snapshots.folder / file.name)  # or damage would get a fresh hash
        with snapshots.open(file) as parquet:
            schemas.append(parquet.schema_arrow)

    def parts() -> Iterator[pa.Table]:
        for file in sorted(kept):
            keys = pa.array(kept[file], pa.int64())
            with snapshots.open(file) as parquet:
                for group in range(parquet.num_row_groups):
                    rows = parquet.read_row_group(group, use_threads=False)
                    yield rows.filter(pc.is_in(rows["session_key"], keys))

    snapshots.write(files[0].first, generation, parts(), pa.unify_schemas(schemas))


def _sweep(folder: Path, listing: Listing) -> int:
    """DuckDB opens files by name long after it lists them, so none may go while anyone reads."""
    with locks.no_readers(folder.parent) as alone:
        if not alone:
            return 0
        for file in listing.live:
            if any(file.first <= old.first and old.last <= file.last for old in listing.replaced):
                check_hash(folder / file.name)
        for file in listing.replaced:
            (folder / file.name).unlink()
    return len(listing.replaced)


def delete_drafts(root: Path) -> None:
    """Clears away the half-written files of writers that were killed."""
    for pattern in (".*.tmp", "results/.*.tmp", "samples/*/.*.tmp"):
        for draft in root.glob(pattern):
            with suppress(FileNotFoundError):  # a live writer has just finished it
                if time.time() - draft.stat().st_mtime > _ABANDONED_S:
                    draft.unlink()
