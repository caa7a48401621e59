"""Listening for UDP frames, as a dSPACE MicroAutoBox or any other real-time computer sends them."""

import contextlib
import socket
import statistics
import time
from collections.abc import Callable
from itertools import pairwise

from trackside_producers.live.layout import Layout
from trackside_producers.live.news import News
from trackside_producers.live.recorder import Recorder
from trackside_producers.live.sequence import Sequencer
from trackside_schemas.errors import InputError

SILENCE_S = 3.0  # after which the sender counts as stopped, and an open run ends
_WAIT_S = 0.05
_BUFFER_BYTES = 8 * 2**20  # room for what arrives while the disk is slow
_FRAMES_TO_CHECK = 40


class Receiver:
    """Owns the socket. Closing it ends any open run with what has arrived."""

    def __init__(
        self,
        layout: Layout,
        recorder: Recorder,
        tell: Callable[[News], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """Raises InputError if the address cannot be listened on."""
        self._layout, self._recorder, self._tell, self._clock = layout, recorder, tell, clock
        settings = layout.settings
        self._sequencer = Sequencer(settings.rate_hz, layout.frames_per_tick, layout.clock_wraps_at)
        self._heard_at: float | None = None
        self._first_ticks: list[float] = []
        self._wrong_sizes: set[int] = set()
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in settings.host else socket.AF_INET, socket.SOCK_DGRAM
        )
        with contextlib.suppress(OSError):  # macOS refuses where Linux gives what it can
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        try:
            self._socket.bind((settings.host, settings.port))
        except (OSError, TypeError) as error:
            self._socket.close()
            raise InputError(
                f"cannot listen on {settings.host}:{settings.port}: {error}; check host and port in [udp]"
            ) from None
        self._socket.settimeout(_WAIT_S)
        self.port: int = self._socket.getsockname()[1]

    def poll(self) -> None:
        """Takes in one datagram, waiting 50 ms at most. Raises InputError if frames belie their layout."""
        try:
            datagram = self._socket.recv(2**16)
        except TimeoutError:
            if self._heard_at is not None and self._clock() - self._heard_at > SILENCE_S:
                self._tell(News(f"no frames for {SILENCE_S:g} s"))
                self._finish("the frames stopped")
            return
        if len(datagram) != (size := self._layout.dtype.itemsize):
            if len(datagram) not in self._wrong_sizes and len(self._wrong_sizes) < 8:
                self._wrong_sizes.add(len(datagram))
                text = f"ignoring datagrams of {len(datagram)} bytes: the fields in [udp] make {size}"
                self._tell(News(text, is_fault=True))
            return
        if self._heard_at is None:
            self._tell(News("frames are arriving"))
        self._heard_at = self._clock()
        ticks = self._layout.read(datagram, self._layout.settings.clock)
        self._check_clock(ticks)
        for frame in self._sequencer.add(ticks, datagram):
            self._recorder.add(frame)

    def close(self) -> None:
        with self._socket:
            self._finish("the rig was stopped")

    def _finish(self, why: str) -> None:
        self._heard_at = None
        for frame in self._sequencer.flush():
            self._recorder.add(frame)
        self._recorder.end(why)

    def _check_clock(self, ticks: float) -> None:
        """A wrong byte order, field order or rate shows in how the clock moves over the first frames."""
        if len(self._first_ticks) == _FRAMES_TO_CHECK:
            return
        self._first_ticks.append(ticks)
        if len(self._first_ticks) == _FRAMES_TO_CHECK:
            steps = [later - earlier for earlier, later in pairwise(sorted(set(self._first_ticks)))]
            step, due = statistics.median_low(steps or [0]), 1 / self._layout.frames_per_tick
            if not 0.9 < step / due < 1.1:
                raise InputError(
                    f"{self._layout.settings.clock!r} moves by {step:g} a frame, where {due:g} is due; "
                    "check byte_order, rate_hz and the fields in [udp]"
                )
