"""A store's front door."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import duckdb
import pyarrow as pa
from filelock import Timeout

from trackside_schemas.errors import StoreError
from trackside_schemas.events import now
from trackside_schemas.files import make_folder, sync_folder
from trackside_schemas.ledger import Entry, Ledger
from trackside_schemas.recording import Recording, Signal
from trackside_schemas.run import RunId
from trackside_schemas.verdict import Verdict
from trackside_sinks.store import compaction, database, layout, locks, samples
from trackside_sinks.store.columns import SCHEMA
from trackside_sinks.store.compaction import Compaction
from trackside_sinks.store.draft import Draft
from trackside_sinks.store.rows import utc
from trackside_sinks.store.sessions import SessionSummary, summaries
from trackside_sinks.store.snapshots import Listing, Snapshots


class Store:
    """A folder of results and samples. Any number of threads and processes may use one at once.

    Every method raises StoreError when the folder cannot be read or written.
    """

    def __init__(self, path: str | os.PathLike[str], create: bool = False) -> None:
        self.path = Path(path).absolute()
        if "\\" in self.path.as_posix():
            raise StoreError(
                f"{self.path}: DuckDB cannot read a folder with a backslash in its name; rename it"
            )
        self._snapshots = Snapshots(self.path / layout.RESULTS)
        if create and not (self.path / layout.MARKER).exists():
            self._create()
        layout.check_marker(self.path)

    @property
    def generation(self) -> int:
        """Rises whenever the results change. Far cheaper to ask than any query."""
        return self._snapshots.listing().generation

    def add(self, entries: Iterable[Entry]) -> list[Entry]:
        """Keeps all of the entries or none, durably, and returns those that were news.

        Raises EntryError if one of them is at fault.
        """
        if not (entries := list(entries)):
            return []
        with layout.writing(self.path), locks.writer(self.path), locks.reader(self.path):
            listing = self._snapshots.listing()
            drafts = {name: self._draft(listing, *name) for name in {entry.run_id[:2] for entry in entries}}
            if news := [entry for entry in entries if drafts[entry.run_id[:2]].add(entry)]:
                moment, changed = utc(now()), dict.fromkeys(entry.run_id[:2] for entry in news)
                parts = [drafts[name].table(moment) for name in changed]
                schema = pa.unify_schemas([SCHEMA, *(part.schema for part in parts)])
                self._snapshots.write(listing.generation + 1, listing.generation + 2, parts, schema)
            else:
                sync_folder(self._snapshots.folder)  # a killed writer may have left them there unsynced
        return news

    def ledger(self, rig: str, session: str) -> Ledger:
        """The session as it stands now; empty if the store has nothing of it."""
        with locks.reader(self.path):
            return self._draft(self._snapshots.listing(), rig, session, ["session_key", "entry"]).ledger

    def sessions(self, name: str | None = None, *, limit: int | None = None) -> list[SessionSummary]:
        """Sessions with a run, on any rig, newest first; with `name`, only those called exactly that."""
        with database.connect(self.path, locks.reader(self.path), {}) as db, database.querying(self.path):
            return summaries(db, name, limit)

    def write_samples(
        self, run_id: RunId, take: str, signals: Mapping[str, Signal], *, partial: bool = False
    ) -> None:
        """Durable on return. Writing the same again changes nothing, and a whole take hides a partial one."""
        with layout.writing(self.path):
            samples.write(self.path, run_id, take, signals, partial)

    def has_samples(self, run_id: RunId, take: str) -> bool:
        """Whether the take is stored whole."""
        return any(map(samples.is_whole, samples.files_of(self.path, run_id, take)))

    def recording(self, verdict: Verdict) -> Recording:
        """The samples behind a verdict, bit for bit, with the verdict's metadata."""
        return samples.read(self.path, verdict)

    def connect(self) -> duckdb.DuckDBPyConnection:
        """An in-memory database of views. Close it: while it is open, replaced files cannot be deleted."""
        return database.connect(self.path, locks.reader(self.path))

    def maintain(self) -> Compaction:
        """Compacts if small files have piled up and nobody else is at it. Cheap otherwise."""
        with layout.writing(self.path), suppress(Timeout), locks.compactor(self.path).acquire(blocking=False):
            return compaction.compact(self._snapshots, thorough=False)
        return Compaction()

    def compact(self) -> Compaction:
        """Merges every small file, clears away what crashes have left, and renews the shell's views."""
        with layout.writing(self.path), locks.compactor(self.path):
            done = compaction.compact(self._snapshots, thorough=True)
            compaction.delete_drafts(self.path)
            with locks.no_readers(self.path) as alone:
                if alone:
                    database.write_catalog(self.path)
        return done

    def _create(self) -> None:
        """The marker comes last, so a crash leaves a folder that the next attempt completes."""
        with layout.writing(self.path):
            make_folder(self._snapshots.folder)
            with locks.writer(self.path):
                if not (self.path / layout.MARKER).exists():
                    self._snapshots.write(0, 0, [])  # DuckDB refuses a pattern that matches nothing
                    samples.write_seed(self.path)
                    database.write_catalog(self.path)
                    layout.write_marker(self.path)

    def _draft(self, listing: Listing, rig: str, session: str, columns: list[str] | None = None) -> Draft:
        return Draft(rig, session, self._snapshots.find(listing, layout.session_key(rig, session), columns))
