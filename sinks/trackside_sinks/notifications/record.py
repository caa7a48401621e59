"""Which alerts the webhook has accepted, kept on disk so that a restart repeats none."""

import logging
import sqlite3
import time
from pathlib import Path

from trackside_schemas.files import make_folder

_FILE = "webhook-1.sqlite"  # the number is the format's version
_KEPT_S = 8 * 86_400  # longer than the broker keeps the samples from which an alert could be raised again
_log = logging.getLogger(__name__)


class Record:
    """For one thread. A disk that fails costs repeats after a restart, and never an alert."""

    def __init__(self, folder: Path) -> None:
        try:
            make_folder(folder)
            self._open(str(folder / _FILE))
        except (OSError, sqlite3.Error) as error:
            _log.error(
                "%s cannot be used (%s), so a restart may repeat alerts; if it is damaged, delete it",
                folder / _FILE, error,
            )  # fmt: skip
            self._open(":memory:")

    def _open(self, name: str) -> None:
        self._db = sqlite3.connect(name)
        with self._db:
            self._db.execute("CREATE TABLE IF NOT EXISTS delivered (id TEXT PRIMARY KEY, at REAL)")
            self._db.execute("CREATE INDEX IF NOT EXISTS by_age ON delivered (at)")
            self._db.execute(f"CREATE TABLE IF NOT EXISTS begun AS SELECT {time.time()} AS at")
        self.begun_at: float = self._db.execute("SELECT min(at) FROM begun").fetchone()[0]
        self._ids = {identifier for (identifier,) in self._db.execute("SELECT id FROM delivered")}

    def __contains__(self, identifier: str) -> bool:
        return identifier in self._ids

    def add(self, identifier: str) -> None:
        self._ids.add(identifier)
        long_ago = (time.time() - _KEPT_S,)
        try:
            with self._db:
                self._db.execute("REPLACE INTO delivered VALUES (?, ?)", (identifier, time.time()))
                old = self._db.execute("SELECT id FROM delivered WHERE at < ?", long_ago)
                self._ids.difference_update(identifier for (identifier,) in old)
                self._db.execute("DELETE FROM delivered WHERE at < ?", long_ago)
        except sqlite3.Error as error:
            _log.error("a delivery could not be recorded (%s), so a restart may repeat it", error)

    def close(self) -> None:
        self._db.close()
