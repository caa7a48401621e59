"""The wire format: lossless, open to any Arrow writer, and safe against anything else."""

import itertools
import json
import random

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.messages import messages, simulated
from trackside_processors.evaluate import evaluate
from trackside_schemas import wire
from trackside_schemas.assembly import Assembly
from trackside_schemas.batches import BATCH_SCHEMA, cut, from_batches, to_batch
from trackside_schemas.errors import WireError
from trackside_schemas.events import decode_event, encode_event
from trackside_schemas.limits import MAX_MESSAGE_BYTES
from trackside_schemas.recording import Recording, Trace, Waveform

BATCH = messages(simulated())[3]


def assembled(sent):
    decoded = [wire.decode(message.headers, message.value) for message in sent]
    assembly = Assembly(decoded[0].take)
    for one in decoded:
        assembly.add(one.body)
    assert assembly.complete
    return assembly.recording()


def stream(rows, schema=BATCH_SCHEMA, **options):
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_batch(pa.RecordBatch.from_pylist(rows, schema))
    return sink.getvalue().to_pybytes()


def with_header(name, value):
    return list((dict(BATCH.headers) | {name: value}).items())


@given(
    st.sampled_from(["fcw-decelerating", "cib-slower-45-20", "ldw-dashed-right"]),
    st.sampled_from([(), ("sv_yaw_rate",), ("data_error",)]),
    st.floats(0.013, 30),
    st.randoms(use_true_random=True),
)
def test_the_verdict_is_the_same_however_the_run_is_cut_ordered_and_repeated(scenario, faults, seconds, dice):
    recording = simulated(scenario, faults=faults)
    sent = messages(recording, seconds)
    sent += dice.sample(sent, 3)
    dice.shuffle(sent)
    assert evaluate(assembled(sent)) == evaluate(recording)


@given(st.data())
def test_each_channel_may_be_cut_at_places_of_its_own(data):
    recording, batches = simulated(), []
    for name, signal in recording.signals.items():
        edges = [0, *sorted(data.draw(st.sets(st.integers(1, len(signal.values) - 1), max_size=4))), None]
        for first, last in itertools.pairwise(edges):
            if isinstance(signal, Trace):
                batches.append(to_batch({name: Trace(signal.time[first:last], signal.values[first:last])}))
            else:
                piece = Waveform(signal.rate_hz, signal.values[first:last], first / signal.rate_hz)
                batches.append(to_batch({name: piece}))
    assert evaluate(Recording(recording.info, from_batches(batches))) == evaluate(recording)


def test_a_batch_is_a_plain_arrow_stream():
    table = pa.ipc.open_stream(BATCH.value).read_all()
    assert {"sv_speed", "microphone"} <= set(table["channel"].to_pylist())


def test_another_writers_nulls_and_field_names_are_accepted():
    item = pa.field("element", pa.float64(), nullable=False)
    schema = BATCH_SCHEMA.set(1, pa.field("time", pa.list_(item)))
    rows = [
        {"channel": "range", "time": [0, 0.01], "values": [9.5, None]},
        {"channel": "light", "start_s": 0.5, "rate_hz": 1000, "wave": [1, 2]},
    ]
    signals = from_batches(wire.decode(BATCH.headers, stream(rows, schema)).body.batches)
    np.testing.assert_equal(signals["range"].values, [9.5, np.nan])
    assert signals["light"].time.tolist() == [0.5, 0.501]


def test_missing_samples_of_a_waveform_become_a_hole_and_not_a_shift():
    pieces = [to_batch({"light": Waveform(10, [1, 2], start)}) for start in (0, 0.4)]
    np.testing.assert_equal(from_batches(pieces)["light"].values, [1, 2, np.nan, np.nan, 1, 2])


