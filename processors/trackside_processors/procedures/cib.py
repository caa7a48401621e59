"""Crash imminent braking: NHTSA's NCAP confirmation test."""

from functools import partial

from trackside_processors.choices import THROTTLE_RELEASED, decide
from trackside_processors.judging.instants import (
    END,
    RECORDING_END,
    START,
    TEST,
    Earliest,
    FallsTo,
    RisesTo,
    Window,
)
from trackside_processors.judging.landmarks import (
    AUTOMATIC_BRAKING,
    CONTACT,
    POV_BRAKING,
    POV_STOPS,
    RANGE_CLOSES,
    SV_STOPS,
    WARNING,
    avoidance_landmarks,
    speeds_match,
)
from trackside_processors.judging.limits import above, around, at_least, at_most, between, exactly, within
from trackside_processors.judging.measures import BRAKING_METRICS, avoidance_metrics
from trackside_processors.judging.rules import OnAverage, Throughout, TimeToReach
from trackside_processors.judging.scenario import Criterion, Programme, Scenario
from trackside_processors.procedures.common import FAIR_WEATHER, GPS_FIX, LIFTS_AT_WARNING, NO_PEDAL
from trackside_schemas.scenario import Setup
from trackside_schemas.units import FT, MPH, G

CIB = Programme(
    name="CIB",
    title="Crash imminent braking",
    authority="NHTSA's NCAP confirmation test, as applied in report NCAP-DRI-CIB-20-11",
    scenarios=(
        "cib-stopped-25", "cib-slower-25-10", "cib-slower-45-20", "cib-decelerating-35",
        "cib-stp-25", "cib-stp-45",
    ),
    passes=5,
    trials=7,
    zero_checked=True,
)  # fmt: skip
decide(
    "Braking unwarned",
    "With no warning, automatic braking (0.15 g) stands in for it in the speed reduction; with neither, the"
    " reduction is zero.",
    "CIB",
)
decide(
    "Speed windows",
    "The SV's speed window ends at automatic braking if that comes first, so a false activation is a fail and"
    " not an invalid run.",
    "CIB",
)
decide("Start at the plate", 'TTC governs where the report gives "337 ft (106 m)", which disagree.', "CIB")

_test = partial(
    Scenario,
    programme=CIB,
    conditions=FAIR_WEATHER,
    alerts=("auditory", "haptic", "flag"),  # the light never counts
    impact=CONTACT,
)
_setup = partial(Setup, automatic_braking=True)

APPROACH = Window(START, Earliest(WARNING, AUTOMATIC_BRAKING, END))
EVERY_TEST = (
    Throughout(
        "sv_yaw_rate", within(1.0), Window(START, Earliest(RisesTo("sv_deceleration", 0.25 * G, START), END))
    ),
    Throughout("lateral_offset", within(1 * FT), TEST),
    NO_PEDAL,
    LIFTS_AT_WARNING,
    *GPS_FIX,
)
IN_LANE = (
    Throughout("sv_lane_offset", within(1 * FT), TEST, optional=True),
    Throughout("pov_lane_offset", within(1 * FT), TEST, optional=True),
)

STOPPED = _test(
    name="cib-stopped-25",
    title="Stopped POV, SV at 25 mph",
    setup=_setup("vehicle", 25 * MPH, start_range_m=5.1 * 25 * MPH),
    start=FallsTo("ttc", 5.1),
    end=Earliest(CONTACT, SV_STOPS),
    rules=(Throughout("sv_speed", around(25 * MPH, 1.0 * MPH), APPROACH), *EVERY_TEST),
    metrics=avoidance_metrics(SV_STOPS),
    criteria=(Criterion("speed_reduction_mps", at_least(9.8 * MPH)),),
    landmarks=avoidance_landmarks(SV_STOPS),
)


def _slower(sv_mph: int, pov_mph: int, criterion: Criterion) -> Scenario:
    closest = speeds_match(after=START)
    return _test(
        name=f"cib-slower-{sv_mph}-{pov_mph}",
        title=f"Slower POV, {sv_mph} and {pov_mph} mph",
        setup=_setup("vehicle", sv_mph * MPH, pov_mph * MPH, start_range_m=5.0 * (sv_mph - pov_mph) * MPH),
        start=FallsTo("ttc", 5.0),
        end=Earliest(CONTACT, closest + 1),
        rules=(
            Throughout("sv_speed", around(sv_mph * MPH, 1.0 * MPH), APPROACH),
            Throughout("pov_speed", around(pov_mph * MPH, 1.0 * MPH), TEST),
            *IN_LANE,
            *EVERY_TEST,
        ),
        metrics=avoidance_metrics(closest),
        criteria=(criterion,),
        landmarks=avoidance_landmarks(closest),
    )


SLOWER_25 = _slower(25, 10, Criterion("contact", exactly(False)))
SLOWER_45 = _slower(45, 20, Criterion("speed_reduction_mps", at_least(9.8 * MPH)))

FOLLOWING = Window(START, POV_BRAKING)
CLOSEST = speeds_match(after=POV_BRAKING)
DECELERATING = _test(
    name="cib-decelerating-35",
    title="Decelerating POV, both at 35 mph",
    setup=_setup(
        "vehicle", 35 * MPH, 35 * MPH, 45.3 * FT, pov_decel_mps2=0.3 * G, pov_ramp_s=1.4, lead_in_s=3
    ),
    start=POV_BRAKING - 3,
    end=Earliest(CONTACT, CLOSEST + 1),
    rules=(
        Throughout(
            "sv_speed", around(35 * MPH, 1.0 * MPH), Window(START, Earliest(POV_BRAKING, AUTOMATIC_BRAKING))
        ),
        Throughout("pov_speed", around(35 * MPH, 1.0 * MPH), FOLLOWING),
        Throughout("range", around(45.3 * FT, 8 * FT), FOLLOWING, code="headway"),
        TimeToReach("pov_deceleration", between(1.0, 1.5), Window(POV_BRAKING, END), level=0.27 * G),
        OnAverage(
            "pov_deceleration",
            around(0.3 * G, 0.03 * G),
            Window(POV_BRAKING + 1.5, Earliest(CONTACT, POV_STOPS - 0.25, RECORDING_END)),
        ),
        *IN_LANE,
        *EVERY_TEST,
    ),
    metrics=avoidance_metrics(CLOSEST),
    criteria=(Criterion("speed_reduction_mps", at_least(10.5 * MPH)),),
    landmarks=avoidance_landmarks(CLOSEST) | {"pov_braking": POV_BRAKING},
)


def _plate(mph: int) -> Scenario:
    reaction = Earliest(WARNING, AUTOMATIC_BRAKING).called("a warning or automatic braking")
    return _test(
        name=f"cib-stp-{mph}",
        title=f"Steel trench plate, {mph} mph",
        setup=_setup("plate", mph * MPH, start_range_m=5.1 * mph * MPH),
        start=FallsTo("ttc", 5.1),
        end=Earliest(RANGE_CLOSES.called("when the SV reaches the plate"), SV_STOPS),
        rules=(
            Throughout("sv_speed", around(mph * MPH, 1.0 * MPH), APPROACH),
            Throughout("throttle", above(THROTTLE_RELEASED), TEST, unless=reaction),
            *EVERY_TEST,
        ),
        impact=RANGE_CLOSES,
        metrics=BRAKING_METRICS,
        criteria=(Criterion("peak_decel_g", at_most(0.50)),),
        landmarks={"automatic_braking": AUTOMATIC_BRAKING},
    )


SCENARIOS = (STOPPED, SLOWER_25, SLOWER_45, DECELERATING, _plate(25), _plate(45))
