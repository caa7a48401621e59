"""Run windows, on a clock that the test turns."""

from itertools import chain, zip_longest
from types import SimpleNamespace

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.support.exact import MPH, approach
from tests.support.messages import messages, simulated
from trackside_processors.evaluate import evaluate
from trackside_processors.stream.bookmark import Bookmark
from trackside_processors.stream.transport import Cursor
from trackside_processors.stream.windows import RunWindows
from trackside_schemas import wire
from trackside_schemas.batches import BATCH_SCHEMA
from trackside_schemas.events import Alert, DeadLetter, RigStatus
from trackside_schemas.limits import MAX_OPEN_RUNS_PER_RIG
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import PARTIAL, Verdict


class Bench:
    def __init__(self, bookmark=None):
        self.now, self.events = 1000.0, []
        self.windows = RunWindows(timeout_s=30, clock=lambda: self.now)
        self.windows.resume(0, bookmark or Bookmark())
        self.offset = bookmark.offset if bookmark else 0

    def read(self, sent, stamped=None):
        for message in sent:
            timestamp = int((self.now if stamped is None else stamped) * 1000)
            record = SimpleNamespace(
                topic="t", partition=0, offset=self.offset, timestamp=timestamp, **message._asdict()
            )
            self.events += self.windows.read(record)
            self.events += self.windows.look(0)
            self.offset += 1
        return self

    def wait(self, seconds):
        for _ in range(int(seconds * 2)):
            self.now += 0.5
            self.events += self.windows.tick()
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def interleaved(*each):
    return [message for message in chain(*zip_longest(*each)) if message]


RUNS = [
    simulated("fcw-stopped", 1, "a"),
    simulated("ldw-solid-left", 1, "b"),
    simulated("cib-stp-25", 2, "b"),
]
LOG = interleaved(messages(RUNS[0], 0.3), messages(RUNS[1], 1) + messages(RUNS[2], 0.3))


def test_interleaved_rigs_get_the_verdicts_that_evaluate_gives():
    assert sorted(Bench().read(LOG).events, key=lambda v: v.run_id) == [evaluate(run) for run in RUNS]


@given(st.integers(0, len(LOG)), st.integers(0, len(LOG)))
def test_crashing_anywhere_twice_loses_nothing_repeats_nothing_and_times_nothing_out(first, second):
    bookmark, events = Bookmark(), []
    for crash_at in (first, second, len(LOG)):
        bench = Bench(bookmark).read(LOG[bookmark.offset : crash_at])
        committed = bench.windows.bookmarks()[0]
        bookmark = Bookmark.parse(committed.offset, committed.note)
        events += bench.wait(60 * (crash_at == len(LOG))).events
    assert sorted(events, key=lambda verdict: verdict.run_id) == [evaluate(run) for run in RUNS]


def test_a_rewound_group_judges_everything_again():
    note = Bench().read(LOG).windows.bookmarks()[0].note
    assert len(Bench(Bookmark.parse(0, note)).read(LOG).events) == 3


@pytest.mark.parametrize(("withheld", "lack"), [(0, "its start"), (5, "1 of its"), (-1, "its end")])
def test_a_run_that_lacks_a_message_is_a_data_error_until_the_message_comes(withheld, lack):
    sent = messages(RUNS[0])
    late = sent.pop(withheld)
    bench = Bench().read(sent).wait(29)
    assert bench.events == []
    (early,) = bench.wait(60).events
    assert (early.outcome, early.revision, early.violations[0].code) == ("invalid", PARTIAL, "data_error")
    assert lack in early.reason()
    assert bench.windows.bookmarks()[0].offset == 0
    assert bench.read([late]).events[1:] == [evaluate(RUNS[0])]


def test_an_abandoned_run_does_not_hold_the_partition_for_ever():
    assert Bench().read(messages(RUNS[0])[:4]).wait(1000).windows.bookmarks()[0].offset == 4


def test_an_old_backlog_times_nothing_out_however_slowly_it_is_read():
    bench, sent = Bench(), messages(RUNS[0])
    bench.read(sent[:5], stamped=10)
    for message in messages(RUNS[1], 0.05):  # another rig's hour, which takes over a minute to read
        bench.read([message], stamped=500).wait(0.5)
    assert [verdict.outcome for verdict in bench.read(sent[5:], stamped=900).events] == ["pass", "pass"]


def test_a_busy_neighbour_does_not_keep_a_dead_run_open():
    bench = Bench().read(messages(RUNS[0])[:5])
    for message in messages(RUNS[1], 0.1)[:70]:
        bench.read([message]).wait(0.5)
    assert [verdict.rig for verdict in bench.events] == ["a"]


