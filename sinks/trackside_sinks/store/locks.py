"""Who may do what at once. Writers take turns, and no file is deleted while anyone reads.

The system drops every one of these locks when its process dies.
"""

import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from trackside_schemas.errors import StoreError
from trackside_sinks.store.layout import CATALOG, MARKER

_PATIENCE_S = 120


@contextmanager
def writer(root: Path) -> Iterator[None]:
    """Waits for the turn to change results. Raises StoreError if it never comes."""
    try:
        held = FileLock(root / "write.lock").acquire(timeout=_PATIENCE_S, poll_interval=0.005)
    except Timeout:
        raise StoreError(f"another process has been writing to {root} for {_PATIENCE_S} s; stop it") from None
    with held:
        yield


def compactor(root: Path) -> FileLock:
    return FileLock(root / "compact.lock")


def reader(root: Path) -> BinaryIO:
    """Keeps every file of the store in place until the result is closed. Needs no right to write."""
    pin = (root / MARKER).open("rb")
    _share(pin)
    return pin


if sys.platform == "win32":

    def _share(pin: BinaryIO) -> None:
        """Holding the file open is the lock."""

    def _is_open(path: Path) -> bool:
        try:
            path.rename(path)
        except FileNotFoundError:
            return False
        except PermissionError:
            return True
        return False

    @contextmanager
    def no_readers(root: Path) -> Iterator[bool]:
        yield not (_is_open(root / MARKER) or _is_open(root / CATALOG))

else:
    import fcntl

    def _share(pin: BinaryIO) -> None:
        fcntl.flock(pin, fcntl.LOCK_SH)

    def _is_locked(path: Path) -> bool:
        """Asks about DuckDB's lock without taking it, which would turn a starting shell away."""
        layout, kind_at = ("hhqqi4x", 0) if sys.platform == "linux" else ("qqihh8x", 3)  # struct flock
        question = [fcntl.F_WRLCK if index == kind_at else 0 for index in range(5)]
        try:
            with path.open("rb") as file:
                answer = fcntl.fcntl(file, fcntl.F_GETLK, struct.pack(layout, *question))
        except FileNotFoundError:
            return False
        return bool(struct.unpack(layout, answer)[kind_at] != fcntl.F_UNLCK)

    @contextmanager
    def no_readers(root: Path) -> Iterator[bool]:
        """Yields whether the store has no reader. If so, ours wait until the block ends."""
        with (root / MARKER).open("rb+") as pin:
            try:
                fcntl.flock(pin, fcntl.LOCK_EX | fcntl.LOCK_NB)
                alone = not _is_locked(root / CATALOG)
            except BlockingIOError:
                alone = False
            yield alone
