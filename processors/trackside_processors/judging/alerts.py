"""Listening to a trial's alert sensors: which alerts came, and when."""

from trackside_processors.choices import SAME_ALERT_S
from trackside_processors.judging.instants import START
from trackside_processors.judging.trial import Trial
from trackside_processors.signals import traces
from trackside_processors.signals.light import lamp_onset
from trackside_processors.signals.onset import Onset, tone_onset
from trackside_processors.signals.tone import SENSES, Tone, find_tones
from trackside_processors.signals.waves import as_waveform
from trackside_schemas.channels import ALERT_SENSORS, channel

_SAME_PITCH = 0.012
_TWO_TONE_S = 0.3  # pitches that begin this close together are notes of one alert


def listen(
    trial: Trial, since_s: float = float("-inf"), known: dict[str, Onset] | None = None
) -> dict[str, Onset]:
    """The onset of each kind of alert. A live check passes what it has `known` up to `since_s`."""
    onsets = dict(known or {})
    if not trial.scenario.alerts or (start_s := trial.when(START)) is None:
        return onsets
    until_s = trial.when(trial.scenario.listen_until)
    until_s = trial.recording.end_s if until_s is None else until_s
    # The lamp and the flag go first, as they help to tell which tone is the alert.
    for kind in ("flag", "visual", "auditory", "haptic"):
        if kind not in onsets and trial.has(ALERT_SENSORS[kind]):
            cues = [onsets[cue].time_s for cue in ("flag", "visual") if cue in onsets]
            if onset := _onset(trial, kind, max(start_s, since_s), until_s, cues):
                onsets[kind] = onset
    return onsets


def _onset(trial: Trial, kind: str, start_s: float, until_s: float, cues: list[float]) -> Onset | None:
    name = ALERT_SENSORS[kind]
    signal = trial.recording.signals[name]
    if kind == "flag":
        edge_s = traces.rising_edge(traces.measured(signal), start_s)
        return Onset(edge_s) if edge_s is not None and edge_s <= until_s else None
    wave = as_waveform(signal)
    if kind == "visual":
        return lamp_onset(wave, start_s, until_s)
    named_hz, sense = getattr(trial.recording.info.alert, f"{kind}_hz"), SENSES[kind]
    needed_hz = 2 * (named_hz or 2 * sense.search_hz[0]) * (1 + sense.half_width)
    if wave.rate_hz <= needed_hz:
        trial.problems.append(
            f"{channel(name).label} is sampled at {wave.rate_hz:g} Hz; it needs over {needed_hz:g} Hz"
        )
        return None
    sure, excused = list[Tone](), list[Tone]()
    for tone in find_tones(wave, kind, named_hz, start_s, until_s):
        (excused if tone.doubtful else sure).append(tone)
        if named_hz and not tone.doubtful and _from_cue(tone, cues) <= _TWO_TONE_S:
            break  # nothing later could be preferred
    if named_hz and not any(_from_cue(tone, cues) <= SAME_ALERT_S for tone in sure):
        sure += [tone for tone in excused if _from_cue(tone, cues) <= SAME_ALERT_S]
    if not sure:
        return None
    chosen = _choose(trial, kind, sorted(sure, key=lambda tone: tone.start_s), cues, named=bool(named_hz))
    onset = tone_onset(wave, chosen, named_hz or round(chosen.frequency_hz), sense.half_width, start_s)
    return onset if onset.time_s <= until_s else None


def _from_cue(tone: Tone, cues: list[float]) -> float:
    return min((abs(tone.start_s - cue) for cue in cues), default=float("inf"))


def _choose(trial: Trial, kind: str, tones: list[Tone], cues: list[float], *, named: bool) -> Tone:
    """The tone with which the alert opens: the pitch nearest a cue, or with no cue the first."""
    anchor = min(tones, key=lambda tone: _from_cue(tone, cues))
    if not (cued := _from_cue(anchor, cues) <= SAME_ALERT_S):
        anchor = tones[0]
    notes = [tone for tone in tones if abs(tone.start_s - anchor.start_s) <= _TWO_TONE_S]
    alert = [tone for tone in tones if any(_same_pitch(tone, note) for note in notes)]
    if not (cued or named) and (other := next((tone for tone in tones if tone not in alert), None)):
        trial.problems.append(
            f"The run holds tones of {anchor.frequency_hz:.0f} and {other.frequency_hz:.0f} Hz;"
            f" name the alert's as {kind}_hz under [alert]"
        )
    # Partials of one chime begin in the same frame or the next; the spectrum's strongest is the tone.
    together = [tone for tone in alert if tone.start_s - alert[0].start_s <= tone.frame_s]
    return max(together, key=lambda tone: tone.power)


def _same_pitch(one: Tone, other: Tone) -> bool:
    return abs(one.frequency_hz - other.frequency_hz) < max(_SAME_PITCH * one.frequency_hz, 0.5 / one.frame_s)
