"""Putting datagrams back in the order in which they were sent, by the sender's own clock."""

import math
from collections.abc import Iterator
from typing import NamedTuple

_REORDER_S = 0.05  # how long a missing frame is waited for
_LATEST_S = 1.0  # a frame from further back than this is not late: the sender has started again
_LONGEST_LOSS_S = 10.0


class Frame(NamedTuple):
    number: int
    datagram: bytes
    follows_break: bool = False  # the sender's clock jumped, so its number says nothing of the time passed


class Sequencer:
    """Numbers frames, drops repeats, and waits a moment for one that has been overtaken."""

    def __init__(self, rate_hz: float, frames_per_tick: float, wraps_at: float) -> None:
        self._rate_hz, self._frames_per_tick, self._wraps_at = rate_hz, frames_per_tick, wraps_at
        self._newest: tuple[float, float] | None = None  # a clock reading, and its place in frames
        self._stray: tuple[float, bytes] | None = None
        self._held: dict[int, bytes] = {}
        self._next = 0

    def add(self, ticks: float, datagram: bytes) -> Iterator[Frame]:
        """Yields the frames that are now ready, in order."""
        if not math.isfinite(ticks):
            return
        if self._newest is None:
            self._newest, self._next = (ticks, 0.0), 1
            yield Frame(0, datagram, follows_break=True)
            return
        step = self._frames_between(self._newest[0], ticks)
        if -_LATEST_S <= step / self._rate_hz <= _LONGEST_LOSS_S:
            self._stray = None
            place = self._newest[1] + step
            if step > 0:
                self._newest = ticks, place
            if round(place) >= self._next:
                self._held.setdefault(round(place), datagram)
            yield from self._release(self._newest[1] - max(_REORDER_S * self._rate_hz, 2))
        elif self._stray and 0 < self._frames_between(self._stray[0], ticks) <= self._rate_hz:
            stray = self._stray  # a second frame bears the first one out
            yield from self.flush()
            yield from self.add(*stray)
            yield from self.add(ticks, datagram)
        else:
            self._stray = ticks, datagram

    def flush(self) -> Iterator[Frame]:
        """Yields all that is held. The next frame follows a break."""
        yield from self._release(math.inf)
        self._newest = self._stray = None

    def _release(self, overdue: float) -> Iterator[Frame]:
        for number in sorted(self._held):
            if number > max(self._next, overdue):
                return
            self._next = number + 1
            yield Frame(number, self._held.pop(number))

    def _frames_between(self, earlier: float, later: float) -> float:
        ticks = later - earlier
        if math.isfinite(self._wraps_at):
            half = self._wraps_at // 2
            ticks = (ticks + half) % self._wraps_at - half
        return ticks * self._frames_per_tick
