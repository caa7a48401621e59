import numpy as np
import pytest

from tests.support.stored import info, keep, query, recording, verdict
from trackside_schemas.errors import StoreError
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.verdict import PARTIAL

COUNT = "SELECT count(*) FROM samples WHERE channel = 'range'"


def test_samples_come_back_bit_for_bit(store):
    odd = np.array([0x7FF8000000000123, 0xFFF8000000000000, 1, 1 << 63], np.uint64).view(np.float64)
    signals = {
        "range": Trace(np.arange(4) / 3, odd),
        "microphone": Waveform(44100.5, np.array([np.nan, np.inf, -0.0, 1e-45], np.float32), start_s=-1 / 3),
    }
    sent = Recording(info(), signals)
    back = store.recording(keep(store, sent))
    assert (back.data_hash, back.info) == (sent.data_hash, sent.info)
    assert back.signals["range"].values.tobytes() == odd.tobytes()


def test_a_run_with_no_samples_at_all_is_kept(store):
    assert store.recording(keep(store, Recording(info(), {}))).signals == {}


def test_the_view_gives_each_sample_its_time(store):
    signals = {"range": Trace([0.0, 0.3], [9.0, 8.0]), "light": Waveform(4, [0.5, 1.5, 2.5], start_s=1.0)}
    keep(store, Recording(info(7), signals))
    keep(store, recording(8))
    assert query(store, "SELECT * EXCLUDE (rig, session) FROM samples WHERE run = 7 ORDER BY time_s") == [
        (7, "range", 0.0, 9.0),
        (7, "range", 0.3, 8.0),
        (7, "light", 1.0, 0.5),
        (7, "light", 1.25, 1.5),
        (7, "light", 1.5, 2.5),
    ]


def test_writing_again_leaves_the_file_alone(store):
    keep(store, recording())
    before = {path: path.stat().st_ino for path in store.path.glob("samples/*/*")}
    keep(store, recording())
    assert {path: path.stat().st_ino for path in store.path.glob("samples/*/*")} == before


def test_verdict_and_samples_may_come_in_either_order(store):
    sent = recording()
    judged = verdict(data_hash=sent.data_hash)
    store.add([judged])
    assert not store.has_samples(judged.run_id, judged.take)
    with pytest.raises(StoreError, match="none have arrived"):
        store.recording(judged)
    store.write_samples(judged.run_id, judged.take, sent.signals)
    assert store.has_samples(judged.run_id, judged.take)
    assert query(store, COUNT) == [(50,)]


def test_the_fullest_part_shows_until_the_whole_take_arrives(store):
    whole = recording()
    run_id, broken_off = whole.info.id, verdict(broke=["data_error"], revision=PARTIAL)
    for samples in (9, 30, 20):
        store.write_samples(run_id, "take", recording(samples=samples).signals, partial=True)
    store.add([broken_off])
    assert not store.has_samples(run_id, "take")
    assert query(store, COUNT) == [(30,)]
    assert len(store.recording(broken_off).signals["range"].values) == 30
    with pytest.raises(StoreError, match="not all that was judged"):
        store.recording(verdict(data_hash=whole.data_hash))
    judged = keep(store, whole)
    store.write_samples(run_id, "take", recording(samples=90).signals, partial=True)
    assert query(store, COUNT) == [(50,)]
    assert store.recording(judged).data_hash == whole.data_hash


@pytest.mark.parametrize("second_take", ["take", "another"])
def test_different_data_is_kept_beside_the_current(store, second_take):
    first = keep(store, recording(samples=10))
    second = keep(store, recording(samples=20), take=second_take)
    assert query(store, COUNT) == [(10,)]
    assert [store.recording(one).data_hash for one in (first, second)] == [first.data_hash, second.data_hash]


def test_damaged_samples_are_never_handed_out(store):
    judged = keep(store, recording())
    [path] = store.path.glob("samples/*/1_*")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(StoreError, match=path.name):
        store.recording(judged)


def test_asking_for_one_run_opens_no_other_runs_file(store):
    for run in (1, 2, 3):
        keep(store, recording(run))
    for path in store.path.glob("samples/*/[13]_*"):
        path.write_bytes(b"unreadable")
    assert query(store, COUNT + " AND rig = 'rig-1' AND session = 'day-1' AND run = 2") == [(50,)]
