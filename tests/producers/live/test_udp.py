"""Real datagrams on loopback, into a real spool, and out of it to the evaluator."""

import contextlib
import random
import socket

import numpy as np
import pyarrow as pa
import pytest

from tests.support import frames, vendors
from trackside.recordings import describe
from trackside_processors.evaluate import evaluate
from trackside_producers.live.keys import obey
from trackside_producers.live.layout import Layout
from trackside_producers.live.memory import Memory
from trackside_producers.live.numbering import NextRun, read_session
from trackside_producers.live.recorder import Recorder
from trackside_producers.live.udp import Receiver
from trackside_producers.recorder import Run
from trackside_producers.spool import BATCH, Spool
from trackside_schemas.batches import BATCH_SCHEMA, from_batches
from trackside_schemas.errors import InputError
from trackside_schemas.journal import read_journal
from trackside_schemas.recording import Recording


class Bench:
    def __init__(self, folder, session):
        self.path, self.news, self.now = folder / "session.toml", [], 0
        self.path.write_text(session)
        layout = Layout(read_session(self.path), self.path)
        self.upcoming = NextRun(self.path, Memory(folder / "memory"), describe, self.news.append)
        self.spool = Spool(folder / "spool")
        self.recorder = Recorder(layout, self.upcoming.claim, self.open_run, self.news.append)
        self.receiver = Receiver(layout, self.recorder, self.news.append, lambda: self.now)

    def open_run(self, info):
        return Run(self.spool.begin(info, f"take-{info.run:08}"))

    def send(self, datagrams):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for datagram in datagrams:
                sender.sendto(datagram, ("127.0.0.1", self.receiver.port))
                self.receiver.poll()
        return self

    def type(self, line):
        return obey(line, self.recorder, self.upcoming, has_trigger=False).text

    def recordings(self):
        for take in (take for take in self.spool.takes() if take.ended):
            payloads = [record.payload for record in read_journal(take.path) if record.kind == BATCH]
            batches = [pa.ipc.read_record_batch(payload, BATCH_SCHEMA) for payload in payloads]
            yield Recording(take.info, from_batches(batches))

    def outcomes(self):
        verdicts = map(evaluate, self.recordings())
        return [(v.run, "data_error" if "data_error" in str(v.violations) else v.outcome) for v in verdicts]

    @property
    def faults(self):
        return " ".join(news.text for news in self.news if news.is_fault)

    def close(self):
        self.receiver.close()
        self.spool.close()


@pytest.fixture
def bench(tmp_path):
    with contextlib.ExitStack() as stack:

        def build(*edits):
            session = frames.SESSION
            for old, new in edits:
                assert old in session
                session = session.replace(old, new)
            return stack.enter_context(contextlib.closing(Bench(tmp_path, session)))

        yield build


def test_frames_give_the_verdict_of_the_run_itself(bench):
    rig = bench().send(frames.frames())
    (recording,) = rig.recordings()
    assert evaluate(recording).metrics == pytest.approx(evaluate(vendors.reference()).metrics, abs=1e-4)
    assert rig.outcomes() == [(1, "pass")] and not rig.faults


def test_overtaken_repeated_and_stray_datagrams_change_nothing(bench):
    clean, chance = frames.frames(), random.Random(0)
    jostled = [clean[index] for index in sorted(range(len(clean)), key=lambda i: i + chance.uniform(0, 4))]
    jostled[500:500] = [clean[490], clean[10], b"hello", frames.frames(first=20_000)[0]]
    rig = bench().send(clean).send(jostled)
    first, second = rig.recordings()
    assert first.data_hash == second.data_hash
    assert rig.faults == "ignoring datagrams of 5 bytes: the fields in [udp] make 361"


@pytest.mark.parametrize(("lost", "outcome"), [(2, "pass"), (30, "data_error")])
def test_lost_datagrams_are_counted_and_left_as_holes(bench, lost, outcome):
    datagrams, at = frames.frames(), 605
    del datagrams[frames.IDLE + at : frames.IDLE + at + lost]
    rig = bench().send(datagrams)
    assert rig.outcomes() == [(1, outcome)] and f"; {lost} of " in rig.faults
    (recording,) = rig.recordings()
    holes = np.flatnonzero(np.isnan(recording.signals["microphone"].values))
    assert holes.tolist() == [*range(at * 80, (at + lost) * 80)]


