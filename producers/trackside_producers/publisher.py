"""The thread that sends a spool to Kafka, again and again, until the store's receipt comes."""

import logging
import threading
import time
from dataclasses import dataclass
from functools import partial

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, Producer, TopicPartition

from trackside_producers.outgoing import Outgoing
from trackside_producers.spool import Spool, Spooled
from trackside_schemas.bus import Bus
from trackside_schemas.errors import SpoolError, WireError
from trackside_schemas.events import Receipt, decode_event
from trackside_schemas.run import RunId
from trackside_schemas.wire import Take

log = logging.getLogger(__name__)
_MAX_IN_FLIGHT_BYTES = 8 * 2**20
_DELIVERY_TIMEOUT_S = 10
_LONGEST_WAIT_S = 600.0


@dataclass
class _Attempt:
    outgoing: Outgoing
    patience_s: float
    in_flight: int = 0
    active_at: float = 0.0


class Publisher(threading.Thread):
    """The broker's acknowledgement is not enough: the embedded one forgets, and a worker may never come."""

    def __init__(self, spool: Spool, bus: Bus, resend_after_s: float) -> None:
        super().__init__(name="publisher", daemon=True)
        self.failure: Exception | None = None
        self.trouble: str | None = None  # why the broker cannot be used just now
        self._spool, self._bus, self._resend_after_s = spool, bus, resend_after_s
        self._stopping = threading.Event()
        self._attempts: dict[Take, _Attempt] = {}
        self._in_flight_bytes = 0
        self._receipt_at = 0.0
        self._broken = False

    def stop(self) -> None:
        self._stopping.set()
        self._spool.changed.set()
        self.join()

    def run(self) -> None:
        try:
            while not self._stopping.is_set():
                self._send_until_broken()
        except Exception as error:
            self.failure = (
                error if not isinstance(error, OSError) else SpoolError(f"the spool failed: {error}")
            )

    def _send_until_broken(self) -> None:
        """Fresh clients each time, as a broker that lost its memory also forgot their offsets and ids."""
        common = {"error_cb": self._note_error}
        timeout = {"message.timeout.ms": _DELIVERY_TIMEOUT_S * 1000, "allow.auto.create.topics": False}
        producer = Producer(self._bus.producer() | common | timeout)
        receipts = Consumer(self._bus.reader() | common)
        self._attempts, self._in_flight_bytes, self._broken = {}, 0, False
        try:
            self._find_receipts(receipts)
            while not (self._stopping.is_set() or self._broken):
                self._spool.changed.clear()
                self._send(producer)
                producer.poll(0)
                self._collect(receipts)
                self._spool.changed.wait(0.01 if self._in_flight_bytes else 0.05)
            producer.flush(0.2 if self._broken else 1)
        except KafkaException as error:
            self._note_error(error.args[0])
            self._stopping.wait(0.5)
        finally:
            producer.purge(in_flight=True, blocking=False)
            producer.poll(0)
            receipts.close()

    def _find_receipts(self, receipts: Consumer) -> None:
        name = self._bus.topics.of(Receipt)
        try:
            topic = receipts.list_topics(name, timeout=2).topics[name]
        finally:
            receipts.poll(0)  # which reports why, if the broker refused us
        if topic.error or not topic.partitions:
            raise KafkaException(KafkaError(KafkaError._UNKNOWN_TOPIC, f"no topic {name}; start a worker"))
        receipts.assign([TopicPartition(name, partition, OFFSET_BEGINNING) for partition in topic.partitions])
        self.trouble = None

    def _send(self, producer: Producer) -> None:
        # A run being driven goes ahead of the backlog.
        for spooled in sorted(self._spool.takes(), key=lambda spooled: spooled.ended):
            if self._in_flight_bytes > _MAX_IN_FLIGHT_BYTES:
                return
            attempt = self._attempt(spooled)
            for message in () if attempt.outgoing.finished else attempt.outgoing.messages():
                attempt.in_flight += 1
                self._in_flight_bytes += len(message.value)
                delivered = partial(self._delivered, attempt, len(message.value))
                producer.produce(
                    self._bus.topics.samples, message.value, message.key, headers=[*message.headers],
                    on_delivery=delivered,
                )  # fmt: skip
                if self._in_flight_bytes > _MAX_IN_FLIGHT_BYTES:
                    return

    def _attempt(self, spooled: Spooled) -> _Attempt:
        attempt = self._attempts.get(spooled.take)
        if attempt is None:
            attempt = self._attempts[spooled.take] = _Attempt(Outgoing(spooled), self._resend_after_s)
        elif attempt.outgoing.finished and not attempt.in_flight:
            # While receipts are coming, the pipeline is only behind; sending more would slow it further.
            waited_s = time.monotonic() - attempt.active_at
            stalled = time.monotonic() - self._receipt_at > attempt.patience_s
            if waited_s > attempt.patience_s * (1 if stalled else 8):
                log.info("%s is not yet stored; sending it again", spooled.take.run)
                patience_s = min(2 * attempt.patience_s, _LONGEST_WAIT_S)
                attempt = self._attempts[spooled.take] = _Attempt(Outgoing(spooled), patience_s)
        return attempt

    def _delivered(self, attempt: _Attempt, size: int, error: KafkaError | None, _message: object) -> None:
        attempt.in_flight -= 1
        attempt.active_at = time.monotonic()
        self._in_flight_bytes -= size
        self._broken |= error is not None
        if error is None:
            self.trouble = None

    def _collect(self, receipts: Consumer) -> None:
        for message in receipts.consume(500, timeout=0):
            try:
                receipt = None if message.error() else decode_event(message.value())
            except WireError:
                continue
            if isinstance(receipt, Receipt):
                take = Take(RunId(receipt.rig, receipt.session, receipt.run), receipt.take)
                if self._spool.holds(take):
                    self._spool.release(take)
                    self._attempts.pop(take, None)
                    self._receipt_at = time.monotonic()

    def _note_error(self, error: KafkaError) -> None:
        self._broken |= error.code() == KafkaError._ALL_BROKERS_DOWN
        if error.code() == KafkaError._TRANSPORT and self._attempts:
            return  # one broker of several may go; the others carry on
        refused = error.code() in (KafkaError._AUTHENTICATION, KafkaError._SSL)
        if self.trouble is None or (refused and "refused" not in self.trouble):
            self.trouble = (
                f"{self._bus.bootstrap} {'refused us' if refused else 'is out of reach'} ({error.str()})"
            )
            log.warning("%s; runs stay in the spool, and sending goes on trying", self.trouble)
