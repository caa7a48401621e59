"""What the pipeline promises, on the embedded broker and on Apache Kafka alike."""

import json
import shutil
import urllib.request
from contextlib import suppress

import psutil
import pytest
from confluent_kafka import Consumer, TopicPartition

from tests.support.figures import strike
from tests.support.messages import messages, produce, simulated
from tests.support.pipeline import Pipeline, until
from trackside.simulation import simulate
from trackside_processors.evaluate import evaluate
from trackside_schemas import wire
from trackside_schemas.events import Alert, DeadLetter, Receipt, Standing
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_sinks.feed import publish
from trackside_sinks.store import Store


@pytest.fixture(scope="module")
def steady(bootstrap, tmp_path_factory):
    """A pipeline that nobody kills. Each test has rigs of its own in it."""
    with Pipeline(tmp_path_factory.mktemp("steady"), bootstrap, run_timeout=4) as pipeline:
        yield pipeline


def stored(pipeline, recording):
    info = recording.info
    pipeline.expect(Receipt, rig=info.rig, run=info.run)
    return pipeline.store.ledger(info.rig, info.session).current(info.run)


def fetch(child, path):
    with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{child.metrics_port}{path}") as answer:
        return answer.read().decode()
    return ""


def committed(pipeline):
    consumer = Consumer(pipeline.bus.reader(f"{pipeline.bus.topics.prefix}.workers"))
    wanted = [TopicPartition(pipeline.bus.topics.samples, n) for n in range(pipeline.bus.partitions)]
    found = [one for one in consumer.committed(wanted, timeout=10) if one.offset >= 0]
    consumer.close()
    return found


def test_runs_of_several_rigs_are_stored_with_the_verdicts_and_samples_that_evaluate_has(steady):
    runs = [
        simulated(scenario, 1, scenario) for scenario in ("fcw-slower", "cib-stopped-25", "ldw-botts-left")
    ]
    steady.store_all(runs * 2)
    for run in runs:
        assert steady.store.ledger(run.info.rig, "day").entries == [evaluate(run)]
        assert steady.store.recording(evaluate(run)).data_hash == run.data_hash


def test_a_driver_is_told_before_the_run_is_over(steady):
    run = simulated("fcw-slower", 1, "live", faults=("pov_speed",))
    *driven, end = messages(run, 0.1, live=True)
    for first in range(0, len(driven), 20):
        produce(steady.bus, driven[first : first + 20])
    early = steady.expect(Alert, rig="live", kind="provisional")
    produce(steady.bus, [end])
    assert steady.expect(Alert, rig="live", kind="confirmed").settles == early.id
    assert steady.expect(Alert, rig="live", kind="invalid_run").violations[0].code == "pov_speed"


def test_a_run_without_its_end_times_out_and_is_judged_again_when_the_end_comes(steady):
    run = simulated(rig="late")
    *most, end = messages(run)
    produce(steady.bus, most)
    early = until(lambda: steady.store.ledger("late", "day").current(1))
    assert (early.outcome, early.revision) == ("invalid", PARTIAL)
    produce(steady.bus, [end])
    assert stored(steady, run) == evaluate(run)
    assert steady.store.recording(evaluate(run)).data_hash == run.data_hash


def test_different_data_under_one_identity_is_kept_and_flagged(steady):
    first, second = (simulated(rig="twice", seed=seed) for seed in (1, 2))
    steady.store_all([first, second])
    (result,) = steady.store.ledger("twice", "day").results()
    assert (result.verdict, result.conflict) == (evaluate(first), True)
    assert steady.store.recording(evaluate(second)).data_hash == second.data_hash
    steady.expect(Alert, rig="twice", kind="conflict")


def test_bad_messages_become_dead_letters_and_disturb_no_run(steady, cli):
    run = simulated(rig="noisy")
    sent = messages(run)
    bad = [
        sent[3]._replace(value=b"not arrow"),
        sent[3]._replace(value=sent[3].value[:900]),
        sent[3]._replace(value=bytes(950_000)),
        sent[3]._replace(headers=[("version", b"2")]),
        wire.Message(None, None, []),
    ]
    produce(steady.bus, [*sent[:5], *bad, *sent[5:]])
    produce(steady.bus, [wire.Message(b"noisy", b"{", [])], steady.bus.topics.of(Verdict))
    assert stored(steady, run) == evaluate(run)
    until(lambda: len(steady.events(DeadLetter)) == 6)
    listed = cli("dead-letters", env=steady.settings.environment()).stdout
    for reason in (
        "not an Arrow",
        "corrupt",
        "too large",
        "upgrade",
        "header `version`",
        "not a Trackside event",
    ):
        assert reason in listed


