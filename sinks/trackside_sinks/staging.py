"""Takes on their way into the store. Their messages wait on disk, so that no open run holds back a commit."""

import logging
import os
import time
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from trackside_schemas import wire
from trackside_schemas.assembly import Assembly
from trackside_schemas.errors import WireError
from trackside_schemas.files import make_folder, sync_folder
from trackside_schemas.journal import JournalWriter, read_journal
from trackside_schemas.limits import MAX_OPEN_RUNS, MAX_RUN_BYTES
from trackside_schemas.recording import stable_id
from trackside_sinks.store import Store

log = logging.getLogger(__name__)
_MESSAGE = msgspec.msgpack.Decoder(tuple[list[tuple[str, bytes | None]], bytes])
_MOST_OPEN_FILES = 128  # half of what macOS allows a process
_KEEP_UNFINISHED_S = 7 * 86400  # as long as the samples topic could still deliver the rest


@dataclass
class _Staged:
    """Only enough to tell when a take may be whole; the samples stay on disk."""

    path: Path
    size: int = 0
    started: bool = False
    batches: int | None = None
    seen: set[int] = field(default_factory=set)
    touched_at: float = field(default_factory=time.monotonic)

    def note(self, body: wire.Body) -> None:
        self.touched_at = time.monotonic()
        if isinstance(body, wire.Batches):
            self.seen.update(range(body.first, body.first + len(body.batches)))
        elif isinstance(body, wire.End):
            self.batches = body.batches
        else:
            self.started = True

    @property
    def whole(self) -> bool:
        return self.started and self.batches is not None and len(self.seen) >= self.batches


class Staging:
    def __init__(self, store: Store, idle_s: float) -> None:
        self._store, self._idle_s = store, idle_s
        self._folder = store.path / "sink" / "staging"
        self._open: dict[wire.Take, _Staged] = {}
        self._writers: dict[wire.Take, JournalWriter] = {}
        self._unsynced: set[wire.Take] = set()
        make_folder(self._folder)
        for path in self._folder.glob("*.take"):
            if time.time() - path.stat().st_mtime > _KEEP_UNFINISHED_S or not self._resume(path):
                path.unlink()

    def __len__(self) -> int:
        return len(self._open)

    def add(self, message: wire.Decoded, headers: wire.Headers, value: bytes) -> None:
        """Not durable until `settle`."""
        take = message.take
        if take not in self._open:
            if self._store.has_samples(take.run, take.id):
                return
            path = self._folder / f"{stable_id(take)}.take"
            if not (path.exists() and self._resume(path)):
                self._open[take] = _Staged(path)
        staged = self._open[take]
        if staged.size > 3 * MAX_RUN_BYTES:
            return  # past every limit even allowing for repeats; the worker says so in a dead letter
        if take not in self._writers:
            if len(self._writers) >= _MOST_OPEN_FILES:
                self._writers.popitem()[1].close()
            self._writers[take] = JournalWriter(staged.path, keep=staged.size)
        self._writers[take].append(b"M", msgspec.msgpack.encode((headers, value)))
        staged.size = self._writers[take].size
        staged.note(message.body)
        self._unsynced.add(take)

    def store_whole(self) -> list[wire.Take]:
        """Stores the samples of the takes that have become whole, durably, and returns those takes."""
        whole = [take for take, staged in self._open.items() if staged.whole]
        for take in whole:
            self._write(take)
            if writer := self._writers.pop(take, None):
                writer.close()
            self._open.pop(take).path.unlink()
        return whole

    def settle(self) -> list[wire.Take]:
        """As `store_whole`, and makes everything else that was added durable too."""
        whole = self.store_whole()
        self._sync()
        # What a broken-off run did send is worth seeing. Its journal stays, in case the rest comes.
        by_age = sorted(self._open, key=lambda take: self._open[take].touched_at)
        for place, take in enumerate(by_age):
            crowded = len(by_age) - place > MAX_OPEN_RUNS
            if crowded or time.monotonic() - self._open[take].touched_at > self._idle_s:
                self._write(take)
                del self._open[take]
        return whole

    def _sync(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()
        for take in self._unsynced & self._open.keys():
            with self._open[take].path.open("r+b") as journal:
                os.fsync(journal.fileno())
        if self._unsynced:
            sync_folder(self._folder)
        self._unsynced.clear()

    def _resume(self, path: Path) -> bool:
        staged, take = _Staged(path), None
        for record in read_journal(path):
            take, body, _ = wire.decode(*_MESSAGE.decode(record.payload))
            staged.note(body)
            staged.size = record.end
        if take:
            self._open[take] = staged
        return take is not None

    def _write(self, take: wire.Take) -> None:
        assembly, sound = Assembly(take), True
        try:
            for record in read_journal(self._open[take].path):
                assembly.add(wire.decode(*_MESSAGE.decode(record.payload)).body)
                if assembly.complete:
                    break
        except WireError:
            sound = False
        try:
            signals = assembly.recording().signals
        except WireError as error:
            log.warning("%s: samples not stored: %s", take.run, error)
        else:
            self._store.write_samples(take.run, take.id, signals, partial=not (sound and assembly.complete))
