"""What the next live run is: its number, which carries on across restarts, its scenario and its session."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path
from typing import Any

from msgspec import structs

from trackside_producers.files.metadata import merge, read_layer, session_table
from trackside_producers.live.memory import Memory
from trackside_producers.live.news import News
from trackside_schemas.errors import InputError
from trackside_schemas.run import RunInfo


def read_session(path: Path) -> dict[str, Any]:
    """The file's keys, over those of any session.toml above it."""
    return merge(session_table(path.parent), read_layer(path))


class NextRun:
    """session.toml is read again for each run, so the wind or a parameter can be changed between runs."""

    def __init__(
        self,
        path: Path,
        memory: Memory,
        describe: Callable[[dict[str, Any], Path], RunInfo],
        tell: Callable[[News], None],
        *,
        scenario: str | None = None,
        number: int | None = None,
    ) -> None:
        """Raises InputError if no run could be made of the session."""
        self._path, self._memory, self._describe, self._tell = path, memory, describe, tell
        self._chosen: dict[str, Any] = {}
        self.choose(scenario=scenario, number=number)

    def choose(self, *, scenario: str | None = None, number: int | None = None) -> RunInfo:
        """Returns the next run as it now stands. Raises InputError, and changes nothing, for a bad choice."""
        given = {"scenario": scenario, "run": number}
        chosen = self._chosen | {key: value for key, value in given.items() if value is not None}
        info = self._describe({"run": 1} | read_session(self._path) | chosen, self._path)
        self._chosen, self._info = chosen, info
        return self._numbered()

    def claim(self) -> RunInfo:
        """Uses up a number. It never fails on session.toml, as the car is already moving."""
        try:
            self.choose()
        except InputError as error:
            self._tell(News(f"{error}; this run keeps the keys that were last read", is_fault=True))
        info = self._numbered()
        self._memory.set(self._key(), str(info.run))
        return structs.replace(info, started_at=dt.datetime.now().astimezone().replace(microsecond=0))

    def _numbered(self) -> RunInfo:
        """A chosen number is the least it can be: one that was used is never used again."""
        last = int(self._memory.get(self._key()) or -1)
        return structs.replace(self._info, run=max(self._info.run, last + 1))

    def _key(self) -> str:
        return f"last run of {(self._info.rig, self._info.session)!r}"
