"""Cutting a stream of frames into runs, by a trigger field or at the operator's word."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from trackside_producers.files.assembly import completed
from trackside_producers.files.plausibility import check_plausible
from trackside_producers.live.layout import Layout
from trackside_producers.live.news import News
from trackside_producers.live.sequence import Frame
from trackside_schemas.batches import BATCH_SECONDS
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RUN_BYTES, MAX_RUN_SECONDS
from trackside_schemas.run import RunInfo


class OpenRun(Protocol):
    def send(self, **signals: Any) -> None: ...
    def end(self) -> None: ...
    def abandon(self, reason: str) -> None: ...


@dataclass
class _Take:
    info: RunInfo
    run: OpenRun
    first: int  # the sender's number for its first frame
    frames: list[tuple[int, bytes]] = field(default_factory=list)
    sent: int = 0
    last_wanted: int = 0


class Recorder:
    """A run lasts while the trigger is raised or `wanted` is set, with the layout's margins around it."""

    def __init__(
        self,
        layout: Layout,
        next_info: Callable[[], RunInfo],
        open_run: Callable[[RunInfo], OpenRun],
        tell: Callable[[News], None],
    ) -> None:
        self.wanted = False
        self._layout, self._next_info, self._open_run, self._tell = layout, next_info, open_run, tell
        self._rate_hz = layout.settings.rate_hz
        self._before: deque[Frame] = deque(maxlen=round(layout.settings.before_s * self._rate_hz))
        self._take: _Take | None = None
        self._spent = False  # the last run was ended by force, so the trigger must fall before the next

    def add(self, frame: Frame) -> None:
        """Raises SpoolError if the samples cannot be kept."""
        settings = self._layout.settings
        if frame.follows_break:
            if self._take:
                self.end("the sender's clock jumped")
            self._before.clear()
        trigger = settings.trigger
        raised = self.wanted or (trigger is not None and self._layout.read(frame.datagram, trigger) > 0.5)
        self._spent &= raised
        if not self._take and raised and not self._spent:
            self._start(frame)
        if not (take := self._take):
            self._before.append(frame)
            return
        number = frame.number - take.first
        is_full = len(take.frames) * self._layout.signal_bytes > MAX_RUN_BYTES * 0.9
        if is_full or number >= (MAX_RUN_SECONDS - 1) * self._rate_hz:
            self.end("it reached the limit of a run's length")
            self._spent = True
            return
        self._keep(take, frame)
        if raised:
            take.last_wanted = number
        elif number - take.last_wanted >= settings.after_s * self._rate_hz:
            self.end()

    def end(self, why: str = "") -> None:
        """Ends the open run, if there is one. One whose channels contradict each other is given up."""
        if not (take := self._take):
            return
        self._take, self.wanted = None, self.wanted and not why
        count = take.frames[-1][0] + 1
        lost = count - len(take.frames)
        try:
            self._send(take)
            check_plausible(self._layout.signals(take.frames), self._layout.origins)
        except InputError as error:
            take.run.abandon(str(error))
            self._tell(News(f"{take.info.id} cannot be judged: {error}", is_fault=True))
            return
        take.run.end()
        text = f"{take.info.id}: ended after {count / self._rate_hz:.1f} s" + f", as {why}" * bool(why)
        self._tell(News(text + f"; {lost} of {count} datagrams were lost" * bool(lost), is_fault=bool(lost)))

    def _start(self, frame: Frame) -> None:
        info = self._next_info()
        earliest = frame.number - self._layout.settings.before_s * self._rate_hz
        before = [earlier for earlier in self._before if earlier.number >= earliest]
        self._before.clear()
        self._take = take = _Take(info, self._open_run(info), (*before, frame)[0].number)
        self._tell(News(f"{info.id}: {info.scenario}, started"))
        for earlier in before:
            self._keep(take, earlier)

    def _keep(self, take: _Take, frame: Frame) -> None:
        number = frame.number - take.first
        if take.frames and number - take.frames[take.sent][0] >= BATCH_SECONDS * self._rate_hz:
            self._send(take)
        take.frames.append((number, frame.datagram))

    def _send(self, take: _Take) -> None:
        take.run.send(**completed(self._layout.signals(take.frames[take.sent :]), ()))
        take.sent = len(take.frames)
