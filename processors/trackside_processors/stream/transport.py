"""The one place that reaches into Faust's and aiokafka's private parts. Upgrade the three together.

It changes these things about the `kafka://` transport:

- An agent gets a topic's whole fetch as one event. Faust's cost is per event, not per byte.
- A fetch gathers messages for 30 ms, where Faust fixes 1.5 s, which would be most of a verdict's latency.
  After a second without any, it waits longer, and only for the first.
- The agents keep their own offsets. Faust's acknowledgements can commit past a run that is still open, and
  around a rebalance it drops fetched messages; a `Cursor` notices that, and fetches them again.
"""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import aiokafka.conn
import faust
from aiokafka.errors import KafkaError
from aiokafka.structs import OffsetAndMetadata, TopicPartition
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ConsumerMessage

from trackside_processors.stream.bookmark import Bookmark
from trackside_processors.stream.notices import Record

log = logging.getLogger(__name__)
_FAUST_LOG = logging.getLogger("faust")  # or these classes would chatter under our name
FETCH_WAIT_MS = 30
_GATHER_BYTES = 2**19  # or every single message would cost a fetch
_IDLE_WAIT_MS = 200  # the embedded broker may sleep through half of it
_BACKLOG_MESSAGES = 100
_ALWAYS_NEW = 2**62  # Faust drops an event whose offset is below the last, even after a seek

# At its default of 64 KiB, a connection stops and restarts reading dozens of times in each fetch.
aiokafka.conn.READER_LIMIT = 2**24


class Fetched(NamedTuple):
    tp: TP
    records: list[Record]
    behind: int  # messages after these, as far as the broker's watermark can be believed


class AsFetched(faust.Schema):  # type: ignore[type-arg]
    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class _Thread(driver.AIOKafkaConsumerThread):
    logger = _FAUST_LOG

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = FETCH_WAIT_MS
        consumer._fetch_min_bytes = _GATHER_BYTES
        return consumer

    def pace(self, *, idle: bool) -> None:
        """On a quiet track, a fetch waits long, and returns with the first message."""
        fetcher = self._ensure_consumer()._fetcher
        pace = (1, _IDLE_WAIT_MS) if idle else (_GATHER_BYTES, FETCH_WAIT_MS)
        fetcher._fetch_min_bytes, fetcher._fetch_max_wait_ms = pace

    async def on_thread_stop(self) -> None:
        with suppress(asyncio.CancelledError, KafkaError):  # aiokafka's way of closing with a broker away
            await super().on_thread_stop()


class Consumer(driver.Consumer):
    logger = _FAUST_LOG
    _next_fetch: asyncio.Future[Any] | None = None

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, thread_loop=type(self.loop)(), beacon=self.beacon)

    async def _getmany(self, active_partitions: Any, timeout: float) -> Any:
        fetched = await (self._next_fetch or super()._getmany(active_partitions, timeout))
        self._next_fetch = None
        cast(_Thread, self._thread).pace(idle=not fetched)
        if sum(map(len, fetched.values())) > _BACKLOG_MESSAGES:
            # The client's thread can then unpack the next fetch whenever judging lets go of the GIL.
            self._next_fetch = asyncio.ensure_future(super()._getmany(active_partitions, timeout))
        topics: dict[str, list[Fetched]] = {}
        for tp, records in fetched.items():
            if records and tp in active_partitions:  # a fetch made ahead may be from before a rebalance
                behind = max((self.highwater(tp) or 0) - records[-1].offset - 1, 0)
                topics.setdefault(tp.topic, []).append(Fetched(tp, records, behind))
        return {fetch[0].tp: [fetch] for fetch in topics.values()}

    def _to_message(self, tp: TP, record: Any) -> ConsumerMessage:
        last = record[0].records[-1]
        return ConsumerMessage(
            tp.topic, tp.partition, _ALWAYS_NEW, last.timestamp / 1000, last.timestamp_type, None, None,
            record, None, tp=tp, generation_id=self.app.consumer_generation_id,
        )  # fmt: skip

    def on_buffer_full(self, tp: TP) -> None:
        """Faust would pause this one partition. A full queue holds up all fetching, which is enough."""

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's watchdog takes a quiet track, and commits that it did not make, for a fault."""

    @property
    def in_touch(self) -> bool:
        """Whether the group's coordinator is known, which it is not while the broker is away."""
        client = self._thread._consumer
        return client is not None and getattr(client._coordinator, "coordinator_id", None) is not None

    async def bookmark(self, tp: TP) -> Bookmark:
        client, partition = self._thread._ensure_consumer(), TopicPartition(*tp)
        found = await self._thread.call_thread(client._coordinator.fetch_committed_offsets, [partition])
        committed = found.get(partition)
        return (
            Bookmark.parse(committed.offset, committed.metadata)
            if committed and committed.offset > 0
            else Bookmark()
        )

    async def commit_bookmarks(self, bookmarks: Mapping[TP, Bookmark]) -> bool:
        """A commit that fails costs only some repeated work, so it is left to the next."""
        offsets = {
            TopicPartition(*tp): OffsetAndMetadata(one.offset, one.note) for tp, one in bookmarks.items()
        }

        async def commit() -> bool:
            try:
                await asyncio.wait_for(self._thread._ensure_consumer().commit(offsets), timeout=3)
            except (KafkaError, TimeoutError) as error:
                log.info("offsets not committed: %r", error)
                return False
            return True

        return bool(await self._thread.call_thread(commit))


class _Transport(driver.Transport):
    Consumer = Consumer


class App(faust.App):
    logger = _FAUST_LOG

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)


@dataclass
class Cursor:
    """Passes on each of a partition's messages exactly once, in order."""

    next_offset: int
    _gaps_seen: set[int] = field(default_factory=set)

    def unread(self, records: list[Record]) -> list[Record] | None:
        """None if messages were skipped: seek to `next_offset`. A gap that is met twice is the log's own."""
        if (first := records[0].offset) > self.next_offset and first not in self._gaps_seen:
            self._gaps_seen.add(first)
            return None
        if unread := [record for record in records if record.offset >= self.next_offset]:
            self.next_offset = unread[-1].offset + 1
            self._gaps_seen.clear()
        return unread
