import numpy as np
import pytest

from trackside_schemas.recording import Trace, Waveform

SOUND = np.sin(np.arange(16_000) / 3).astype(np.float32)


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def test_sign_scale_offset_unit_and_shift(run):
    run.put("motion.csv", table("Stamp,D [V]", (0, 500), (1, 2)))
    run.keys(
        '[channels]\ntime = { source = "Stamp", unit = "ms" }\n'
        'range = { source = "d", sign = -1, scale = 10, offset = 100, unit = "ft", shift_s = -0.25 }'
    )
    trace = run.read().signals["range"]
    assert trace.time.tolist() == [-0.25, 0.25]
    assert trace.values == pytest.approx([90 * 0.3048, 80 * 0.3048])


def test_the_labs_unit_beats_the_files_which_beats_a_presets(run):
    run.put("motion.csv", table("time [s],velocity [mph],LngRsv_tg1", (0, 1), (10, 10), (7, 7)))
    assert run.keys('[channels]\npreset = "vbox"').values("sv_speed")[0] == pytest.approx(4.4704)
    assert run.values("range")[0] == 7
    assert run.keys('[channels]\npreset = "vbox"\nsv_speed.sign = -1').values("sv_speed")[0] < -4.4
    assert run.keys('[channels]\npreset = "vbox"\nsv_speed.unit = "km/h"').values("sv_speed")[0] == 10 / 3.6


def test_a_loggers_conversion_is_not_applied_to_a_column_in_our_own_layout(run):
    assert run.keys('[channels]\nrange = { source = "D", scale = 10 }').values("range")[0] == 30.5


def test_fix_codes(run):
    run.put("motion.csv", table("time [s],Mode", range(7), (4, 5, 6, 16, 28, 29, 30)))
    assert run.keys('[channels]\ngps_fix = { source = "Mode", coding = "oxts" }').values("gps_fix") == [
        1, 5, 4, 4, 5, 4, 1,
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("raw", "keys", "flag"),
    [
        ((0.02, 0, 4.9), "", [0, 0, 1]),
        (("off", "FALSE", "True"), "", [0, 0, 1]),
        ((3, 1, 2), "turn_signal.on = [1, 2]", [0, 1, 1]),
        ((5, 5, 0), "turn_signal = { sign = -1, threshold = -2.5 }", [0, 0, 1]),
    ],
)
def test_flags(run, raw, keys, flag):
    run.put("motion.csv", table("time [s],turn_signal", range(3), raw))
    assert run.keys(f"[channels]\n{keys}").values("turn_signal") == flag


def test_a_flag_of_several_codes_is_not_guessed(run):
    assert "on = [" in run.put("motion.csv", table("time [s],turn_signal", range(3), (0, -1, 1))).refusal()


def test_a_repeated_name_must_be_chosen(run):
    run.put("motion.csv", table("time [s],D [m],D [m]", (0, 1), (1, 1), (2, 2)))
    assert 'source = "D#1"' in run.keys('[channels]\nrange = "D"').refusal()
    assert run.keys('[channels]\nrange = "D#2"').values("range") == [2, 2]


def test_a_promised_channel_that_is_absent_is_a_hole_unless_dropped(run):
    run.put("../session.toml", '[channels]\nmicrophone = { file = "*.wav" }')
    assert np.isnan(run.values("microphone")).all()
    assert list(run.keys("[channels]\nmicrophone = false").read().signals) == ["range"]


def test_a_sensor_is_a_waveform_only_when_evenly_sampled(run):
    time = np.round(np.arange(3000) / 3000 + 0.5, 5)
    light = run.put("lamp.csv", table("time [s],light", time, time)).read().signals["light"]
    assert isinstance(light, Waveform) and (light.rate_hz, light.start_s) == (3000, 0.5)
    time = np.delete(time, range(100, 110))
    assert isinstance(run.put("lamp.csv", table("time [s],light", time, time)).read().signals["light"], Trace)


def test_a_sensor_in_every_other_row_has_half_the_rate(run):
    run.put("lamp.csv", table("time [ms],light", range(100), [1, ""] * 50))
    assert run.read().signals["light"].rate_hz == 500


def test_stereo(run):
    for pair in ((SOUND, SOUND / 2), (SOUND * 0, SOUND)):
        assert run.put("microphone.wav", np.stack(pair, 1)).values("microphone") == SOUND.tolist()
    run.put("microphone.wav", np.stack((SOUND, np.linspace(0, 1, len(SOUND))), 1))
    assert 'source = "track 1"' in run.refusal()
    signals = run.keys('[channels]\nmicrophone = "track 1"\nlight = "track 2"').read().signals
    assert (signals["microphone"].values[1], signals["light"].values[-1]) == (SOUND[1], 1)


def test_a_data_file_that_gives_nothing_is_not_passed_over(run):
    run.put("notes.txt", "Dry, 20 C\nAll fine").put("photo.jpg", b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\1\0\0")
    assert "cabin.wav gives no channel" in run.put("cabin.wav", SOUND).refusal()
    assert list(run.keys('[files]\nignore = "cabin.*"').read().signals) == ["range"]


def test_files_on_different_clocks(run):
    run.put("motion.csv", table("time [s],range [m]", (780, 782), (9, 9))).put("microphone.wav", SOUND)
    assert "clocks differ" in run.refusal()
    assert run.keys("[channels]\ntime.from_zero = true").read().signals["range"].time.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('sv_sped = "v"', "did you mean 'sv_speed'"),
        ("range = { sing = -1 }", "did you mean 'sign'"),
        ('range = { unit = "?" }', '"m", "ft"'),
        ('gps_fix = "Mode"', "add coding"),
        ('preset = "vbx"', "oxts, vbox, abd"),
        ('brake_force = "Pedal forse"', "but has 'Pedal force'"),
    ],
)
def test_a_slip_in_the_map_is_refused(run, keys, reason):
    run.put("motion.csv", table("time [s],range [m],Pedal force [N]", (0, 1), (9, 9), (0, 0)))
    assert reason in run.keys(f"[channels]\n{keys}").refusal()
