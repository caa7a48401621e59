"""A tape fed in batches holds the newest stretch of the whole recording."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trackside_processors.live.tape import MOTION_KEPT_S, WAVES_KEPT_S, Tape
from trackside_schemas.batches import BATCH_SCHEMA, cut, to_batch
from trackside_schemas.errors import WireError
from trackside_schemas.recording import Trace, Waveform
from trackside_schemas.rows import Rows

RANDOM = np.random.default_rng(1)
WHOLE = {
    "range": Trace(np.arange(3000) / 100, RANDOM.normal(size=3000)),
    "throttle": Trace(np.cumsum(RANDOM.uniform(0.01, 0.4, 140)), RANDOM.normal(size=140)),
    "microphone": Waveform(2000, RANDOM.normal(size=60_000)),
}


def taped(*batches):
    tape = Tape()
    for batch in batches:
        tape.trim()
        tape.add(Rows.of(batch if isinstance(batch, pa.RecordBatch) else to_batch(batch)))
    return tape


@given(seconds=st.floats(0.15, 5), read_every=st.integers(1, 200))
def test_however_it_is_cut_and_however_seldom_it_is_read(seconds, read_every):
    tape = Tape()
    for count, stretch in enumerate(cut(WHOLE, seconds), 1):
        tape.add(Rows.of(to_batch(stretch)))
        tape.trim()
        if count % read_every == 0:
            assert tape["range"].end_s == stretch["range"].end_s
    assert tape["range"].end_s - tape["range"].start_s == pytest.approx(MOTION_KEPT_S, abs=0.011)
    for name, whole in WHOLE.items():
        np.testing.assert_array_equal(tape[name].values, whole.values[-len(tape[name].values) :])
        assert tape[name].end_s == pytest.approx(whole.end_s) == tape.ends_s[name]
    assert WAVES_KEPT_S <= tape["microphone"].end_s - tape["microphone"].start_s < WAVES_KEPT_S + 2 * seconds


def test_a_batch_may_be_a_slice_and_may_name_a_channel_twice():
    batches = [to_batch(stretch) for stretch in cut({"range": WHOLE["range"]}, 1)]
    tape = taped(pa.concat_batches(batches[:4]).slice(1, 2))
    np.testing.assert_array_equal(tape["range"].values, WHOLE["range"].values[100:300])


def test_a_clock_that_jumps_back_starts_the_trace_afresh():
    tape = taped({"range": Trace([5, 6], [50, 60])}, {"range": Trace([1, 2], [10, 20])})
    assert tape["range"].values.tolist() == [10, 20]


def test_a_channel_that_stopped_long_ago_is_remembered_and_an_unknown_one_is_not():
    once = Trace([0], [1])
    tape = taped({"gate": once, "tyre_pressure": once}, *cut({"range": WHOLE["range"]}))
    assert (tape["gate"].values.tolist(), tape.get("tyre_pressure")) == ([1], None)


@pytest.mark.parametrize(
    "row",
    [{"time": [0.0, 1.0], "values": [1.0]}, {"wave": [1.0], "start_s": 0.0}, {"wave": [1.0], "rate_hz": 9.0}],
)
def test_a_row_that_is_no_signal_is_refused(row):
    with pytest.raises(WireError, match="needs"):
        Rows.of(pa.RecordBatch.from_pylist([{"channel": "light"} | row], BATCH_SCHEMA))
