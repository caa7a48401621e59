"""Each CIB limit, just inside and just outside. Expected figures are worked out here from kinematics."""

import pytest

from tests.support.exact import FT, MPH, G, approach, braking, lamp, profile

V10, V20, V25, V35, V45 = (mph * MPH for mph in (10, 20, 25, 35, 45))


def stopped(g=0.9, at=6.8, warning=5.5, **more):
    """The test starts at 2.9 s; collision would be at 8 s."""
    return approach("cib-stopped-25", V25, 0, 8 * V25, warning=warning, sv_decel=braking(at, g), **more)


def slower(g=0.9, at=6.8):
    return approach("cib-slower-45-20", V45, V20, 8 * (V45 - V20), warning=5.5, sv_decel=braking(at, g))


def decelerating(rise=1.4, g=0.3, gap=45.3 * FT, sv_decel=None):
    """The POV brakes at 5 s."""
    return approach(
        "cib-decelerating-35", V35, V35, gap, warning=6.5, pov_brake=5, pov_decel=braking(5, g, rise),
        sv_decel=braking(7, 0.9) if sv_decel is None else sv_decel,
    )  # fmt: skip


def plate(mph=25, **more):
    return approach(f"cib-stp-{mph}", mph * MPH, 0, 8 * mph * MPH, **more)


def shedding(scenario, sv, pov, reduction):
    """Brakes at 0.5 g from 6 s until the speed is down by `reduction`, then rolls into the POV."""
    seconds = reduction / (0.5 * G)
    decel = profile((6, 0), (6.1, 0.5 * G), (6 + seconds, 0.5 * G), (6.1 + seconds, 0))
    return approach(scenario, sv, pov, 8 * (sv - pov), warning=5.5, sv_decel=decel)


@pytest.mark.parametrize(
    ("run", "channel", "inside", "outside", "code"),
    [
        (stopped, "sv_speed", 26 * MPH, 26.01 * MPH, "sv_speed"),
        (slower, "sv_speed", 44 * MPH, 43.99 * MPH, "sv_speed"),
        (plate, "sv_speed", 24 * MPH, 23.99 * MPH, "sv_speed"),
        (decelerating, "sv_speed", 36 * MPH, 36.01 * MPH, "sv_speed"),
        (slower, "pov_speed", 21 * MPH, 21.01 * MPH, "pov_speed"),
        (decelerating, "pov_speed", 34 * MPH, 33.99 * MPH, "pov_speed"),
        (decelerating, "range", 53.3 * FT, 53.31 * FT, "headway"),
        (decelerating, "range", 37.3 * FT, 37.29 * FT, "headway"),
        (stopped, "sv_yaw_rate", 0.995, 1.005, "sv_yaw_rate"),
        (stopped, "lateral_offset", -0.3048, -0.3049, "lateral_offset"),
        (slower, "sv_lane_offset", 0.3048, 0.3049, "sv_lane_offset"),
        (decelerating, "pov_lane_offset", -0.3048, -0.3049, "pov_lane_offset"),
        (stopped, "brake_force", 11, 11.01, "sv_braking"),
        (plate, "throttle", 0.021, 0.02, "throttle"),
    ],
)
def test_limits_that_hold_throughout(run, channel, inside, outside, code):
    assert run().hold(channel, inside, 4, 4.4, 0.4).codes() == []
    assert run().hold(channel, outside, 4, 4.4, 0.4).codes() == [code]


def test_the_throttle_is_released_within_half_a_second():
    assert stopped(lift=0.499).codes() == []
    assert stopped(lift=0.502).codes() == ["throttle"]
    assert stopped().hold("throttle", 0.02, 7, 7.1).codes() == []
    assert stopped().hold("throttle", 0.021, 7, 7.1).codes() == ["throttle"]


@pytest.mark.parametrize(
    ("run", "start"), [(stopped, 8 - 5.1), (slower, 8 - 5.0), (decelerating, 2), (plate, 8 - 5.1)]
)
def test_the_start(run, start):
    assert run().verdict().instants["start"] == pytest.approx(start, abs=1e-4)


def test_yaw_counts_until_a_quarter_g():
    quarter_g = 6 + 0.25 / 0.9 * 1.8
    gentle = approach("cib-stopped-25", V25, 0, 8 * V25, warning=5.5, sv_decel=braking(6, 0.9, rise=1.8))
    swerve = profile((quarter_g - 0.48, 0), (quarter_g + 1.52, 4))  # passes 1 deg/s 20 ms after
    gentle.channels["sv_yaw_rate"] = swerve
    assert gentle.codes() == []
    gentle.channels["sv_yaw_rate"] = swerve + 0.08
    assert gentle.codes() == ["sv_yaw_rate"]