def test_services_report_their_health_and_listen_on_nothing_else(steady):
    steady.store_all([simulated(rig="counted", faults=("sv_speed",))])
    worker, sink = steady.services
    for child in (worker, sink):
        assert until(lambda child=child: fetch(child, "/health")) == "ok\n"
        listening = [c.laddr for c in psutil.Process(child.pid).net_connections() if c.status == "LISTEN"]
        assert listening == [("127.0.0.1", child.metrics_port)]
    metrics = fetch(worker, "/metrics")
    assert 'trackside_invalid_runs_total{code="sv_speed"} 1.0' in metrics
    for name in ("worker_lag{", "verdict_latency_seconds_count", "open_runs", "dead_letters_total"):
        assert f"\ntrackside_{name}" in metrics
    assert "trackside_sink_lag{" in fetch(sink, "/metrics")
    assert {json.loads(line)["service"] for line in steady.logs().splitlines() if line} == {"worker", "sink"}


def test_workers_and_the_sink_may_die_in_mid_run(bootstrap, tmp_path):
    """Nothing is sent twice here, so it is the committed offsets alone that save the open run."""
    with Pipeline(tmp_path, bootstrap, partitions=1, run_timeout=8) as pipeline:
        slow, sent = simulated(rig="slow"), messages(simulated(rig="slow"))
        quick = [messages(simulated(run=n)) for n in range(1, 7)]
        produce(pipeline.bus, [*quick[0][:4], *sent[:4], *quick[0][4:], *quick[1], *quick[2], *quick[3]])
        stored(pipeline, simulated(run=4))
        until(lambda: [one.offset for one in committed(pipeline)] == [4], "a commit up to the open run")
        for child in list(pipeline.services):
            child.kill()
        produce(pipeline.bus, [*sent[4:8], *quick[4]])
        workers = [pipeline.start("worker"), pipeline.start("worker")]
        pipeline.start("sink")
        assert pipeline.expect(Alert, kind="series_decided").runs == (1, 2, 3, 4, 5)

        judge = next(worker for worker in workers if "run 5" in worker.log.read_text())
        judge.ask_to_stop()
        judge.kill(after_s=30)
        assert judge.status == 0
        produce(pipeline.bus, [*sent[8:], *quick[5]])
        assert stored(pipeline, slow) == evaluate(slow)
        assert pipeline.store.recording(evaluate(slow)).data_hash == slow.data_hash

        publish(pipeline.bus, [strike(1), strike(2)])
        until(
            lambda: (
                [(s.passes, s.invalid) for s in pipeline.events(Standing, rig="rig-1")[-1].series] == [(4, 2)]
            )
        )
        assert not pipeline.events(Alert, rig="rig-1", kind="invalid_run")
        if bootstrap:  # the embedded broker keeps no note with an offset, and leaves a tail to the ledger
            assert not pipeline.events(Verdict, rig="rig-1", revision=PARTIAL)


def test_a_backlog_of_many_fetches_is_judged_to_its_last_message(bootstrap, tmp_path):
    runs = [simulate("ldw-solid-left", rig=f"rig-{n % 6}", run=n, seed=n) for n in range(18)]
    with Pipeline(tmp_path, bootstrap, workers=0, sink=False) as pipeline:
        for run in runs:
            produce(pipeline.bus, messages(run, 0.1))
        pipeline.start("worker")
        until(lambda: len(pipeline.events(Verdict)) >= len(runs))
        assert sorted(pipeline.events(Verdict), key=lambda one: one.run) == list(map(evaluate, runs))


@pytest.mark.kafka
def test_a_store_put_back_from_a_backup_catches_up(kafka, tmp_path):
    with Pipeline(tmp_path, kafka.bootstrap) as pipeline:
        backup = shutil.copytree(
            pipeline.store.path, tmp_path / "backup", ignore=shutil.ignore_patterns("sink")
        )
        pipeline.store_all([simulated(run=1)])
        pipeline.store_all([simulated(run=2)])
        pipeline.running("sink")[0].kill()
        shutil.copytree(pipeline.store.path / "sink", backup / "sink")
        pipeline.start("sink", data=backup)
        until(lambda: len(Store(backup).ledger("rig-1", "day").entries) == 2)


@pytest.mark.parametrize("codec", ["gzip", "lz4", "snappy", "zstd"])
@pytest.mark.kafka
def test_a_producer_may_compress(kafka, tmp_path, codec):
    with Pipeline(tmp_path, kafka.bootstrap) as pipeline:
        produce(pipeline.bus, messages(simulated()), **{"compression.type": codec})
        assert stored(pipeline, simulated()) == evaluate(simulated())


def test_a_rig_sends_again_what_no_receipt_came_for(bootstrap, tmp_path):
    with Pipeline(tmp_path, bootstrap, sink=False) as pipeline, pipeline.rig(resend_after=1) as rig:
        rig.publish(simulated())
        until(lambda: len(pipeline.events(Verdict)) > 1, "a second sending")
        assert rig.pending == 1
        pipeline.start("sink")
        assert rig.wait(90)
        assert pipeline.store.ledger("rig-1", "day").entries == [evaluate(simulated())]
