"""Each FCW limit, just inside and just outside. Expected figures are worked out here from kinematics."""

import pytest

from tests.support.exact import FT, MPH, G, approach, profile
from trackside_schemas.run import Conditions

V45, V20 = 45 * MPH, 20 * MPH


def stopped(ttc=2.5):
    """The test starts at 150 m, which is at 2.54 s; collision would be at 10 s."""
    return approach("fcw-stopped", V45, 0, 10 * V45, warning=None if ttc is None else 10 - ttc)


def slower(ttc=2.5):
    return approach("fcw-slower", V45, V20, 11 * (V45 - V20), warning=None if ttc is None else 11 - ttc)


def decelerating(*points, gap=30, warning=10.2):
    """The POV brakes at 8 s; `points` are (seconds after that, g)."""
    decel = profile((8, 0), *((8 + t, g * G) for t, g in points or [(1, 0.3)]))
    return approach("fcw-decelerating", V45, V45, gap, warning=warning, pov_decel=decel, pov_brake=8)


@pytest.mark.parametrize(
    ("run", "channel", "inside", "outside", "code"),
    [
        (stopped, "sv_speed", 46 * MPH, 46.01 * MPH, "sv_speed"),
        (stopped, "sv_speed", 44 * MPH, 43.99 * MPH, "sv_speed"),
        (stopped, "brake_force", 11, 11.01, "sv_braking"),
        (stopped, "sv_ax", -0.0495 * G, -0.0505 * G, "sv_braking"),
        (stopped, "lateral_offset", 0.6096, 0.6097, "lateral_offset"),
        (stopped, "lateral_offset", -0.6096, -0.6097, "lateral_offset"),
        (stopped, "sv_yaw_rate", 0.995, 1.005, "sv_yaw_rate"),
        (stopped, "sv_yaw_rate", -0.995, -1.005, "sv_yaw_rate"),
        (stopped, "gps_fix", 4, 5, "gps_fix"),
        (slower, "pov_speed", 21 * MPH, 21.01 * MPH, "pov_speed"),
        (slower, "pov_speed", 19 * MPH, 18.99 * MPH, "pov_speed"),
        (slower, "pov_yaw_rate", 0.995, 1.005, "pov_yaw_rate"),
        (decelerating, "pov_speed", 46 * MPH, 46.01 * MPH, "pov_speed"),
        (decelerating, "pov_yaw_rate", -0.995, -1.005, "pov_yaw_rate"),
    ],
)
def test_limits_that_hold_throughout(run, channel, inside, outside, code):
    ease = 0 if channel == "gps_fix" else 0.4
    assert run().hold(channel, inside, 6, 6.5, ease).codes() == []
    assert run().hold(channel, outside, 6, 6.5, ease).codes() == [code]


@pytest.mark.parametrize(("run", "minimum"), [(stopped, 2.1), (slower, 2.0)])
def test_minimum_ttc_is_inclusive(run, minimum):
    assert run(minimum).verdict().outcome == "pass"
    late = run(minimum - 0.002).verdict()
    assert late.outcome == "fail"
    assert late.metrics["ttc_margin_s"] == pytest.approx(-0.002, abs=1e-6)


@pytest.mark.parametrize(("ttc", "outcome"), [(2.403, "pass"), (2.397, "fail")])
def test_decelerating_ttc_counts_the_povs_deceleration(ttc, outcome):
    # After a 1 s ramp, u seconds on: closing a(u + 1/2), gap 30 - a(u²/2 + u/2 + 1/6), which is gone at u*.
    a = 0.3 * G
    collision = 9 + (-0.5 + (0.25 - 1 / 3 + 60 / a) ** 0.5)
    verdict = decelerating(warning=round(collision - ttc, 3)).verdict()
    assert verdict.outcome == outcome
    assert verdict.metrics["ttc_warning_s"] == pytest.approx(ttc, abs=0.001)


@pytest.mark.parametrize(("run", "cut_off_s"), [(stopped, 10 - 1.9), (slower, 11 - 1.8)])
def test_without_a_warning_the_test_ends_at_the_cut_off(run, cut_off_s):
    after = run(None).hold("brake_force", 200, cut_off_s + 0.01, 20).verdict()
    assert (after.outcome, after.reason()) == ("fail", "No warning")
    assert run(None).hold("brake_force", 200, cut_off_s - 0.01, 20).codes() == ["sv_braking"]


def test_decelerating_cut_off_is_2_2_s():
    collision = 9 + (-0.5 + (0.25 - 1 / 3 + 60 / (0.3 * G)) ** 0.5)
    assert decelerating(warning=None).verdict().instants["end"] == pytest.approx(collision - 2.2, abs=0.002)


