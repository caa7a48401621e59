"""An append-only file of checksummed records, which a crash can cut short but not corrupt.

The rig's spool and the sink's staging area both keep a take in one.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from trackside_schemas.errors import InputError

_MAGIC = b"TRKJRNL"
JOURNAL_VERSION = 1
FIRST_RECORD = len(_MAGIC) + 1
_FRAME = struct.Struct("<IIc")  # length, CRC-32 of kind and payload, kind


class Record(NamedTuple):
    kind: bytes  # one byte
    payload: bytes
    end: int  # where in the file the next record starts


class JournalWriter:
    """Each record reaches the operating system before `append` returns. All methods raise OSError."""

    def __init__(self, path: Path, keep: int = 0) -> None:
        """Keeps the first `keep` bytes of an existing file, which drops a torn last record."""
        self._file = path.open("r+b" if keep else "wb", buffering=0)
        self.size = keep
        try:
            self._file.truncate(keep)
            self._file.seek(keep)
            if not keep:
                self._write(_MAGIC + bytes([JOURNAL_VERSION]))
        except OSError:
            self.close()
            raise

    def append(self, kind: bytes, payload: bytes) -> None:
        self._write(_FRAME.pack(len(payload), zlib.crc32(payload, zlib.crc32(kind)), kind) + payload)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) or 0 :]
        self.size += len(data)


def read_journal(path: Path, position: int = FIRST_RECORD) -> Iterator[Record]:
    """The sound records from `position` on. Raises InputError for a journal of a newer version."""
    with path.open("rb") as file:
        if len(head := file.read(FIRST_RECORD)) < FIRST_RECORD or not head.startswith(_MAGIC):
            return
        if head[-1] > JOURNAL_VERSION:
            raise InputError(f"{path}: written by a newer Trackside; upgrade")
        size = os.fstat(file.fileno()).st_size
        file.seek(position)
        while position + _FRAME.size <= size:
            length, checksum, kind = _FRAME.unpack(file.read(_FRAME.size))
            position += _FRAME.size + length
            if position > size or zlib.crc32(payload := file.read(length), zlib.crc32(kind)) != checksum:
                return
            yield Record(kind, payload, position)


def is_damaged(path: Path, position: int, last_kind: bytes) -> bool:
    """Whether what follows the last sound record is more than the torn end that a crash leaves.

    `last_kind` is that of the empty record with which a finished journal ends.
    """
    with path.open("rb") as file:
        file.seek(position)
        rest = file.read().rstrip(b"\0")
    if len(rest) < _FRAME.size:
        return False
    finished = rest.endswith(_FRAME.pack(0, zlib.crc32(last_kind), last_kind))
    return finished or _FRAME.size + _FRAME.unpack_from(rest)[0] < len(rest)
