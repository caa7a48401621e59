"""A spectrogram of an alert sensor, and the narrow lines that stand out in it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from trackside_processors.signals.filters import decimated
from trackside_schemas.recording import Floats, Floats32, Waveform

Indices = NDArray[np.intp]
_LOBE = 3  # bins from a line's centre to where the Hann window has stopped spreading it
_PROMINENCE = 16.0  # 12 dB over the bins on either side


@dataclass(frozen=True)
class Lines:
    """Spectral peaks in order of time. Each array has one entry a peak."""

    frame: Indices
    bin: Floats  # interpolated
    power: Floats
    prominence: Floats


@dataclass(frozen=True)
class Spectrogram:
    power: Floats32  # by frame and bin
    bin_hz: float
    first_s: float  # the middle of the first frame
    hop_s: float

    @classmethod
    def of(cls, wave: Waveform, frame_s: float, hops: int, top_hz: float) -> "Spectrogram":
        """Hann frames that overlap `hops` deep, with the bins up to a little above `top_hz`."""
        wave = decimated(wave, int(wave.rate_hz / (2.5 * top_hz)))
        size = fft.next_fast_len(max(round(frame_s * wave.rate_hz), 16), real=True)
        hop, bin_hz = size // hops, wave.rate_hz / size
        values = np.pad(wave.values, (0, size - len(wave.values))) if len(wave.values) < size else wave.values
        shape, step = ((len(values) - size) // hop + 1, size), values.itemsize
        frames: Floats32 = np.ndarray(shape, values.dtype, values, strides=(hop * step, step))
        bins = min(round(top_hz / bin_hz) + 16, size // 2 + 1)
        power = np.empty((len(frames), bins), np.float32)
        block = max(2**16 // size, 1)  # so many frames stay in the processor's cache
        for first in range(0, len(frames), block):
            parts = fft.rfft(frames[first : first + block] * _hann(size), overwrite_x=True).view(np.float32)
            parts *= parts
            np.add(parts[:, : 2 * bins : 2], parts[:, 1 : 2 * bins : 2], out=power[first : first + block])
        # The floor stands in for the noise that a synthetic signal lacks.
        power += max(float(power[:, 2:].max()) * 1e-9, 1e-30)
        return cls(power, bin_hz, wave.start_s + size / 2 / wave.rate_hz, hop / wave.rate_hz)

    def without_drone(self) -> "Spectrogram":
        """With whatever is loud all along turned down to the level of the rest."""
        usual = np.sort(self.power, axis=0)[len(self.power) // 3]
        return replace(self, power=self.power / np.maximum(usual / (3 * np.median(usual)), 1))

    def time_s(self, frame: Indices) -> Floats:
        return self.first_s + frame * self.hop_s

    def lines(self, low_hz: float, high_hz: float, flank: int) -> Lines:
        """Peaks that stand clear of the `flank` bins on either side, which a thump or a hiss never does."""
        top = self.power.shape[1] - 1
        first = max(int(low_hz / self.bin_hz), _LOBE)
        last = max(min(int(high_hz / self.bin_hz) + 2, top - _LOBE + 1), first)

        def shifted(bins: int) -> Floats32:
            return self.power[:, first + bins : last + bins]

        peak = (shifted(0) > shifted(-1)) & (shifted(0) >= shifted(1))
        peak &= shifted(0) > 3 * np.maximum(shifted(-_LOBE), shifted(_LOBE))
        frame, column = np.divmod(np.flatnonzero(peak), max(last - first, 1))  # quicker than `nonzero`
        offsets = np.arange(_LOBE, _LOBE + flank)
        beside = np.abs(np.arange(first, last)[:, None] + np.concatenate((-offsets, offsets)))
        beside = np.where(beside > top, np.maximum(2 * top - beside - 2 * _LOBE, 0), beside)
        at, flanks = first + column, self.power.take(beside[column] + (frame * (top + 1))[:, None])
        flanks.sort(axis=1)
        prominence = self.power[frame, at] / flanks[:, flank]
        clear = prominence > _PROMINENCE
        frame, at, prominence = frame[clear], at[clear], prominence[clear]
        below, centre, above = (
            np.log(self.power[frame, at + step].astype(np.float64)) for step in (-1, 0, 1)
        )
        shift = 0.5 * (below - above) / np.minimum(below - 2 * centre + above, -1e-9)
        return Lines(frame, at + shift, np.exp(centre), prominence.astype(np.float64))

    def background(self, frame: int, frames: int) -> Floats32:
        """The spectrum in the quieter moments just before `frame`; zero where there is no before."""
        before = self.power[max(frame - frames, 0) : max(frame - 1, 0)]
        if not len(before):
            return np.zeros(self.power.shape[1], np.float32)
        quiet: Floats32 = np.sort(before, axis=0)[len(before) // 3]
        return quiet


@lru_cache(maxsize=32)
def _hann(size: int) -> Floats32:
    return signal.get_window("hann", size).astype(np.float32)
