import datetime as dt

import numpy as np
import pytest

from trackside_schemas.run import Conditions


def test_sessions_above_fill_in_key_by_key(run):
    run.put("../../session.toml", 'lab = "far"\ndriver = "far"\n[conditions]\nwind_speed_mps = 12\n')
    run.put("../session.toml", 'driver = "near"\n[vehicle]\nmake = "M"\n[conditions]\nvisibility_km = 9\n')
    info = run.keys('[vehicle]\nmodel = "3"\n[conditions]\nwind_speed_kph = 36\n').read().info
    assert (info.lab, info.driver, str(info.vehicle)) == ("far", "near", "M 3")
    assert info.conditions == Conditions(wind_speed_mps=10, visibility_km=9)


def test_a_file_pasted_from_a_document_and_saved_by_notepad(run):
    text = "Rig\xa0= “é 1”\r\nSESSION = 2026-03-02\r\nrun = '13'\r\nscenario = ' FCW_Stopped'\r\n"
    text += 'notes = "True “story”"\r\n[Conditions]\r\nbad_weather = True\r\n'
    info = run.put("run.toml", text.encode("utf-16")).read().info
    assert (*info.id, info.scenario, info.notes) == ("é 1", "2026-03-02", 13, "fcw-stopped", "True “story”")
    assert info.conditions.bad_weather is True


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ('weather = "light rain"', Conditions(bad_weather=True)),
        ('weather = "Clear"', Conditions(bad_weather=False)),
        ("visibility_m = 4000", Conditions(visibility_km=4)),
        ("wind_speed_mph = 25", Conditions(wind_speed_mps=11.176)),
        ("air_temperature_f = 104", Conditions(air_temperature_c=40)),
    ],
)
def test_synonyms(run, line, expected):
    assert run.keys(f"[conditions]\n{line}\n").read().info.conditions == expected


def test_the_labs_own_keys_are_kept(run):
    info = (
        run.keys('track = "north"\ndate = 2026-03-02\n[vehicle]\ncolour = "red"\n[tyres]\nbar = 2.4\n')
        .read()
        .info
    )
    assert info.extra == {"track": "north", "vehicle.colour": "red", "tyres.bar": "2.4"}
    assert info.date == dt.date(2026, 3, 2)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ("[conditions]\nwind_sped_mps = 12", "did you mean 'wind_speed_mps'"),
        ("[conditions]\nwind_speed = 12", "no key 'wind_speed'"),
        ("[condition]\nwind_speed_mps = 12", "did you mean 'conditions'"),
        ("[alert]\nauditory = 2000", "did you mean 'auditory_hz'"),
        ("wind_speed_mps = 12", "belongs under [conditions]"),
        ("[site]\nbad_weather = true", "belongs under [conditions]"),
        ('[vehicle]\nwaive = ["throttle"]', "belongs at the top"),
        ('[conditions]\nweather = "no rain"', "cannot tell"),
        ("[conditions]\nwind_speed_mps = 1\nwind_speed_mph = 30", "second, different value"),
        ("[conditions]\nwind_speed_mps = nan", "give a number"),
        ('[conditions]\nwind_speed_mps = "calm"', "conditions.wind_speed_mps: expected a number"),
        ('waive = ["throtle"]', "no check 'throtle'"),
        ("driver = Ann", "line 5"),
        ("[alert]\nauditory_hz = 200", "may be cut short"),
        ('[alert]\nauditory_recording = "absent.wav"', "absent.wav"),
    ],
)
def test_a_slip_is_refused_and_named(run, keys, reason):
    assert reason in run.keys(keys).refusal()


def test_a_slip_in_a_session_names_that_file(run):
    assert "session.toml: there is no key 'scenaro'" in run.put("../session.toml", 'scenaro = "x"').refusal()


def test_a_parameter_outside_its_table_is_refused(run):
    text = 'rig = "a"\nsession = "s"\nrun = 1\nscenario = "fmvss127-stopped"\ncruise_control = true\n'
    assert "under [parameters]" in run.put("run.toml", text + "[parameters]\nsv_speed_kph = 40").refusal()


def test_a_pretest_recording_gives_the_frequency_and_is_not_run_data(run):
    time = np.arange(16_000) / 8000
    noise = np.random.default_rng(1).normal(0, 0.01, len(time))
    run.put("../session.toml", "[alert]\nauditory_hz = 900\n")
    run.put("microphone.wav", noise + (time > 0.5) * np.sin(2 * np.pi * 1830 * time) / 2)
    recording = run.keys('[alert]\nauditory_recording = "microphone.wav"\n').read()
    assert recording.info.alert.auditory_hz == pytest.approx(1830, abs=3)
    assert list(recording.signals) == ["range"]
    assert "no clear tone" in run.put("microphone.wav", noise[1:]).refusal()
