import struct
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from tests.support import vendors
from trackside.recordings import find_runs, read_recording
from trackside_processors.evaluate import evaluate
from trackside_producers.files.formats import read_file
from trackside_schemas.errors import InputError


@pytest.mark.parametrize("kind", vendors.VENDORS)
def test_one_run_gives_one_verdict_in_every_format(tmp_path, kind):
    expected = evaluate(vendors.reference())
    verdict = evaluate(read_recording(vendors.save(kind, tmp_path)))
    assert (verdict.info.run, verdict.outcome, expected.outcome) == (13, "pass", "pass")
    for metric in ("warning_time_s", "ttc_warning_s"):
        assert verdict.metrics[metric] == pytest.approx(expected.metrics[metric], abs=1e-3)


@pytest.mark.parametrize("kind", ["abd", "mdf4", "mat5", "mat73", "tdms", "parquet"])
def test_a_file_cut_short_is_refused_in_one_line(tmp_path, kind):
    path = vendors.save(kind, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 9 // 10])
    with pytest.raises(InputError, match=rf"^[^\n]*{path.name}: [^\n]*cut short[^\n]*$"):
        read_recording(path)


@pytest.mark.parametrize(("kind", "suffix"), [("csv", ".csv"), ("vbo", ".vbo"), ("vbo", ".wav")])
def test_a_file_that_reads_when_cut_short_never_changes_a_pass(tmp_path, kind, suffix):
    path = vendors.save(kind, tmp_path).with_suffix(suffix)
    whole, ttc = path.read_bytes(), evaluate(read_recording(path)).metrics["ttc_warning_s"]
    outcomes = set()
    for length in np.random.default_rng(0).integers(len(whole) // 2, len(whole), 20):
        path.write_bytes(whole[:length])
        verdict = evaluate(read_recording(path))
        outcomes.add(verdict.outcome)
        if verdict.outcome == "pass":
            assert verdict.metrics["ttc_warning_s"] == pytest.approx(ttc, abs=0.02)
        else:
            assert "data_error" in [violation.code for violation in verdict.violations]
    assert outcomes == {"pass", "invalid"}


def test_a_format_is_known_by_its_content(tmp_path):
    path = vendors.save("mdf4", tmp_path)
    assert read_file(path.rename(path.with_suffix(".csv"))).format == "ASAM MDF"


@pytest.mark.parametrize(("name", "reason"), [("a.vbb", "export the file as VBO"), ("a.mf4", "dSPACE IDF")])
def test_lookalikes_are_refused_by_name(tmp_path, name, reason):
    (tmp_path / name).write_bytes(bytes(range(64)))
    with pytest.raises(InputError, match=reason):
        read_file(tmp_path / name)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_wav_depth_with_an_extensible_header(tmp_path, subtype):
    soundfile.write(tmp_path / "a.wav", [0.5, -0.25], 44_100, subtype, format="WAVEX")
    (table,) = read_file(tmp_path / "a.wav").tables
    assert (table.time.rate_hz, table.columns[0].values.tolist()) == (44_100, [0.5, -0.25])


def test_mdf_samples_marked_invalid_are_holes_and_text_values_are_codes(tmp_path):
    from asammdf import MDF, Signal

    time, states = np.arange(3) / 10, {"val_0": 0, "text_0": "off", "val_1": 1, "text_1": "on"}
    gap = Signal(np.array([3.0, 0, 1]), time, "m", "range", invalidation_bits=np.array([False, True, False]))
    with MDF(version="4.10") as mdf:
        mdf.append([gap, Signal(np.array([0, 1, 1], "u1"), time, name="Time", conversion=states)])
        mdf.save(tmp_path / "a.mf4")
    (table,) = read_file(tmp_path / "a.mf4").tables
    np.testing.assert_equal([column.values for column in table.columns], [[3, np.nan, 1], [0, 1, 1]])
    assert table.time.tolist() == [0, 0.1, 0.2]


def test_an_interrupted_tdms_file_with_latin_1_units(tmp_path):
    from nptdms import ChannelObject, TdmsWriter

    with TdmsWriter(path := tmp_path / "a.tdms") as writer:
        properties = {"unit_string": "@/s", "wf_increment": 0.01, "wf_start_offset": 2.0}
        writer.write_segment([ChannelObject("g", "yaw", np.arange(10.0), properties)])
    data = bytearray(path.read_bytes().replace(b"@/s", b"\xb0/s")[:-20])
    struct.pack_into("<q", data, 12, -1)
    path.write_bytes(data)
    file = read_file(path)
    (column,) = file.tables[0].columns
    assert (column.unit, column.values.tolist(), file.tables[0].time) == ("°/s", [*range(7)], (100, 2))
    assert "interrupted" in file.notes[0]


@pytest.mark.parametrize(
    ("library", "reason"),
    [
        ("raise ModuleNotFoundError(name='nptdms')", 'pip install "trackside[tdms]"'),
        ("import os; os._exit(9)", "crashed"),
    ],
)
def test_a_library_that_is_missing_or_dies_costs_one_line(tmp_path, library, reason):
    path = vendors.save("tdms", tmp_path / "runs")
    (tmp_path / "nptdms.py").write_text(library)
    done = subprocess.run(
        [sys.executable, "-m", "trackside", "inspect", path, vendors.save("parquet", tmp_path / "more")],
        env={"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and reason in done.stderr and done.stderr.count("\n") == 1
    assert "sv_speed_mph" in done.stdout


def test_every_conformance_recording_loads(shared):
    assert [source.load().info.run for source in find_runs([shared / "conformance/runs"])] == [*range(1, 67)]
