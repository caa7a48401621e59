"""All the open runs of a worker: messages in, events out, and how far each partition may be committed.

Nothing here is stored. After a crash the windows are rebuilt from the topic, so a partition is never
committed past the first message of a run that is still open.
"""

import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from trackside_processors.stream.bookmark import Bookmark
from trackside_processors.stream.notices import Record, alert, dead_letter
from trackside_processors.stream.window import RunWindow
from trackside_schemas import wire
from trackside_schemas.assembly import Contradiction
from trackside_schemas.errors import WireError
from trackside_schemas.events import Event
from trackside_schemas.limits import MAX_OPEN_BYTES, MAX_OPEN_RUNS, MAX_OPEN_RUNS_PER_RIG

_SILENT_S = 3.0
_LINGER_S = 900.0  # a timed-out run waits this long for the rest; after that its rig must send it whole
_DRAINED_S = 2.0  # a partition that delivers nothing for this long has no backlog
_REMEMBERED_TAKES = 10_000


@dataclass
class _Partition:
    resumed: Bookmark
    next_offset: int
    delivered_at: float
    newest_s: float = 0.0  # the latest timestamp read
    windows: dict[wire.Take, RunWindow] = field(default_factory=dict)


class RunWindows:
    def __init__(self, timeout_s: float, clock: Callable[[], float] = time.time) -> None:
        self._timeout_s, self._clock = timeout_s, clock
        self._partitions: dict[int, _Partition] = {}
        self._finished: OrderedDict[wire.Take, None] = OrderedDict()
        self._ticked_at = clock()
        self._bytes_unweighed = 0

    def __iter__(self) -> Iterator[RunWindow]:
        return (window for state in self._partitions.values() for window in state.windows.values())

    def resume(self, partition: int, bookmark: Bookmark) -> None:
        """Call before a partition's first message, which is the one at `bookmark.offset`."""
        self._partitions[partition] = _Partition(bookmark, bookmark.offset, self._clock())

    def forget(self) -> None:
        """Drops everything, as the partitions may be another worker's now."""
        self._partitions.clear()

    def bookmarks(self) -> dict[int, Bookmark]:
        """Safe to commit once every event yielded so far is confirmed."""
        return {
            partition: state.resumed.moved(
                state.next_offset, [w.first_offset for w in state.windows.values()]
            )
            for partition, state in self._partitions.items()
        }

    def read(self, record: Record) -> Iterator[Event]:
        state = self._partitions[record.partition]
        state.delivered_at = self._clock()
        state.newest_s = max(state.newest_s, record.timestamp / 1000)
        state.next_offset = record.offset + 1
        try:
            message = wire.decode(record.headers, record.value)
            if record.key != message.take.run.rig.encode():
                raise WireError("the key must be the rig's name, or a run is spread over partitions")
        except WireError as error:
            if not state.resumed.covers(record.offset):
                yield dead_letter(record, str(error))
            return
        window = state.windows.get(message.take)
        opens = window is None
        if window is None:
            repeat = message.take in self._finished
            if state.resumed.covers(record.offset) or (repeat and not isinstance(message.body, wire.Start)):
                return
            window = RunWindow(message.take, record.partition, record.offset, repeat=repeat)
            state.windows[message.take] = window
        yield from self._add(window, message, record, state.delivered_at)
        self._bytes_unweighed += len(record.value or b"")
        if opens or self._bytes_unweighed > MAX_OPEN_BYTES // 100:
            self._bytes_unweighed = 0
            yield from self._make_room(record)

    def look(self, partition: int) -> Iterator[Event]:
        """Runs the live checks on a partition's runs that are being driven."""
        for window in list(self._partitions[partition].windows.values()):
            if window.live and not window.repeat and not window.silent:
                yield from window.look()

    def tick(self) -> Iterator[Event]:
        """Notices silence. Call about twice a second."""
        now = self._clock()
        stalled, self._ticked_at = now - self._ticked_at > _DRAINED_S * 0.75, now
        for state in self._partitions.values():
            if stalled:  # it was we who were not listening
                state.delivered_at = now
            # A run is only silent as far as we have read: the rest of it may lie further on in a backlog.
            heard_until = now if now - state.delivered_at >= _DRAINED_S else min(now, state.newest_s)
            for window in list(state.windows.values()):
                yield from self._age(window, heard_until - window.heard_at)

    def _add(self, window: RunWindow, message: wire.Decoded, record: Record, now: float) -> Iterator[Event]:
        window.heard_at, window.silent, window.answered = now, False, window.repeat
        if not isinstance(message.body, wire.End):
            window.live = message.live
        try:
            window.assembly.add(message.body)
            if window.assembly.complete:
                events = list(window.judge())
                self._close(window, finished=True)
                yield from events
        except WireError as error:
            self._close(window, finished=True)
            yield dead_letter(record, str(error))
            yield window.give_up(f"The run's data cannot be used: {error}")
            if isinstance(error, Contradiction):
                yield alert("conflict", window.assembly.described(), message.take.id, str(error).capitalize())

    def _age(self, window: RunWindow, silent_s: float) -> Iterator[Event]:
        if silent_s >= _SILENT_S and window.live and not (window.silent or window.answered):
            yield from window.fall_silent(_SILENT_S)
        if silent_s >= self._timeout_s and not window.answered:
            yield window.give_up(f"The run did not arrive whole: {window.assembly.lacks()} never came")
        if silent_s >= self._timeout_s + (0 if window.repeat else _LINGER_S):
            self._close(window, finished=False)

    def _make_room(self, record: Record) -> Iterator[Event]:
        """Past a limit, the rig that holds the most gives up its stalest run, so no other is disturbed."""
        while crowded := self._crowded(list(self)):
            rig, limit = crowded
            window = min((w for w in self if w.assembly.take.run.rig == rig), key=lambda w: w.heard_at)
            self._close(window, finished=False)
            if not window.answered:
                reason = f"{window.assembly.take.run} was dropped unfinished: the limit is {limit}"
                yield dead_letter(record, reason)
                yield window.give_up(reason)

    @staticmethod
    def _crowded(windows: Sequence[RunWindow]) -> tuple[str, str] | None:
        runs, sizes = Counter[str](), Counter[str]()
        for window in windows:
            runs[window.assembly.take.run.rig] += 1
            sizes[window.assembly.take.run.rig] += window.assembly.size
        if windows and runs.most_common(1)[0][1] > MAX_OPEN_RUNS_PER_RIG:
            return runs.most_common(1)[0][0], f"{MAX_OPEN_RUNS_PER_RIG} open runs a rig"
        if len(windows) > MAX_OPEN_RUNS:
            stalest_first = sorted(windows, key=lambda window: window.heard_at)
            rig = max((window.assembly.take.run.rig for window in stalest_first), key=runs.__getitem__)
            return rig, f"{MAX_OPEN_RUNS} open runs a worker"
        if sizes.total() > MAX_OPEN_BYTES:
            return sizes.most_common(1)[0][0], f"{MAX_OPEN_BYTES >> 20} MiB of open runs a worker"
        return None

    def _close(self, window: RunWindow, *, finished: bool) -> None:
        del self._partitions[window.partition].windows[window.assembly.take]
        if finished:
            self._finished[window.assembly.take] = None
            if len(self._finished) > _REMEMBERED_TAKES:
                self._finished.popitem(last=False)