def test_the_test_ends_a_second_after_the_speeds_match():
    matched = 6.9 + (V45 - V20) / (0.9 * G)
    assert slower().hold("brake_force", 99, matched + 1.01, 20).codes() == []
    assert slower().hold("brake_force", 99, matched + 0.99, 20).codes() == ["sv_braking"]


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ({"rise": 1.01 / 0.9}, {"rise": 0.99 / 0.9}),
        ({"rise": 1.49 / 0.9}, {"rise": 1.51 / 0.9}),
        ({"g": 0.329}, {"g": 0.331}),
    ],
)
def test_pov_deceleration(inside, outside):
    assert decelerating(**inside).codes() == []
    assert decelerating(**outside).codes() == ["pov_deceleration"]


@pytest.mark.parametrize(("g", "codes"), [(0.271, []), (0.269, ["pov_deceleration"])])
def test_the_povs_mean_deceleration_has_a_floor(g, codes):
    assert decelerating(rise=1.2).hold("pov_ax", -g * G, 6.5, 20, 0.2).codes() == codes


def test_metrics_of_a_full_stop():
    metrics, a = stopped().verdict().metrics, 0.9 * G
    # A 0.2 s ramp brakes as a step at its middle would, but for a(0.2)²/24 of distance.
    assert metrics["min_range_m"] == pytest.approx(1.1 * V25 - V25**2 / (2 * a) + a * 0.04 / 24, abs=0.002)
    assert metrics["speed_reduction_mps"] == pytest.approx(V25)
    assert metrics["ttc_warning_s"] == pytest.approx(2.5)
    assert metrics["ttc_cib_s"] == pytest.approx(1.2 - 0.2 * 0.15 / 0.9, abs=0.01)
    assert metrics["contact"] is False


def test_without_contact_a_moving_pov_leaves_the_speed_at_minimum_range():
    assert slower().verdict().metrics["speed_reduction_mps"] == pytest.approx(V45 - V20, abs=1e-3)


@pytest.mark.parametrize(
    ("scenario", "sv", "pov"), [("cib-stopped-25", V25, 0), ("cib-slower-45-20", V45, V20)]
)
def test_contact_passes_on_speed_reduction(scenario, sv, pov):
    enough, short = (shedding(scenario, sv, pov, mph * MPH).verdict() for mph in (9.81, 9.79))
    assert (enough.outcome, short.outcome) == ("pass", "fail")
    assert (enough.metrics["contact"], enough.metrics["min_range_m"]) == (True, 0)


@pytest.mark.parametrize(("mph", "outcome"), [(10.51, "pass"), (10.49, "fail")])
def test_the_decelerating_test_needs_10_5_mph(mph, outcome):
    seconds = mph * MPH / (0.5 * G)
    verdict = decelerating(
        gap=11.5, sv_decel=profile((7, 0), (7.1, 0.5 * G), (7 + seconds, 0.5 * G), (7.1 + seconds, 0))
    ).verdict()
    assert (verdict.outcome, verdict.metrics["contact"]) == (outcome, True)


@pytest.mark.parametrize(("spare_m", "outcome"), [(0.01, "pass"), (-0.01, "fail")])
def test_25_and_10_passes_only_without_contact(spare_m, outcome):
    closing, a = V25 - V10, 0.9 * G
    gap = 7.1 * closing + closing**2 / (2 * a) - a * 0.04 / 24 + spare_m
    run = approach("cib-slower-25-10", V25, V10, gap, warning=5.5, sv_decel=braking(7, 0.9))
    assert run.verdict().outcome == outcome


@pytest.mark.parametrize("mph", [25, 45])
@pytest.mark.parametrize(("g", "outcome"), [(0.497, "pass"), (0.503, "fail")])
def test_a_false_activation_is_a_fail_and_not_invalid(mph, g, outcome):
    assert (
        plate(mph).hold("sv_ax", -g * G, 6, 6.3, 0.4).hold("sv_speed", 9, 6, 20).verdict().outcome == outcome
    )


def test_braking_stands_in_for_a_missing_warning():
    assert stopped(warning=None).verdict().metrics["speed_reduction_mps"] == pytest.approx(V25, abs=0.03)
    nothing = stopped(warning=None, g=0).verdict()
    assert (nothing.outcome, nothing.metrics["speed_reduction_mps"]) == ("fail", 0)


def test_the_light_is_never_the_warning():
    run = stopped()
    run.waves["light"] = lamp(4.0)
    metrics = run.verdict().metrics
    assert (metrics["warning_time_s"], metrics["ttc_visual_s"]) == (5.5, pytest.approx(4.0, abs=0.002))
    assert run.without("alert_flag").codes() == ["data_error"]


def test_the_impact_does_not_leak_back_through_the_filter():
    run = stopped(g=0).hold("sv_ax", -6 * G, 8.0, 8.05)
    assert run.verdict().metrics["peak_decel_g"] == pytest.approx(0, abs=0.001)


def test_the_contact_switch_counts_as_contact():
    assert stopped().hold("contact", 1, 7.5, 20).verdict().metrics["contact"] is True