@pytest.mark.parametrize("ppm", [-200, 200])
def test_a_drifting_sound_card_stays_within_a_millisecond_of_the_rigs_clock(ppm):
    starts = np.arange(300) * 0.1 * (1 + ppm / 1e6)
    wave = from_batches(
        [to_batch({"microphone": Waveform(8000, np.full(800, n), at)}) for n, at in enumerate(starts)]
    )["microphone"]
    assert wave.time[np.argmax(wave.values == 299)] == pytest.approx(starts[299], abs=0.001)


def test_the_highest_rate_is_cut_small_enough_for_a_message():
    stretches = list(cut({"microphone": Waveform(200_000, np.zeros(2_000_000))}, seconds=10))
    assert max(to_batch(stretch).nbytes for stretch in stretches) < MAX_MESSAGE_BYTES
    assert sum(len(stretch["microphone"].values) for stretch in stretches) == 2_000_000


@pytest.mark.parametrize(
    ("headers", "value", "reason"),
    [
        (None, b"hello", "header `version`"),
        (with_header("version", b"2"), BATCH.value, "upgrade"),
        (with_header("kind", b"middle"), BATCH.value, "`kind`"),
        (with_header("kind", b"start"), b"{}", "not a run's start"),
        (with_header("take", b"../../x"), BATCH.value, "`take`"),
        (with_header("rig", b"\xff"), BATCH.value, "do not name a run"),
        (with_header("seq", b"99999999"), BATCH.value, "at most 65536 batches"),
        (BATCH.headers, b"time,speed\n", "not an Arrow"),
        (BATCH.headers, BATCH.value[:-500], "corrupt"),
        (BATCH.headers, stream([{"speed": 1.0}], pa.schema({"speed": pa.float64()})), "wrong schema"),
        (
            BATCH.headers,
            stream([{"channel": "light", "wave": [0] * 10**6}], compression="zstd"),
            "compressed",
        ),
        (BATCH.headers, stream([{"channel": str(n)} for n in range(65)]), "limit is 64"),
        (BATCH.headers, bytes(MAX_MESSAGE_BYTES + 1), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_refused_with_its_reason(headers, value, reason):
    with pytest.raises(WireError, match=reason):
        wire.decode(headers, value)


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        ({"start_s": 1e9, "rate_hz": 1000}, "lasts longer"),
        ({"start_s": -0.1, "rate_hz": 1000}, "overlap"),
        ({"start_s": 1.0, "rate_hz": 2000}, "rate changes"),
        ({"start_s": None, "rate_hz": 1000}, "needs start_s"),
    ],
)
def test_pieces_that_make_no_waveform_are_refused_without_filling_memory(second, reason):
    rows = [{"channel": "light", "wave": [1, 2]} | one for one in ({"start_s": 0.0, "rate_hz": 1000}, second)]
    with pytest.raises(WireError, match=reason):
        from_batches([pa.RecordBatch.from_pylist([row], BATCH_SCHEMA) for row in rows])


def test_fuzzed_messages_are_decoded_or_refused_and_nothing_else():
    dice, sent, refused = random.Random(127), messages(simulated(), seconds=0.05)[:3], 0
    for _ in range(20_000):
        message = dice.choice(sent)
        value = bytearray(message.value)
        for _ in range(dice.choice((1, 2, 8))):
            at = dice.randrange(min(len(value), dice.choice((1200, len(value)))))
            value[at : at + dice.choice((1, 1, 1, 4))] = dice.choice(
                (b"\xff", b"\0", b"\x7f\xff\xff\x7f", dice.randbytes(1))
            )
        try:
            decoded = wire.decode(message.headers, bytes(value))
            assembly = Assembly(decoded.take)
            assembly.add(decoded.body)
            assembly.recording()
        except WireError:
            refused += 1
    assert 4000 < refused < 20_000


def test_events_ignore_new_fields_and_refuse_a_new_version():
    verdict = evaluate(simulated())
    fields = json.loads(encode_event(verdict))
    assert decode_event(json.dumps(fields | {"colour": "red"}).encode()) == verdict
    with pytest.raises(WireError, match="upgrade"):
        decode_event(json.dumps(fields | {"version": 2}).encode())
