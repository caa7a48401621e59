"""Live checks call a breach within half a second, and leave a valid run in peace."""

import numpy as np
import pytest

from tests.support.exact import MPH, approach
from trackside.recordings import find_runs
from trackside.simulation import Sensors, possible_faults, simulate
from trackside_processors.evaluate import evaluate
from trackside_processors.live import LiveCheck
from trackside_processors.procedures import SCENARIO_NAMES
from trackside_schemas.batches import cut, to_batch
from trackside_schemas.recording import Recording, Trace, Waveform

PARAMETERS = {
    "fmvss127-stopped": {"sv_speed_kph": 60},
    "fmvss127-slower": {"sv_speed_kph": 70},
    "fmvss127-decelerating": {"sv_speed_kph": 50, "headway_m": 30, "pov_decel_g": 0.4},
}


def called(recording):
    """Each code that is called, with the violation and how much had been recorded by then."""
    check, calls = LiveCheck(recording.info), {}
    for stretch in cut(recording.signals):
        for violation in check.advance(stretch):
            calls[violation.code] = (violation, max(signal.end_s for signal in stretch.values()))
    return calls


def assert_prompt_and_right(recording):
    verdict, calls = evaluate(recording), called(recording)
    name, codes = (recording.info.run, recording.info.scenario), {v.code for v in verdict.violations}
    assert set(calls) <= codes, name
    for check in verdict.checks:
        if check.status == "broken" and check.shape == "throughout":
            assert check.code in calls, name
            # Some windows are placed by a later event, and are not known to be open before it.
            placed_by = "end" if name[1].startswith("fcw") and check.code == "sv_speed" else "pov_braking"
            assert calls[check.code][1] <= max(check.breach_s, verdict.instants.get(placed_by, 0)) + 0.5, name
    return calls


def test_the_conformance_recordings(shared):
    calls = [
        assert_prompt_and_right(source.load()) for source in find_runs([shared / "conformance" / "runs"])
    ]
    assert "flat line" in calls[39]["data_error"][0].message
    assert "Hole" in calls[38]["data_error"][0].message
    assert sum(map(bool, calls)) >= 21


@pytest.mark.parametrize(
    "scenario", [name for name in SCENARIO_NAMES if "dashed" not in name and "botts" not in name]
)
def test_every_fault_of_every_scenario(scenario):
    parameters = PARAMETERS.get(scenario)
    for seed, faults in enumerate([(), *((fault,) for fault in possible_faults(scenario, parameters))]):
        assert_prompt_and_right(
            simulate(
                scenario, seed=seed, faults=faults, parameters=parameters, sensors=Sensors(sound_hz=8000)
            )
        )


def test_the_call_says_which_rule_by_how_much_and_which_way():
    run = approach("fcw-slower", 45 * MPH, 20 * MPH, 275 * MPH, warning=8.5).hold(
        "pov_speed", 21.4 * MPH, 5, 6
    )
    violation, _ = called(run.recording())["pov_speed"]
    assert (violation.message, violation.check.advice) == (
        "POV speed 21.4 mph at 5.0 s, allowed 19.0 to 21.0",
        "POV: slow down",
    )


def test_braking_and_swerving_a_quarter_second_after_the_warning_raise_nothing():
    run = approach("fcw-stopped", 45 * MPH, 0, 450 * MPH).sound_and_light(7.31, None)
    assert (
        called(run.hold("brake_force", 300, 7.56, 20).hold("lateral_offset", 3, 7.56, 20).recording()) == {}
    )


def test_a_sensor_that_stops_in_mid_run():
    run = approach("fcw-stopped", 45 * MPH, 0, 450 * MPH).sound_and_light(None, None, seconds=4)
    assert "Microphone stopped arriving at 4.0 s" in called(run.recording())["data_error"][0].message


BETWEEN_CHECKS = np.arange(4.0, 4.6, 0.035).round(3)  # every phase of the slowest round of checks


def quiet_approach():
    return approach("fcw-stopped", 45 * MPH, 0, 450 * MPH, warning=7.3)


@pytest.mark.parametrize("breach_s", BETWEEN_CHECKS)
def test_a_lasting_breach_of_an_open_window_is_called_within_a_quarter_second(breach_s):
    _, called_s = called(quiet_approach().hold("lateral_offset", 1, breach_s, 20).recording())[
        "lateral_offset"
    ]
    assert 0.15 <= round(called_s - breach_s, 3) <= 0.25


@pytest.mark.parametrize("breach_s", BETWEEN_CHECKS)
def test_one_stray_sample_is_not_overlooked(breach_s):
    run = quiet_approach().hold("lateral_offset", 1, breach_s - 1e-4, breach_s + 1e-4)
    assert round(called(run.recording())["lateral_offset"][1] - breach_s, 3) <= 0.35


@pytest.mark.parametrize("hole_s", BETWEEN_CHECKS)
@pytest.mark.parametrize("as_nan", [False, True])
def test_a_hole_in_one_channel_is_called_as_promptly(hole_s, as_nan):
    whole = quiet_approach().recording()
    time, gap = whole.signals["range"].time, whole.signals["range"].values
    lost = (time > hole_s) & (time < hole_s + 0.06)
    holed = Trace(time, np.where(lost, np.nan, gap)) if as_nan else Trace(time[~lost], gap[~lost])
    violation, called_s = called(Recording(whole.info, {**whole.signals, "range": holed}))["data_error"]
    assert violation.message.startswith("Hole of 6")
    assert called_s - hole_s <= 0.36


def called_with_a_burst(recording, first, last):
    """The codes, when these batches come together, as after a gap in the radio link."""
    check, batches = LiveCheck(recording.info), [to_batch(stretch) for stretch in cut(recording.signals)]
    reads = [*([one] for one in batches[:first]), batches[first:last], *([one] for one in batches[last:])]
    return [violation.code for some in reads for violation in check.read(some)]


def test_a_warning_inside_a_burst_still_excuses_the_braking_after_it():
    run = approach("fcw-stopped", 45 * MPH, 0, 450 * MPH).sound_and_light(5.0, None)
    assert called_with_a_burst(run.hold("brake_force", 300, 5.5, 20).recording(), 45, 82) == []


def test_a_test_that_starts_early_in_a_long_burst_is_still_checked():
    run = quiet_approach().hold("lateral_offset", 1, 5, 6)
    assert called_with_a_burst(run.recording(), 0, 160) == ["lateral_offset"]


@pytest.mark.parametrize("flat_s", np.arange(4.0, 5.0, 0.1).round(1))
def test_a_short_flat_line_is_found_wherever_it_falls_among_long_batches(flat_s):
    whole = approach("fcw-stopped", 45 * MPH, 0, 450 * MPH).sound_and_light(7.3, None).recording()
    sound = whole.signals["microphone"]
    values = np.where((sound.time > flat_s) & (sound.time < flat_s + 0.3), 0, sound.values)
    check, signals = LiveCheck(whole.info), {**whole.signals, "microphone": Waveform(sound.rate_hz, values)}
    assert [found.code for stretch in cut(signals, 0.5) for found in check.advance(stretch)] == ["data_error"]
