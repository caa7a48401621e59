"""Reading events from the bus, and putting events on it."""

import logging
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Self

from confluent_kafka import (
    OFFSET_BEGINNING,
    OFFSET_END,
    Consumer,
    KafkaError,
    KafkaException,
    Message,
    Producer,
    TopicPartition,
)

from trackside_schemas.bus import Bus
from trackside_schemas.errors import BusError, WireError
from trackside_schemas.events import Event, decode_event, encode_event

log = logging.getLogger(__name__)
_PROBE_EVERY_S = 3.0


class Feed:
    """Every event of some kinds, from every partition, outside any consumer group."""

    def __init__(self, bus: Bus, kinds: Sequence[type[Event]], *, from_start: bool = True) -> None:
        self.connected = False
        self._kinds = tuple(kinds)
        self._topics = {bus.topics.of(kind) for kind in kinds}
        self._offset = OFFSET_BEGINNING if from_start else OFFSET_END
        self._consumer = Consumer(bus.reader() | {"enable.partition.eof": True})
        self._partitions: set[tuple[str, int]] = set()
        self._behind: set[tuple[str | None, int | None]] = set()
        self._probed_at = -_PROBE_EVERY_S

    @property
    def caught_up(self) -> bool:
        """Whether the end of each partition has been reached at least once."""
        return bool(self._partitions) and not self._behind

    def poll(self, timeout_s: float) -> list[Event]:
        """Blocks until there are events, for at most `timeout_s`, or 2 s more while the broker is away."""
        if time.monotonic() - self._probed_at > (_PROBE_EVERY_S if self.connected else 0.5):
            self._probe()
        events = []
        for message in take(self._consumer, timeout_s):
            if (error := message.error()) is None:
                try:
                    events.append(decode_event(message.value()))
                except WireError as bad:
                    log.warning("skipped %s offset %s: %s", message.topic(), message.offset(), bad)
            elif error.code() == KafkaError._PARTITION_EOF:
                self._behind.discard((message.topic(), message.partition()))
        return [event for event in events if isinstance(event, self._kinds)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._consumer.close()

    def _probe(self) -> None:
        self.connected = False
        with suppress(KafkaException):
            if new := partitions_of(self._consumer, self._topics) - self._partitions:
                self._consumer.incremental_assign([TopicPartition(*one, self._offset) for one in new])
                self._partitions |= new
                self._behind |= new
            self.connected = True
        self._probed_at = time.monotonic()


def partitions_of(consumer: Consumer, topics: Iterable[str]) -> set[tuple[str, int]]:
    """Raises KafkaException if the broker does not answer."""
    known = consumer.list_topics(timeout=2).topics
    return {(name, partition) for name in topics if name in known for partition in known[name].partitions}


def take(consumer: Consumer, timeout_s: float, most: int = 500) -> list[Message]:
    """Waits only for the first message; `Consumer.consume` would wait for all of them."""
    first = consumer.poll(timeout_s)
    return [] if first is None else [first, *consumer.consume(most, timeout=0)]


class EventSender:
    def __init__(self, bus: Bus, timeout_s: float = 15.0) -> None:
        self._bus = bus
        self._producer = Producer(bus.producer() | {"message.timeout.ms": int(timeout_s * 1000)})

    def send(self, events: Iterable[Event]) -> None:
        """Blocks until the broker has confirmed every event. Raises BusError if it does not."""
        errors: list[KafkaError | None] = []
        try:
            for event in events:
                topic, value, key = self._bus.topics.of(type(event)), encode_event(event), event.rig.encode()
                self._producer.produce(topic, value, key, on_delivery=lambda error, _: errors.append(error))
                if len(self._producer) > 10_000:
                    self._producer.flush()
        except KafkaException as error:
            errors.append(error.args[0])
        self._producer.flush()
        if failed := next((error for error in errors if error), None):
            raise BusError(f"{self._bus.bootstrap} did not take the events: {failed.str()}")


def publish(bus: Bus, events: Iterable[Event]) -> None:
    """Blocks until the broker has confirmed every event. Raises BusError if it does not."""
    EventSender(bus).send(events)
