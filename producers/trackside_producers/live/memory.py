"""What a live source must still know after a restart. It is kept beside the spool."""

import json
import os
from pathlib import Path

from trackside_schemas.errors import SpoolError
from trackside_schemas.files import make_folder, sync_folder


class Memory:
    """A durable map of text to text, as a file of JSON lines in which the last word on a key holds."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._known: dict[str, str] = {}
        for line in path.read_bytes().splitlines() if path.exists() else ():
            try:
                entry = json.loads(line)
                self._known[entry["key"]] = entry["value"]
            except (ValueError, KeyError, TypeError):
                continue  # torn by a power cut, before anything relied on it

    def get(self, key: str) -> str | None:
        return self._known.get(key)

    def set(self, key: str, value: str) -> None:
        """On disk when it returns. Raises SpoolError."""
        try:
            make_folder(self._path.parent)
            with self._path.open("ab") as file:
                # The line end goes first, so that this entry never joins a torn one.
                file.write(b"\n" + json.dumps({"v": 1, "key": key, "value": value}).encode())
                file.flush()
                os.fsync(file.fileno())
            sync_folder(self._path.parent)
        except OSError as error:
            raise SpoolError(f"{self._path}: {error.strerror}") from None
        self._known[key] = value
