"""Each limit of FMVSS No. 127, just inside and just outside, against figures worked out from kinematics."""

import pytest

from tests.support.exact import KPH, G, approach, braking, profile
from trackside_processors.procedures import scenario
from trackside_schemas.errors import InputError
from trackside_schemas.ledger import Ledger
from trackside_schemas.run import Conditions, Vehicle
from trackside_schemas.standings import standing


def stopped(kph=50, sound=5.5, light=5.55, at=6.5, gap=None, lift=0.3, parameters=(), **tone):
    """The test starts at 3 s; collision would be at 8 s. Automatic braking is 33 ms after `at`."""
    v = kph * KPH
    run = approach(
        "fmvss127-stopped", v, 0, gap or 8 * v, warning=sound, sv_decel=braking(at, 0.9), lift=lift
    )
    return run.sound_and_light(sound, light, **tone).described(
        parameters={"sv_speed_kph": kph, **dict(parameters)}
    )


def slower():
    run = approach(
        "fmvss127-slower", 60 * KPH, 20 * KPH, 8 * 40 * KPH, warning=5.5, sv_decel=braking(6.5, 0.9)
    )
    return run.sound_and_light(5.5, 5.55).described(parameters={"sv_speed_kph": 60})


def decelerating(pov_decel=None, gap=40, warning=7.0, at=8.0):
    """50 km/h and 0.5 g. The POV's deceleration rises from 5 s to 6 s, and so passes 0.05 g at 5.1 s."""
    pov_decel = braking(5, 0.5, rise=1) if pov_decel is None else pov_decel
    v, parameters = 50 * KPH, {"sv_speed_kph": 50, "headway_m": 40, "pov_decel_g": 0.5}
    run = approach(
        "fmvss127-decelerating", v, v, gap, warning=warning, pov_decel=pov_decel, sv_decel=braking(at, 0.9)
    )
    return run.sound_and_light(warning, warning + 0.05).described(parameters=parameters)


def false_activation(name):
    return approach(f"fmvss127-{name}", 80 * KPH, 0, 8 * 80 * KPH)


@pytest.mark.parametrize(
    ("run", "channel", "inside", "outside", "code"),
    [
        (stopped, "sv_speed", 51.6 * KPH, 51.61 * KPH, "sv_speed"),
        (slower, "sv_speed", 58.4 * KPH, 58.39 * KPH, "sv_speed"),
        (slower, "pov_speed", 21.6 * KPH, 21.61 * KPH, "pov_speed"),
        (decelerating, "pov_speed", 48.4 * KPH, 48.39 * KPH, "pov_speed"),
        (stopped, "lateral_offset", 0.3, 0.3001, "lateral_offset"),
        (stopped, "sv_yaw_rate", -0.995, -1.005, "sv_yaw_rate"),
        (stopped, "brake_force", 11, 11.01, "sv_braking"),
        (decelerating, "range", 40, 40.01, "headway"),
        (decelerating, "range", 12, 11.99, "headway"),
    ],
)
def test_limits_that_hold_throughout(run, channel, inside, outside, code):
    assert run().hold(channel, inside, 4, 4.4, 0.4).codes() == []
    assert run().hold(channel, outside, 4, 4.4, 0.4).codes() == [code]


def test_the_approach_runs_from_five_seconds_out_to_the_warning():
    assert stopped().hold("lateral_offset", 1, 0, 2.99).hold("lateral_offset", 1, 5.51, 20).codes() == []
    assert stopped().hold("lateral_offset", 1, 0, 3.01).codes() == ["lateral_offset"]
    assert stopped().hold("lateral_offset", 1, 5.49, 20).codes() == ["lateral_offset"]
    assert slower().verdict().instants["start"] == pytest.approx(3)
    assert decelerating().verdict().instants["start"] == pytest.approx(2.1, abs=0.002)


def test_each_test_ends_where_the_standard_says():
    assert slower().verdict().instants["end"] == pytest.approx(6.6 + 40 * KPH / (0.9 * G), abs=0.002)
    assert decelerating().verdict().instants["end"] == pytest.approx(
        8.1 + (50 * KPH - 0.1) / (0.9 * G), abs=0.002
    )
    assert false_activation("plate").verdict().instants["end"] == pytest.approx(8)
    long_car = false_activation("pass-through").described(vehicle=Vehicle(length_m=6))
    assert long_car.verdict().instants["end"] == pytest.approx(8 + (4 + 6) / (80 * KPH))


