"""The spool: on disk before the network, whole after a crash, and loud when the disk is full."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.messages import simulated
from trackside import Rig, Waveform
from trackside.broker import free_port
from trackside_producers.outgoing import Outgoing
from trackside_producers.spool import Spool
from trackside_schemas import wire
from trackside_schemas.assembly import Assembly
from trackside_schemas.errors import InputError, SpoolError

RUN = {"rig": "rig-1", "session": "day", "run": 1, "scenario": "fcw-stopped"}


@pytest.fixture
def rig(tmp_path):
    """Nothing listens at its broker's address."""
    with Rig.connect(f"127.0.0.1:{free_port()}", tmp_path) as offline:
        yield offline


def spooled(folder):
    """What a rig that opened this spool would send."""
    spool, recordings = Spool(folder), []
    for take in spool.takes():
        assembly = Assembly(take.take)
        for message in Outgoing(take).messages():
            assembly.add(wire.decode(message.headers, message.value).body)
        assert assembly.complete
        recordings.append(assembly.recording())
    spool.close()
    return recordings


def test_recording_needs_no_broker_and_runs_outlive_the_rig(rig, tmp_path):
    for _ in range(2):
        rig.publish(simulated())
    rig.replay(simulated(run=2), speed=1e9)
    assert (rig.wait(0.1), rig.pending) == (False, 2)
    rig.close()
    assert [one.fingerprint for one in spooled(tmp_path)] == [simulated(run=n).fingerprint for n in (1, 2)]


def test_a_journal_torn_at_any_byte_gives_the_batches_before_the_tear(rig, tmp_path):
    with rig.run(**RUN) as run:
        for second in range(3):
            run.send(time=second, range=100 - second)
    rig.close()
    (path,) = tmp_path.glob("*.run")
    whole, lengths = path.read_bytes(), []
    for size in range(0, len(whole) + 1, 7):
        path.write_bytes(whole[:size])
        ranges = [
            value for one in spooled(tmp_path) for signal in one.signals.values() for value in signal.values
        ]
        assert ranges == [100, 99, 98][: len(ranges)]
        lengths.append(len(ranges))
    assert lengths == sorted(lengths)
    assert set(lengths) == {0, 1, 2, 3}


def test_damage_in_mid_file_makes_a_data_error_and_the_file_is_kept(rig, tmp_path):
    rig.publish(simulated())
    rig.close()
    (path,) = tmp_path.glob("*.run")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    (tmp_path / "2-zeroed.run").write_bytes(bytes(5000))  # as a power cut can leave
    (recording,) = spooled(tmp_path)
    assert "damaged" in recording.info.fault
    assert [copy.read_bytes() for copy in tmp_path.glob("*.damaged")] == [content]


def test_an_interrupted_replay_leaves_no_stump(rig, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rig.replay(simulated(), sleep=interrupt)
    assert (rig.pending, list(tmp_path.glob("*.run"))) == (0, [])


def test_a_backlog_goes_in_few_large_messages(rig, tmp_path):
    rig.replay(simulated(), speed=1e9)
    rig.close()
    spool = Spool(tmp_path)
    assert len(list(Outgoing(spool.takes()[0]).messages())) == 3
    spool.close()


def test_a_spool_of_format_1_still_opens_whole(tmp_path):
    (recording,) = spooled(
        shutil.copytree(Path(__file__).parents[1] / "fixtures/spool-v1", tmp_path / "spool")
    )
    assert (recording.info.id, recording.info.source) == (("rig-1", "day", 1), "simulated")
    values = {name: signal.values.tolist() for name, signal in recording.signals.items()}
    assert values == {"range": [0.02] * 10, "gps_fix": [4] * 10, "light": [0.25] * 10}


def test_a_spool_has_one_owner(rig, tmp_path):
    with pytest.raises(SpoolError, match="another process"):
        Spool(tmp_path)


def test_a_newer_spool_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "1-abc.run").write_bytes(b"TRKJRNL\x02 and more")
    with pytest.raises(InputError, match="newer Trackside"):
        Spool(tmp_path)
    assert path.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_is_a_loud_error_and_keeps_what_was_recorded(tmp_path):
    program = f"""
import resource, trackside
from trackside_schemas.batches import cut
recording = trackside.simulate("fcw-stopped")
with trackside.Rig.connect("127.0.0.1:{free_port()}", {str(tmp_path)!r}) as rig:
    resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))
    with rig.run(recording.info) as run:
        for stretch in cut(recording.signals):
            run.send(**stretch)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert "SpoolError" in done.stderr
    assert "THIS RUN IS NOT BEING RECORDED" in done.stderr
    assert 1 < spooled(tmp_path)[0].end_s < 2


@pytest.mark.parametrize(
    ("samples", "complaint"),
    [
        ({"time": [0.5], "range": [1]}, "range goes back in time"),
        ({"time": [2, 3], "range": [1]}, "2 times for 1 values"),
        ({"time": [2], "rnage": [1]}, "no channel 'rnage'"),
        ({"range": [1]}, "no clock"),
        ({"time": [np.nan], "range": [1]}, "not a number"),
        ({"time": [602], "range": [1]}, "past the limits"),
        ({"light": Waveform(2000, [0], 5)}, "changes its rate"),
    ],
)
def test_samples_that_a_worker_would_refuse_are_refused_at_once(rig, samples, complaint):
    with rig.run(**RUN) as run:
        run.send(time=1, range=9, light=Waveform(1000, [0, 0], 1))
        with pytest.raises(InputError, match=complaint):
            run.send(**samples)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [({"scenario": "fcw"}, "no scenario"), ({"run": -1}, "run"), ({"conditions": {"wind": 12}}, "no 'wind'")],
)
def test_a_run_that_could_not_be_judged_is_refused_before_it_is_driven(rig, fields, complaint):
    with pytest.raises(InputError, match=complaint):
        rig.run(**RUN | fields)


def test_an_abandoned_run_carries_its_reason(rig, tmp_path):
    with rig.run(**RUN) as run:
        run.abandon("Range is in feet")
    rig.close()
    assert spooled(tmp_path)[0].info.fault == "Range is in feet"
