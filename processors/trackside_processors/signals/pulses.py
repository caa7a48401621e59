"""The character of an auditory alert: its fundamental, its pulse rate and its duty cycle."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from trackside_processors.signals.spectrum import Spectrogram
from trackside_processors.signals.tone import Tone
from trackside_schemas.recording import Floats, Waveform

_SPAN_S = 1.5
_SMOOTHING_S = 0.005  # NHTSA's band-pass would fill in the 4 ms gaps of 12 pulses a second at a duty of 0.95
_SHORTEST_RECORDING_S = 0.6  # room for three pulses at 6 a second
_LOWEST_HZ = 100.0
_DEEPEST_PARTIAL = 6


@dataclass(frozen=True)
class Pulses:
    rate_hz: float  # 0 for a tone that sounds once
    duty_cycle: float


def fundamental_hz(wave: Waveform, tone: Tone) -> float:
    """The lowest line that sounds with the tone, and of which the tone is a harmonic."""
    around = wave.between(tone.start_s - 0.5, float(tone.heard_s[-1]) + tone.frame_s)
    view = Spectrogram.of(around, tone.frame_s, hops=2, top_hz=tone.frequency_hz)
    lines = view.lines(_LOWEST_HZ, tone.frequency_hz, flank=6)
    first = max(round((tone.start_s - view.first_s) / view.hop_s), 0)
    before = view.background(first, 16)
    for partial in range(_DEEPEST_PARTIAL, 1, -1):
        at = tone.frequency_hz / partial / view.bin_hz
        matches = (
            (np.abs(lines.bin - at) < 0.4) & (lines.frame >= first) & (lines.power > 30 * before[round(at)])
        )
        if matches.sum() >= len(tone.heard_s) / 2:
            return tone.frequency_hz / partial
    return tone.frequency_hz


def pulses(wave: Waveform, tone: Tone, onset_s: float) -> Pulses | None:
    """From the alert's opening pulses. None if the recording stops too soon to tell."""
    end_s = min(onset_s + _SPAN_S, float(tone.heard_s[-1]) + tone.frame_s)
    part = wave.between(onset_s - 0.02, end_s)
    loudness = _loudness(part, tone.frequency_hz)
    heard = np.clip(np.round((tone.heard_s - part.start_s) * part.rate_hz).astype(int), 0, len(loudness) - 1)
    level = float(np.median(loudness[loudness > np.quantile(loudness[heard], 0.75) / 2]))
    rises, falls = (edges / part.rate_hz for edges in _edges(loudness / level))
    if len(rises) < 3 and wave.end_s - onset_s < _SHORTEST_RECORDING_S:
        return None
    if len(rises) < 2:
        return Pulses(0.0, 1.0)
    periods, widths = np.diff(rises), falls[: len(rises) - 1] - rises[:-1]
    # A pause between groups of pulses, or a click, is no period.
    usual = np.abs(periods / np.sort(periods)[len(periods) // 2] - 1) < 0.2
    return Pulses(float(1 / periods[usual].mean()), float(np.median(widths[usual] / periods[usual])))


def _loudness(wave: Waveform, frequency_hz: float) -> Floats:
    """The tone's amplitude from moment to moment, with no delay."""
    size = round(max(_SMOOTHING_S, 4 / frequency_hz) * wave.rate_hz) | 1
    kernel = signal.get_window("hann", size, fftbins=False) * np.exp(
        2j * np.pi * frequency_hz * np.arange(size) / wave.rate_hz
    )
    return np.asarray(np.abs(signal.oaconvolve(wave.values - wave.values.mean(), kernel, mode="same")))


def _edges(loudness: Floats) -> tuple[Floats, Floats]:
    """Where the sound comes on and goes off, in samples: at half level, once it has clearly changed."""
    clear = np.flatnonzero((loudness > 0.65) | (loudness < 0.35))
    on = loudness[clear] > 0.5
    changes = np.flatnonzero(on[1:] != on[:-1])
    edges = (clear[changes] + clear[changes + 1]) / 2
    if len(on) and on[0]:
        edges = np.concatenate(([0.0], edges))
    return edges[::2], edges[1::2]
