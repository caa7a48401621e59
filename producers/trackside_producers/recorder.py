"""Recording a run live: what a rig's own program calls."""

from collections.abc import Mapping
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from trackside_producers.spool import TakeWriter
from trackside_schemas.batches import CLOCK_SLACK_S, cut
from trackside_schemas.channels import CHANNELS
from trackside_schemas.errors import InputError, SpoolError
from trackside_schemas.limits import MAX_RUN_BATCHES, MAX_RUN_BYTES, MAX_RUN_SECONDS
from trackside_schemas.recording import Signal, Trace, Waveform, sample_bytes


class Run:
    """A run being recorded. Leaving the `with` block ends it, whether or not by an exception."""

    def __init__(self, writer: TakeWriter) -> None:
        self.info = writer.spooled.info
        self._writer = writer
        self._first: dict[str, Signal] = {}
        self._last_s: dict[str, float] = {}
        self._bytes = self._batches = 0

    def send(self, time: ArrayLike | None = None, **channels: ArrayLike | Signal) -> None:
        """Spools the next samples of these channels, and returns without waiting for the network.

        Plain numbers share `time`, in seconds, and are in the channel's own unit. A Waveform or a Trace
        brings its own clock. Raises InputError, having spooled nothing, for samples that cannot follow
        those before; raises SpoolError if the disk refuses.
        """
        if self._writer.spooled.ended:
            raise InputError(f"{self.info.id} has ended; begin another with rig.run()")
        signals = {name: self._signal(name, values, time) for name, values in channels.items()}
        signals = {name: signal for name, signal in signals.items() if len(signal.values)}
        self._check(signals)
        for stretch in cut(signals, seconds=1.0):
            self._writer.write(stretch)
            self._batches += 1
        self._first = signals | self._first
        self._last_s |= {name: signal.end_s for name, signal in signals.items()}
        self._bytes += sum(map(sample_bytes, signals.values()))

    def end(self) -> None:
        if not self._writer.spooled.ended:
            self._writer.end()

    def abandon(self, reason: str) -> None:
        """Ends a run whose data is not to be trusted. It is kept, and judged a data error for this reason."""
        if not self._writer.spooled.ended:
            self._writer.end(reason or "The rig abandoned the run")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        if not isinstance(error, SpoolError):
            self.end()

    def _signal(self, name: str, values: ArrayLike | Signal, time: ArrayLike | None) -> Signal:
        if name not in CHANNELS:
            raise InputError(
                f"{self.info.id}: there is no channel {name!r}; choose from {', '.join(CHANNELS)}"
            )
        if isinstance(values, Trace | Waveform):
            return values
        if time is None:
            raise InputError(f"{self.info.id}: {name} has no clock; give time=, or send it as a Waveform")
        try:
            return Trace(np.atleast_1d(np.asarray(time, float)), np.atleast_1d(np.asarray(values, float)))
        except (InputError, TypeError, ValueError) as error:
            raise InputError(f"{self.info.id}: {name}: {error}") from None

    def _check(self, signals: Mapping[str, Signal]) -> None:
        """Whatever the worker would refuse is refused here, while the caller can still mend it."""
        for name, signal in signals.items():
            if problem := _misfit(signal, self._first.get(name, signal), self._last_s.get(name, -np.inf)):
                raise InputError(f"{self.info.id}: {name} {problem}")
        start_s = min((signal.start_s for signal in (*self._first.values(), *signals.values())), default=0)
        end_s = max((*self._last_s.values(), *(signal.end_s for signal in signals.values())), default=0)
        size = self._bytes + sum(map(sample_bytes, signals.values()))
        if (
            end_s - start_s > MAX_RUN_SECONDS
            or size > MAX_RUN_BYTES
            or self._batches >= MAX_RUN_BATCHES - 2000
        ):
            raise InputError(
                f"{self.info.id} is past the limits of a run ({MAX_RUN_SECONDS} s, {MAX_RUN_BYTES >> 20} MiB,"
                f" {MAX_RUN_BATCHES} batches); end it, and begin another"
            )


def _misfit(signal: Signal, first: Signal, last_s: float) -> str | None:
    if type(signal) is not type(first) or getattr(signal, "rate_hz", 0) != getattr(first, "rate_hz", 0):
        return "changes its rate or its kind in mid-run"
    if not np.isfinite((signal.start_s, signal.end_s)).all():
        return "has a time that is not a number"
    follows = signal.start_s > last_s
    if isinstance(signal, Waveform):
        follows = signal.start_s > last_s - CLOCK_SLACK_S and signal.end_s > last_s
    if not follows or (isinstance(signal, Trace) and not (np.diff(signal.time) > 0).all()):
        return f"goes back in time near {signal.start_s:.4f} s; each sample must follow the one before"
    return None