def test_a_lead_vehicle_that_stops_before_the_sv_reaches_it():
    v, a = 50 * KPH, 0.5 * G
    # The POV stops this far from where the SV was at 5 s; a 1 s ramp is a step at 5.5 s, less a/24.
    rest_m = 40 + 0.5 * v + v**2 / (2 * a) - a / 24
    verdict = decelerating().verdict()
    assert verdict.outcome == "pass"
    assert verdict.metrics["ttc_warning_s"] == pytest.approx(rest_m / v - 2, abs=0.005)
    assert verdict.metrics["min_range_m"] == pytest.approx(rest_m - 3.1 * v - v**2 / (1.8 * G), abs=0.03)


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        (braking(5, 0.5, rise=1.49 / 0.84), braking(5, 0.5, rise=1.51 / 0.84)),  # 0.05 g to 0.47 g in 1.5 s
        (braking(5, 0.529, rise=1), braking(5, 0.531, rise=1)),
        (profile((5, 0), (6, 0.5 * G), (6.5, 0.471 * G)), profile((5, 0), (6, 0.5 * G), (6.5, 0.469 * G))),
    ],
    ids=["reached", "too hard", "too soft"],
)
def test_pov_deceleration(inside, outside):
    assert decelerating(inside, gap=39).codes() == []
    assert decelerating(outside, gap=39).codes() == ["pov_deceleration"]


def test_the_throttle_is_released_unless_cruise_control_is_on():
    assert stopped(lift=0.49).codes() == []
    assert stopped(lift=0.51).codes() == ["throttle"]
    assert stopped(lift=9, parameters={"cruise_control": True}).codes() == []


@pytest.mark.parametrize(
    ("field", "inside", "outside"),
    [("air_temperature_c", 0, -0.1), ("air_temperature_c", 40, 40.1), ("wind_speed_mps", 10, 10.1)],
)
def test_conditions(field, inside, outside):
    assert stopped().described(conditions=Conditions(**{field: inside})).codes() == []
    assert stopped().described(conditions=Conditions(**{field: outside})).codes() == ["conditions"]


def missed(run):
    verdict = run.verdict()
    assert verdict.outcome != "invalid", verdict.reason()
    codes = [criterion.code for criterion in verdict.criteria if criterion.status == "broken"]
    assert (verdict.outcome == "fail") == bool(codes)
    return codes


@pytest.mark.parametrize("kph", [10, 80])
@pytest.mark.parametrize(("spare_m", "failed"), [(0.02, []), (-0.02, ["contact"])])
def test_contact_fails(kph, spare_m, failed):
    v, a = kph * KPH, 0.9 * G
    assert missed(stopped(kph, gap=6.6 * v + v**2 / (2 * a) - a * 0.04 / 24 + spare_m)) == failed


def test_the_warning_is_heard_and_seen_before_the_braking():
    assert missed(stopped(light=6.52)) == missed(stopped(sound=6.52, light=6.4)) == []
    assert missed(stopped(light=6.55)) == missed(stopped(light=None)) == ["visual_lead_s"]
    assert missed(stopped(sound=6.55, light=6.4)) == ["auditory_lead_s"]
    assert "auditory_lead_s" in missed(stopped(sound=None).hold("throttle", 0, 5.6, 20))


@pytest.mark.parametrize("sensor", ["microphone", "light"])
def test_a_missing_sensor_is_a_data_error_and_not_a_fail(sensor):
    assert stopped().without(sensor).codes() == ["data_error"]


def test_only_adaptive_cruise_control_excuses_the_warning():
    assert missed(stopped(sound=None, light=None, parameters={"cruise_control": True})) == []
    assert missed(stopped(sound=None, light=None, parameters={"cruise_control": True, "adaptive": False}))


