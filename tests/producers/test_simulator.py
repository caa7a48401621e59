"""The simulator against physics alone. tests/test_simulation.py puts it before the evaluator."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from trackside_producers.simulator import Behaviour, Driver, Sensors, simulate
from trackside_schemas.errors import InputError
from trackside_schemas.run import RunInfo
from trackside_schemas.scenario import Setup
from trackside_schemas.units import G

INFO = RunInfo(rig="rig", session="session", run=1, scenario="anything")
STOPPED = Setup("vehicle", 20.0, 0.0, 100.0)
BRAKED_BY_CAR = Setup("vehicle", 20.0, 0.0, 100.0, automatic_braking=True)
LEAD_STOPS_FIRST = Setup("vehicle", 50 / 3.6, 50 / 3.6, 40.0, 0.5 * G, 1.0, 3.0, automatic_braking=True)
LINE = Setup("line", 20.0, run_out_m=1.0)
RUN_UP_S = 2.0


def exact(setup, alerts=("auditory", "visual"), **behaviour):
    sensors = Sensors(noise=0, sound_hz=8000, alerts=alerts)
    return simulate(INFO, setup, behaviour=Behaviour(**behaviour), sensors=sensors, driver=Driver(wander=0))


def onset(recording, channel, level):
    signal = recording.signals[channel]
    return signal.time[np.argmax(np.abs(signal.values) > level)]


def at(recording, channel, time_s):
    return np.interp(time_s, recording.signals[channel].time, recording.signals[channel].values)


def test_a_seed_fixes_the_samples_and_the_run_is_marked_simulated():
    first, again, other = (simulate(INFO, STOPPED, seed=seed) for seed in (5, 5, 6))
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert first.info.source == "simulated"
    first.check_limits()


@pytest.mark.parametrize("setup", [STOPPED, BRAKED_BY_CAR, LEAD_STOPS_FIRST])
def test_range_speed_and_acceleration_agree(setup):
    signals = simulate(INFO, setup, sensors=Sensors(noise=0, alerts=())).signals
    time, sv, pov = signals["range"].time, signals["sv_speed"].values, signals["pov_speed"].values
    closed = cumulative_trapezoid(sv - pov, time, initial=0)
    assert signals["range"].values == pytest.approx(signals["range"].values[0] - closed, abs=0.005)
    assert sv == pytest.approx(
        sv[0] + cumulative_trapezoid(signals["sv_ax"].values, time, initial=0), abs=0.01
    )


def test_each_alert_comes_at_its_own_ttc():
    aims = {"auditory": 3.0, "visual": 2.7, "haptic": 2.5, "flag": 2.3}
    run = exact(STOPPED, alerts=tuple(aims), ttc_s=aims)
    onsets = [onset(run, *sensor) for sensor in (("microphone", 0.15), ("light", 0.45), ("haptic", 0.15))]
    onsets.append(onset(run, "alert_flag", 0.5))
    assert onsets == pytest.approx([RUN_UP_S + 100 / 20 - ttc for ttc in aims.values()], abs=0.011)


def test_ttc_allows_for_a_lead_vehicle_that_stops_first():
    speed, decel = 50 / 3.6, 0.5 * G
    stopping_m = speed**2 / (2 * decel) + speed / 2 - decel / 24  # with a linear ramp of 1 s
    collision_s = RUN_UP_S + 3 + (40 + stopping_m) / speed
    run = exact(LEAD_STOPS_FIRST, ttc_s={"auditory": 2.5})
    assert onset(run, "microphone", 0.15) == pytest.approx(collision_s - 2.5, abs=0.005)
    assert run.signals["pov_speed"].values[-1] == run.signals["sv_speed"].values[-1] == 0


def test_a_lane_alert_comes_at_its_distance():
    run = exact(LINE, distance_m={"auditory": -0.1})
    assert at(run, "lane_distance", onset(run, "microphone", 0.15)) == pytest.approx(-0.1, abs=0.002)
    assert run.signals["lane_distance"].values.min() < -1


def test_the_tone_has_its_pitch_pulse_rate_and_duty_cycle():
    run = exact(STOPPED, tone_hz=1500, pulse_rate_hz=10, duty_cycle=0.3)
    start_s = onset(run, "microphone", 0.15)
    second = run.signals["microphone"].between(start_s, start_s + 1).values
    assert np.abs(np.fft.rfft(second)).argmax() == 1500
    sounding = np.abs(second).reshape(-1, 8).max(axis=1) > 0.15
    assert sounding.mean() == pytest.approx(0.3, abs=0.02)
    assert (np.diff(sounding.astype(int)) == -1).sum() == 10


def test_the_car_brakes_at_its_ttc_and_to_its_peak():
    run = exact(BRAKED_BY_CAR, braking_ttc_s=1.8, peak_decel_g=0.7)
    braking_s = onset(run, "sv_ax", 0.15 * G)
    assert at(run, "range", braking_s) / at(run, "sv_speed", braking_s) == pytest.approx(1.8, abs=0.015)
    assert run.signals["sv_ax"].values.min() == pytest.approx(-0.7 * G, abs=0.01)


def test_contact_closes_the_switch_jolts_the_car_and_bangs():
    run = exact(BRAKED_BY_CAR, ttc_s={}, braking_ttc_s=None)
    for channel, level in (("contact", 0.5), ("sv_ax", G), ("microphone", 0.1)):
        assert onset(run, channel, level) == pytest.approx(RUN_UP_S + 100 / 20, abs=0.02)


def test_a_driver_who_is_not_warned_still_gets_out_of_the_way():
    signals = exact(STOPPED, ttc_s={}).signals
    assert signals["brake_force"].values.max() > 100
    assert signals["lateral_offset"].values[-1] > 1.8
    assert not signals["contact"].values.any()


@pytest.mark.parametrize("setup", [STOPPED, LINE, Setup("static")])
@pytest.mark.parametrize("seconds", [15, 150])
def test_a_minimum_duration_is_filled_by_every_channel(setup, seconds):
    run = simulate(INFO, setup, sensors=Sensors(min_duration_s=seconds, sound_hz=5000, motion_hz=50))
    assert {(signal.start_s, round(signal.end_s, 6)) for signal in run.signals.values()} == {(0, seconds)}
    assert len(run.signals["sv_speed"].values) == 50 * seconds + 1


def test_a_rig_records_only_the_sensors_that_it_has():
    signals = simulate(INFO, STOPPED, sensors=Sensors(alerts=("haptic",), without=("brake_force",))).signals
    assert "haptic" in signals
    assert not {"microphone", "light", "brake_force"} & set(signals)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: simulate(INFO, STOPPED, faults=["pov_speed"]), "'pov_speed' makes no sense in anything"),
        (lambda: simulate(INFO, LINE, faults=["sneeze"]), "'sneeze' does not exist; choose from sv_speed"),
        (
            lambda: simulate(INFO, BRAKED_BY_CAR, faults=["throttle"], behaviour=Behaviour(ttc_s={})),
            "warning",
        ),
        (lambda: simulate(INFO, STOPPED, sensors=Sensors(sound_hz=4000)), "2000 Hz alert cannot be sampled"),
        (lambda: simulate(INFO, Setup("vehicle", 10, 12, 50)), "never reach"),
        (lambda: Behaviour(ttc_s={"sound": 2}), "no kind of alert 'sound'"),
        (lambda: Sensors(min_duration_s=1e6), "min_duration_s"),
    ],
)
def test_what_cannot_be_simulated_is_refused(attempt, words):
    with pytest.raises(InputError, match=words):
        attempt()