def test_stray_repeats_of_a_judged_run_raise_nothing():
    sent = messages(RUNS[0], live=True)
    bench = Bench().read(sent).read(sent[-3:]).read(sent[:3]).wait(60)
    assert (len(bench.of(Verdict)), bench.of(Alert)) == (1, [])
    assert bench.windows.bookmarks()[0].offset == bench.offset


def test_two_recordings_under_one_take_are_never_merged():
    one, other = (messages(simulated(seed=seed), take_id="same-take") for seed in (1, 2))
    bench = Bench().read(one[:6]).read(other[5:]).wait(60)
    assert [verdict.outcome for verdict in bench.of(Verdict)] == ["invalid"]
    assert ([a.kind for a in bench.of(Alert)], bench.of(DeadLetter)[0].payload) == (
        ["conflict"],
        other[5].value,
    )


def test_an_unknown_scenario_is_a_verdict_and_not_a_crash():
    odd = Recording(replace(RUNS[0].info, scenario="fcw-stoped"), RUNS[0].signals)
    (verdict,) = Bench().read(messages(odd, live=True)).events
    assert "did you mean 'fcw-stopped'" in verdict.reason()


def test_a_rig_that_opens_too_many_runs_loses_its_own_and_no_other():
    bench, sent = Bench(), messages(RUNS[0])
    bench.read(sent[:5]).read(messages(RUNS[1], take_id=f"flood-{n:04}")[0] for n in range(40)).read(sent[5:])
    assert len(list(bench.windows)) == MAX_OPEN_RUNS_PER_RIG
    assert {letter.rig for letter in bench.of(DeadLetter)} == {"b"}
    assert bench.of(Verdict)[-1] == evaluate(RUNS[0])


def test_a_provisional_alert_is_confirmed_by_the_verdict():
    bench = Bench().read(messages(simulated("fcw-slower", faults=("pov_speed", "gps_fix")), 0.1, live=True))
    early, settled = bench.of(Alert)[:2], bench.of(Alert)[2:]
    assert {alert.kind for alert in early} == {"provisional", "gps_lost"}
    assert [(alert.kind, alert.settles) for alert in settled] == [("confirmed", alert.id) for alert in early]
    assert list(dict.fromkeys(status.phase for status in bench.of(RigStatus))) == [
        "run_up",
        "test",
        "run_out",
    ]


def test_a_provisional_alert_is_withdrawn_when_a_later_warning_excuses_it():
    run = approach("cib-stp-25", 25 * MPH, 0, 200 * MPH, warning=6.5, lift=-1.5)
    kinds = [alert.kind for alert in Bench().read(messages(run.recording(), 0.1, live=True)).of(Alert)]
    assert kinds == ["provisional", "withdrawn"]


def test_a_rig_that_falls_silent_in_mid_run_is_called_once():
    bench = Bench().read(messages(RUNS[0], live=True)[:8]).wait(20)
    assert [alert.kind for alert in bench.of(Alert)] == ["rig_silent"]
    assert bench.of(RigStatus)[-1].phase == "silent"


@pytest.mark.parametrize(
    "row",
    [
        {"channel": "light", "wave": [1.0, 2.0], "start_s": float("inf"), "rate_hz": 100.0},
        {"channel": "light", "wave": [1.0, 2.0], "start_s": 0.0, "rate_hz": 1e-320},
        {"channel": "range", "time": [0.0, float("inf")], "values": [1.0, 2.0]},
        {"channel": "range", "time": [float("nan")], "values": [1.0]},
    ],
)
def test_absurd_times_end_the_live_checks_and_not_the_worker(row):
    take = wire.Take(RUNS[0].info.id, "absurd-times")
    batch = pa.RecordBatch.from_pylist([row], BATCH_SCHEMA).serialize().to_pybytes()
    sent = [
        wire.start_message(take, RUNS[0].info),
        wire.batch_message(take, 0, [batch]),
        wire.end_message(take, 1),
    ]
    (verdict,) = Bench().read(sent).of(Verdict)
    assert {violation.code for violation in verdict.violations} == {"data_error"}


def test_the_cursor_fetches_skipped_messages_again_but_accepts_a_gap_in_the_log():
    def records(*offsets):
        return [SimpleNamespace(offset=offset) for offset in offsets]

    cursor = Cursor(5)
    assert cursor.unread(records(8, 9)) is None
    assert cursor.unread(records(4, 5, 6)) == records(5, 6)
    assert cursor.unread(records(8, 9)) is None
    assert cursor.unread(records(8, 9)) == records(8, 9)
