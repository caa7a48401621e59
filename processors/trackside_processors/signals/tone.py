"""Finding alert tones by their spectrum, among road noise, speech, thumps and other chimes.

Normalising a band-passed signal makes a peak out of anything, so an alert is first recognised here, to
the nearest frame. `onset` then times it with the prescribed filter.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trackside_processors.signals.spectrum import Indices, Lines, Spectrogram
from trackside_processors.signals.traces import quantile
from trackside_schemas.recording import Floats, Waveform


@dataclass(frozen=True)
class Sense:
    """How one kind of sensor is listened to."""

    half_width: float  # of NHTSA's pass band, as a share of its centre
    search_hz: tuple[float, float]  # where an unnamed tone may lie
    frame_s: float
    fewest_cycles: float  # in a frame, which lengthens for a low tone
    hops: int
    flank: int
    wander_bins: float  # how far a steady tone's measured pitch strays
    evidence_db: float  # over 10 dB, summed over frames; the steadiest vowels and bumps stay below it
    drones: bool = False  # whether a steady line, such as wheel hop, lies close enough to mask the tone

    def frame_for(self, centre_hz: float | None) -> float:
        return max(self.frame_s, self.fewest_cycles / (centre_hz or 1.5 * self.search_hz[0]))


SENSES = {
    "auditory": Sense(0.05, (450, 6000), 0.032, 14, hops=2, flank=10, wander_bins=0.3, evidence_db=130),
    "haptic": Sense(0.20, (22, 400), 0.08, 7, hops=4, flank=4, wander_bins=0.5, evidence_db=28, drones=True),
}
_HISTORY_FRAMES = 28
_RISE = 30.0  # 15 dB over the quiet moments before: an engine's whine swells, an alert starts
_ABOVE_BAND = 1.25  # how far above a tone its neighbours are looked at
_FEWEST_FRAMES = 5
_SURE_FRAMES = 14  # longer than a voice holds one pitch
_LONGEST_PAUSE_S = 0.8
_PULSE_PAUSE_S = 0.2
_SPAN_S = 1.5  # of an alert, which is enough to know it by


@dataclass(frozen=True, eq=False)
class Tone:
    frequency_hz: float
    above_noise_db: float
    heard_s: Floats  # the middle of each frame that holds it
    frame_s: float
    slight: bool  # faint and brief
    overtone: bool  # of a louder, lower line that began with it
    power: float

    @property
    def doubtful(self) -> bool:
        return self.slight or self.overtone

    @property
    def start_s(self) -> float:
        return float(self.heard_s[0])


def find_tones(
    wave: Waveform, kind: str, centre_hz: float | None, start_s: float, until_s: float
) -> Iterator[Tone]:
    """The tones that begin between two instants, earliest first: in the pass band, or at any pitch."""
    sense = SENSES[kind]
    frame_s = sense.frame_for(centre_hz)
    low, high = sense.search_hz
    if centre_hz:
        low, high = centre_hz * (1 - sense.half_width), centre_hz * (1 + sense.half_width)
    high = min(high, wave.rate_hz / 2 / (1 + sense.half_width) * 0.99 if not centre_hz else high)
    history_s = (_HISTORY_FRAMES / sense.hops + 1) * frame_s
    view = Spectrogram.of(
        wave.between(start_s - history_s, until_s + _SPAN_S), frame_s, sense.hops, _ABOVE_BAND * high
    )
    view = view.without_drone() if sense.drones else view
    lines = view.lines(low - 4 * view.bin_hz, high + 4 * view.bin_hz, sense.flank)
    times, pitches = view.time_s(lines.frame), lines.bin * view.bin_hz
    unclaimed = (pitches >= low) & (pitches <= high) & (times >= start_s) & (times <= until_s + frame_s)
    for seed in np.flatnonzero(unclaimed):
        tone = _tone_from(view, lines, int(seed), sense, centre_hz) if unclaimed[seed] else None
        if tone and low <= tone.frequency_hz <= high:
            same_pitch = np.abs(pitches - tone.frequency_hz) < view.bin_hz
            if tone.overtone or not tone.slight:
                unclaimed &= ~(same_pitch & (times <= tone.heard_s[-1]))
            yield tone


def identify_tone(wave: Waveform, kind: str = "auditory") -> Tone | None:
    """The strongest tone in a pre-test recording of the alert."""
    tones = [tone for tone in find_tones(wave, kind, None, wave.start_s, wave.end_s) if not tone.doubtful]
    return max(tones, key=lambda tone: tone.power * len(tone.heard_s), default=None)


def _tone_from(
    view: Spectrogram, lines: Lines, seed: int, sense: Sense, centre_hz: float | None
) -> Tone | None:
    """The tone that begins with the line `seed`, if one does."""
    frame_s = sense.frame_for(centre_hz)
    members = _same_pitch(view, lines, seed, sense.wander_bins)
    if len(members) < _FEWEST_FRAMES or _glides_in(lines, seed):
        return None
    frames, at = lines.frame[members], round(lines.bin[seed])
    level = quantile(lines.power[members[:_SURE_FRAMES]], 0.5)
    if lines.power[seed] < level / 6:
        return None
    background = view.background(frames[0], _HISTORY_FRAMES)
    if level < _RISE * background[at - 1 : at + 2].mean():
        return None
    # A stray line shortly before an alert must not borrow the alert's credit.
    pauses = np.flatnonzero(np.diff(frames) * view.hop_s > max(_PULSE_PAUSE_S, frame_s))
    opening = frames[: pauses[0] + 1] if len(pauses) else frames
    if len(opening) < 3:
        return None
    if len(opening) < _SURE_FRAMES and len(_louder_lines(view, opening, background, at)):
        return None
    pitch = float(lines.bin[members] @ lines.power[members] / lines.power[members].sum())
    louder = _louder_lines(view, opening[:_SURE_FRAMES], background, at)
    lower = louder[louder < 0.8 * pitch]
    fundamentals = lower[np.abs(pitch / lower / np.round(pitch / lower) - 1) < 0.015]
    if len(fundamentals):
        # Where the pitch goes on without its fundamental, it may be the alert itself.
        with_it = view.power[frames, round(fundamentals[-1])] > view.power[frames, at]
        frames = frames[: np.flatnonzero(with_it).max(initial=0) + 1]
    prominence_db = 10 * np.log10(lines.prominence[members])
    # Chance seldom hits the very pitch that was named, so less proof will do there.
    on_pitch = centre_hz and abs(pitch * view.bin_hz / centre_hz - 1) < sense.half_width / 5
    return Tone(
        frequency_hz=pitch * view.bin_hz,
        above_noise_db=quantile(prominence_db, 0.5),
        heard_s=view.time_s(frames),
        frame_s=frame_s,
        slight=bool((prominence_db - 10).sum() < sense.evidence_db * (0.7 if on_pitch else 1)),
        overtone=bool(len(fundamentals)),
        power=level,
    )


def _same_pitch(view: Spectrogram, lines: Lines, seed: int, wander_bins: float) -> Indices:
    """The lines from `seed` on that share its pitch, up to the first long pause."""
    last = lines.frame.searchsorted(lines.frame[seed] + _SPAN_S / view.hop_s)
    near = np.abs(lines.bin[seed:last] - lines.bin[seed]) < 1
    nearby = seed + np.flatnonzero(near & (lines.power[seed:last] > lines.power[seed] / 30))
    # The first frame holds only part of a pulse, and so gives a poor pitch; the loudest of three is better.
    opening = nearby[:3][lines.frame[nearby[:3]] <= lines.frame[seed] + 2]
    pitch = lines.bin[opening[lines.power[opening].argmax()]]
    steady = np.abs(lines.bin[nearby] - pitch) <= max(wander_bins, 0.004 * pitch)
    members: Indices = nearby[steady | (nearby == seed)]
    pauses = np.flatnonzero(np.diff(lines.frame[members]) * view.hop_s > _LONGEST_PAUSE_S)
    return members[: pauses[0] + 1] if len(pauses) else members


def _glides_in(lines: Lines, seed: int) -> bool:
    """Whether the line was already sounding at a nearby pitch, as a siren or a voice does."""
    first, last = lines.frame.searchsorted((lines.frame[seed] - 4, lines.frame[seed]))
    apart = np.abs(lines.bin[first:last] - lines.bin[seed])
    return bool(((apart < 4) & (lines.power[first:last] > lines.power[seed] / 4)).sum() >= 3)


def _louder_lines(view: Spectrogram, frames: Indices, background: np.ndarray, at: int) -> Floats:
    """The bins of other lines that came with this one, stay with it, and are louder."""
    bins_seen = round(_ABOVE_BAND * at) + 2
    steady = np.sort(view.power[frames, :bins_seen], axis=0)[len(frames) // 2].astype(np.float64)
    inner = steady[1:-1]
    found = (inner > steady[:-2]) & (inner >= steady[2:]) & (inner > steady[at - 1 : at + 2].max())
    found &= inner > _RISE * background[1 : len(steady) - 1]
    bins = np.flatnonzero(found) + 1
    bins = bins[bins >= 3]
    below, centre, above = (np.log(steady[bins + step]) for step in (-1, 0, 1))
    return np.asarray(bins + 0.5 * (below - above) / (below - 2 * centre + above))
