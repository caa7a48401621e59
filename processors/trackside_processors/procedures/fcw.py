"""Forward collision warning: NHTSA's NCAP confirmation test."""

from dataclasses import replace

from trackside_processors.choices import choice, decide
from trackside_processors.judging.instants import (
    END,
    RECORDING_START,
    START,
    TEST,
    Earliest,
    FallsTo,
    Found,
    Instant,
    Peak,
    Window,
)
from trackside_processors.judging.landmarks import POV_BRAKING, RANGE_CLOSES, WARNING
from trackside_processors.judging.limits import around, at_least, at_most, within
from trackside_processors.judging.measures import TTC_METRICS
from trackside_processors.judging.rules import At, Rule, Throughout, TimeAbove, TimeToReach
from trackside_processors.judging.scenario import Criterion, Programme, Scenario
from trackside_processors.judging.trial import Trial
from trackside_processors.procedures.common import FAIR_WEATHER, GPS_FIX, NO_PEDAL
from trackside_schemas.scenario import Setup
from trackside_schemas.units import FT, MPH, G

FCW = Programme(
    name="FCW",
    title="Forward collision warning",
    authority="NHTSA's NCAP confirmation test, as applied in report NCAP-DRI-FCW-22-07",
    scenarios=("fcw-stopped", "fcw-decelerating", "fcw-slower"),
    passes=5,
    trials=7,
)
FIRST_PEAK_S = choice(
    "First peak", 1.5, "The POV's first peak of deceleration is its highest in the first {} s.", "FCW"
)
LISTEN_ON_S = choice(
    "After the cut-off",
    1,
    "An alert up to {} s after the cut-off is reported; the run fails all the same.",
    "FCW",
)
decide("Overshoot", "The POV's 50 ms above 0.375 g are counted in all, not for each excursion.", "FCW")

EVERY_TEST = (
    Throughout("sv_speed", around(45 * MPH, 1.0 * MPH), Window(END - 3, END)),
    replace(NO_PEDAL, optional=True),
    Throughout("sv_ax", at_least(-0.05 * G), TEST, code="sv_braking"),
    Throughout("lateral_offset", within(2.0 * FT), TEST),
    Throughout("sv_yaw_rate", within(1.0), TEST),
    *GPS_FIX,
)


def _test(
    name: str,
    title: str,
    setup: Setup,
    start: Instant,
    minimum_ttc: float,
    cut_off: float,
    rules: tuple[Rule, ...],
) -> Scenario:
    too_late = FallsTo("ttc", cut_off, after=START)
    return Scenario(
        name=name,
        title=title,
        programme=FCW,
        setup=setup,
        start=start,
        end=Earliest(WARNING, too_late),
        rules=EVERY_TEST + rules,
        conditions=FAIR_WEATHER,
        metrics=TTC_METRICS,
        criteria=(Criterion("ttc_warning_s", at_least(minimum_ttc), "No warning", margin="ttc_margin_s"),),
        alerts=("auditory", "haptic", "visual", "flag"),
        listen_until=too_late + LISTEN_ON_S,
        impact=RANGE_CLOSES,
        landmarks={"pov_braking": POV_BRAKING} if setup.pov_decel_mps2 else {},
    )


STOPPED = _test(
    "fcw-stopped",
    "Stopped POV, SV at 45 mph",
    Setup("vehicle", sv_speed_mps=45 * MPH, start_range_m=150),
    start=FallsTo("range", 150),
    minimum_ttc=2.1,
    cut_off=1.9,
    rules=(),
)


def _lead_in(trial: Trial) -> float | None:
    if (braking_s := trial.when(POV_BRAKING)) is None:
        return None
    return min(max(braking_s - 7, trial.when(RECORDING_START) or 0.0), braking_s - 3)


BRAKING = Window(POV_BRAKING, END)
FIRST_PEAK = Peak("pov_deceleration", Window(POV_BRAKING, Earliest(POV_BRAKING + FIRST_PEAK_S, END)))
DECELERATING = _test(
    "fcw-decelerating",
    "Decelerating POV, both at 45 mph",
    Setup(
        "vehicle", 45 * MPH, 45 * MPH, start_range_m=30, pov_decel_mps2=0.3 * G, pov_ramp_s=1.0, lead_in_s=7
    ),
    start=Found("7 s before POV braking, of which the recording must hold the last 3 s", _lead_in),
    minimum_ttc=2.4,
    cut_off=2.2,
    rules=(
        Throughout("pov_yaw_rate", within(1.0), TEST),
        Throughout("pov_speed", around(45 * MPH, 1.0 * MPH), Window(POV_BRAKING - 3, POV_BRAKING)),
        At("range", around(30, 8.2 * FT), (POV_BRAKING - 3, POV_BRAKING), code="headway"),
        TimeToReach("pov_deceleration", at_most(1.5), BRAKING, level=0.27 * G),
        At("pov_deceleration", around(0.3 * G, 0.03 * G), (END,)),
        TimeAbove("pov_deceleration", at_most(0.05), BRAKING, level=0.375 * G),
        Throughout(
            "pov_deceleration", at_most(0.33 * G), Window(FIRST_PEAK.called("its first peak") + 0.5, END)
        ),
    ),
)

SLOWER = _test(
    "fcw-slower",
    "Slower POV, 45 and 20 mph",
    Setup("vehicle", sv_speed_mps=45 * MPH, pov_speed_mps=20 * MPH, start_range_m=100),
    start=FallsTo("range", 100),
    minimum_ttc=2.0,
    cut_off=1.8,
    rules=(
        Throughout("pov_yaw_rate", within(1.0), TEST),
        Throughout("pov_speed", around(20 * MPH, 1.0 * MPH), TEST),
    ),
)

SCENARIOS = (STOPPED, DECELERATING, SLOWER)
