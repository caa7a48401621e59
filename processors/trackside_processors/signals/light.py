"""The onset of a lamp: a step or a flash against a drifting baseline."""

import numpy as np

from trackside_processors.choices import LAMP_CONTRAST, ONSET_LEVEL
from trackside_processors.signals.onset import Onset
from trackside_processors.signals.traces import quantile, spells
from trackside_schemas.recording import Floats, Waveform

_AVERAGE_S = 0.02  # a whole number of periods of 50 Hz and 100 Hz flicker
_RISE_S = 0.05
_SHORTEST_FLASH_S = 0.04  # less is a glint
_LONGEST_SHADOW_S = 2.0


def lamp_onset(wave: Waveform, start_s: float, until_s: float) -> Onset | None:
    """The first rise between two instants that stands clear of noise and drift."""
    wave = _at_most_2_khz(wave.between(start_s - _LONGEST_SHADOW_S, until_s + 0.5))
    values = wave.values.astype(np.float64)
    width, gap = max(round(_AVERAGE_S * wave.rate_hz), 1), max(round(_RISE_S * wave.rate_hz), 1)
    if len(values) < 2 * (width + gap):
        return None
    sums = np.concatenate(([0.0], np.cumsum(values - values[0])))
    means = (sums[width:] - sums[:-width]) / width + values[0]
    span = width + gap
    rises = means[span:] - means[:-span]  # rises[i] compares values[i:][:width] with those `span` later
    steps = np.abs(np.diff(values))
    # A coarse converter can hide the noise, but then a single count is no lamp either.
    noise = quantile(steps[::3], 0.5) / 0.954
    if noise == 0 and len(counts := np.unique(steps[steps > 0])) > 1:
        noise = counts[0] / 3 if counts[0] < counts[-1] / 2 else 0.0
    drift = quantile(np.abs(rises[::5]), 0.3) * 12
    least = max(LAMP_CONTRAST * noise, drift, 1e-6 * float(np.abs(values).max()))
    for first, last in spells(rises > least):
        best = first + int(rises[first:last].argmax())
        # The rise is past its peak once the later mean is fully lit; the earlier one is then still dark.
        dark, level = means[max(first - width, 0)], float(rises[best])
        excess = values[first:] - dark - ONSET_LEVEL * level
        lit = _first_sustained(excess[: best - first + span + width], level)
        time_s = wave.start_s + (first + lit) / wave.rate_hz
        after = excess[int(lit) :][: max(round(_SHORTEST_FLASH_S * wave.rate_hz), 1) + 1]
        lasts = len(after) and quantile(after, 0.4) > 0
        if (
            start_s <= time_s <= until_s
            and lasts
            and not _ends_a_shadow(rises[: max(first - span, 0)], level, wave.rate_hz)
        ):
            return Onset(time_s, level)
    return None


def _first_sustained(excess: Floats, level: float) -> float:
    """The interpolated index at which `excess` turns positive and stays so."""
    index = int(np.concatenate(([0.0], np.cumsum(np.clip(excess, -level, level)))).argmin())
    if not 0 < index < len(excess):
        return index
    return index - float(excess[index] / (excess[index] - excess[index - 1] or 1.0))


def _ends_a_shadow(earlier_rises: Floats, level: float, rate_hz: float) -> bool:
    """Whether the light only returns from a fall that no rise came before, unlike a lamp that flashes."""
    steps = np.flatnonzero(np.abs(earlier_rises) > level / 2)
    recent = len(steps) and len(earlier_rises) - steps[-1] < _LONGEST_SHADOW_S * rate_hz
    signs = np.sign(earlier_rises[steps])
    return bool(recent and signs[0] < 0 and signs[-1] < 0)


def _at_most_2_khz(wave: Waveform) -> Waveform:
    factor = int(wave.rate_hz // 1000)
    if factor < 2 or len(wave.values) < factor:
        return wave
    means = wave.values[: len(wave.values) // factor * factor].reshape(-1, factor).mean(axis=1)
    return Waveform(wave.rate_hz / factor, means, wave.start_s + (factor - 1) / 2 / wave.rate_hz)
