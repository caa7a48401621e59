"""Timing a tone as NHTSA prescribes: band-pass, rectify, normalise, and find the first crossing."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from trackside_processors.choices import ONSET_LEVEL
from trackside_processors.signals.filters import band_pass, settling_s
from trackside_processors.signals.tone import Tone
from trackside_schemas.recording import Floats, Waveform

_LEVEL_FRAMES = 6  # the alert's own level is that of its opening, as some alerts swell


@dataclass(frozen=True)
class Onset:
    time_s: float
    level: float = 1.0  # of the alert, in the sensor's units
    tone: Tone | None = None
    centre_hz: float | None = None  # of the band-pass


def tone_onset(wave: Waveform, tone: Tone, centre_hz: float, half_width: float, start_s: float) -> Onset:
    """Filters only the stretch around the tone's opening, with room for the filter to settle."""
    opening = tone.heard_s[tone.heard_s < tone.start_s + _LEVEL_FRAMES * tone.frame_s]
    earliest, latest = max(tone.start_s - 1.25 * tone.frame_s, start_s), opening[-1] + tone.frame_s
    room_s = settling_s(centre_hz, half_width)
    around = wave.between(earliest - room_s, latest + room_s)
    rectified = np.abs(band_pass(around, centre_hz, half_width))

    def index(time_s: float) -> int:
        return min(max(round((time_s - around.start_s) * wave.rate_hz), 0), len(around.values) - 1)

    period = max(round(wave.rate_hz / centre_hz), 2)
    cycles = rectified[: len(rectified) // period * period].reshape(-1, period)
    reach = max(round(tone.frame_s * centre_hz / 4), 1)
    sounding = np.concatenate([cycles[max(index(t) // period - reach, 0) :][: 2 * reach] for t in opening])
    level = _sounding_level(sounding.max(axis=1))
    first = index(earliest)
    rectified = rectified[first : index(latest) + 1]
    threshold = ONSET_LEVEL * level
    # A click just before the alert crosses too. The alert's crossing is the one that stays up.
    crests = ndimage.maximum_filter1d(
        rectified[: index(tone.start_s + tone.frame_s / 2) - first + 1], period | 1
    )
    lead_in = np.minimum(crests, level) - threshold
    rise = int(np.concatenate(([0.0], np.cumsum(lead_in))).argmin())
    crossed = rise + int((rectified[rise:] >= threshold).argmax()) if rise < len(rectified) else rise
    return Onset(max(around.start_s + (first + crossed) / wave.rate_hz, start_s), level, tone, centre_hz)


def _sounding_level(crests: Floats) -> float:
    """The level while the tone is on, whatever its duty cycle and the filter's overshoot."""
    ranked = np.sort(crests)
    sounding = ranked[ranked.searchsorted(ranked[len(ranked) * 9 // 10] / 2) :]
    return float(sounding[len(sounding) // 2])
