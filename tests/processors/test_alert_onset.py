"""Alerts are timed as NHTSA prescribes, and nothing else is taken for one."""

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from tests.support.exact import MPH, TIME, approach, beeps, lamp
from trackside.recordings import find_runs
from trackside_processors.evaluate import evaluate
from trackside_processors.judging.alerts import listen
from trackside_processors.judging.trial import Trial
from trackside_processors.procedures import check_info
from trackside_processors.signals.filters import low_pass
from trackside_processors.signals.light import lamp_onset
from trackside_processors.signals.tone import identify_tone
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.run import AlertSettings


def run_with(alert=None, **waves):
    run = approach("fcw-stopped", 45 * MPH, 0, 450 * MPH).without("alert_flag")
    run.waves = waves
    return run.described(alert=alert or AlertSettings())


def warning(hz=None, **waves):
    verdict = run_with(AlertSettings(auditory_hz=hz), **waves).verdict()
    assert verdict.outcome != "invalid", verdict.reason()
    return verdict.metrics["warning_time_s"]


def mixed(wave, sound, at_s):
    values, first = wave.values.copy(), int(at_s * wave.rate_hz)
    values[first : first + len(sound)] += sound[: len(values) - first]
    return Waveform(wave.rate_hz, values)


def whole_track_onset(wave, hz, level, after_s):
    """The procedure to the letter, by SciPy alone."""
    sections = signal.ellip(5, 3, 60, [0.95 * hz, 1.05 * hz], "bandpass", fs=wave.rate_hz, output="sos")
    rectified = np.abs(signal.sosfiltfilt(sections, wave.values))
    first = int(after_s * wave.rate_hz)
    return (first + np.argmax(rectified[first:] >= level / 2)) / wave.rate_hz


TONES = st.fixed_dictionaries(
    {
        "hz": st.integers(600, 3400),
        "rate": st.floats(3, 12),
        "duty": st.sampled_from([0.35, 0.5, 0.8, 1]),
        "sample_hz": st.sampled_from([8000, 22_050, 48_000]),
    }
)


@given(st.floats(4, 7.8), TONES, st.booleans())
def test_a_tone_is_timed_within_4_ms_whether_or_not_it_is_named(onset, tone, named):
    found = warning(tone["hz"] if named else None, microphone=beeps(onset, seconds=10, noise=0.03, **tone))
    assert found == pytest.approx(onset, abs=0.004)


@given(st.floats(4, 7.8), TONES)
def test_the_fast_onset_is_that_of_filtering_the_whole_track(onset_s, tone):
    wave = beeps(onset_s, seconds=10, noise=0.03, **tone)
    recording = run_with(AlertSettings(auditory_hz=tone["hz"]), microphone=wave).recording()
    onset = Trial(recording, check_info(recording.info), listen).onsets["auditory"]
    assert onset.time_s == pytest.approx(whole_track_onset(wave, tone["hz"], onset.level, 2.6), abs=0.0005)


def test_the_fast_onset_on_the_conformance_recordings(shared):
    compared = 0
    for recording in (source.load() for source in find_runs([shared / "conformance" / "runs"])):
        if onset := Trial(recording, check_info(recording.info), listen).onsets.get("auditory"):
            whole = whole_track_onset(
                recording.signals["microphone"], onset.centre_hz, onset.level, onset.time_s - 0.5
            )
            assert onset.time_s == pytest.approx(whole, abs=0.0005), recording.info.run
            compared += 1
    assert compared > 45


THUMP = np.random.default_rng(3).normal(0, 6, 4000) * np.exp(-np.arange(4000) / 600)


@pytest.mark.parametrize(
    "distraction",
    [
        THUMP,
        4 * beeps(0, hz=1700, seconds=0.7, noise=0).values,
        4 * beeps(0, hz=1000, partials=(1, 0.4), seconds=0.7, noise=0).values,  # an overtone in the band
        signal.chirp(np.arange(16_000) / 16_000, 1200, 1, 2800),
    ],
    ids=["thump", "another pitch", "an octave lower", "sweep"],
)
def test_other_sounds_are_no_alert_and_hide_none(distraction):
    assert warning(2000, microphone=mixed(beeps(None), distraction, 4)) is None
    assert warning(2000, microphone=mixed(beeps(7), distraction, 4)) == pytest.approx(7, abs=0.004)


def test_the_same_chime_before_the_start_is_no_alert():
    assert warning(2000, microphone=mixed(beeps(7), beeps(0, seconds=1, noise=0).values, 1)) == pytest.approx(
        7, abs=0.004
    )


def test_two_unnamed_tones_are_told_apart_by_the_lamp_or_not_at_all():
    both = mixed(beeps(7), beeps(0, hz=1200, seconds=1, noise=0).values, 4)
    assert warning(microphone=both, light=lamp(7.07)) == pytest.approx(7, abs=0.004)
    assert "name the alert's as auditory_hz" in run_with(microphone=both).verdict().reason()


