"""The socket that keeps a page up to date. A new connection is sent everything, so it never has a gap."""

import asyncio
import time
from contextlib import suppress

import msgspec
from aiohttp import web

from trackside_sinks.board.day import Day
from trackside_sinks.board.following import Follower
from trackside_sinks.board.views.today import Today

_TICK_S = 0.04
_HEARTBEAT_S = 1.0  # a page that misses a few of these says that it is stale
_PING_S = 20


class Live:
    def __init__(self, day: Day, today: Today, follower: Follower) -> None:
        self._day, self._today, self._follower = day, today, follower
        self._parts: dict[str, bytes] = {}
        self._made = (-1, 0.0)  # from which version of the day, and when
        self._making = asyncio.Lock()
        self._sockets: set[web.WebSocketResponse] = set()

    async def connect(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(heartbeat=_PING_S, max_msg_size=1024, timeout=1)
        await socket.prepare(request)
        self._sockets.add(socket)
        sending = asyncio.create_task(self._send(socket))
        try:
            async for _ in socket:  # a page says nothing, but reading answers its pings and its goodbye
                pass
        finally:
            self._sockets.discard(socket)
            sending.cancel()
            with suppress(asyncio.CancelledError, ConnectionError):
                await sending
        return socket

    async def close(self, app: web.Application) -> None:
        await asyncio.gather(*(socket.close(drain=False) for socket in list(self._sockets)))

    async def _send(self, socket: web.WebSocketResponse) -> None:
        """Nothing queues up for a slow page: it skips to the latest state."""
        sent: dict[str, bytes] = {}
        sent_at = 0.0
        try:
            while True:
                parts = await self._current()
                if parts != sent or time.monotonic() - sent_at >= _HEARTBEAT_S:
                    changed = {
                        name: msgspec.Raw(part) for name, part in parts.items() if part != sent.get(name)
                    }
                    message = {"changed": changed, "gone": list(sent.keys() - parts.keys())}
                    await socket.send_str(msgspec.json.encode(message).decode())
                    sent, sent_at = parts, time.monotonic()
                await asyncio.sleep(_TICK_S)
        except Exception:
            await socket.close()
            raise

    async def _current(self) -> dict[str, bytes]:
        """Made once for all pages, on a change, and now and then because silence is news too."""
        async with self._making:
            version, moment = self._day.version, time.monotonic()
            if version != self._made[0] or moment - self._made[1] >= _HEARTBEAT_S / 2:
                link = msgspec.json.encode({"state": self._follower.link, "fault": self._follower.fault})
                self._parts = await asyncio.to_thread(self._today.parts) | {"link": link}
                self._made = (version, moment)
            return self._parts
