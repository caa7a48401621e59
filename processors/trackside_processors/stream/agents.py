"""The worker: one Faust agent that judges runs, and one that keeps the standings.

Judging takes milliseconds and runs on the event loop. Heartbeats have a thread of their own, and a window
that no other thread touches cannot race a rebalance.
"""

import asyncio
import logging
import threading
import time
from collections.abc import AsyncIterable, AsyncIterator, Awaitable, Callable, Iterable, Iterator
from typing import Any, cast

import faust
import mode
from faust.types import TP
from prometheus_client import CollectorRegistry

from trackside_processors.stream.bookmark import Bookmark
from trackside_processors.stream.memory import Trimmer
from trackside_processors.stream.notices import Record, dead_letter
from trackside_processors.stream.outbox import Outbox
from trackside_processors.stream.sessions import History, Sessions
from trackside_processors.stream.telemetry import Telemetry
from trackside_processors.stream.transport import App, AsFetched, Consumer, Cursor, Fetched
from trackside_processors.stream.windows import RunWindows
from trackside_schemas.bus import Bus
from trackside_schemas.errors import BusError, WireError
from trackside_schemas.events import DeadLetter, Event, Strike, decode_event, encode_event
from trackside_schemas.ledger import Entry
from trackside_schemas.verdict import Verdict

log = logging.getLogger(__name__)
_TICK_S = 0.5
_HEAD_START_S = 0.004  # for a verdict to leave before the live checks take the event loop
_LIVE_WITHIN = 50  # messages of the partition's end; further back, a provisional alert would come too late


