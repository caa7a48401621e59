import re
import tomllib

import pytest

from tests.support import vendors
from trackside.cli import main
from trackside.recordings import read_recording


@pytest.fixture
def inspect(capsys):
    def run(*words, status=0):
        assert main(["inspect", *map(str, words)]) == status
        return "".join(capsys.readouterr())

    return run


def rows(output):
    """Each column's name, then its unit if it has one, its rate, duration and count."""
    table = output.partition("─\n")[2].partition("\n\n")[0]
    return [re.split(r"\s{2,}", line) for line in table.splitlines() if "  " in line]


# Counts, units and rates as each file's publisher lists them. A time axis is not a column of an MDF file.
@pytest.mark.parametrize(
    ("name", "count", "row"),
    [
        ("vbo/vbox3i_100hz_imu_can.vbo", 49, ["YawRate", "°/s", "100", "18.320", "1833"]),
        ("vbo/vbox3i_100hz_imu_can.vbo", 49, ["VB3i_AD4", "volts", "100"]),
        ("vbo/racechrono_10hz.vbo", 27, ["velocity", "kmh", "10", "1038.900", "10390"]),
        ("following/openacc_zalazone_dynamic_part7.csv", 42, ["Speed1", "10", "98.900", "990"]),
        ("mdf/NI_RealTypes.mdf", 4, ["Counter_DOUBLE_BE", "10", "20.100", "202"]),
        ("mdf/Vector_CANape.MF4", 6, ["channel3", "100", "10.180", "1019"]),
        ("mdf/dSPACE_Bookmarks.mf4", 1, ["Signal", "1000", "0.359", "360"]),
        ("mdf/dSPACE_CaptureBlocks.mf4", 3, ["Model Root/SigGenOut", "200"]),
        ("mdf/dSPACE_LinearConversion.mf4", 1, ["Signal_LinearConversion", "Feet", "1000", "0.004", "5"]),
        ("mdf/dSPACE_RealTypes.mf4", 2, ["Signal_IEEE64", "1000", "0.999", "1000"]),
        ("mdf/dSPACE_Value2TextConversion.mf4", 1, ["Signal_Value2TextConversion", "1000", "0.004", "5"]),
        ("tdms/big_endian.tdms", 2, ["Phase sweep", "1000", "3.500", "3500"]),
        ("tdms/raw1.tdms", 7, ["Seventh Cha", "Volts", "50000", "0.040", "2000"]),
        ("audio/speech_voice.wav", 1, ["track 1", "48000", "4.949"]),
    ],
)
def test_real_files(inspect, shared, name, count, row):
    shown = rows(inspect(shared / "samples" / name))
    assert len(shown) == count and row in [cells[: len(row)] for cells in shown]


def test_raw_can_frames_are_refused_as_such(inspect, shared):
    assert "raw CAN frames only" in inspect(shared / "samples/mdf/canedge_raw_can.MF4", status=1)


def test_real_sounds(inspect, shared):
    audio = shared / "samples/audio"
    tones = {"esc50_alarm_4-189332-A-37": 2048, "openpilot_warning_immediate": 2752}
    for name, hertz in tones.items():
        found = re.search(r"(\d+) Hz, \d+ dB above the noise", inspect(audio / f"{name}.wav"))
        assert int(found[1]) == pytest.approx(hertz, abs=5)
    noises = sorted(path for kind in ("engine", "rain", "wind") for path in audio.glob(f"esc50_{kind}*"))
    output = inspect(*noises)
    assert output.count("No clear tone") == len(re.findall(r"44100 +5\.000", output)) == 7


def test_the_draft_pasted_into_a_session_reads_the_run(inspect, tmp_path):
    path = vendors.save("vbo", tmp_path)
    (tmp_path / "session.toml").write_text(vendors.SESSION)
    draft = inspect(path, path.with_suffix(".wav"), "--draft")
    assert tomllib.loads(draft)["channels"] == {
        "preset": "vbox", "pov_yaw_rate": "Target yaw", "microphone": {"file": "*.wav"},
    }  # fmt: skip
    (tmp_path / "session.toml").write_text(vendors.SESSION + draft)
    assert {"sv_speed", "pov_speed", "microphone"} <= read_recording(path).signals.keys()
    assert "need nothing more" in inspect(tmp_path)


def test_the_draft_never_guesses_a_unit_or_a_coding(inspect, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "Time,EgoSpeed,TargetSpeed [kph],Range [mph],RTK\n0,1,2,3,4\n1,1,2,3,4\n"
    )
    assert tomllib.loads(inspect(path, "--draft"))["channels"] == {
        "time": {"source": "Time", "unit": "?"},
        "range": {"source": "Range", "unit": "?"},
        "sv_speed": {"source": "EgoSpeed", "unit": "?"},
        "pov_speed": "TargetSpeed",
        "gps_fix": {"source": "RTK", "coding": "?"},
    }
