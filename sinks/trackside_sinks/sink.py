"""The sink: from the samples and verdicts topics into the store.

A receipt, and a commit of offsets, each follow the files that they stand for being made durable. A crash
anywhere repeats the last few seconds, and the store takes a repeat as no news.
"""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaException, Message, TopicPartition
from filelock import FileLock, Timeout
from prometheus_client import CollectorRegistry, Counter, Gauge

from trackside_schemas import wire
from trackside_schemas.bus import Bus
from trackside_schemas.errors import BusError, StoreError, WireError
from trackside_schemas.events import Receipt, Strike, decode_event
from trackside_schemas.files import atomic_write, make_folder
from trackside_schemas.ledger import Entry
from trackside_schemas.verdict import Verdict
from trackside_sinks.feed import EventSender, partitions_of, take
from trackside_sinks.staging import Staging
from trackside_sinks.store import EntryError, Store

log = logging.getLogger(__name__)
_ROUND_S = 1.0
_COMMIT_EVERY_S = 5.0  # each commit syncs every open run's journal, and the broker has them until then
_FEW_LARGE_FETCHES = {
    "fetch.min.bytes": 2**21,
    "fetch.wait.max.ms": 200,
    "queued.max.messages.kbytes": 32_768,
}
_PROBE_EVERY_S = 5.0


