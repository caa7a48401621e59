"""FMVSS No. 127, automatic emergency braking: its five tests without manual braking."""

from functools import partial

from trackside_processors.choices import POV_BRAKING_MPS2, choice, decide
from trackside_processors.judging.conditions import Condition
from trackside_processors.judging.instants import (
    END,
    RECORDING_END,
    START,
    TEST,
    Earliest,
    FallsTo,
    Found,
    Instant,
    RisesTo,
    Window,
)
from trackside_processors.judging.landmarks import (
    ALERTS,
    AUTOMATIC_BRAKING,
    CONTACT,
    POV_SLOWS,
    POV_STOPS,
    RANGE_CLOSES,
    SV_STOPS,
    WARNING,
    avoidance_landmarks,
    speeds_match,
)
from trackside_processors.judging.limits import around, at_least, at_most, below, between, exactly, within
from trackside_processors.judging.measures import (
    BRAKING_METRICS,
    SOUND_METRICS,
    avoidance_metrics,
    time_between,
)
from trackside_processors.judging.rules import OnAverage, Rule, Throughout, TimeToReach
from trackside_processors.judging.scenario import Criterion, Family, Parameter, Programme, Scenario
from trackside_processors.judging.trial import Trial
from trackside_processors.procedures.common import FAIR_WEATHER, GPS_FIX, LIFTS_AT_WARNING, NO_PEDAL
from trackside_processors.signals.traces import stretch
from trackside_schemas.scenario import Setup
from trackside_schemas.units import KPH, G

FMVSS127 = Programme(
    name="FMVSS127",
    title="Automatic emergency braking (FMVSS No. 127)",
    authority=(
        "49 CFR 571.127, from the final rule of May 2024, without its manual-braking and pedestrian tests and"
        " its loudness requirement, which are not judged"
    ),
    scenarios=tuple(
        f"fmvss127-{test}" for test in ("stopped", "slower", "decelerating", "plate", "pass-through")
    ),
    passes=1,
    trials=1,
)
_choice, _decide = partial(choice, programme=FMVSS127.name), partial(decide, programme=FMVSS127.name)
DECEL_TOLERANCE = _choice(
    "POV deceleration",
    0.03,
    "The POV's deceleration is reached, and on average held, within {} g. Its braking begins at 0.05 g.",
    unit=G,
)
TARGET_LENGTH_M = _choice(
    "Parked targets", 4, "In the pass-through, `range` runs to the targets' rears, and they are {} m long."
)
SV_LENGTH_M = _choice(
    "SV length", 4.8, "The SV is {} m long, unless `length_m` under `[vehicle]` says otherwise."
)
_decide("Unwarned approach", "With no warning, the approach's windows end at automatic braking.")
_decide(
    "Cruise control",
    "`cruise_control` means adaptive cruise control, unless `adaptive = false`. It needs no warning, and the"
    " approach's windows end once it slows the SV by 0.05 g.",
)

WEATHER = (*FAIR_WEATHER, Condition("air_temperature_c", "Air temperature", "temperature", between(0, 40)))
CRUISE_CONTROL = (Parameter("cruise_control", default=False), Parameter("adaptive", default=True))
POV_BRAKING = POV_SLOWS.called("POV braking")

BRAKES_AND_AVOIDS = (
    Criterion("contact", exactly(False)),
    Criterion("peak_decel_g", at_least(0.15)),
)
WARNS_FIRST = (
    Criterion("auditory_lead_s", at_least(0), "No sound followed by automatic braking"),
    Criterion("visual_lead_s", at_least(0), "No light followed by automatic braking"),
    Criterion("fundamental_hz", at_least(800), "No auditory warning"),
    Criterion("pulse_rate_hz", between(6, 12), "No auditory warning"),
    Criterion("duty_cycle", between(0.25, 0.95), "No auditory warning"),
)
WARNING_METRICS = SOUND_METRICS | {
    f"{kind}_lead_s": time_between(ALERTS[kind], AUTOMATIC_BRAKING) for kind in ("auditory", "visual")
}