def test_a_sender_that_restarts_or_falls_silent_ends_the_run(bench):
    rig = bench().send(frames.frames()[:700]).send(frames.frames(first=30_000)[:700])
    assert rig.outcomes() == [(1, "data_error")]
    rig.now += 4
    rig.receiver.poll()
    assert rig.send(frames.frames()).outcomes() == [(1, "data_error"), (2, "data_error"), (3, "pass")]


def test_margins_keep_what_came_before_a_late_trigger(bench):
    late = [datagram[:2] + b"\0" + datagram[3:] for datagram in frames.frames()[:500]] + frames.frames()[500:]
    assert bench(("port = 0", "port = 0\nbefore_s = 4.7")).send(late).outcomes() == [(1, "pass")]


def test_keys_start_and_end_runs_and_choose_the_next(bench):
    rig = bench(('trigger = "recording"', ""))
    assert "did you mean 'fcw-slower'" in rig.type("fcw-slowr")
    assert rig.type("run 7") == "next is rig-1/day run 7: fcw-decelerating"
    rig.type("")
    rig.send(frames.frames()[frames.IDLE : -frames.IDLE]).type("")
    assert rig.send(frames.frames()[-frames.IDLE :]).outcomes() == [(7, "pass")]
    rig.type("fcw-slower")
    assert rig.type("3") == "next is rig-1/day run 8: fcw-slower"


def test_numbers_carry_on_after_a_restart_and_the_session_is_read_for_each_run(bench, tmp_path):
    bench().send(frames.frames()).close()
    with (tmp_path / "memory").open("ab") as memory:
        memory.write(b'\n{"v": 1, "key": "torn')
    rig = bench()
    rig.path.write_text(frames.SESSION + "[conditions]\nwind_speed_mps = 11")
    rig.send(frames.frames())
    rig.path.write_text("half edited")
    assert rig.send(frames.frames()).outcomes() == [(1, "pass"), (2, "invalid"), (3, "invalid")]
    assert "keeps the keys that were last read" in rig.faults


def test_a_run_with_a_wrong_unit_is_abandoned(bench):
    rig = bench(('unit = "km/h"', 'unit = "mph"')).send(frames.frames())
    (take,) = rig.spool.takes()
    *_, end = read_journal(take.path)
    assert b"in km/h, not mph" in end.payload and "in km/h, not mph" in rig.faults


def test_a_wrong_byte_order_is_named(bench):
    with pytest.raises(InputError, match="check byte_order"):
        bench(('"big"', '"little"')).send(frames.frames(first=100))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (('clock = "frame"', 'clock = "frames"'), "no field has that name"),
        (('"uint16"', '"uint8"'), "wraps within 30 s"),
        (('"uint16"', '"word"'), "cannot be 'word'"),
        ((', unit = "km/h"', ""), "'v' states no unit"),
        (('sv_speed = "v"', 'sv_speed = "w"'), "no field in .udp. gives it"),
        (("count = 80", "count = 8000"), "above the limit"),
        (("trigger =", "triger ="), "no key `triger`"),
    ],
)
def test_a_layout_that_cannot_work_is_refused_before_listening(bench, edit, reason):
    with pytest.raises(InputError, match=reason):
        bench(edit)


@pytest.mark.filterwarnings("error")
def test_random_datagrams_never_give_a_pass_or_a_fail(bench):
    chance, rig = random.Random(1), bench().send(frames.frames(first=0)[:60])
    counts = np.cumsum(chance.choices((1, 1, 1, 1, 0, -2, 9, 3000), k=400)) % 2**16
    rig.send(int(count).to_bytes(2) + chance.randbytes(359) for count in counts).close()
    assert {outcome for _, outcome in rig.outcomes()} == {"data_error"}
