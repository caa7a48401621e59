"""The rig's spool: a journal for each take, kept on disk until the store is known to hold it."""

import shutil
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import msgspec
from filelock import FileLock, Timeout

from trackside_schemas.batches import to_batch
from trackside_schemas.errors import InputError, SpoolError
from trackside_schemas.files import make_folder, sync_folder
from trackside_schemas.journal import FIRST_RECORD, JournalWriter, is_damaged, read_journal
from trackside_schemas.limits import MAX_INFO_BYTES
from trackside_schemas.recording import Signal
from trackside_schemas.run import RunInfo
from trackside_schemas.wire import Take

START, BATCH, END = b"S", b"B", b"E"


@dataclass
class Spooled:
    take: Take
    info: RunInfo
    path: Path
    ended: bool = False


class Spool:
    """One process at a time owns a spool. Its methods may be called from any thread."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.changed = threading.Event()
        self.damaged: list[Path] = []  # copies, made on opening
        self._takes: dict[Take, Spooled] = {}
        self._guard = threading.Lock()
        self._owner = FileLock(folder / "lock", timeout=0, thread_local=False)
        try:
            with _loudly(folder):
                make_folder(folder)
                self._owner.acquire()
                for draft in folder.glob("*.draft"):
                    draft.unlink()
                for path in sorted(folder.glob("*.run")):
                    self._recover(path)
        except BaseException:
            self.close()
            raise

    def takes(self) -> list[Spooled]:
        """Oldest first."""
        with self._guard:
            return list(self._takes.values())

    def holds(self, take: Take) -> bool:
        return take in self._takes

    def begin(self, info: RunInfo, take_id: str) -> "TakeWriter":
        """A take that is sent as it is written."""
        writer = TakeWriter(self, info, take_id, ".run")
        self._admit(writer.spooled)
        return writer

    @contextmanager
    def whole(self, info: RunInfo, take_id: str) -> Iterator["TakeWriter"]:
        """A take that enters the spool complete, or not at all."""
        writer = TakeWriter(self, info, take_id, ".draft")
        draft = writer.spooled.path
        try:
            yield writer
            writer.end()
            with _loudly(self.folder):
                writer.spooled.path = draft.replace(draft.with_suffix(".run"))
                sync_folder(self.folder)
        finally:
            writer.close()
            draft.unlink(missing_ok=True)
        self._admit(writer.spooled)

    def release(self, take: Take) -> None:
        """Forgets a take that the store holds."""
        with self._guard:
            if (spooled := self._takes.get(take)) and spooled.ended:
                spooled.path.unlink(missing_ok=True)
                del self._takes[take]

    def discard(self, writer: "TakeWriter") -> None:
        """Drops a take without ending it, so that the same take can be sent whole later."""
        writer.close()
        with self._guard:
            self._takes.pop(writer.spooled.take, None)
        writer.spooled.path.unlink(missing_ok=True)

    def close(self) -> None:
        self._owner.release()

    def _admit(self, spooled: Spooled) -> None:
        with self._guard:
            self._takes[spooled.take] = spooled
        self.changed.set()

    def _recover(self, path: Path) -> None:
        """Closes a take that a crash left open. It is judged on what was recorded."""
        records = read_journal(path)
        first = next(records, None)
        last = deque(chain([first], records), maxlen=1)[0]
        ended = last is not None and last.kind == END
        if damaged := not ended and is_damaged(path, last.end if last else FIRST_RECORD, END):
            self.damaged.append(Path(shutil.copy(path, path.with_suffix(".damaged"))))
        if first is None or last is None:
            path.unlink()  # the crash came before the run had a name, let alone a sample
            return
        take_id, info = msgspec.json.decode(first.payload, type=tuple[str, RunInfo])
        if not ended:
            journal = JournalWriter(path, keep=last.end)
            journal.append(END, b"The rig's disk has damaged the recording" if damaged else b"")
            journal.sync()
            journal.close()
        self._admit(Spooled(Take(info.id, take_id), info, path, ended=True))


class TakeWriter:
    """Never waits for the broker. Every method raises SpoolError when the disk refuses."""

    def __init__(self, spool: Spool, info: RunInfo, take_id: str, suffix: str) -> None:
        if len(msgspec.json.encode(info)) > MAX_INFO_BYTES:
            raise InputError(f"{info.id}: its description is longer than the limit, {MAX_INFO_BYTES} bytes")
        self._spool = spool
        self.spooled = Spooled(
            Take(info.id, take_id), info, spool.folder / f"{time.time_ns()}-{take_id}{suffix}"
        )
        with _loudly(spool.folder):
            self._journal = JournalWriter(self.spooled.path)
        self._append(START, msgspec.json.encode((take_id, info)))

    def write(self, signals: Mapping[str, Signal]) -> None:
        self._append(BATCH, to_batch(signals).serialize().to_pybytes())

    def end(self, fault: str = "") -> None:
        self._append(END, fault[:1000].encode(errors="replace"))
        with _loudly(self._spool.folder):
            self._journal.sync()
            sync_folder(self._spool.folder)
        self.close()
        self.spooled.ended = True
        self._spool.changed.set()

    def close(self) -> None:
        with suppress(OSError):
            self._journal.close()

    def _append(self, kind: bytes, payload: bytes) -> None:
        with _loudly(self._spool.folder):
            try:
                self._journal.append(kind, payload)
            except OSError:
                self.close()  # nothing may follow a torn record
                raise
        self._spool.changed.set()


@contextmanager
def _loudly(folder: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise SpoolError(f"{folder}: another process is using this spool; give each rig its own") from None
    except (OSError, ValueError) as error:  # ValueError: a write after the failure that closed the file
        cause = getattr(error, "strerror", None) or "an earlier write failed"
        raise SpoolError(
            f"{folder}: cannot write the spool ({cause}). THIS RUN IS NOT BEING RECORDED. Free some space or"
            " name another spool; runs already spooled are safe."
        ) from None
