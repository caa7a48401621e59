"""Preparing an alert sensor's signal, and telling whether the sensor is alive."""

import numpy as np

from trackside_processors.signals.traces import evenly_sampled, measured, spells
from trackside_schemas.limits import MAX_RATE_HZ
from trackside_schemas.recording import Signal, Waveform


def as_waveform(signal: Signal) -> Waveform:
    """The signal evenly sampled, with straight lines across lost samples."""
    if isinstance(signal, Waveform) and signal.intact:
        return signal
    trace = measured(signal)
    if len(trace.values) < 2:
        return Waveform(1.0, np.zeros(1, np.float32), signal.start_s)
    if isinstance(signal, Waveform):
        filled = np.interp(signal.time, trace.time, trace.values)
        return Waveform(signal.rate_hz, filled.astype(np.float32), signal.start_s)
    # Timestamps rounded to a few decimals jitter; resampling on them would distort a tone.
    usual_step = (trace.end_s - trace.start_s) / (len(trace.time) - 1)
    if np.diff(trace.time).max() > 2.5 * usual_step or not _on_grid(trace.time, usual_step):
        trace = evenly_sampled(trace)
    rate_hz = min((len(trace.time) - 1) / (trace.end_s - trace.start_s), MAX_RATE_HZ)
    return Waveform(rate_hz, trace.values.astype(np.float32), trace.start_s)


def _on_grid(time: np.ndarray, step: float) -> bool:
    return bool(np.abs(time - time[0] - step * np.arange(len(time))).max() < max(step, 1e-4))


def flat_stretch(wave: Waveform, shortest_s: float) -> tuple[float, float] | None:
    """The first stretch in which the signal holds one value for about `shortest_s` or more."""
    block = max(round(wave.rate_hz * shortest_s / 4), 2)
    blocks = wave.values[: len(wave.values) // block * block].reshape(-1, block)
    # Nearly every block of a live signal gives itself away in a few samples.
    flat = (blocks[:, 1:8] == blocks[:, :1]).all(axis=1)
    flat[flat] = (blocks[flat] == blocks[flat, :1]).all(axis=1)
    edges = spells(flat)
    long = edges[edges[:, 1] - edges[:, 0] >= 4]
    if not len(long):
        return None
    first, last = wave.start_s + long[0] * block / wave.rate_hz
    return float(first), float(last)
