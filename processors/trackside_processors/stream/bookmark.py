"""What a worker commits for a partition: where to resume, and what need not be done again."""

from collections.abc import Iterable
from dataclasses import dataclass

import msgspec

_MAX_NOTE_BYTES = 4000  # Kafka's default limit on an offset's metadata is 4096


@dataclass(frozen=True)
class Bookmark:
    """Resuming at the oldest open run replays the tails of runs that were judged meanwhile.

    Such a tail looks just like a run whose start was lost. So the commit's metadata also says how far the
    worker had read, and where the runs still open then began: anything else up to there is dealt with.
    """

    offset: int = 0
    read_to: int = 0
    open_at: frozenset[int] = frozenset()

    @classmethod
    def parse(cls, offset: int, note: str | None) -> "Bookmark":
        try:
            read_to, open_at = msgspec.json.decode(note or "", type=tuple[int, frozenset[int]])
        except msgspec.MsgspecError:
            return cls(offset)
        # An operator who rewinds the group wants everything judged again.
        return cls(offset, read_to, open_at) if offset == min(open_at, default=read_to) else cls(offset)

    @property
    def note(self) -> str:
        note = msgspec.json.encode((self.read_to, sorted(self.open_at))).decode()
        return note if len(note) <= _MAX_NOTE_BYTES else ""

    def covers(self, offset: int) -> bool:
        """Whether a message that belongs to no open window was dealt with before the restart."""
        return offset < self.read_to and offset not in self.open_at

    def moved(self, next_offset: int, open_at: Iterable[int]) -> "Bookmark":
        still_open = frozenset(open_at) | {offset for offset in self.open_at if offset >= next_offset}
        read_to = max(self.read_to, next_offset)
        return Bookmark(min(still_open, default=read_to), read_to, still_open)