def test_an_alert_after_the_cut_off_fails_even_if_braking_has_restored_the_ttc():
    run = approach("fcw-stopped", V45, 0, 10 * V45, warning=8.9).hold("sv_speed", 5, 8.3, 20)
    assert run.verdict().outcome == "fail"


def test_what_happens_outside_a_window_never_counts():
    assert stopped().hold("sv_speed", 40 * MPH, 0, 4.49).codes() == []
    assert stopped().hold("sv_speed", 40 * MPH, 0, 4.51).codes() == ["sv_speed"]
    start = 10 - 150 / V45
    assert (
        stopped().hold("lateral_offset", 2, 0, start - 0.01).hold("lateral_offset", 2, 7.51, 20).codes() == []
    )
    assert stopped().hold("lateral_offset", 2, 0, start + 0.01).codes() == ["lateral_offset"]
    assert decelerating().hold("pov_speed", 40 * MPH, 0, 4.99).codes() == []
    assert decelerating().hold("lateral_offset", 2, 0, 0.99).codes() == []
    assert decelerating().hold("lateral_offset", 2, 0, 1.01).codes() == ["lateral_offset"]


@pytest.mark.parametrize("sign", [1, -1])
def test_headway_holds_at_two_instants_only(sign):
    assert decelerating(gap=30 + sign * 8.2 * FT).codes() == []
    for instant in (5, 8):
        assert decelerating().hold("range", 30 + sign * 8.21 * FT, instant - 0.1, instant + 0.1).codes() == [
            "headway"
        ]
    assert decelerating().hold("range", 30 + sign * 4, 5.1, 7.9).codes() == []


def overshoot(seconds):
    """A triangle to 0.42 g that is above 0.375 g for that long, and too slow for the filter to blunt."""
    half = 0.25
    peak = (0.375 - 0.3 * seconds / (2 * half)) / (1 - seconds / (2 * half))
    return (0.8, 0.3), (1.2 - half, 0.3), (1.2, peak), (1.2 + half, 0.3)


def settling(seconds):
    """A peak at 0.8 s, then a plateau that falls through 0.33 g that long after it."""
    return (
        (0.5, 0.335),
        (0.7, 0.335),
        (0.8, 0.365),
        (0.9, 0.335),
        (0.7 + seconds, 0.335),
        (0.9 + seconds, 0.325),
    )


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ([(1.49 / 0.9, 0.3)], [(1.51 / 0.9, 0.3)]),  # 0.27 g within 1.5 s
        ([(1, 0.271)], [(1, 0.28), (1.3, 0.28), (1.6, 0.269)]),  # at the end
        ([(1, 0.329)], [(1, 0.3), (1.6, 0.3), (2, 0.331)]),
        (overshoot(0.04), overshoot(0.06)),
        (settling(0.48), settling(0.52)),
    ],
)
def test_pov_deceleration(inside, outside):
    assert decelerating(*inside).codes() == []
    assert decelerating(*outside).codes() == ["pov_deceleration"]


def test_without_a_trigger_pov_braking_begins_at_a_twentieth_of_a_g():
    verdict = decelerating().without("pov_brake").verdict()
    assert verdict.instants["pov_braking"] == pytest.approx(8 + 0.05 / 0.3, abs=0.002)


def test_an_invalid_run_lists_every_rule_that_it_broke_in_a_drivers_words():
    run = slower().hold("pov_speed", 21.4 * MPH, 7.2, 7.2).hold("lateral_offset", 0.6097, 5, 5)
    assert [violation.message for violation in run.verdict().violations] == [
        "Lateral offset 2.0003 ft at 5.0 s, allowed -2.0000 to 2.0000",
        "POV speed 21.4 mph at 7.2 s, allowed 19.0 to 21.0",
    ]
    assert (
        run.verdict().violations[1].describe("metric") == "POV speed 34.4 km/h at 7.2 s, allowed 30.6 to 33.8"
    )


@pytest.mark.parametrize(
    ("field", "inside", "outside"),
    [
        ("wind_speed_mps", 10, 10.01),
        ("visibility_km", 5.01, 5),
        ("sun_ahead_elevation_deg", 15.1, 15),
        ("bad_weather", False, True),
    ],
)
def test_conditions(field, inside, outside):
    assert stopped().described(conditions=Conditions(**{field: inside})).codes() == []
    assert stopped().described(conditions=Conditions(**{field: outside})).codes() == ["conditions"]
