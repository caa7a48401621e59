"""Missing data never becomes a pass or a fail."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.exact import MPH, TIME, G, approach, beeps, braking, departure, lamp
from trackside.simulation import Sensors, simulate
from trackside_processors.evaluate import evaluate
from trackside_schemas.errors import InputError
from trackside_schemas.events import decode_event, encode_event
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.run import AlertSettings

V45 = 45 * MPH
START_S, ERROR = 10 - 150 / V45, ["data_error"]


def fcw(warning=7.5):
    return approach("fcw-stopped", V45, 0, 10 * V45, warning=warning)


def heard(warning=7.5, **waves):
    run = fcw().without("alert_flag")
    run.waves = {"microphone": beeps(warning)} | waves
    return run


def muted(wave, start, end, value):
    values = wave.values.copy()
    values[int(start * wave.rate_hz) : int(end * wave.rate_hz)] = value
    return Waveform(wave.rate_hz, values)


@pytest.mark.parametrize(
    "channel", ["sv_speed", "range", "sv_ax", "lateral_offset", "sv_yaw_rate", "gps_fix"]
)
def test_a_needed_channel_that_is_absent_or_empty_is_named(channel):
    for run in (fcw().without(channel), fcw().hold(channel, np.nan, -1, 21)):
        assert f"The channel {channel} is needed, but is not recorded" in run.verdict().reason()


def test_optional_channels_may_be_absent():
    assert fcw().without("brake_force", "pov_speed", "pov_ax", "pov_yaw_rate", "throttle").codes() == []


@pytest.mark.parametrize(("hole_ms", "codes"), [(50, []), (51, ERROR)])
def test_the_longest_hole(hole_ms, codes):
    missing = np.isin(np.arange(len(TIME)), np.arange(5001, 5000 + hole_ms))
    assert fcw().keep(~missing).codes() == codes
    run = fcw()
    run.channels["lateral_offset"] = np.where(missing, np.nan, 0)
    assert run.codes() == codes


def test_holes_outside_the_test_do_not_count():
    assert fcw().keep(((TIME < 1) | (TIME > 2)) & ((TIME < 8) | (TIME > 9))).verdict().outcome == "pass"
    assert fcw().keep(np.abs(TIME - START_S) > 0.1).codes() == ERROR


def test_the_recording_must_span_the_test():
    assert fcw().keep((TIME > START_S - 0.01) & (TIME < 7.51)).verdict().outcome == "pass"
    assert fcw().keep(TIME > START_S + 0.01).codes() == ERROR
    assert fcw().keep(TIME < 7.49).codes() == ERROR
    assert departure(0).keep(TIME > 1.1).codes() == ERROR


@pytest.mark.parametrize(("recorded_s", "codes"), [(3.01, []), (2.99, ERROR)])
def test_three_seconds_before_pov_braking_are_enough(recorded_s, codes):
    run = approach("fcw-decelerating", V45, V45, 30, warning=10.2, pov_decel=braking(8, 0.3, 1), pov_brake=8)
    assert run.keep(8 - recorded_s <= TIME).codes() == codes


def test_a_window_that_reaches_back_before_the_recording():
    assert fcw(warning=3.5).keep(TIME > 2).codes() == ERROR


@pytest.mark.parametrize("value", [0.0, 0.3, np.nan])
@pytest.mark.parametrize(("start", "end"), [(0, 20), (4, 20), (4, 4.4), (0, 7.6)])
def test_a_microphone_that_is_dead_for_any_of_the_test(value, start, end):
    assert heard(microphone=muted(beeps(7.5), start, end, value)).codes() == ERROR


def test_a_dead_microphone_is_not_blamed_on_the_driver():
    run = heard(microphone=muted(beeps(7.5), 0, 20, 0)).hold("brake_force", 200, 7.8, 20)
    assert run.codes() == ERROR


def test_a_noise_free_buzzer_wire_is_alive():
    assert heard(microphone=beeps(7.5, noise=0)).verdict().metrics["warning_time_s"] == pytest.approx(
        7.5, abs=0.002
    )
    assert heard(microphone=beeps(None, noise=0)).codes() == ERROR


def test_sound_that_stops_early_cannot_show_that_there_was_no_warning():
    assert heard(microphone=beeps(None, seconds=7)).codes() == ERROR
    assert heard(microphone=beeps(7.5, seconds=7.53), light=lamp(7.52)).verdict().outcome == "invalid"


def test_a_tone_too_high_for_the_sample_rate():
    run = heard(microphone=beeps(None, sample_hz=4000)).described(alert=AlertSettings(auditory_hz=2000))
    assert "sampled at 4000 Hz" in run.verdict().reason()


def test_a_flat_lamp_matters_only_when_it_is_the_only_sensor():
    flat = Waveform(1000, np.zeros(20_000))
    assert heard(light=flat).verdict().outcome == "pass"
    assert heard(light=flat).without("microphone").codes() == ERROR


def test_no_sensor_and_a_stuck_flag():
    assert fcw().without("alert_flag").codes() == fcw(warning=-1).codes() == ERROR


def test_a_waiver_covers_a_missing_sensor_but_not_a_breach():
    waived = fcw().without("sv_yaw_rate").described(waive=("sv_yaw_rate",)).verdict()
    assert (waived.outcome, waived.waivers) == ("pass", ("sv_yaw_rate",))
    assert fcw().hold("sv_ax", -G, 4, 5).described(waive=("sv_braking",)).codes() == ["sv_braking"]
    assert fcw().without("sv_speed").described(waive=("sv_speed",)).codes() == ERROR  # TTC needs it too
    with pytest.raises(InputError, match="no check 'data_error'"):
        fcw().described(waive=("data_error",)).verdict()


def test_a_run_that_its_rig_disowns():
    assert fcw().described(fault="Range is in feet").verdict().reason() == "Range is in feet"


SCENARIOS = st.sampled_from(["fcw-decelerating", "cib-slower-25-10", "cib-stp-25", "ldw-botts-left"])


@given(SCENARIOS, st.floats(0.01, 0.999))
def test_a_recording_cut_anywhere_in_the_test_is_invalid(scenario, share):
    whole = simulate(scenario, sensors=Sensors(sound_hz=8000))
    end_s = share * evaluate(whole).instants["end"] - 0.05
    signals = {
        name: s.between(0, end_s)
        if isinstance(s, Waveform)
        else Trace(s.time[s.time < end_s], s.values[s.time < end_s])
        for name, s in whole.signals.items()
    }
    assert [violation.code for violation in evaluate(Recording(whole.info, signals)).violations][:1] == ERROR


@given(SCENARIOS, st.data())
def test_absurd_samples_still_give_a_verdict_that_can_be_sent(scenario, data):
    whole = simulate(scenario, sensors=Sensors(sound_hz=8000))
    signals = dict(whole.signals)
    for name in data.draw(st.sets(st.sampled_from(sorted(signals)), min_size=1, max_size=4)):
        signal, values = signals[name], signals[name].values.copy()
        first, count = data.draw(st.integers(0, len(values) - 1)), data.draw(st.sampled_from([1, 50, 10**6]))
        values[first : first + count] = data.draw(st.sampled_from([np.nan, np.inf, -3e38, 3e38, 0]))
        kept = data.draw(st.sampled_from([1, 2, len(values)]))
        timed = isinstance(signal, Trace)
        signals[name] = (
            Trace(signal.time[:kept], values[:kept]) if timed else Waveform(signal.rate_hz, values[:kept])
        )
    verdict = evaluate(Recording(whole.info, signals))
    assert decode_event(encode_event(verdict)) == verdict


def test_a_hole_over_the_gate_cannot_move_the_start_past_a_breach():
    assert departure(0).hold("sv_speed", 0, 1.1, 1.2).keep((TIME < 0.5) | (TIME > 1.5)).codes() == ERROR


def test_a_microphone_that_dies_just_before_the_lamp_lights():
    assert heard(microphone=muted(beeps(7.85), 7.8, 20, 0), light=lamp(7.92)).codes() == ERROR


def test_a_contact_pulse_before_the_test_hides_nothing():
    run = approach("cib-stp-45", V45, 0, 8 * V45).hold("sv_ax", -0.7 * G, 6, 6.5, 0.3)
    assert run.hold("contact", 1, 0.5, 0.6).verdict().outcome == "fail"


def test_a_dab_of_the_povs_brakes_in_the_run_up_is_not_its_braking():
    run = approach("fcw-decelerating", V45, V45, 30, warning=11.2, pov_decel=braking(9, 0.3, 1))
    assert run.hold("pov_ax", -0.06 * G, 0.5, 0.7, 0.2).codes() == []
