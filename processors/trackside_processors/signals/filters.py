"""The filters, none of which delays a signal. Designs are cached: they cost more than filtering."""

from functools import lru_cache

import numpy as np
from scipy import fft, signal

from trackside_processors.choices import LOW_PASS_HZ
from trackside_processors.signals.traces import evenly_sampled
from trackside_schemas.recording import Floats, Floats32, Trace, Waveform

_TAPS_A_PHASE = 12


def low_pass(trace: Trace) -> Trace:
    """12 poles: a sixth-order Butterworth, forward and backward. A slow channel has nothing to remove."""
    even = evenly_sampled(trace)
    if len(even.time) < 3:
        return trace
    rate_hz = (len(even.time) - 1) / (even.end_s - even.start_s)
    if rate_hz <= 2.1 * LOW_PASS_HZ:
        return trace
    # Mirroring the ends, unlike SciPy's default, does not pin the result to the last noisy sample.
    count, pad = len(even.time), min(round(10 * rate_hz / LOW_PASS_HZ), len(even.time) - 1)
    padded = np.concatenate((even.values[pad:0:-1], even.values, even.values[-2 : -pad - 2 : -1]))
    # Forward and backward is one multiplication of the spectrum, which is three times as quick here.
    size = fft.next_fast_len(len(padded), real=True)
    spectrum = fft.rfft(padded - padded[0], size) * _butterworth_squared(round(rate_hz, 3), size)
    return Trace(even.time, fft.irfft(spectrum, size)[pad : pad + count] + padded[0])


def band_pass(wave: Waveform, centre_hz: float, half_width: float) -> Floats:
    """NHTSA's filter: elliptic, fifth order, 3 dB ripple, 60 dB stop band, forward and backward."""
    sections, values = _elliptic(wave.rate_hz, centre_hz, half_width), wave.values.astype(np.float64)
    return np.asarray(signal.sosfilt(sections, signal.sosfilt(sections, values - values[0])[::-1])[::-1])


def decimated(wave: Waveform, factor: int) -> Waveform:
    """Every so-manyth sample, after a linear-phase low-pass that keeps 0.35 of the new rate unaliased.

    The filter runs as small matrix products, several times faster than `resample_poly`.
    """
    width = _TAPS_A_PHASE * factor
    if factor < 3 or len(wave.values) < 2 * width:
        return wave
    rows, taps = wave.values[: len(wave.values) // width * width].reshape(-1, width), _banded_taps(factor)
    products = np.empty((len(rows), taps.shape[1]), np.float32)
    block = max(2**18 // taps.size, 1)  # small enough that BLAS starts no threads
    even = len(rows) // block * block
    np.matmul(
        rows[:even].reshape(-1, block, width), taps, out=products[:even].reshape(-1, block, taps.shape[1])
    )
    np.matmul(rows[even:], taps, out=products[even:])
    # Each output's taps begin in one row and end in the next.
    values = (products[:-1, :_TAPS_A_PHASE] + products[1:, _TAPS_A_PHASE:]).ravel()
    return Waveform(wave.rate_hz / factor, values, wave.start_s + (width - 1) / 2 / wave.rate_hz)


def settling_s(centre_hz: float, half_width: float) -> float:
    """How far from a cut end the band-pass gives what it would on the whole track."""
    return 14 / (centre_hz * half_width)


@lru_cache(maxsize=16)
def _banded_taps(factor: int) -> Floats32:
    width = _TAPS_A_PHASE * factor
    taps = signal.firwin(width, 1 / factor, window=("kaiser", 6))
    shifted = np.stack([np.pad(taps, (shift, width - shift)) for shift in range(0, width, factor)], axis=1)
    return np.ascontiguousarray(np.hstack((shifted[:width], shifted[width:])), np.float32)


@lru_cache(maxsize=256)
def _butterworth_squared(rate_hz: float, size: int) -> Floats:
    warped = np.tan(np.pi * np.fft.rfftfreq(size)) / np.tan(np.pi * LOW_PASS_HZ / rate_hz)
    return np.asarray(1 / (1 + warped**12))


@lru_cache(maxsize=256)
def _elliptic(rate_hz: float, centre_hz: float, half_width: float) -> Floats:
    band = [centre_hz * (1 - half_width), centre_hz * (1 + half_width)]
    return signal.ellip(5, 3, 60, band, "bandpass", fs=rate_hz, output="sos")
