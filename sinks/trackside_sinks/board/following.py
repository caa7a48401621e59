"""The threads that keep a `Day` up to date, from the bus and from the store."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Literal

from trackside_schemas.bus import Bus
from trackside_schemas.errors import StoreError
from trackside_schemas.events import Alert, Event, RigStatus, Strike
from trackside_schemas.verdict import Verdict
from trackside_sinks.board.day import MAX_RIGS, Day
from trackside_sinks.board.ledgers import SessionName
from trackside_sinks.feed import Feed
from trackside_sinks.store import Store, database

Link = Literal["live", "broker_lost", "store_only"]

# A feed each, so that a month of verdicts being read again holds up no alert. Old statuses tell nothing.
_FEEDS: tuple[tuple[Sequence[type[Event]], bool], ...] = (
    ((Verdict, Strike), True),
    ((Alert,), True),
    ((RigStatus,), False),
)
_LATEST = f"""
    SELECT rig, arg_max(session, stored_at), max(stored_at) AS latest FROM revisions
    WHERE source <> 'imported' AND revision <= 1 GROUP BY rig ORDER BY latest DESC LIMIT {MAX_RIGS}
"""
_CHANGED = "SELECT rig, session, stored_at FROM sessions WHERE stored_at >= ?"
# After a look at the store we rest so many times as long, and longer while the bus brings the news.
_REST_ALONE, _REST_WITH_BUS = 5, 30
_log = logging.getLogger(__name__)


class Follower:
    def __init__(self, day: Day, store: Store, bus: Bus | None) -> None:
        self._day, self._store, self._bus = day, store, bus
        self._generation = -1
        self._changed_at = dt.datetime.min
        self._store_fault: str | None = None
        self._connected: dict[Sequence[type[Event]], bool] = {kinds: False for kinds, _ in _FEEDS}
        self._threads: list[threading.Thread] = []
        self._stop = threading.Event()

    @property
    def link(self) -> Link:
        return "store_only" if not self._bus else "live" if all(self._connected.values()) else "broker_lost"

    @property
    def fault(self) -> str | None:
        """Why the board may be showing less than the store holds."""
        return self._store_fault or self._day.ledgers.fault()

    @property
    def alive(self) -> bool:
        return all(thread.is_alive() for thread in self._threads)

    @contextmanager
    def running(self) -> Iterator[None]:
        """The day is seeded from the store before the block begins."""
        self._look_at_store()
        jobs: list[Callable[[], None]] = [self._follow_store]
        if self._bus:
            jobs += [partial(self._follow_bus, self._bus, *feed) for feed in _FEEDS]
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()
        try:
            yield
        finally:
            self._stop.set()
            for thread in self._threads:
                thread.join(timeout=5)

    def _follow_bus(self, bus: Bus, kinds: Sequence[type[Event]], from_start: bool) -> None:
        with Feed(bus, kinds, from_start=from_start) as feed:
            while not self._stop.is_set():
                for event in feed.poll(0.2):
                    self._day.take(event)
                self._connected[kinds] = feed.connected

    def _follow_store(self) -> None:
        """`import`, `reevaluate` and `strike` can all write to the store with no word on the bus."""
        took_s, rest = 0.0, _REST_WITH_BUS if self._bus else _REST_ALONE
        while not self._stop.wait(min(max(0.25, rest * took_s), 15)):
            began = time.process_time()
            self._look_at_store()
            took_s = time.process_time() - began

    def _look_at_store(self) -> None:
        try:
            generation = self._store.generation
            if generation != self._generation or self.fault:
                self._read_store()
            self._generation, self._store_fault = generation, None
        except (StoreError, OSError) as error:
            if str(error) != self._store_fault:
                _log.error("%s", error)
            self._store_fault = str(error)

    def _read_store(self) -> None:
        with self._store.connect() as db, database.querying(self._store.path):
            changed: dict[SessionName, dt.datetime] = {
                (rig, session): at for rig, session, at in db.execute(_CHANGED, [self._changed_at]).fetchall()
            }
            latest = db.execute(_LATEST).fetchall()
        self._day.ledgers.refresh(changed)
        self._day.stored({(rig, session): at.replace(tzinfo=dt.UTC) for rig, session, at in latest})
        self._changed_at = max(changed.values(), default=self._changed_at)
