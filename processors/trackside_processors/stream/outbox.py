"""A worker's events, from when they are made until the broker has confirmed them."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from trackside_schemas.events import Event, RigStatus


class Outbox:
    def __init__(self, produce: Callable[[Event], Awaitable[Awaitable[Any]]]) -> None:
        """`produce` hands an event to the producer, and returns what awaits the broker's confirmation."""
        self._produce = produce
        self._unsent: deque[Event] = deque()
        self._unconfirmed: list[asyncio.Future[Any]] = []
        self._sending = asyncio.Lock()

    def add(self, events: Iterable[Event]) -> None:
        self._unsent += events

    async def send(self) -> None:
        async with self._sending:
            while self._unsent:
                # It stays if sending fails, so that nothing is committed past it.
                sent = await self._produce(self._unsent[0])
                self._unconfirmed.append(asyncio.ensure_future(sent))
                self._unsent.popleft()

    async def send_news(self) -> bool:
        """Sends, and says so, unless there are only statuses: the next tick sends those in one request."""
        if news := any(not isinstance(event, RigStatus) for event in self._unsent):
            await self.send()
        return news

    async def confirm(self, timeout_s: float) -> bool:
        """Whether the broker confirms every event sent so far, in time. Raises if it refuses one."""
        if not (waiting := list(self._unconfirmed)):
            return True
        done, pending = await asyncio.wait(waiting, timeout=timeout_s)
        for sent in done:
            sent.result()
        self._unconfirmed = [sent for sent in self._unconfirmed if sent not in done]
        return not pending