class Worker:
    def __init__(self, bus: Bus, run_timeout_s: float, history: History, registry: CollectorRegistry) -> None:
        self._bus = bus
        self._windows, self._sessions = RunWindows(run_timeout_s), Sessions(history)
        self._telemetry, self._trimmer = Telemetry(registry), Trimmer()
        self._cursors: dict[TP, Cursor] = {}
        self._announced: dict[TP, int] = {}  # how far each partition of verdicts has had its consequences
        self._committed: dict[TP, Bookmark] = {}
        self._outbox = Outbox(self._produce)
        self._generation = 0
        self._app = _app(bus)
        for name, agent in (
            (bus.topics.samples, self.judge_runs),
            (bus.topics.of(Verdict), self.keep_standings),
        ):
            topic = self._app.topic(name, schema=AsFetched(), acks=False)
            self._app.agent(topic, name=agent.__name__, supervisor_strategy=mode.CrashingSupervisor)(agent)
        self._app.on_partitions_revoked.connect(self._forget)

    async def judge_runs(self, fetches: AsyncIterable[list[Fetched]]) -> None:
        async for fetch in fetches:
            generation, current = self._generation, list[int]()
            async for fetched, records in self._unread(fetch):
                self._outbox.add(self._verdicts(records))
                if fetched.behind <= _LIVE_WITHIN:
                    current.append(fetched.tp.partition)
                if fetched.behind + len(records) > _LIVE_WITHIN:
                    self._trimmer.note_backlog()
            if await self._outbox.send_news() and current:
                await self._outbox.confirm(_HEAD_START_S)
            for partition in current if generation == self._generation else ():
                self._outbox.add(self._windows.look(partition))
            await self._outbox.send_news()

    async def keep_standings(self, fetches: AsyncIterable[list[Fetched]]) -> None:
        async for fetch in fetches:
            async for fetched, records in self._unread(fetch):
                generation = self._generation
                for record in records:
                    entry = _entry(record)
                    if not isinstance(entry, DeadLetter):
                        await self._sessions.open(entry)
                    if generation != self._generation:
                        break
                    self._outbox.add(self._consequences(entry, record.offset >= self._announced[fetched.tp]))
                    self._announced[fetched.tp] = max(self._announced[fetched.tp], record.offset + 1)
            await self._outbox.send()

    async def run(self, stop: threading.Event, beat: Callable[[], None]) -> None:
        """Returns after `stop`. Raises BusError if Faust gives up; a new worker then carries on."""
        starting = asyncio.ensure_future(self._app.start())
        try:
            while not (stop.is_set() or self._app.should_stop or self._app.crashed):
                await asyncio.sleep(_TICK_S)
                if starting.done():
                    starting.result()
                self._outbox.add(self._windows.tick())
                self._trimmer.tick()
                if not self._app.crashed:
                    await self._commit()
                self._telemetry.open_runs.set(sum(not window.answered for window in self._windows))
                if self._consumer.in_touch and not self._app.rebalancing:
                    beat()
        except Exception as error:
            raise BusError(f"the worker lost {self._bus.bootstrap}: {error!r}") from error
        finally:
            starting.cancel()
            await asyncio.wait([asyncio.ensure_future(self._app.stop())], timeout=4)
        if not stop.is_set():
            raise BusError(f"Faust stopped the worker: {self._app.crash_reason!r}")

    @property
    def _consumer(self) -> Consumer:
        return cast(Consumer, self._app.consumer)

    def _verdicts(self, records: list[Record]) -> Iterator[Event]:
        """With whatever else the records bring about."""
        for record in records:
            for event in self._windows.read(record):
                if isinstance(event, Verdict):
                    self._telemetry.latency.observe(time.time() - record.timestamp / 1000)
                yield event

    def _consequences(self, entry: Entry | DeadLetter, is_news: bool) -> Iterable[Event]:
        if isinstance(entry, DeadLetter):
            return [entry] if is_news else []
        if is_news:
            return self._sessions.announce(entry)
        self._sessions.recall(entry)
        return []

    async def _unread(self, fetch: list[Fetched]) -> AsyncIterator[tuple[Fetched, list[Record]]]:
        """Stops at a rebalance, as the rest of the fetch may then be another worker's."""
        generation = self._generation
        for fetched in fetch:
            tp = fetched.tp
            bookmark = None if tp in self._cursors else await self._consumer.bookmark(tp)
            if generation != self._generation:
                return
            if bookmark:
                self._resume(tp, bookmark)
            self._telemetry.lag.labels(*tp).set(fetched.behind)
            if (records := self._cursors[tp].unread(fetched.records)) is None:
                await self._consumer.seek(tp, self._cursors[tp].next_offset)
            elif records:
                yield fetched, records

    def _resume(self, tp: TP, bookmark: Bookmark) -> None:
        if tp.topic == self._bus.topics.samples:
            self._windows.resume(tp.partition, bookmark)
            self._cursors[tp] = Cursor(bookmark.offset)
        else:  # standings are rebuilt from every verdict that the broker still has
            self._announced[tp] = bookmark.offset
            self._cursors[tp] = Cursor(0)

    async def _produce(self, event: Event) -> Awaitable[Any]:
        topic, key = self._bus.topics.of(type(event)), event.rig.encode()
        sent = await self._app.producer.send(topic, key, encode_event(event), None, None, None)
        self._telemetry.count(event)
        return sent

    async def _commit(self) -> None:
        """Commits what had been read on entry, once the broker has confirmed every event that it caused."""
        generation, samples = self._generation, self._bus.topics.samples
        bookmarks = {TP(samples, partition): one for partition, one in self._windows.bookmarks().items()}
        bookmarks |= {tp: Bookmark(offset, offset) for tp, offset in self._announced.items()}
        await self._outbox.send()
        if not await self._outbox.confirm(_TICK_S):
            return
        moved = {tp: one for tp, one in bookmarks.items() if one != self._committed.get(tp)}
        if moved and generation == self._generation and await self._consumer.commit_bookmarks(moved):
            self._committed |= moved

    async def _forget(self, *_: Any, **__: Any) -> None:
        self._generation += 1
        for state in (self._cursors, self._announced, self._committed):
            state.clear()
        self._windows.forget()
        self._sessions.forget()
        self._telemetry.lag.clear()


def _entry(record: Record) -> Entry | DeadLetter:
    try:
        if isinstance(entry := decode_event(record.value), Verdict | Strike):
            return entry
    except WireError as error:
        return dead_letter(record, str(error))
    return dead_letter(record, "only verdicts and strikes belong on this topic")


def _app(bus: Bus) -> App:
    credentials: Any = bus.ssl_context()
    if bus.sasl_username:
        credentials = faust.SASLCredentials(
            username=bus.sasl_username, password=bus.sasl_password, ssl_context=credentials,
            mechanism=bus.sasl_mechanism,
        )  # fmt: skip
    return App(
        f"{bus.topics.prefix}.workers",
        broker=[f"kafka://{address.strip()}" for address in bus.bootstrap.split(",")],
        broker_credentials=credentials,
        broker_session_timeout=6,  # the least that Kafka allows; Tansu takes half of it to form a group
        broker_heartbeat_interval=1,
        broker_rebalance_timeout=15,
        broker_request_timeout=20,
        consumer_max_fetch_size=2**20,
        consumer_metadata_max_age_ms=30_000,
        producer_request_timeout=30,
        stream_buffer_maxsize=1,  # a whole fetch, of up to a megabyte a partition
        stream_wait_empty=False,  # or shutdown and rebalances wait for the open runs
        stream_recovery_delay=0,
        table_standby_replicas=0,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        web_bind="127.0.0.1",
    )
