"""The sink's staging area, on real files."""

from itertools import chain

import psutil

from tests.support.messages import messages, simulated
from trackside_processors.evaluate import evaluate
from trackside_schemas import wire
from trackside_sinks.staging import Staging
from trackside_sinks.store import Store

RUN = simulated()


def stage(staging, sent):
    for message in sent:
        staging.add(wire.decode(message.headers, message.value), message.headers, message.value)


def test_a_whole_take_is_stored_without_waiting_for_a_commit(tmp_path):
    store = Store(tmp_path, create=True)
    staging = Staging(store, idle_s=30)
    stage(staging, messages(simulated(run=2))[:5] + messages(RUN))
    assert [take.run for take in staging.store_whole()] == [RUN.info.id]
    assert store.recording(evaluate(RUN)).data_hash == RUN.data_hash
    assert len(staging) == len(list(tmp_path.glob("sink/staging/*"))) == 1


def test_a_power_cut_between_commits_loses_nothing(tmp_path):
    store, sent = Store(tmp_path, create=True), messages(RUN)
    staging = Staging(store, idle_s=30)
    stage(staging, sent[:5])
    staging.settle()
    (journal,) = tmp_path.glob("sink/staging/*")
    synced = journal.read_bytes()
    stage(staging, sent[5:9])
    staging.settle()
    journal.write_bytes(journal.read_bytes()[: len(synced) + 20_000])  # as if that sync had never come
    successor = Staging(store, idle_s=30)
    stage(successor, sent[5:])
    assert len(successor.store_whole()) == 1
    assert store.recording(evaluate(RUN)).data_hash == RUN.data_hash


def test_more_rigs_than_open_files_are_all_stored(tmp_path, monkeypatch):
    monkeypatch.setattr("trackside_sinks.staging._MOST_OPEN_FILES", 2)
    store, runs = Store(tmp_path, create=True), [simulated(rig=name) for name in "abcd"]
    staging, sent = Staging(store, idle_s=30), list(chain(*zip(*map(messages, runs), strict=True)))
    stage(staging, sent[:30])
    staging.settle()
    stage(staging, sent[30:])
    assert len(staging.settle()) == 4
    assert [store.recording(evaluate(run)).data_hash for run in runs] == [run.data_hash for run in runs]


def test_a_flood_of_takes_between_commits_does_not_use_up_the_open_files(tmp_path):
    staging = Staging(Store(tmp_path, create=True), idle_s=30)
    stage(staging, (wire.start_message(wire.Take(RUN.info.id, f"take-{n:04}"), RUN.info) for n in range(300)))
    held = [file for file in psutil.Process().open_files() if file.path.endswith(".take")]
    staging.settle()
    assert len(held) <= 128
    assert len(list(tmp_path.glob("sink/staging/*"))) == 300