@pytest.mark.parametrize("hz", [1000, 2000, 2800])
@pytest.mark.parametrize(
    "noise", ["engine_4-186936", "engine_4-186962", "engine_4-195451", "rain_in_car", "wind"]
)
def test_real_cabin_noise_and_speech(shared, noise, hz):
    def load(name):
        values, rate = soundfile.read(next((shared / "samples" / "audio").glob(f"*{name}*")))
        values = signal.resample_poly(values, 16_000, rate)
        return values / values.std()

    cabin = Waveform(16_000, np.resize(0.05 * load(noise), 160_000))
    talking = mixed(cabin, 0.15 * load("speech"), 2.2)
    assert warning(hz, microphone=talking) is None
    alert = beeps(0, hz=hz, seconds=1.5, noise=0).values
    assert warning(hz, microphone=mixed(talking, alert, 7.3)) == pytest.approx(7.3, abs=0.004)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("hz", [35, 45, 80, 150])
@pytest.mark.parametrize(("rate", "duty"), [(1, 1), (3, 0.6)])
def test_vibration_over_the_bodys_own(hz, named, rate, duty):
    def sensed(onset):
        wave = beeps(onset, hz=hz, rate=rate, duty=duty, sample_hz=1000, noise=0.06, length=0.9)
        wave = mixed(wave, 0.5 * np.sin(2 * np.pi * 12 * TIME), 0)
        return run_with(AlertSettings(haptic_hz=hz if named else None), haptic=wave).verdict().metrics

    assert sensed(7)["ttc_haptic_s"] == pytest.approx(3, abs=0.024)
    assert sensed(None)["warning_time_s"] is None


def test_the_earliest_alert_is_the_warning_and_each_keeps_its_own_figure():
    metrics = run_with(microphone=beeps(7.2), light=lamp(7.0)).verdict().metrics
    figures = [metrics[f"ttc_{kind}_s"] for kind in ("warning", "visual", "auditory")]
    assert figures == pytest.approx([3.0, 3.0, 2.8], abs=0.003)


def test_sound_with_a_time_for_each_sample_is_heard_too():
    wave, run = beeps(7, sample_hz=8000), run_with().recording()
    verdict = evaluate(
        Recording(run.info, {**run.signals, "microphone": Trace(wave.time.round(4), wave.values)})
    )
    assert verdict.metrics["warning_time_s"] == pytest.approx(7, abs=0.004)


@pytest.mark.parametrize(("step", "seen"), [(0.4, True), (0.04, True), (0.008, False), (-0.3, False)])
def test_a_lamp_must_stand_clear_of_the_noise(step, seen):
    steady = Waveform(1000, lamp(None).values + step * ((TIME >= 7) & (TIME < 7.3)))
    onset = lamp_onset(steady, 2, 9)
    assert (onset and onset.time_s) == (pytest.approx(7, abs=0.003) if seen else None)


def test_a_slow_display_is_timed_at_half_brightness():
    wave = Waveform(1000, lamp(None).values + 0.3 * np.clip((TIME - 7) / 0.06, 0, 1))
    assert lamp_onset(wave, 2, 9).time_s == pytest.approx(7.03, abs=0.005)


def test_a_pre_test_recording_gives_the_strongest_partial():
    tone = identify_tone(beeps(0.5, hz=1234, partials=(1, 0.3), seconds=3))
    assert tone.frequency_hz == pytest.approx(1234, abs=2)
    assert identify_tone(beeps(None, seconds=3)) is None


@pytest.mark.parametrize("rate_hz", [50, 100, 1000])
def test_the_low_pass_is_scipys_butterworth_run_both_ways(rate_hz):
    values = np.random.default_rng(4).normal(size=7 * rate_hz).cumsum()
    sections = signal.butter(6, 10, fs=rate_hz, output="sos")
    expected = signal.sosfiltfilt(sections, values, padtype="even", padlen=rate_hz)
    assert low_pass(Trace(np.arange(len(values)) / rate_hz, values)).values == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(("hz", "gain"), [(2, 1), (10, 0.5), (20, 0)])
def test_the_low_pass_has_no_delay_and_halves_10_hz(hz, gain):
    time = np.arange(1000) / 100
    filtered = low_pass(Trace(time, 3 + np.sin(2 * np.pi * hz * time)))
    assert filtered.values[200:800] == pytest.approx(
        3 + gain * np.sin(2 * np.pi * hz * time[200:800]), abs=0.001
    )


@pytest.mark.parametrize(("start", "end", "step"), [(6, 7, -0.1), (6, 7, -0.035), (6, 6.005, 0.4), (6, 6, 5)])
def test_a_shadow_or_a_glint_is_no_lamp(start, end, step):
    disturbance = step * ((start <= TIME) & (end >= TIME))
    assert lamp_onset(Waveform(1000, lamp(None).values + disturbance), 2, 9) is None
    assert lamp_onset(Waveform(1000, lamp(7.5).values + disturbance), 2, 9).time_s == pytest.approx(
        7.5, abs=0.003
    )


@pytest.mark.parametrize(
    ("named", "chime"), [(2000, {"hz": 1000, "partials": (1, 0.4)}), (None, {"hz": 1200})]
)
def test_a_chime_just_before_a_late_alert_does_not_rescue_it(named, chime):
    sound = mixed(beeps(7.95), beeps(0, seconds=0.3, noise=0, **chime).values, 7.55)
    assert warning(named, microphone=sound, light=lamp(8.02)) == pytest.approx(7.95, abs=0.004)