def _approach(cruise_control: bool, adaptive: bool) -> Window:
    reacts = (
        RisesTo("sv_deceleration", POV_BRAKING_MPS2, START)
        if cruise_control and adaptive
        else AUTOMATIC_BRAKING
    )
    return Window(START, Earliest(WARNING, reacts, END))


def _driving(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> tuple[Rule, ...]:
    approach = _approach(cruise_control, adaptive)
    return (
        Throughout("sv_speed", around(sv_speed_kph * KPH, 1.6 * KPH), approach),
        Throughout("lateral_offset", within(0.3), approach),
        Throughout("sv_yaw_rate", within(1.0), approach),
        *(() if cruise_control else (LIFTS_AT_WARNING,)),
        NO_PEDAL,
        *GPS_FIX,
    )


def _condition(figures: str, cruise_control: bool, adaptive: bool) -> str:
    return f"{figures}, {'adaptive ' * adaptive}cruise control" if cruise_control else figures


def _lead_vehicle(closest: Instant, cruise_control: bool, adaptive: bool) -> partial[Scenario]:
    must_warn = not (cruise_control and adaptive)
    return partial(
        Scenario,
        programme=FMVSS127,
        end=Earliest(CONTACT, closest),
        conditions=WEATHER,
        metrics=avoidance_metrics(closest) | WARNING_METRICS,
        criteria=BRAKES_AND_AVOIDS + (WARNS_FIRST if must_warn else ()),
        alerts=("auditory", "visual"),
        needs_every_alert=must_warn,
        impact=CONTACT,
        landmarks=avoidance_landmarks(closest),
    )


def stopped(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> Scenario:
    start_m = 5.0 * sv_speed_kph * KPH
    return _lead_vehicle(SV_STOPS, cruise_control, adaptive)(
        name="fmvss127-stopped",
        title="Stopped lead vehicle",
        condition=_condition(f"{sv_speed_kph:g} km/h", cruise_control, adaptive),
        setup=Setup(
            "vehicle", sv_speed_kph * KPH, 0, start_m, automatic_braking=True, cruise_control=cruise_control
        ),
        start=FallsTo("range", start_m),
        rules=_driving(sv_speed_kph, cruise_control, adaptive),
    )


def slower(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> Scenario:
    start_m = 5.0 * (sv_speed_kph - 20) * KPH
    closest = speeds_match(after=START).called("when the SV is no faster than the POV")
    return _lead_vehicle(closest, cruise_control, adaptive)(
        name="fmvss127-slower",
        title="Slower lead vehicle, at 20 km/h",
        condition=_condition(f"{sv_speed_kph:g} km/h", cruise_control, adaptive),
        setup=Setup(
            "vehicle",
            sv_speed_kph * KPH,
            20 * KPH,
            start_m,
            automatic_braking=True,
            cruise_control=cruise_control,
        ),
        start=FallsTo("range", start_m),
        rules=(
            Throughout("pov_speed", around(20 * KPH, 1.6 * KPH), _approach(cruise_control, adaptive)),
            *_driving(sv_speed_kph, cruise_control, adaptive),
        ),
    )


def _least_range(trial: Trial) -> float | None:
    span = TEST.span(trial)
    gap = stretch(trial.trace("range"), *span) if span else None
    return float(gap.time[gap.values.argmin()]) if gap else None


def decelerating(
    sv_speed_kph: float, headway_m: float, pov_decel_g: float, cruise_control: bool, adaptive: bool
) -> Scenario:
    speed, decel, following = sv_speed_kph * KPH, pov_decel_g * G, Window(START, POV_BRAKING)
    closest = Found("minimum range", _least_range)  # the speeds may match more than once before the SV stops
    held = Window(POV_BRAKING + 1.5, Earliest(CONTACT, POV_STOPS - 0.25, RECORDING_END))
    aim_m = min(max(headway_m, 12.75), 39.25)  # a driver keeps a little inside the limits
    return _lead_vehicle(SV_STOPS, cruise_control, adaptive)(
        name="fmvss127-decelerating",
        title="Decelerating lead vehicle",
        condition=_condition(
            f"{sv_speed_kph:g} km/h, {headway_m:g} m, {pov_decel_g:g} g", cruise_control, adaptive
        ),
        setup=Setup(
            "vehicle",
            speed,
            speed,
            aim_m,
            pov_decel_mps2=decel,
            pov_ramp_s=1.0,
            lead_in_s=3,
            automatic_braking=True,
            cruise_control=cruise_control,
        ),
        start=POV_SLOWS - 3,
        rules=(
            Throughout("pov_speed", around(speed, 1.6 * KPH), following),
            Throughout("range", between(12, 40), following, code="headway"),
            TimeToReach(
                "pov_deceleration", at_most(1.5), Window(POV_BRAKING, END), level=decel - DECEL_TOLERANCE
            ),
            OnAverage("pov_deceleration", around(decel, DECEL_TOLERANCE), held),
            *_driving(sv_speed_kph, cruise_control, adaptive),
        ),
        metrics=avoidance_metrics(closest) | WARNING_METRICS,
        landmarks=avoidance_landmarks(closest) | {"pov_braking": POV_BRAKING},
    )


def _false_activation(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> partial[Scenario]:
    return partial(
        Scenario,
        programme=FMVSS127,
        condition=_condition(f"{sv_speed_kph:g} km/h", cruise_control, adaptive),
        start=FallsTo("range", 5.0 * sv_speed_kph * KPH),
        rules=_driving(sv_speed_kph, cruise_control, adaptive=False),  # any slowing here is the fault
        conditions=WEATHER,
        metrics=BRAKING_METRICS,
        criteria=(Criterion("peak_decel_g", below(0.25)),),
        alerts=("auditory", "visual", "haptic", "flag"),
        landmarks={"automatic_braking": AUTOMATIC_BRAKING},
    )


def plate(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> Scenario:
    speed = sv_speed_kph * KPH
    return _false_activation(sv_speed_kph, cruise_control, adaptive)(
        name="fmvss127-plate",
        title="Steel trench plate",
        setup=Setup("plate", speed, 0, 5.0 * speed, automatic_braking=True, cruise_control=cruise_control),
        end=Earliest(RANGE_CLOSES.called("when the SV reaches the plate"), SV_STOPS),
        impact=RANGE_CLOSES,
    )


def _clears_targets(trial: Trial) -> float | None:
    length_m = trial.recording.info.vehicle.length_m or SV_LENGTH_M
    return FallsTo("range", -TARGET_LENGTH_M - length_m, after=START).locate(trial)


def pass_through(sv_speed_kph: float, cruise_control: bool, adaptive: bool) -> Scenario:
    speed, run_out_m = sv_speed_kph * KPH, TARGET_LENGTH_M + SV_LENGTH_M
    return _false_activation(sv_speed_kph, cruise_control, adaptive)(
        name="fmvss127-pass-through",
        title="Pass-through between two parked targets",
        setup=Setup(
            "gap",
            speed,
            0,
            5.0 * speed,
            run_out_m=run_out_m,
            automatic_braking=True,
            cruise_control=cruise_control,
        ),
        end=Earliest(Found("when the SV's rear passes the targets' fronts", _clears_targets), SV_STOPS),
    )


AT_80 = Parameter("sv_speed_kph", ((80, 80),), default=80)
SCENARIOS = (
    Family("fmvss127-stopped", (Parameter("sv_speed_kph", ((10, 80),)), *CRUISE_CONTROL), stopped),
    Family("fmvss127-slower", (Parameter("sv_speed_kph", ((40, 80),)), *CRUISE_CONTROL), slower),
    Family(
        "fmvss127-decelerating",
        (
            Parameter("sv_speed_kph", ((50, 50), (80, 80))),
            Parameter("headway_m", ((12, 40),)),
            Parameter("pov_decel_g", ((0.3, 0.5),)),
            *CRUISE_CONTROL,
        ),
        decelerating,
    ),
    Family("fmvss127-plate", (AT_80, *CRUISE_CONTROL), plate),
    Family("fmvss127-pass-through", (AT_80, *CRUISE_CONTROL), pass_through),
)
