"""Ways to measure a metric. Each is a function of the trial that gives None where it does not apply."""

from collections.abc import Callable

from trackside_processors.choices import choice, decide
from trackside_processors.judging.instants import END, TEST, Instant, Window
from trackside_processors.judging.kinematics import NEVER_S
from trackside_processors.judging.landmarks import ALERTS, AUTOMATIC_BRAKING, CONTACT, WARNING
from trackside_processors.judging.trial import Trial
from trackside_processors.signals import pulses, traces
from trackside_processors.signals.tone import Tone
from trackside_processors.signals.waves import as_waveform
from trackside_schemas.recording import Waveform
from trackside_schemas.units import G

Measure = Callable[[Trial], float | bool | None]
_EVADING_S = choice(
    "Late alerts",
    0.1,
    "An alert after the test's end gets no TTC if the TTC has by then risen {} s above its value at the end,"
    " as the driver is already evading.",
)


def time_of(instant: Instant) -> Measure:
    return lambda trial: trial.when(instant)


def time_between(first: Instant, second: Instant) -> Measure:
    def measure(trial: Trial) -> float | None:
        first_s, second_s = trial.when(first), trial.when(second)
        return None if first_s is None or second_s is None else second_s - first_s

    return measure


def value_at(channel: str, instant: Instant) -> Measure:
    return lambda trial: trial.at(channel, instant)


def ttc_at(instant: Instant) -> Measure:
    def measure(trial: Trial) -> float | None:
        if (ttc := trial.at("ttc", instant)) is None or ttc >= NEVER_S - 1:
            return None
        at_end = trial.at("ttc", END) if trial.when(instant.by(END)) is None else None
        return None if at_end is not None and ttc > at_end + _EVADING_S else ttc

    return measure


def mean_of(channel: str, window: Window) -> Callable[[Trial], float | None]:
    def measure(trial: Trial) -> float | None:
        trace, span = trial.trace(channel), window.span(trial)
        return traces.mean(traces.stretch(trace, *span)) if span else None

    return measure


def peak_deceleration_g(trial: Trial) -> float | None:
    trace, span = trial.trace("sv_deceleration"), TEST.span(trial)
    return float(traces.stretch(trace, *span).values.max() / G) if span else None


def contact(trial: Trial) -> bool | None:
    return None if trial.when(END) is None else trial.when(CONTACT.by(END)) is not None


def min_range(closest: Instant) -> Measure:
    return lambda trial: 0.0 if contact(trial) else trial.at("range", closest)


def speed_reduction(closest: Instant) -> Measure:
    """From the warning, or with none from automatic braking, to contact or else to `closest`."""
    onset = WARNING.otherwise(AUTOMATIC_BRAKING)

    def measure(trial: Trial) -> float | None:
        if trial.when(END) is None:
            return None
        if trial.when(onset) is None:
            return 0.0
        if contact(trial):
            before, after = (
                mean_of("sv_speed", Window(onset - 0.1, onset))(trial),
                trial.at("sv_speed", CONTACT),
            )
        else:
            moving = trial.scenario.setup.pov_speed_mps
            before, after = trial.at("sv_speed", onset), trial.at("sv_speed", closest) if moving else 0.0
        return None if before is None or after is None else before - after

    return measure


def _pitch(kind: str) -> Measure:
    def measure(trial: Trial) -> float | None:
        onset = trial.onsets.get(kind)
        return onset.tone.frequency_hz if onset and onset.tone else None

    return measure


def _sound(trial: Trial) -> tuple[Waveform, Tone, float] | None:
    if (onset := trial.onsets.get("auditory")) and onset.tone:
        return as_waveform(trial.recording.signals["microphone"]), onset.tone, onset.time_s
    return None


def _fundamental(trial: Trial) -> float | None:
    return round(pulses.fundamental_hz(*sound[:2]), 0) if (sound := _sound(trial)) else None


def _pulsing(figure: Callable[[pulses.Pulses], float]) -> Measure:
    def measure(trial: Trial) -> float | None:
        if not (sound := _sound(trial)):
            return None
        if pulsing := pulses.pulses(*sound):
            return figure(pulsing)
        trial.problems.append("The microphone stops too soon after the warning to time its pulses")
        return None

    return measure


decide(
    "The sound's figures",
    "Where a sound is judged, its fundamental, pulse rate and duty cycle come from its first 1.5 s, to the"
    " resolution of the method: 1 Hz, 0.01 Hz and 0.005.",
)
SOUND_METRICS: dict[str, Measure] = {
    "fundamental_hz": _fundamental,
    "pulse_rate_hz": _pulsing(lambda pulsing: round(pulsing.rate_hz, 2)),
    "duty_cycle": _pulsing(lambda pulsing: round(pulsing.duty_cycle * 200) / 200),
}
ALERT_METRICS: dict[str, Measure] = {
    "warning_time_s": time_of(WARNING),
    "light_delay_s": time_between(ALERTS["auditory"], ALERTS["visual"]),
    "auditory_hz": _pitch("auditory"),
    "haptic_hz": _pitch("haptic"),
}
TTC_METRICS: dict[str, Measure] = ALERT_METRICS | {
    f"ttc_{name}_s": ttc_at(instant) for name, instant in ({"warning": WARNING} | ALERTS).items()
}
BRAKING_METRICS: dict[str, Measure] = TTC_METRICS | {
    "ttc_cib_s": ttc_at(AUTOMATIC_BRAKING),
    "peak_decel_g": peak_deceleration_g,
}


def avoidance_metrics(closest: Instant) -> dict[str, Measure]:
    """For a test in which the SV should brake for a POV, and comes closest at this instant."""
    return BRAKING_METRICS | {
        "contact": contact,
        "min_range_m": min_range(closest),
        "speed_reduction_mps": speed_reduction(closest),
    }