class Sink:
    def __init__(self, bus: Bus, store: Store, run_timeout_s: float, registry: CollectorRegistry) -> None:
        self._bus, self._store, self._run_timeout_s = bus, store, run_timeout_s
        self._folder = store.path / "sink"
        self._partitions: set[tuple[str, int]] = set()
        self._uncommitted: dict[tuple[str, int], int] = {}
        self._commit_at = self._maintain_at = 0.0
        self._entries: list[Entry] = []
        self._owed: set[wire.Take] = set()  # takes that may have earned a receipt
        self._stored = Counter("trackside_stored", "Verdicts and strikes newly stored", registry=registry)
        self._staged = Gauge(
            "trackside_staged_runs", "Runs whose samples are still arriving", registry=registry
        )
        self._lag = Gauge(
            "trackside_sink_lag", "Messages not yet read by the sink", ["topic"], registry=registry
        )

    def run(self, stop: threading.Event, beat: Callable[[], None], on_duty: Callable[[], None]) -> None:
        """Blocks until `stop`. A store has one sink at a time; another stands by until that one dies."""
        make_folder(self._folder)
        lock = FileLock(self._folder / "lock")
        while not stop.is_set():
            with suppress(Timeout), lock.acquire(timeout=0.5):
                on_duty()
                self._serve(stop, beat)
            beat()

    def _serve(self, stop: threading.Event, beat: Callable[[], None]) -> None:
        staging, sender = Staging(self._store, self._run_timeout_s), EventSender(self._bus, timeout_s=5)
        consumer = Consumer(self._bus.reader(self._group()) | _FEW_LARGE_FETCHES)
        probed_at, reachable = -_PROBE_EVERY_S, False
        try:
            while not stop.is_set():
                if time.monotonic() - probed_at > (_PROBE_EVERY_S if reachable else 0):
                    reachable, probed_at = self._probe(consumer), time.monotonic()
                deadline = time.monotonic() + _ROUND_S
                while (left_s := deadline - time.monotonic()) > 0:
                    for message in take(consumer, left_s, most=50):
                        self._read(message, staging)
                due = stop.is_set() or time.monotonic() > self._commit_at
                self._settle(staging, sender, consumer, commit=due)
                if reachable:
                    beat()
        finally:
            consumer.close()

    def _group(self) -> str:
        """Offsets belong to a store, so a new store reads all that the broker still has."""
        path = self._folder / "group"
        if not path.exists():
            with atomic_write(path) as file:
                file.write(secrets.token_hex(8).encode())
        return f"{self._bus.topics.prefix}.sink.{path.read_text()}"

    def _probe(self, consumer: Consumer) -> bool:
        topics = (self._bus.topics.samples, self._bus.topics.of(Verdict))
        try:
            if new := partitions_of(consumer, topics) - self._partitions:
                # Left to librdkafka, one failed look-up of the offsets stalls these partitions for good.
                found = consumer.committed([TopicPartition(*one) for one in new], timeout=3)
                if failed := next((one.error for one in found if one.error), None):
                    raise KafkaException(failed)
                # Each commit notes the store's generation, which shows a store put back from a backup.
                restored = max(int(one.metadata or 0) for one in found) > self._store.generation
                for one in found:
                    one.offset = OFFSET_BEGINNING if restored or one.offset < 0 else one.offset
                consumer.incremental_assign(found)
                self._partitions |= new
            lag = dict.fromkeys(topics, 0)
            for position in consumer.position(consumer.assignment()):
                if position.offset >= 0:
                    end = consumer.get_watermark_offsets(position, cached=True)[1]
                    lag[position.topic] += max(end - position.offset, 0)
        except KafkaException as error:
            log.warning("the broker does not answer: %s", error.args[0].str())
            return False
        for topic, messages in lag.items():
            self._lag.labels(topic).set(messages)
        return True

    def _read(self, message: Message, staging: Staging) -> None:
        if error := message.error():
            log.warning("reading %s: %s", message.topic() or "the broker", error.str())
            return
        with suppress(WireError):  # the worker reads the same message, and makes a dead letter of it
            if message.topic() == self._bus.topics.samples:
                headers: wire.Headers = message.headers() or []  # type: ignore[assignment]
                decoded = wire.decode(headers, message.value())
                staging.add(decoded, headers, message.value() or b"")
                if isinstance(decoded.body, wire.End):
                    self._owed.add(decoded.take)
            elif isinstance(event := decode_event(message.value()), Verdict | Strike):
                self._entries.append(event)
        self._uncommitted[message.topic() or "", message.partition() or 0] = (message.offset() or 0) + 1

    def _settle(self, staging: Staging, sender: EventSender, consumer: Consumer, *, commit: bool) -> None:
        self._owed.update(staging.settle() if commit else staging.store_whole())
        self._staged.set(len(staging))
        if self._entries:
            self._store_entries(self._entries)
            self._owed.update(wire.Take(e.run_id, e.take) for e in self._entries if isinstance(e, Verdict))
            self._entries.clear()
        try:
            sender.send(self._receipts())
            self._owed.clear()
            if commit and self._uncommitted:
                note = str(self._store.generation)
                offsets = [TopicPartition(*one, offset, note) for one, offset in self._uncommitted.items()]
                consumer.commit(offsets=offsets, asynchronous=True)
                self._uncommitted.clear()
                self._commit_at = time.monotonic() + _COMMIT_EVERY_S
        except (BusError, KafkaException) as error:
            log.warning("stored, but could not yet say so: %s", error)
        if time.monotonic() > self._maintain_at:
            self._maintain_at = time.monotonic() + 1
            try:
                self._store.maintain()
            except StoreError as error:  # a damaged old file need not keep new runs out
                log.error("the store could not be compacted: %s", error)
                self._maintain_at += 600

    def _store_entries(self, entries: list[Entry]) -> None:
        try:
            self._stored.inc(len(self._store.add(entries)))
        except EntryError as error:  # one entry that can never be stored must not hold up the rest
            if len(entries) == 1:
                log.error("not stored: %s", error)
            for entry in entries if len(entries) > 1 else ():
                self._store_entries([entry])

    def _receipts(self) -> list[Receipt]:
        sampled = [take for take in self._owed if self._store.has_samples(take.run, take.id)]
        ledgers = {session: self._store.ledger(*session) for session in {take.run[:2] for take in sampled}}
        return [
            Receipt(**take.run._asdict(), take=take.id)
            for take in sampled
            if ledgers[take.run[:2]].is_judged(take.run.run, take.id)
        ]
