"""Each limit of LDW and of the zero check, just inside and just outside."""

import numpy as np
import pytest

from tests.support.exact import KPH, TIME, Exact, departure
from trackside_processors.procedures import SCENARIO_NAMES


@pytest.mark.parametrize("scenario", [name for name in SCENARIO_NAMES if name.startswith("ldw")])
@pytest.mark.parametrize(
    ("distance", "outcome"),
    [(0.751, "fail"), (0.75, "pass"), (-0.3, "pass"), (-0.301, "fail"), (None, "fail")],
)
def test_where_the_warning_comes(scenario, distance, outcome):
    assert departure(distance, scenario=scenario).verdict().outcome == outcome


@pytest.mark.parametrize(
    ("channel", "inside", "outside", "code"),
    [
        ("sv_speed", 74.4 * KPH, 74.41 * KPH, "sv_speed"),
        ("sv_speed", 70.4 * KPH, 70.39 * KPH, "sv_speed"),
        ("sv_yaw_rate", 0.995, 1.005, "sv_yaw_rate"),
        ("turn_signal", 0, 1, "turn_signal"),
    ],
)
def test_limits_hold_after_the_warning_too(channel, inside, outside, code):
    assert departure(0.2).hold(channel, inside, 5, 5.4, 0.4).codes() == []
    assert departure(0.2).hold(channel, outside, 5, 5.4, 0.4).codes() == [code]


@pytest.mark.parametrize(("inside", "outside"), [(0.6, 0.601), (0.1, 0.099)])
@pytest.mark.parametrize(("warning_m", "at_s"), [(0.5, 3), (None, 4)])
def test_lateral_velocity_at_the_warning_or_else_the_line(inside, outside, warning_m, at_s):
    assert departure(warning_m).hold("lane_velocity", inside, at_s - 0.1, at_s + 0.1).codes() == []
    assert departure(warning_m).hold("lane_velocity", outside, at_s - 0.1, at_s + 0.1).codes() == [
        "lateral_velocity"
    ]
    assert departure(warning_m).hold("lane_velocity", outside, at_s + 0.1, 20).codes() == []


def test_the_test_runs_from_the_gate_to_a_metre_over_the_line():
    assert departure(0).hold("sv_speed", 0, 0, 0.99).hold("sv_speed", 0, 6.01, 20).codes() == []
    assert departure(0).hold("sv_speed", 0, 5.99, 20).codes() == ["sv_speed"]
    assert departure(0).hold("sv_speed", 0, 0, 0.99).without("gate").codes() == ["sv_speed"]


def test_an_alert_after_the_end_is_no_warning():
    assert departure(-1.1).verdict().metrics["warning_time_s"] is None


@pytest.mark.parametrize("channel", ["range", "lane_distance"])
@pytest.mark.parametrize(
    ("error", "outcome"), [(0.05, "pass"), (-0.05, "pass"), (0.0501, "fail"), (-0.0501, "fail")]
)
def test_the_zero_check_takes_the_mean(channel, error, outcome):
    verdict = Exact(
        "static-zero", {channel: error + 0.1 * np.sin(np.pi * TIME), "gps_fix": TIME * 0 + 4}
    ).verdict()
    assert (verdict.outcome, verdict.metrics["zero_error_m"]) == (outcome, pytest.approx(error))
