"""A recording: one run's metadata and signals, each signal at its own rate."""

import hashlib
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np
from numpy.typing import NDArray

from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_CHANNELS, MAX_RATE_HZ, MAX_RUN_BYTES, MAX_RUN_SECONDS
from trackside_schemas.run import RunInfo

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples with a time each, in seconds and rising. A value that was not measured is NaN."""

    time: Floats
    values: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", np.ascontiguousarray(self.time, dtype=np.float64))
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=np.float64))
        if self.time.ndim != 1 or self.time.shape != self.values.shape:
            raise InputError(f"{self.time.size} times for {self.values.size} values; give each value a time")

    @cached_property
    def intact(self) -> bool:
        """Whether every sample was measured."""
        return bool(np.isfinite(self.values).all())

    @property
    def start_s(self) -> float:
        return self.time.item(0)

    @property
    def end_s(self) -> float:
        return self.time.item(-1)


@dataclass(frozen=True, eq=False)
class Waveform:
    """Evenly spaced single-precision samples, for sound, vibration and light. A lost sample is NaN."""

    rate_hz: float
    values: Floats32
    start_s: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.ascontiguousarray(self.values, dtype=np.float32))
        object.__setattr__(self, "rate_hz", float(self.rate_hz))
        object.__setattr__(self, "start_s", float(self.start_s))
        if self.values.ndim != 1:
            raise InputError(f"a waveform is one row of samples, not an array of shape {self.values.shape}")
        if not 0 < self.rate_hz <= MAX_RATE_HZ:
            raise InputError(f"a rate of {self.rate_hz:g} Hz is outside the limits, 0 to {MAX_RATE_HZ} Hz")

    @cached_property
    def intact(self) -> bool:
        """Whether every sample was measured."""
        return bool(np.isfinite(self.values).all())

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.values) - 1) / self.rate_hz

    @property
    def time(self) -> Floats:
        return self.start_s + np.arange(len(self.values)) / self.rate_hz

    def between(self, start_s: float, end_s: float) -> "Waveform":
        """The samples from `start_s` up to `end_s`, without a copy."""
        bounds = ((start_s - self.start_s) * self.rate_hz, (end_s - self.start_s) * self.rate_hz)
        first, last = (round(min(max(bound, 0), len(self.values))) for bound in bounds)
        return Waveform(self.rate_hz, self.values[first:last], self.start_s + first / self.rate_hz)


Signal = Trace | Waveform


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals by channel name, in the units of `channels.CHANNELS`. Empty signals are dropped."""

    info: RunInfo
    signals: Mapping[str, Signal]

    def __post_init__(self) -> None:
        held = {name: signal for name, signal in sorted(self.signals.items()) if len(signal.values)}
        object.__setattr__(self, "signals", held)

    @cached_property
    def start_s(self) -> float:
        return min((signal.start_s for signal in self.signals.values()), default=0.0)

    @cached_property
    def end_s(self) -> float:
        return max((signal.end_s for signal in self.signals.values()), default=0.0)

    @cached_property
    def data_hash(self) -> str:
        """SHA-256 of the samples alone, whatever file or batches they came in."""
        digest = hashlib.sha256()
        for name, signal in self.signals.items():
            digest.update(name.encode() + struct.pack("<xQ", len(signal.values)))
            if isinstance(signal, Waveform):
                digest.update(struct.pack("<cdd", b"w", signal.start_s, signal.rate_hz))
            else:
                digest.update(b"t")
                digest.update(signal.time.data)
            digest.update(signal.values.data)
        return digest.hexdigest()

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.info, self.data_hash)

    def check_limits(self) -> None:
        """Raises InputError if the recording is more than Trackside accepts, or its times do not rise."""
        if len(self.signals) > MAX_CHANNELS:
            raise InputError(f"{len(self.signals)} channels; the limit is {MAX_CHANNELS}")
        for name, signal in self.signals.items():
            if isinstance(signal, Trace) and not (signal.time[1:] > signal.time[:-1]).all():
                raise InputError(f"the times of {name} do not rise from each sample to the next")
        if not (seconds := self.end_s - self.start_s) <= MAX_RUN_SECONDS:
            raise InputError(f"the run lasts {seconds:.0f} s; the limit is {MAX_RUN_SECONDS} s")
        if (size := sum(sample_bytes(signal) for signal in self.signals.values())) > MAX_RUN_BYTES:
            raise InputError(f"the run holds {size >> 20} MiB; the limit is {MAX_RUN_BYTES >> 20} MiB")


def sample_bytes(signal: Signal) -> int:
    return signal.values.nbytes * (2 if isinstance(signal, Trace) else 1)


def fingerprint(info: RunInfo, data_hash: str) -> str:
    """Equal for two recordings exactly when their metadata and their samples are."""
    # The round trip makes 2000 and 2000.0 one spelling.
    return stable_id(msgspec.convert(msgspec.to_builtins(info), RunInfo), data_hash)


def stable_id(*parts: object) -> str:
    """An id that is the same wherever and however often it is worked out."""
    return hashlib.sha256(msgspec.json.encode(parts, order="deterministic")).hexdigest()[:32]