@pytest.mark.parametrize(("g", "failed"), [(0.152, []), (0.148, ["peak_decel_g"])])
def test_braking_is_at_least_0_15_g(g, failed):
    v = 10 * KPH
    run = approach("fmvss127-stopped", v, 0, 8 * v, sv_decel=braking(5, g, rise=1)).sound_and_light(
        None, None
    )
    run.hold("sv_ax", 0, 7.3, 20, 0.5)  # an abrupt stop would ring in the filter
    assert missed(run.described(parameters={"sv_speed_kph": 10, "cruise_control": True})) == failed


@pytest.mark.parametrize(
    ("metric", "setting", "inside", "outside"),
    [
        ("fundamental_hz", "hz", 800, 797),
        ("pulse_rate_hz", "rate", 6, 5.95),
        ("pulse_rate_hz", "rate", 12, 12.05),
        ("duty_cycle", "duty", 0.25, 0.24),
        ("duty_cycle", "duty", 0.95, 0.96),
    ],
)
def test_the_sound(metric, setting, inside, outside):
    assert missed(stopped(**{setting: inside})) == []
    assert missed(stopped(**{setting: outside})) == [metric]
    assert stopped(**{setting: outside}).verdict().metrics[metric] == pytest.approx(
        outside, rel=0.005, abs=0.006
    )


@pytest.mark.parametrize("duty", [0.26, 0.94])
def test_the_shortest_pulses_and_gaps_are_resolved_at_the_lowest_pitch(duty):
    assert missed(stopped(hz=810, rate=11.9, duty=duty)) == []


def test_a_steady_tone_has_no_pulses():
    assert missed(stopped(duty=1)) == ["pulse_rate_hz", "duty_cycle"]


def test_the_fundamental_is_the_lowest_partial_and_not_the_loudest():
    assert stopped(hz=700, partials=(0.3, 1)).verdict().metrics["fundamental_hz"] == pytest.approx(700, abs=2)


@pytest.mark.parametrize(("name", "at_s"), [("plate", 7), ("pass-through", 8.05)])
@pytest.mark.parametrize(("g", "failed"), [(0.248, []), (0.252, ["peak_decel_g"])])
def test_false_activation(name, at_s, g, failed):
    assert missed(false_activation(name).hold("sv_ax", -g * G, at_s, at_s + 0.2, 0.4)) == failed


@pytest.mark.parametrize(
    ("name", "parameters", "named"),
    [
        ("stopped", {"sv_speed_kph": 9.9}, "sv_speed_kph is 9.9.*10 to 80"),
        ("stopped", {"sv_speed_kph": 80.1}, "sv_speed_kph"),
        ("stopped", {}, "sv_speed_kph is missing"),
        ("stopped", {"sv_speed_kph": 50, "headway_m": 20}, "headway_m"),
        ("stopped", {"sv_speed_kph": 50, "cruise_control": 2}, "cruise_control"),
        ("slower", {"sv_speed_kph": 39.9}, "sv_speed_kph"),
        ("decelerating", {"sv_speed_kph": 60, "headway_m": 20, "pov_decel_g": 0.4}, "50 or 80"),
        ("decelerating", {"sv_speed_kph": 50, "headway_m": 11.9, "pov_decel_g": 0.4}, "headway_m"),
        ("decelerating", {"sv_speed_kph": 50, "headway_m": 40.1, "pov_decel_g": 0.4}, "headway_m"),
        ("decelerating", {"sv_speed_kph": 50, "headway_m": 20, "pov_decel_g": 0.29}, "pov_decel_g"),
        ("decelerating", {"sv_speed_kph": 50, "headway_m": 20, "pov_decel_g": 0.51}, "pov_decel_g"),
        ("plate", {"sv_speed_kph": 70}, "sv_speed_kph"),
    ],
)
def test_parameters_outside_the_standard_are_refused_by_name(name, parameters, named):
    with pytest.raises(InputError, match=named):
        scenario(f"fmvss127-{name}", parameters)


def test_one_trial_decides_each_condition():
    runs = [stopped(50), stopped(60, at=7.9), stopped(60)]
    table = standing(Ledger(run.described(run=n).verdict() for n, run in enumerate(runs)).results())
    assert [(one.condition, one.status) for one in table.series] == [("50 km/h", "pass"), ("60 km/h", "fail")]
    assert table.programmes[0].status == "fail"
