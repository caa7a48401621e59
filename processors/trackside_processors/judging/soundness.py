"""Whether the data can bear a verdict. Whatever is found here is a `data_error`, never a pass or a fail."""

from collections.abc import Iterable, Iterator

from trackside_processors.choices import FLAT_LINE_S, LONGEST_HOLE_S, RECOGNITION_S
from trackside_processors.judging.instants import END, START
from trackside_processors.judging.landmarks import WARNING
from trackside_processors.judging.trial import Trial
from trackside_processors.signals import traces
from trackside_processors.signals.waves import as_waveform, flat_stretch
from trackside_schemas.channels import ALERT_SENSORS, channel
from trackside_schemas.recording import Signal
from trackside_schemas.verdict import Check

_SOUND = ("auditory", "haptic")


def data_problems(trial: Trial, checks: Iterable[Check]) -> Iterator[str]:
    """Call once the rules and metrics have read their channels. Raises MissingChannel."""
    if fault := trial.recording.info.fault:
        yield fault
    yield from absent_sensors(trial)
    start_s, end_s = trial.when(START), trial.when(END)
    if start_s is None:
        yield f"The recording does not show the test's start ({trial.scenario.start.describe('us')})"
        return
    if end_s is None:
        yield f"The recording stops before the test's end ({trial.scenario.end.describe('us')})"
        end_s = min((trace.end_s for trace in trial.used.values()), default=start_s)
    # A window may reach back before the start, as the 3 s before an early warning do.
    earliest_s = dict.fromkeys(trial.used, start_s)
    for check in checks:
        if check.channel in earliest_s and check.start_s is not None:
            earliest_s[check.channel] = min(earliest_s[check.channel], check.start_s)
    gaps: dict[str, list[str]] = {}
    for name, trace in trial.used.items():
        if gap := _gap(trace, earliest_s[name], end_s, slack_s=_step_s(trace)):
            gaps.setdefault(gap, []).append(name)
    for kind in _accepted(trial):
        name = ALERT_SENSORS[kind]
        if gap := _gap(
            trial.recording.signals[name], start_s, _listen_to_s(trial, kind, end_s), LONGEST_HOLE_S
        ):
            gaps.setdefault(gap, []).append(name)
    yield from (f"{gap} ({', '.join(names)})" for gap, names in gaps.items())
    yield from dead_sensors(trial, start_s, end_s)


def is_deaf(trial: Trial) -> bool:
    """Whether a warning may have come unnoticed, so that nobody can say when the driver was free to react."""
    start_s, end_s = trial.when(START), trial.when(END)
    if start_s is None or trial.when(WARNING) is not None:
        return False
    return any(absent_sensors(trial)) or any(dead_sensors(trial, start_s, end_s or trial.recording.end_s))


def dead_sensors(trial: Trial, start_s: float, end_s: float) -> Iterator[str]:
    accepted = _accepted(trial)
    sensed = [kind for kind in _SOUND if trial.scenario.alerts and trial.has(ALERT_SENSORS[kind])]
    for kind in sensed:
        wave, onset = as_waveform(trial.recording.signals[ALERT_SENSORS[kind]]), trial.onsets.get(kind)
        if not (
            flat := flat_stretch(
                wave.between(start_s, max(_listen_to_s(trial, kind, end_s), start_s + 2 * FLAT_LINE_S)),
                FLAT_LINE_S,
            )
        ):
            continue
        # A wire from the buzzer, or a gated recorder, is silent before the alert and again after it.
        gated = onset and flat[0] < start_s + FLAT_LINE_S and flat[1] > min(onset.time_s, end_s) - FLAT_LINE_S
        if not (onset and gated and flat_stretch(wave.between(onset.time_s, wave.end_s), FLAT_LINE_S / 10)):
            yield f"{channel(ALERT_SENSORS[kind]).label} is a flat line from {flat[0]:.1f} s; check its cable"
    rests_on_lamp = accepted == ["visual"] or ("visual" in accepted and trial.scenario.needs_every_alert)
    if rests_on_lamp and "visual" not in trial.onsets and trial.horizon_s is None:
        wave = as_waveform(trial.recording.signals["light"]).between(start_s, end_s)
        if flat := flat_stretch(wave, max((end_s - start_s) / 2, FLAT_LINE_S)):
            yield f"Light sensor is a flat line from {flat[0]:.1f} s; check its cable"
    if "flag" in accepted and "flag" not in trial.onsets:
        flag = traces.measured(trial.recording.signals["alert_flag"])
        if traces.value_at(flag, start_s, stepped=True) > 0.5:
            yield "The alert flag is already on at the test's start, and never rises"


def _accepted(trial: Trial) -> list[str]:
    return [kind for kind in trial.scenario.alerts if trial.has(ALERT_SENSORS[kind])]


def absent_sensors(trial: Trial) -> Iterator[str]:
    wanted = trial.scenario.alerts
    absent = [ALERT_SENSORS[kind] for kind in wanted if kind not in _accepted(trial)]
    if absent and trial.scenario.needs_every_alert:
        yield f"This test needs the channel {' and '.join(absent)}, which is not recorded"
    elif absent and len(absent) == len(wanted):
        yield f"No alert sensor that this test accepts is recorded ({', '.join(absent)})"


def _listen_to_s(trial: Trial, kind: str, end_s: float) -> float:
    warning_s = trial.when(WARNING)
    if kind in _SOUND and kind not in trial.onsets and warning_s is not None and warning_s <= end_s:
        return max(end_s, warning_s + RECOGNITION_S + LONGEST_HOLE_S)
    return end_s


def _step_s(trace: Signal) -> float:
    """Channels on different clocks start and stop up to one sample apart."""
    return min((trace.end_s - trace.start_s) / max(len(trace.values) - 1, 1), LONGEST_HOLE_S) * 0.999


def _gap(signal: Signal, start_s: float, end_s: float, slack_s: float) -> str | None:
    if signal.start_s > start_s + slack_s:
        return f"Data starts at {signal.start_s:.2f} s, but is needed from {start_s:.2f} s"
    if signal.end_s < end_s - slack_s:
        return f"Data stops at {signal.end_s:.2f} s, but is needed until {end_s:.2f} s"
    # A hole that ends at the start may have hidden the trigger that marks the true start.
    if hole := traces.first_hole(signal, start_s - 1e-6, end_s, LONGEST_HOLE_S):
        length_ms, allowed_ms = (hole[1] - hole[0]) * 1000, LONGEST_HOLE_S * 1000
        return f"Hole of {length_ms:.0f} ms in the data at {hole[0]:.1f} s, allowed at most {allowed_ms:.0f}"
    return None
