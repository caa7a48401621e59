"""The two phaseless filters of the procedures. Designs are cached: they cost more than filtering."""

from functools import lru_cache

import numpy as np
from scipy import signal

from trackside_processors.choices import LOW_PASS_HZ
from trackside_processors.signals.traces import evenly_sampled
from trackside_schemas.recording import Floats, Trace, Waveform


def low_pass(trace: Trace) -> Trace:
    """12 poles: a sixth-order Butterworth, forward and backward. A slow channel has nothing to remove."""
    even = evenly_sampled(trace)
    if len(even.time) < 3:
        return trace
    rate_hz = (len(even.time) - 1) / (even.end_s - even.start_s)
    if rate_hz <= 2.1 * LOW_PASS_HZ:
        return trace
    # Mirroring the ends, unlike SciPy's default, does not pin the result to the last noisy sample.
    pad = min(round(5 * rate_hz / LOW_PASS_HZ), len(even.time) - 1)
    padded = np.concatenate((even.values[pad:0:-1], even.values, even.values[-2 : -pad - 2 : -1]))
    return Trace(even.time, _both_ways(_butterworth(round(rate_hz, 1)), padded, padded[0])[pad:-pad])


def band_pass(wave: Waveform, centre_hz: float, half_width: float) -> Floats:
    """NHTSA's filter: elliptic, fifth order, 3 dB ripple, 60 dB stop band, forward and backward."""
    return _both_ways(_elliptic(wave.rate_hz, centre_hz, half_width), wave.values.astype(np.float64), None)


def settling_s(centre_hz: float, half_width: float) -> float:
    """How far from a cut end the band-pass gives what it would on the whole track."""
    return 30 / (centre_hz * half_width)


def _both_ways(sections: Floats, values: Floats, resting: float | None) -> Floats:
    """Starts from rest at the first value, which a low-pass restores and a band-pass drops."""
    forward = signal.sosfilt(sections, values - values[0])
    if resting is None:
        return np.asarray(signal.sosfilt(sections, forward[::-1])[::-1])
    return np.asarray(signal.sosfilt(sections, forward[::-1] - forward[-1])[::-1] + forward[-1] + resting)


@lru_cache(maxsize=64)
def _butterworth(rate_hz: float) -> Floats:
    return signal.butter(6, LOW_PASS_HZ, fs=rate_hz, output="sos")


@lru_cache(maxsize=256)
def _elliptic(rate_hz: float, centre_hz: float, half_width: float) -> Floats:
    band = [centre_hz * (1 - half_width), centre_hz * (1 + half_width)]
    return signal.ellip(5, 3, 60, band, "bandpass", fs=rate_hz, output="sos")
