"""A run's signals as the evaluator sees them, for plots."""

from contextlib import suppress

import numpy as np

from trackside_processors.choices import ONSET_LEVEL
from trackside_processors.judging.alerts import listen
from trackside_processors.judging.trial import MissingChannel, Trial
from trackside_processors.procedures import check_info
from trackside_processors.signals.filters import band_pass
from trackside_processors.signals.onset import Onset
from trackside_processors.signals.tone import SENSES
from trackside_processors.signals.traces import measured, value_at
from trackside_processors.signals.waves import as_waveform
from trackside_schemas.channels import ALERT_SENSORS, CHANNELS, DERIVED
from trackside_schemas.recording import Floats, Recording, Trace, Waveform
from trackside_schemas.scenario import TimeHistory

_DRAWN_HZ = 500


def time_history(recording: Recording) -> TimeHistory:
    """Raises InputError for an unknown scenario. A channel that is absent is left out."""
    trial = Trial(recording, check_info(recording.info), listen)
    traces, onsets = {}, {}
    for name in (CHANNELS.keys() - ALERT_SENSORS.values()) | DERIVED.keys():
        with suppress(MissingChannel):
            traces[name] = trial.trace(name)
    with suppress(MissingChannel):
        onsets = trial.onsets
    sensed = (kind for kind, name in ALERT_SENSORS.items() if trial.has(name))
    return TimeHistory(
        traces, {kind: _normalised(recording, kind, onsets.get(kind)) for kind in sensed}, ONSET_LEVEL
    )


def _normalised(recording: Recording, kind: str, onset: Onset | None) -> Trace:
    """Scaled so that the alert's own level is 1. With no alert, noise is kept low and not blown up to 1."""
    signal = recording.signals[ALERT_SENSORS[kind]]
    if kind == "flag":
        return measured(signal)
    wave = as_waveform(signal)
    if kind == "visual":
        trace = _crests(wave, wave.values.astype(np.float64))
        dark = value_at(trace, onset.time_s - 0.06) if onset else trace.values.min()
        lit = trace.values - dark
    else:
        centre_hz = onset.centre_hz if onset else getattr(recording.info.alert, f"{kind}_hz")
        half_width = SENSES[kind].half_width
        values = wave.values.astype(np.float64) - wave.values.mean()
        if centre_hz and 2 * centre_hz * (1 + half_width) < wave.rate_hz:
            values = band_pass(wave, centre_hz, half_width)
        trace = _crests(wave, np.abs(values))
        lit = trace.values
    return Trace(trace.time, lit / (onset.level if onset else 2.5 * lit.max() or 1.0))


def _crests(wave: Waveform, values: Floats) -> Trace:
    block = max(int(wave.rate_hz // _DRAWN_HZ), 1)
    starts = np.arange(0, len(values), block)
    return Trace(
        wave.start_s + (starts + (block - 1) / 2) / wave.rate_hz, np.maximum.reduceat(values, starts)
    )
