import pytest

from trackside.recordings import read_recording
from trackside.simulation import possible_faults, simulate
from trackside_producers.files import write_recording
from trackside_producers.simulator.options import Behaviour, Sensors
from trackside_schemas.errors import InputError

QUICK = Sensors(sound_hz=8000)


@pytest.mark.parametrize(
    ("scenario", "channels", "diagnosis"),
    [
        ("fcw-stopped", "sv_speed.scale = 3.6", "'sv_speed' contradicts range.* in km/h, not m/s"),
        ("fcw-slower", "sv_speed.scale = 2.237\npov_speed.scale = 2.237", 'and pov_speed unit = "mph"'),
        ("fcw-slower", "pov_speed.scale = 3.6", "'pov_speed' contradicts .* km/h"),
        ("cib-stp-25", 'sv_speed.unit = "km/h"', "in m/s, not km/h"),
        ("cib-stopped-25", "range.scale = 3.281", "'range' contradicts .* in ft, not m"),
        ("cib-stopped-25", "sv_ax.sign = -1", "'sv_ax' contradicts sv_speed.*opposite sign.*sign = 1"),
        ("cib-stopped-25", 'sv_ax.unit = "g"', r"in m/s\^2, not g"),
        ("fcw-decelerating", "pov_ax.scale = -0.102", "'pov_ax'.* in g, .* and has the opposite sign"),
        ("cib-stopped-25", "throttle.scale = 100", "percentage"),
        ("ldw-solid-left", "sv_speed.scale = 3.6", "at 2.. km/h"),
        ("ldw-solid-left", "lane_velocity.sign = -1", "contradicts lane_distance"),
    ],
)
def test_a_wrong_unit_or_sign_is_named(tmp_path, scenario, channels, diagnosis):
    write_recording(simulate(scenario, sensors=QUICK), tmp_path)
    (tmp_path / "session.toml").write_text(f"[channels]\n{channels}")
    with pytest.raises(InputError, match=diagnosis):
        read_recording(tmp_path)


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [
        ("cib-decelerating-35", {}),
        ("ldw-botts-right", {}),
        ("static-zero", {}),
        ("fmvss127-stopped", {"sv_speed_kph": 10}),
        ("fmvss127-slower", {"sv_speed_kph": 53}),  # closes at 1/1.609 of its speed, like mph for km/h
        ("fmvss127-decelerating", {"sv_speed_kph": 80, "headway_m": 12, "pov_decel_g": 0.5}),
    ],
)
def test_bad_driving_crashes_and_dead_sensors_all_load(tmp_path, scenario, parameters):
    runs = [{"faults": [fault]} for fault in possible_faults(scenario, parameters)]
    for options in (*runs, {"behaviour": Behaviour(braking_ttc_s=None)}):
        recording = simulate(scenario, parameters=parameters, sensors=QUICK, **options)
        write_recording(recording, tmp_path)
        assert read_recording(tmp_path).fingerprint == recording.fingerprint
    for dead in recording.signals.keys() & {"pov_speed", "sv_ax", "range"}:
        (tmp_path / "session.toml").write_text(f"[channels]\n{dead}.scale = 1e-9")
        assert abs(read_recording(tmp_path).signals[dead].values).max() < 1e-6
