"""Lane departure warning: NHTSA's NCAP confirmation test."""

from typing import Literal

from trackside_processors.choices import decide
from trackside_processors.judging.instants import RECORDING_START, START, TEST, FallsTo, Trigger
from trackside_processors.judging.landmarks import ALERTS, WARNING
from trackside_processors.judging.limits import around, between, exactly, within
from trackside_processors.judging.measures import ALERT_METRICS, value_at
from trackside_processors.judging.rules import At, Throughout
from trackside_processors.judging.scenario import Criterion, Programme, Scenario
from trackside_processors.procedures.common import FAIR_WEATHER, GPS_FIX
from trackside_schemas.scenario import Setup
from trackside_schemas.units import KPH

MARKINGS = {"solid": "Solid line", "dashed": "Dashed line", "botts": "Botts' dots"}
SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")

LDW = Programme(
    name="LDW",
    title="Lane departure warning",
    authority="NHTSA's NCAP confirmation test, as applied in report NCAP-DRI-LDW-22-07",
    scenarios=tuple(f"ldw-{marking}-{side}" for marking in MARKINGS for side in SIDES),
    passes=3,
    trials=5,
    total_passes=20,
)
decide("Start gate", "Without a `gate` channel, the test starts with the recording.", "LDW")
decide("Lateral velocity", "With no warning, the lateral velocity is taken at the line.", "LDW")
decide("Counted trials", "The first five valid trials of a series count.", "LDW")

DEPARTURE = WARNING.otherwise(FallsTo("lane_distance", 0.0, after=START).called("the line"))
RULES = (
    Throughout("sv_speed", around(72.4 * KPH, 2 * KPH), TEST),
    Throughout("sv_yaw_rate", within(1.0), TEST),
    At("lane_velocity", between(0.1, 0.6), (DEPARTURE,), code="lateral_velocity"),
    Throughout("turn_signal", exactly(False), TEST, optional=True),
    *GPS_FIX,
)
METRICS = {
    **ALERT_METRICS,
    "distance_warning_m": value_at("lane_distance", WARNING),
    **{f"distance_{kind}_m": value_at("lane_distance", alert) for kind, alert in ALERTS.items()},
    "lateral_velocity_mps": value_at("lane_velocity", DEPARTURE),
}

SCENARIOS = tuple(
    Scenario(
        name=f"ldw-{marking}-{side}",
        title=f"{MARKINGS[marking]}, {side} departure",
        programme=LDW,
        setup=Setup("line", sv_speed_mps=72.4 * KPH, run_out_m=1.0, side=side, marking=marking),
        start=Trigger("gate", without=RECORDING_START),
        end=FallsTo("lane_distance", -1.0, after=START).called("when the SV is 1 m over the line"),
        rules=RULES,
        conditions=FAIR_WEATHER,
        metrics=METRICS,
        criteria=(Criterion("distance_warning_m", between(-0.3, 0.75), "No warning"),),
        alerts=("auditory", "haptic", "visual", "flag"),
    )
    for marking in MARKINGS
    for side in SIDES
)
